"""Checks a feeder as a whole, and works out which buses are energised and at what nominal voltage."""

from collections import Counter
from collections.abc import Iterable, Iterator

from grid_operator.case.busbars import circuit_ends, is_coupler, is_switch
from grid_operator.case.feeder import Feeder, Line, Transformer
from shared.basics.errors import Fault
from shared.networks.graph import Groups, path, search, some_of

MOST_LOOPS_NAMED = 10
# The share by which a winding's rating may differ from its bus's voltage: 21 kV on a 20 kV bus is ordinary.
WINDING_MISMATCH = 0.2


def feeder_faults(feeder: Feeder, used_buses: Iterable[str] = ()) -> Iterator[Fault]:
    """Yield the feeder's faults that no single key shows.

    `used_buses` have loads or devices, so they must be energised. Unknown names among them are skipped.
    """
    yield from _name_faults(feeder)
    yield from _limit_faults(feeder)
    yield from _branch_faults(feeder)
    yield from _level_faults(feeder)
    yield from _loop_faults(feeder)
    yield from _stranded_faults(feeder, set(used_buses))


def energised_buses(feeder: Feeder) -> list[str]:
    """Return the buses that closed branches connect to a substation, in the order of `bus_names`."""
    reached = search([station.bus for station in feeder.all_substations()], _closed_ends(feeder))
    return [name for name in feeder.bus_names() if name in reached]


def base_kv_by_bus(feeder: Feeder) -> dict[str, float]:
    """Return each bus's nominal voltage. Buses that closed lines connect have the same one.

    It is the `base_kv` of one of those buses, if any states it. Otherwise it is the feeder's `base_kv`,
    unless a transformer winding at those buses is rated 20 % or more away from that; then it is the winding's
    rating.
    """
    levels = _levels(feeder)
    level_kv: dict[str, float] = {}
    for bus in feeder.buses:
        if bus.base_kv is not None:
            level_kv.setdefault(levels.leader(bus.name), bus.base_kv)
    for unit in feeder.transformers:
        for end, rated_kv in ((unit.from_bus, unit.from_kv), (unit.to_bus, unit.to_kv)):
            near_base = abs(rated_kv / feeder.base_kv - 1) < WINDING_MISMATCH
            level_kv.setdefault(levels.leader(end), feeder.base_kv if near_base else rated_kv)
    return {name: level_kv.get(levels.leader(name), feeder.base_kv) for name in feeder.bus_names()}


def voltage_limits_pu(feeder: Feeder) -> dict[str, tuple[float, float]]:
    """Return the lowest and the highest voltage allowed at each bus."""
    limits = dict.fromkeys(feeder.bus_names(), (feeder.voltage_min_pu, feeder.voltage_max_pu))
    for bus in feeder.buses:
        limits[bus.name] = (
            feeder.voltage_min_pu if bus.voltage_min_pu is None else bus.voltage_min_pu,
            feeder.voltage_max_pu if bus.voltage_max_pu is None else bus.voltage_max_pu,
        )
    return limits


def _levels(feeder: Feeder) -> Groups[str]:
    return Groups((line.from_bus, line.to_bus) for line in feeder.lines if line.closed)


def _closed_ends(feeder: Feeder) -> list[tuple[str, str]]:
    return [(branch.from_bus, branch.to_bus) for branch in feeder.branches() if branch.closed]


def _place(branch: Line | Transformer) -> str:
    return f"feeder.{'lines' if isinstance(branch, Line) else 'transformers'}[{branch.label}]"


