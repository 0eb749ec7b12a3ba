"""The net demand at each bus or node, as a fixed part, an uncertain part and a controlled part."""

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

MOST_ZONES = 64  # a shedding variable for each load would make the model of a large network too big


class Consumer(NamedTuple):
    """A load that must be met, or shed at the value of lost load."""

    site: str
    profile: str | None
    mw: float
    mvar: float = 0.0
    own_value: float | None = None  # its own value of lost load, which overrides the case's
    label: str = ""


@dataclass(frozen=True)
class Zone:
    """A group of neighbouring loads that share one shedding variable, and are shed in proportion.

    All of them have the same profile and the same value of lost load.
    """

    profile: str | None
    rating_mw: float
    pattern: Floats  # the demand at each place, per MW of the zone
    value: float  # money per MWh shed
    shares: dict[str, float]  # by label: the share of the zone of each load with its own value of lost load


@dataclass(frozen=True)
class Draw:
    """The power that one unit of a decision variable takes from the network. An injection is negative."""

    decision: Decision
    pattern: Floats  # the demand at each place
    mw: float  # the active power, summed over all sites
    range_mw: tuple[Floats, Floats]  # the least and the most that it draws in each step
    is_load: bool  # whether results count it in `load_mw`
    can_be_turned_down: bool  # whether dispatch is free to move it to the end of its range that draws most


class Balance:
    """Collects the net demand at each place in each step.

    A site is a bus or a node. The places are the sites for MW and then, with `reactive`, the same sites again
    for Mvar. `base` is the forecast demand, [steps, places]. `per_deviation` is the extra demand when an
    uncertain profile is at the top of its range, [steps, profiles, places].
    """

    def __init__(
        self, case: OperatorCase, uncertainty: "UncertaintySet", index: Mapping[str, int], reactive: bool
    ) -> None:
        self._case, self._uncertainty, self._index, self._reactive = case, uncertainty, index, reactive
        self.base = np.zeros((case.horizon.steps, len(index) * (1 + reactive)))
        self.per_deviation = np.zeros((len(self.base), len(uncertainty.names), self.base.shape[1]))
        self.draws: list[Draw] = []
        self.shedding: dict[InStep, Zone] = {}
        self.available_mw: dict[Decision, tuple[Floats, Floats]] = {}  # the forecast and its largest error

    @property
    def fixed_mw(self) -> Floats:
        """The total forecast demand in each step that no decision changes."""
        return np.asarray(self.base[:, : len(self._index)].sum(axis=1))

    @property
    def swing_mw(self) -> Floats:
        """The total extra demand when each uncertain profile is at its highest, [steps, profiles]."""
        return np.asarray(self.per_deviation[:, :, : len(self._index)].sum(axis=2))

    def add_fixed(self, site: str, profile: str | None, mw: float | Floats, mvar: float = 0.0) -> None:
        """Add a demand of `mw` and `mvar` times the profile at this site."""
        names = self._uncertainty.names
        for place, rating in zip(self._places(site), (mw, mvar), strict=False):
            self.base[:, place] += rating * self._case.profile(profile)
            if profile in names:
                self.per_deviation[:, names.index(profile), place] += rating * self._uncertainty.swing_of(
                    profile
                )

    def pattern(self, site: str, mw: float, mvar: float = 0.0) -> Floats:
        """Return the demand at each place when only this site draws `mw` and `mvar`."""
        pattern = np.zeros(self.base.shape[1])
        pattern[self._places(site)] = (mw, mvar) if self._reactive else mw
        return pattern

    def zones(self, loads: Sequence[Consumer]) -> list[Zone]:
        """Group the loads that may be shed into zones, of a size that gives about `MOST_ZONES` at most."""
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
        """Return each decision that changes demand, with its demand at each place per unit."""
        shed = [(decision, -zone.pattern) for decision, zone in self.shedding.items()]
        return [*((draw.decision, draw.pattern) for draw in self.draws), *shed]

    def load_mw(self, day: Floats, solved: Solved) -> list[float]:
        """Return the total load in each step before shedding, at the deviations `day`."""
        devices_mw = sum(draw.mw * solved[draw.decision] for draw in self.draws if draw.is_load)
        return list((self.fixed_mw + (self.swing_mw * day).sum(axis=1) + devices_mw).tolist())

    def shed_by_site(self, solved: Solved | SolvedStep, *, reactive: bool = False) -> dict[str, Any]:
        """Return the load shed at each site that sheds any: a series, or one step's number."""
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
        """Return what is shed of each load that has its own value of lost load, by label."""
        return {
            label: np.multiply(share, solved[shed]).tolist()
            for shed, zone in self.shedding.items()
            for label, share in zone.shares.items()
            if np.max(solved[shed]) > 1e-7
        }

    def _places(self, site: str) -> list[int]:
        return [self._index[site], self._index[site] + len(self._index)][: 1 + self._reactive]
