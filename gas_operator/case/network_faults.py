"""Finds the faults in a gas network that involve more than one field."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gas_operator.case.network import Link, Load, Network, Pipe, PressureLimits
from gas_operator.devices.supply import Supply
from shared.basics.errors import Fault
from shared.case import Part
from shared.case.faults import negative_faults
from shared.networks.graph import Groups, search, some_of

FLOW_KEYS = ("flow_mw", "flow_kg_per_s", "flow_m3_per_h", "flow_mmbtu_per_h")


def network_faults(
    network: Network, supplies: list[Supply], loads: Sequence[Load] = (), used_nodes: Iterable[str] = ()
) -> Iterator[Fault]:
    """Yield every such fault in the network, its supplies and its loads.

    `used_nodes` are the nodes that have offtakes or tanks. Unknown nodes and series of the wrong length are
    reported by the case, not here.
    """
    yield from _name_faults(network)
    yield from _limit_faults(network)
    for pipe in network.pipes:
        yield from _pipe_faults(pipe)
    for regulator in network.regulators:
        yield from _one_of(
            f"network.regulators[{regulator.label}]", regulator, "pressure_bar", "pressure_barg"
        )
    for supply in supplies:
        yield from _supply_faults(supply)
    for number, load in enumerate(loads, 1):
        yield from _one_of(f"loads[{load.name or number}]", load, *FLOW_KEYS)
    yield from _bypass_faults(network)
    used = {*used_nodes, *(load.node for load in loads), *(supply.node for supply in supplies)}
    yield from _unsupplied_faults(network, supplies, used)


def lossless_links(network: Network) -> list[Link]:
    """Return the links without a pressure drop: open valves, and pipes with no length and no fittings."""
    pipes = [pipe for pipe in network.pipes if pipe.length_m == 0 and pipe.loss_coefficient == 0]
    return [*pipes, *(valve for valve in network.valves if valve.open)]


def pressurised_nodes(network: Network, supplies: list[Supply]) -> list[str]:
    """Return the nodes that open links join to a supply that holds a pressure, in `node_names` order."""
    links = [*network.pipes, *network.compressors, *(valve for valve in network.valves if valve.open)]
    roots = [supply.node for supply in supplies if not supply.scheduled]
    reached = search(roots, link_ends(links), one_way=link_ends(network.regulators))
    return [name for name in network.node_names(supplies) if name in reached]


def link_ends(links: Iterable[Link]) -> list[tuple[str, str]]:
    return [(link.from_node, link.to_node) for link in links]


def _one_of(place: str, part: Part, *keys: str, required: bool = True) -> Iterator[Fault]:
    given = [key for key in keys if getattr(part, key) is not None]
    if len(given) > 1:
        yield Fault(place, f"give only one of {' and '.join(given)}")
    elif required and not given:
        yield Fault(place, f"give one of {', '.join(keys)}")


def _name_faults(network: Network) -> Iterator[Fault]:
    for key in ("nodes", "pipes", "valves", "regulators", "compressors"):
        for name, count in Counter(part.name for part in getattr(network, key) if part.name).items():
            if count > 1:
                yield Fault(f"network.{key}[{name}]", f'"{name}" is listed {count} times')
        for link in getattr(network, key):
            if isinstance(link, Link) and link.from_node == link.to_node:
                yield Fault(f"network.{key}[{link.label}]", f'both ends are node "{link.to_node}"')


def _limit_faults(network: Network) -> Iterator[Fault]:
    parts: list[tuple[str, PressureLimits]] = [("network", network)]
    parts += [(f"network.nodes[{node.name}]", node) for node in network.nodes]
    limits = network.limits_bar(["", *(node.name for node in network.nodes)])  # no node is named ""
    for (place, part), (lower, upper) in zip(parts, limits, strict=True):
        yield from _one_of(place, part, "pressure_min_bar", "pressure_min_barg", required=False)
        yield from _one_of(place, part, "pressure_max_bar", "pressure_max_barg", required=False)
        if lower > upper and (part is network or part.model_fields_set & PressureLimits.model_fields.keys()):
            key = "pressure_min_bar" if part.pressure_min_barg is None else "pressure_min_barg"
            yield Fault(
                f"{place}.{key}", f"{lower:g} bar exceeds the upper limit, {upper:g} bar (both absolute)"
            )


def _pipe_faults(pipe: Pipe) -> Iterator[Fault]:
    place = f"network.pipes[{pipe.label}]"
    if pipe.weymouth_mw_per_bar is not None:
        physical = ("length_m", "diameter_mm", "roughness_mm", "friction_factor", "loss_coefficient")
        if given := [key for key in physical if getattr(pipe, key) != Pipe.model_fields[key].default]:
            yield Fault(place, f"give either weymouth_mw_per_bar or {' and '.join(given)}, not both")
    elif pipe.length_m is None or pipe.diameter_mm is None:
        yield Fault(place, "give weymouth_mw_per_bar, or length_m and diameter_mm")
    elif pipe.friction_factor is None and pipe.roughness_mm > pipe.diameter_mm / 2:
        yield Fault(
            f"{place}.roughness_mm",
            f"{pipe.roughness_mm:g} is over half of diameter_mm ({pipe.diameter_mm:g})",
        )


def _supply_faults(supply: Supply) -> Iterator[Fault]:
    place = f"supplies[{supply.name}]"
    yield from _one_of(place, supply, "pressure_bar", "pressure_barg", required=False)
    for key in ("price", "min_mw", "max_mw"):
        yield from negative_faults(f"{place}.{key}", getattr(supply, key))
    if not supply.scheduled:
        if np.any(supply.min_mw):
            yield Fault(
                f"{place}.min_mw", "only a scheduled supply, one with no pressure, can have a minimum flow"
            )
        if isinstance(supply.max_mw, list):
            yield Fault(f"{place}.max_mw", "a supply that holds a pressure takes one number, not a series")
    elif supply.max_mw is None:
        yield Fault(place, "give pressure_bar or pressure_barg, or max_mw if its flow is scheduled")
    else:
        lower, upper = np.atleast_1d(supply.min_mw), np.atleast_1d(supply.max_mw)
        if (lower.size == upper.size or 1 in (lower.size, upper.size)) and np.any(lower > upper):
            yield Fault(f"{place}.min_mw", f"exceeds max_mw in step {np.argmax(lower > upper) + 1}")


def _bypass_faults(network: Network) -> Iterator[Fault]:
    """Yield a fault for each compressor that lossless links bypass, so that it cannot raise the pressure."""
    joined = Groups(link_ends(lossless_links(network)))
    for unit in network.compressors:
        if unit.ratio > 1 and joined.leader(unit.from_node) == joined.leader(unit.to_node):
            yield Fault(f"network.compressors[{unit.label}]", "an open valve joins its outlet to its inlet")


def _unsupplied_faults(network: Network, supplies: list[Supply], used: set[str]) -> Iterator[Fault]:
    """Yield a fault if there are nodes that no supply can reach.

    A node that is only shut off, for example by a closed valve, is allowed as long as nothing is attached to
    it.
    """
    names = network.node_names(supplies)
    roots = [supply.node for supply in supplies if not supply.scheduled]
    if not roots:
        yield Fault("supplies", "no supply holds a pressure: give one pressure_bar or pressure_barg")
    elif set(roots) & set(names):
        live, piped = set(pressurised_nodes(network, supplies)), search(roots, link_ends(network.links()))
        if unsupplied := [name for name in names if name not in live and (name in used or name not in piped)]:
            subject = (
                f"node {unsupplied[0]} is" if len(unsupplied) == 1 else f"nodes {some_of(unsupplied)} are"
            )
            facing = [r.label for r in network.regulators if r.from_node in unsupplied and r.to_node in live]
            hint = f"; regulator {facing[0]} passes gas only from its `from` node" if facing else ""
            yield Fault("network.pipes", f"{subject} not connected to a supply that holds a pressure{hint}")