def _name_faults(feeder: Feeder) -> Iterator[Fault]:
    stations = feeder.all_substations()
    if not stations:
        yield Fault("feeder.slack_bus", "nothing feeds the feeder: give slack_bus or list substations")
    for key, names in (
        ("buses", [bus.name for bus in feeder.buses]),
        ("substations", [station.bus for station in stations]),
        ("lines", [line.name for line in feeder.lines if line.name]),
        ("transformers", [unit.name for unit in feeder.transformers if unit.name]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                yield Fault(f"feeder.{key}[{name}]", f'"{name}" is listed {count} times')
    known = set(feeder.bus_names())
    for number, shunt in enumerate(feeder.shunts, 1):
        if shunt.bus not in known:
            yield Fault(f"feeder.shunts[{shunt.name or number}].bus", f'no bus is named "{shunt.bus}"')


def _limit_faults(feeder: Feeder) -> Iterator[Fault]:
    limits = {"feeder": (feeder.voltage_min_pu, feeder.voltage_max_pu)}
    by_bus = voltage_limits_pu(feeder)
    limits |= {
        f"feeder.buses[{b.name}]": by_bus[b.name] for b in feeder.buses if by_bus[b.name] != limits["feeder"]
    }
    for place, (lower, upper) in limits.items():
        if lower > upper:
            yield Fault(f"{place}.voltage_min_pu", f"{lower:g} exceeds voltage_max_pu ({upper:g})")


def _branch_faults(feeder: Feeder) -> Iterator[Fault]:
    for branch in feeder.branches():
        if branch.from_bus == branch.to_bus:
            yield Fault(_place(branch), f'both ends are bus "{branch.to_bus}"')
    for unit in feeder.transformers:
        if unit.resistance_percent > unit.impedance_percent:
            yield Fault(
                f"{_place(unit)}.resistance_percent",
                f"{unit.resistance_percent:g} exceeds impedance_percent ({unit.impedance_percent:g})",
            )


def _level_faults(feeder: Feeder) -> Iterator[Fault]:
    base_kv = base_kv_by_bus(feeder)
    for bus in feeder.buses:
        if bus.base_kv is not None and bus.base_kv != base_kv[bus.name]:
            yield Fault(
                f"feeder.buses[{bus.name}].base_kv",
                f"lines join this {bus.base_kv:g} kV bus to one of {base_kv[bus.name]:g} kV "
                "with no transformer",
            )
    for unit in feeder.transformers:
        for key, end, rated_kv in (
            ("from_kv", unit.from_bus, unit.from_kv),
            ("to_kv", unit.to_bus, unit.to_kv),
        ):
            if abs(rated_kv / base_kv[end] - 1) >= WINDING_MISMATCH:
                yield Fault(
                    f"{_place(unit)}.{key}",
                    f'a winding of {rated_kv:g} kV is on bus "{end}" of {base_kv[end]:g} kV',
                )


def _loop_faults(feeder: Feeder) -> Iterator[Fault]:
    groups: Groups[str] = Groups()
    tree: dict[frozenset[str], tuple[str, str]] = {}
    loops, branches = 0, feeder.branches()
    rated = [(b.from_bus, b.to_bus) for b in branches if b.closed and is_switch(b) and not is_coupler(b)]
    for number, ends in circuit_ends(feeder).items():
        if frozenset(ends) in tree:  # parallel branches do not count as a loop
            continue
        if groups.join(*ends):
            tree[frozenset(ends)] = ends
        elif (loops := loops + 1) <= MOST_LOOPS_NAMED:
            loop = path(*ends, tree.values())
            cause = f"closes a loop through buses {some_of(loop, 40)}; "
            cause += "the feeder must be radial, not meshed, so open a line"
            if any({*switch} <= {*loop} for switch in rated):
                cause += ", or leave out the ratings of switches that couple busbars"
            yield Fault(_place(branches[number]), cause)
    if loops > MOST_LOOPS_NAMED:
        yield Fault("feeder.lines", f"{loops - MOST_LOOPS_NAMED} more lines close loops")
    feeding: dict[str, str] = {}
    for station in feeder.all_substations():
        other = feeding.setdefault(groups.leader(station.bus), station.bus)
        if other != station.bus:
            buses = some_of(path(other, station.bus, tree.values()), 40)
            yield Fault(
                f"feeder.substations[{station.bus}]",
                f'is joined to the substation at bus "{other}" through buses {buses}; '
                "each must feed a radial part of its own, so open a line",
            )


def _stranded_faults(feeder: Feeder, used: set[str]) -> Iterator[Fault]:
    """Yield a fault for buses that are not energised, except unused ones behind an open branch."""
    roots = [station.bus for station in feeder.all_substations()]
    energised = set(energised_buses(feeder))
    ends = [(branch.from_bus, branch.to_bus) for branch in feeder.branches()]
    wired = search(roots, ends)
    stranded = [n for n in feeder.bus_names() if n not in energised and (n in used or n not in wired)]
    if not roots or not stranded:
        return
    if len(roots) == 1 and feeder.slack_bus and ends and not any(roots[0] in pair for pair in ends):
        yield Fault("feeder.slack_bus", f'no line or transformer reaches a bus named "{roots[0]}"')
    else:
        subject = f"bus {stranded[0]} is" if len(stranded) == 1 else f"buses {some_of(stranded)} are"
        yield Fault("feeder.lines", f"{subject} not connected to a substation by closed lines")
