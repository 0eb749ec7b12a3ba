"""Checks of the level of a battery, a gas tank, an ice storage or a heat store."""

import itertools
from dataclasses import dataclass

import numpy as np

from gridgas.verify.tally import PLAN_TOLERANCE, Tally
from shared.basics.arrays import Floats
from shared.results.schedule import Schedule


@dataclass(frozen=True)
class StoreRules:
    """The limits on a store's level.

    A store that starts outside its limits must return to them at its fastest rate, less any lag that the plan
    declares in `slow_recoveries`.
    """

    kind: str
    place: str
    initial_mwh: float
    final_mwh: float | None
    limits_mwh: tuple[float, float]
    fastest_fall_mw: float | Floats
    fastest_rise_mw: float = 0.0
    loss_per_hour: float = 0.0

    def check(self, tally: Tally, plan: Schedule, stated_mwh: list[float], gain_mw: Floats) -> None:
        """Recompute the levels from the net inflow `gain_mw`, and check the stated levels and the limits."""
        (lowest, highest), hours = self.limits_mwh, plan.horizon.step_hours
        true_mwh, every_step = self.levels_mwh(gain_mw, hours), np.ones(len(gain_mw))
        least_mwh, most_mwh = lowest * every_step, highest * every_step
        lag_mwh = plan.slow_recoveries.get(self.place, 0.0)
        if self.initial_mwh < lowest:
            due_mwh = np.minimum(self.levels_mwh(self.fastest_rise_mw * every_step, hours), lowest)
            least_mwh = np.maximum(due_mwh - lag_mwh, self.levels_mwh(0 * every_step, hours))
        elif self.initial_mwh > highest:
            due_mwh = np.maximum(self.levels_mwh(-every_step * self.fastest_fall_mw, hours), highest)
            most_mwh = np.minimum(due_mwh + lag_mwh, self.initial_mwh)
        limit, place = f"{self.kind}_level", self.place
        tally.same(limit, place, "its level", stated_mwh, true_mwh, "MWh")
        tally.within(limit, place, "a level", true_mwh, least_mwh, most_mwh, "MWh")
        final_mwh = min(self.initial_mwh, highest) if self.final_mwh is None else self.final_mwh
        short_mwh, tolerance = final_mwh - true_mwh[-1], PLAN_TOLERANCE * max(1, highest)
        tally.forbid(f"{self.kind}_final", place, "ends the day too low", short_mwh, "MWh", tolerance)

    def levels_mwh(self, gain_mw: Floats, hours: float) -> Floats:
        """Return the level at the end of each step that the net inflow `gain_mw` leads to."""
        kept = (1 - self.loss_per_hour) ** hours
        levels = itertools.accumulate(
            gain_mw.tolist(), lambda mwh, mw: kept * mwh + hours * mw, initial=self.initial_mwh
        )
        return np.array(list(levels))[1:]
