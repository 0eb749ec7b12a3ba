"""Busbars, which are buses joined by closed switches. Branches between the same two busbars are parallel."""

from grid_operator.case.feeder import Feeder, Line, Transformer
from shared.networks.graph import Groups

Ends = tuple[str, str]


def is_switch(branch: Line | Transformer) -> bool:
    """Return whether the branch is a switch, which is a line without impedance."""
    return isinstance(branch, Line) and branch.r_ohm == 0 and branch.x_ohm == 0


def is_coupler(branch: Line | Transformer) -> bool:
    """Return whether the branch is a switch without a rating, so that its flow does not matter."""
    unrated = isinstance(branch, Line) and branch.max_mw is branch.max_mva is branch.max_current_a is None
    return unrated and is_switch(branch)


def circuit_ends(feeder: Feeder) -> dict[int, Ends]:
    """Return the two buses of each closed branch, by the branch's position in `feeder.branches()`.

    Branches between the same two busbars all get the buses of the first of them, so that they count as
    parallel rather than as a loop. This changes no voltage, and no flow except in the couplers.
    """
    branches = feeder.branches()
    ends = {n: (b.from_bus, b.to_bus) for n, b in enumerate(branches) if b.closed and b.from_bus != b.to_bus}
    busbars: Groups[str] = Groups()
    joining = {n: pair for n, pair in ends.items() if is_coupler(branches[n]) and busbars.join(*pair)}
    beside_coupler = {frozenset(pair) for pair in joining.values()}
    first = {frozenset([busbars.leader(pair[0])]): pair for pair in joining.values()}
    for number, (start, end) in ends.items():
        sides = frozenset(map(busbars.leader, (start, end)))
        rated_bypass = len(sides) == 1 and is_switch(branches[number]) and not is_coupler(branches[number])
        if frozenset((start, end)) not in beside_coupler and not rated_bypass:
            other = first.setdefault(sides, (start, end))
            ends[number] = other if busbars.leader(other[0]) == busbars.leader(start) else other[::-1]
    return ends
