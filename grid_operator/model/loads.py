"""Demand at each bus: what the case fixes, what is uncertain, and what the operator controls."""

from collections.abc import Mapping, Sequence

import numpy as np

from grid_operator.case import GridCase
from grid_operator.cycling import duty
from shared.arrays import Floats
from shared.robust.physics import Demand
from shared.robust.shedding import Zone, zones
from shared.robust.two_stage import TwoStage
from shared.robust.uncertainty import UncertaintySet


def harmful_directions(case: GridCase) -> dict[str, tuple[int, ...]]:
    """More wind or sun never harms, as it can be curtailed; load can harm either way."""
    directions: dict[str, tuple[int, ...]] = {r.profile: (-1,) for r in case.renewables if r.profile}
    profiles = [load.profile for load in case.loads] + [group.profile for group in case.air_conditioners]
    return directions | {profile: (1, -1) for profile in profiles if profile}


class Loads:
    """Places are the buses for P and then the buses again for Q."""

    def __init__(
        self, case: GridCase, index: Mapping[str, int], uncertainty: UncertaintySet, demand_response: bool
    ) -> None:
        self._case, self._index, self.buses = case, index, len(index)
        steps = case.horizon.steps
        self.base = np.zeros((steps, 2 * self.buses))
        self.per_deviation = np.zeros((steps, len(uncertainty.names), 2 * self.buses))
        ratings = [(index[load.bus], load.profile, load.p_mw) for load in case.loads]
        ratings += [(self.buses + index[load.bus], load.profile, load.q_mvar) for load in case.loads]
        cycled = [
            (index[group.bus], group.profile, group.p_mw * (duty(group, case) if demand_response else 1.0))
            for group in case.air_conditioners
        ]
        for place, profile, rating in (*ratings, *cycled):
            self.base[:, place] += rating * case.profile(profile)
            if profile in uncertainty.names:
                self.per_deviation[:, uncertainty.names.index(profile), place] += (
                    rating * uncertainty.swing_of(profile)
                )
        self.zones: list[Zone] = []
        if case.value_of_lost_load is not None:
            ordered = sorted(case.loads, key=lambda load: index[load.bus])
            self.zones = zones(
                case, [(i.profile, i.p_mw, self._pattern(i.bus, i.p_mw, i.q_mvar)) for i in ordered]
            )

    @property
    def total_mw(self) -> Floats:
        return np.asarray(self.base[:, : self.buses].sum(axis=1))

    @property
    def swing_mw(self) -> Floats:
        """[steps, profiles]."""
        return np.asarray(self.per_deviation[:, :, : self.buses].sum(axis=2))

    def demand(self, model: TwoStage) -> Demand:
        case = self._case
        patterns: dict[str, Sequence[Floats]] = {
            "chiller": [self._pattern(ice.bus, 1.0) for ice in case.ice_storages],
            "charge": [self._pattern(battery.bus, 1.0) for battery in case.batteries],
            "discharge": [self._pattern(battery.bus, -1.0) for battery in case.batteries],
            "p": [self._pattern(turbine.bus, -1.0) for turbine in case.turbines],
            "q": [self._pattern(turbine.bus, 0.0, -1.0) for turbine in case.turbines],
            "renewable": [self._pattern(plant.bus, -1.0) for plant in case.renewables],
            "shed": [-zone.pattern for zone in self.zones],
        }
        return Demand.of(model, self.base, patterns, self.per_deviation)

    def _pattern(self, bus: str, p_mw: float, q_mvar: float = 0.0) -> Floats:
        pattern = np.zeros(2 * self.buses)
        pattern[[self._index[bus], self.buses + self._index[bus]]] = p_mw, q_mvar
        return pattern
