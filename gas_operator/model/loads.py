"""Gas taken at each node: what the case fixes, what is uncertain, and what the operator controls."""

from collections.abc import Mapping, Sequence

import numpy as np

from gas_operator.case import GasCase
from shared.arrays import Floats
from shared.robust.builder import ModelBuilder, Variables
from shared.robust.physics import Demand
from shared.robust.shedding import Zone, zones
from shared.robust.two_stage import TwoStage
from shared.robust.uncertainty import UncertaintySet


def harmful_directions(case: GasCase) -> dict[str, tuple[int, ...]]:
    """More load costs more and lowers every pressure. Low offtake is checked apart, under the tank rule."""
    return {load.profile: (1,) for load in case.loads if load.profile}


class Loads:
    def __init__(self, case: GasCase, index: Mapping[str, int], uncertainty: UncertaintySet) -> None:
        self._case, self._index = case, index
        self.scheduled = [supply for supply in case.supplies if supply.scheduled]
        ratings: dict[str | None, Floats] = {}
        for load in case.loads:
            ratings.setdefault(load.profile, np.zeros(len(index)))[index[load.node]] += case.network.load_mw(
                load
            )
        self.base = np.zeros((case.horizon.steps, len(index)))
        self.per_deviation = np.zeros((case.horizon.steps, len(uncertainty.names), len(index)))
        for profile, rating in ratings.items():
            self.base += np.outer(case.profile(profile), rating)
            if profile in uncertainty.names:
                self.per_deviation[:, uncertainty.names.index(profile)] = np.outer(
                    uncertainty.swing_of(profile), rating
                )
        self.zones: list[Zone] = []
        if case.value_of_lost_load is not None:
            flows = [
                (load, case.network.load_mw(load)) for load in sorted(case.loads, key=lambda i: index[i.node])
            ]
            self.zones = zones(case, [(load.profile, mw, mw * self.at(load.node)) for load, mw in flows])

    def at(self, node: str) -> Floats:
        pattern = np.zeros(len(self._index))
        pattern[self._index[node]] = 1.0
        return pattern

    def demand(self, model: TwoStage) -> Demand:
        return Demand.of(model, self.base, self._patterns(), self.per_deviation)

    def at_highest(
        self,
        builder: ModelBuilder,
        uncertainty: UncertaintySet,
        controls: dict[str, Variables],
        shed: Variables,
    ) -> Variables:
        """Demand by node and step as day-ahead expressions. What they shed must be shed at that vertex."""
        highest = uncertainty.extreme()
        most_mw = np.array(
            [
                z.rating_mw * (self._case.profile(z.profile) + uncertainty.swing_of(z.profile))
                for z in self.zones
            ]
        )
        planned = builder.plan("shed_at_highest", len(self.zones), upper=most_mw)
        below = (highest.T * (1 - builder.deviation)).sum(axis=0)
        for zone, t in np.ndindex(planned.shape):
            builder.require(shed[zone, t] >= planned[zone, t] - most_mw[zone, t] * below[t])
        demand: Variables = (self.base + np.einsum("tp,tpn->tn", highest, self.per_deviation)).T.astype(
            object
        )
        for name, patterns in self._patterns().items():
            for pattern, variables in zip(patterns, (controls | {"shed": planned})[name], strict=True):
                for node in np.flatnonzero(pattern):
                    demand[node] = demand[node] + pattern[node] * variables
        return demand

    def _patterns(self) -> dict[str, Sequence[Floats]]:
        return {
            "nomination": [self.at(offtake.node) for offtake in self._case.offtakes],
            "fill": [self.at(tank.node) for tank in self._case.tanks],
            "scheduled": [-self.at(supply.node) for supply in self.scheduled],
            "shed": [-zone.pattern for zone in self.zones],
        }
