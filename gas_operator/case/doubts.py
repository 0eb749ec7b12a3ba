"""Likely mistakes in a valid gas operator's case."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gas_operator.case.network_faults import link_ends
from shared.basics.errors import Fault
from shared.case.doubts import profile_doubts
from shared.case.faults import placed
from shared.networks.graph import Groups, search, some_of

if TYPE_CHECKING:
    from gas_operator.case.gas_case import GasCase


def gas_doubts(case: "GasCase") -> Iterator[Fault]:
    if case.loads and not case.offtakes:  # with neither, it stands in for a feeder that is planned alone
        yield Fault("offtakes", "there is none, so there is no gas to agree on")
    yield from profile_doubts(case, ((load.profile, case.network.load_mw(load)) for load in case.loads))
    yield from _backward_compressors(case)


def _backward_compressors(case: "GasCase") -> Iterator[Fault]:
    network = case.network
    both_ways = link_ends([*network.pipes, *(valve for valve in network.valves if valve.open)])
    one_way = link_ends([*network.regulators, *network.compressors])
    reached = search([supply.node for supply in case.supplies], both_ways, one_way)
    dry = Groups(ends for ends in both_ways + one_way if not any(node in reached for node in ends))
    takers: dict[str, list[str]] = {}
    for key in ("offtakes", "loads"):
        for place, taker in placed(key, getattr(case, key)):
            takers.setdefault(dry.leader(taker.node), []).append(place)
    for unit in network.compressors:
        cut_off = takers.get(dry.leader(unit.from_node))
        if cut_off and unit.from_node not in reached and unit.to_node in reached:
            yield Fault(
                f"network.compressors[{unit.label}]",
                f'passes gas only from "{unit.from_node}" to "{unit.to_node}", so no gas can reach '
                f"{some_of(cut_off)}; if it is entered backwards, swap `from` and `to`",
            )
