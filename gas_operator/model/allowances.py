"""Enforces the allowances of supplies with a daily cap as limits at each operating point.

An allowance is the part of the daily cap that the plan assigns to one step.
"""

from collections.abc import Sequence

import numpy as np

from gas_operator.devices.daily_cap import DailyCap
from gas_operator.hydraulics import Hydraulics
from shared.basics.arrays import Floats, Ints
from shared.robust import LimitViolation, TwoStage


class AllowanceLimits:
    """One limit for each capped supply: its flow must not exceed the step's allowance.

    The allowance grows by a planned extra for each profile that is above its forecast in that step.
    """

    def __init__(
        self, caps: Sequence[DailyCap], hydraulics: Hydraulics, model: TwoStage, profiles: Sequence[str]
    ) -> None:
        self._names, held = [cap.name for cap in caps], [supply.name for supply in hydraulics.supplies]
        self.supplies: Ints = np.array([held.index(cap.name) for cap in caps], dtype=np.int64)
        self._allowances = model.point_columns(cap.allowance for cap in caps)
        self._extras = [
            (number, int(model.point_columns([extra])[0]), len(model.in_point) + profiles.index(profile))
            for number, cap in enumerate(caps)
            for profile, extra in cap.extras.items()
        ]

    def __len__(self) -> int:
        return len(self._names)

    def excess(self, points: Floats, supply_mw: Floats) -> Floats:
        """Return each capped supply's flow above its allowance in MW, [points, caps]."""
        excess_mw: Floats = supply_mw[:, self.supplies] - points[:, self._allowances]
        for cap, extra, deviation in self._extras:
            excess_mw[:, cap] -= points[:, extra] * (points[:, deviation] > 0)
        return excess_mw

    def own_gradient(self, points: Floats, caps: Ints) -> Floats:
        """Return the gradient of the excess of `caps[k]` at `points[k]` through the allowance and extras.

        The caller adds the part that comes through the supply's flow.
        """
        gradient = np.zeros(points.shape)
        gradient[np.arange(len(caps)), self._allowances[caps]] = -1.0
        for cap, extra, deviation in self._extras:
            gradient[(caps == cap) & (points[:, deviation] > 0), extra] = -1.0
        return gradient

    def describe(self, cap: int, excess_mw: float) -> LimitViolation:
        place = f"supply {self._names[cap]}"
        wording = f"{place} must give {excess_mw:.4g} MW more than this step's share of its max_mwh"
        return LimitViolation("supply_day_max", place, excess_mw, "MW", wording)
