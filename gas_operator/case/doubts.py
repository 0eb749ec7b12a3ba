"""Warnings about a compressor that is probably entered backwards, and a meter that is probably misread."""

from collections.abc import Iterator, Sequence

from gas_operator.case.network import Load, Network
from gas_operator.case.network_faults import link_ends
from gas_operator.devices.offtake import Offtake
from gas_operator.devices.supply import Supply
from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.case import OperatorCase
from shared.case.faults import placed
from shared.case.measured_state import MeasuredState
from shared.networks.graph import Groups, search, some_of


def compressor_doubts(
    network: Network, supplies: Sequence[Supply], offtakes: Sequence[Offtake], loads: Sequence[Load]
) -> Iterator[Fault]:
    """Yield a warning for each compressor whose direction keeps all gas from an offtake or a load."""
    both_ways = link_ends([*network.pipes, *(valve for valve in network.valves if valve.open)])
    one_way = link_ends([*network.regulators, *network.compressors])
    reached = search([supply.node for supply in supplies], both_ways, one_way)
    dry = Groups(ends for ends in both_ways + one_way if not any(node in reached for node in ends))
    takers: dict[str, list[str]] = {}
    consumers: list[tuple[str, Offtake | Load]] = [*placed("offtakes", offtakes), *placed("loads", loads)]
    for place, taker in consumers:
        takers.setdefault(dry.leader(taker.node), []).append(place)
    for unit in network.compressors:
        cut_off = takers.get(dry.leader(unit.from_node))
        if cut_off and unit.from_node not in reached and unit.to_node in reached:
            yield Fault(
                f"network.compressors[{unit.label}]",
                f'passes gas only from "{unit.from_node}" to "{unit.to_node}", so no gas can reach '
                f"{some_of(cut_off)}; if it is entered backwards, swap `from` and `to`",
            )


def meter_doubts(case: OperatorCase, supplies: Sequence[Supply], measured: MeasuredState) -> Iterator[Fault]:
    """Yield a warning for each meter reading that is more than its supply's `max_mw` gives by then."""
    for place, section in measured.placed():
        steps = section.steps_before(case.horizon)
        for supply in (supply for supply in supplies if supply.max_mw is not None):
            most_mwh = case.horizon.step_hours * case.series(supply.max_mw or 0.0)[:steps].sum()
            if (mwh := section.supplies_mwh.get(supply.name, 0.0)) > most_mwh * (1 + 1e-9):
                yield Fault(
                    f"{place}.supplies_mwh.{printable(supply.name)}",
                    f"{mwh:g} MWh is more than its max_mw gives by then ({most_mwh:g} MWh); "
                    "enter the gas taken since the day began",
                )
