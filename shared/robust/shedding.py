"""Load that may be shed at the value of lost load, in zones that shed in proportion."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shared.arrays import Floats
from shared.case import OperatorCase
from shared.robust.builder import ModelBuilder, Variables
from shared.robust.uncertainty import UncertaintySet

MOST_ZONES = 64  # a variable a load would swamp a large network's model


@dataclass(frozen=True)
class Zone:
    profile: str | None
    rating_mw: float
    pattern: Floats  # demand by place for each MW of the zone


def zones(case: OperatorCase, loads: Sequence[tuple[str | None, float, Floats]]) -> list[Zone]:
    """`loads` gives profile, MW and demand by place, with neighbours next to each other."""
    if case.value_of_lost_load is None:
        return []
    by_profile = defaultdict(list)
    for profile, rating_mw, demand in loads:
        if rating_mw > 0:
            by_profile[profile].append((rating_mw, demand))
    size = -(-sum(map(len, by_profile.values())) // MOST_ZONES)
    found = []
    for profile, members in by_profile.items():
        for first in range(0, len(members), size):
            ratings, demands = zip(*members[first : first + size], strict=True)
            found.append(Zone(profile, sum(ratings), np.sum(demands, axis=0) / sum(ratings)))
    return found


def add_shedding(
    builder: ModelBuilder, case: OperatorCase, uncertainty: UncertaintySet, shed_zones: Sequence[Zone]
) -> Variables:
    return add_availability(
        builder, case, uncertainty, "shed", [(z.profile, z.rating_mw) for z in shed_zones]
    )


def add_availability(
    builder: ModelBuilder,
    case: OperatorCase,
    uncertainty: UncertaintySet,
    name: str,
    items: Sequence[tuple[str | None, float]],
) -> Variables:
    """Dispatch from zero up to a rating times a profile, as that profile turns out."""
    forecast = np.array([rating * case.profile(profile) for profile, rating in items])
    swing = np.array([rating * uncertainty.swing_of(profile) for profile, rating in items])
    variables = builder.dispatch(name, len(items), upper=np.maximum(forecast + swing, 0.0))
    for item, (profile, _) in enumerate(items):
        if profile in uncertainty.names:
            deviation = builder.deviation[uncertainty.names.index(profile)]
            for t in np.flatnonzero(forecast[item] > 0):
                builder.require(variables[item, t] <= forecast[item, t] + swing[item, t] * deviation[t])
    return variables


def shed_by_place(
    shed_zones: Sequence[Zone], shed_mw: Floats, places: Sequence[str], first: int = 0
) -> dict[str, list[float]]:
    """From [zones, steps], for the places that shed at all; these begin at `first` in a pattern."""
    if not shed_zones:
        return {}
    by_place = np.array([zone.pattern[first : first + len(places)] for zone in shed_zones]).T @ shed_mw
    return {place: mw.tolist() for place, mw in zip(places, by_place, strict=True) if np.abs(mw).max() > 1e-7}
