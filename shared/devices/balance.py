"""Net demand at each bus or node: what the case fixes, what is uncertain, and what the operator controls."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.variables import Decision, InStep, Solved, SolvedStep
from shared.case import OperatorCase

if TYPE_CHECKING:
    from shared.robust import UncertaintySet

MOST_ZONES = 64  # a variable for each load would swamp the model of a large network


class Consumer(NamedTuple):
    """A load that must be met, or shed at the value of lost load."""

    site: str
    profile: str | None
    mw: float
    mvar: float = 0.0
    own_value: float | None = None  # of lost load, before the case's
    label: str = ""


@dataclass(frozen=True)
class Zone:
    """Neighbouring loads of one profile and one value of lost load, which shed in proportion."""

    profile: str | None
    rating_mw: float
    pattern: Floats  # demand by place for each MW of the zone
    value: float  # money per MWh shed
    shares: dict[str, float]  # by label, of those of its loads that have a value of their own


@dataclass(frozen=True)
class Draw:
    """What each unit of a decision takes from the network. An injection is a negative draw."""

    decision: Decision
    pattern: Floats  # by place
    mw: float  # over all places
    range_mw: tuple[Floats, Floats]  # the least and the most that it draws in each step
    is_load: bool
    can_be_turned_down: bool  # in the step, to the end of its range that draws most


class Balance:
    """The places are the sites (buses or nodes) and, with `reactive`, the sites again for Mvar."""

    def __init__(
        self, case: OperatorCase, uncertainty: "UncertaintySet", index: Mapping[str, int], reactive: bool
    ) -> None:
        self._case, self._uncertainty, self._index, self._reactive = case, uncertainty, index, reactive
        self.base = np.zeros((case.horizon.steps, len(index) * (1 + reactive)))
        self.per_deviation = np.zeros((len(self.base), len(uncertainty.names), self.base.shape[1]))
        self.draws: list[Draw] = []
        self.shedding: dict[InStep, Zone] = {}
        self.available_mw: dict[Decision, tuple[Floats, Floats]] = {}  # a forecast, and its swing

    @property
    def fixed_mw(self) -> Floats:
        """On the forecast day, by step."""
        return np.asarray(self.base[:, : len(self._index)].sum(axis=1))

    @property
    def swing_mw(self) -> Floats:
        """At a deviation of 1, [steps, profiles]."""
        return np.asarray(self.per_deviation[:, :, : len(self._index)].sum(axis=2))

    def add_fixed(self, site: str, profile: str | None, mw: float | Floats, mvar: float = 0.0) -> None:
        names = self._uncertainty.names
        for place, rating in zip(self._places(site), (mw, mvar), strict=False):
            self.base[:, place] += rating * self._case.profile(profile)
            if profile in names:
                self.per_deviation[:, names.index(profile), place] += rating * self._uncertainty.swing_of(
                    profile
                )

    def pattern(self, site: str, mw: float, mvar: float = 0.0) -> Floats:
        pattern = np.zeros(self.base.shape[1])
        pattern[self._places(site)] = (mw, mvar) if self._reactive else mw
        return pattern

    def zones(self, loads: Sequence[Consumer]) -> list[Zone]:
        """Of the loads that may be shed."""
        alike = defaultdict(list)
        for load in sorted((load for load in loads if load.mw > 0), key=lambda load: self._index[load.site]):
            if value := load.own_value or self._case.value_of_lost_load:
                alike[load.profile, value].append(load)
        size, zones = -(-sum(map(len, alike.values())) // MOST_ZONES), []
        for (profile, value), members in alike.items():
            for zone in (members[first : first + size] for first in range(0, len(members), size)):
                rating_mw = sum(load.mw for load in zone)
                demand = np.sum([self.pattern(load.site, load.mw, load.mvar) for load in zone], axis=0)
                shares = {load.label: load.mw / rating_mw for load in zone if load.own_value}
                zones.append(Zone(profile, rating_mw, demand / rating_mw, value, shares))
        return zones

    def patterns(self) -> list[tuple[Decision, Floats]]:
        """Demand by place for each unit of each decision that changes it."""
        shed = [(decision, -zone.pattern) for decision, zone in self.shedding.items()]
        return [*((draw.decision, draw.pattern) for draw in self.draws), *shed]

    def load_mw(self, day: Floats, solved: Solved) -> list[float]:
        """Before any shedding, on a day with these deviations."""
        devices_mw = sum(draw.mw * solved[draw.decision] for draw in self.draws if draw.is_load)
        return list((self.fixed_mw + (self.swing_mw * day).sum(axis=1) + devices_mw).tolist())

    def shed_by_site(self, solved: Solved | SolvedStep, *, reactive: bool = False) -> dict[str, Any]:
        """A series, or one step's number, for each site that sheds at all."""
        if not self.shedding:
            return {}
        patterns = np.array([zone.pattern for zone in self.shedding.values()]).T
        by_place = (patterns @ np.array([solved[shed] for shed in self.shedding]))[
            reactive * len(self._index) :
        ]
        return {
            site: mw.tolist()
            for site, mw in zip(self._index, by_place, strict=False)
            if np.abs(mw).max() > 1e-7
        }

    def shed_by_load(self, solved: Solved | SolvedStep) -> dict[str, Any]:
        """The same for each load that has its own value of lost load."""
        return {
            label: np.multiply(share, solved[shed]).tolist()
            for shed, zone in self.shedding.items()
            for label, share in zone.shares.items()
            if np.max(solved[shed]) > 1e-7
        }

    def _places(self, site: str) -> list[int]:
        return [self._index[site], self._index[site] + len(self._index)][: 1 + self._reactive]
