"""What an operator brings to a negotiation or to the central planner: its model, physics and money."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from shared.arrays import Floats, Ints
from shared.case import OperatorCase
from shared.protocol import Settings, by_turbine
from shared.robust.adversary import Adversary, Verdict, VertexAdversary
from shared.robust.dual_adversary import DualAdversary
from shared.robust.master import Bounds, Master
from shared.robust.physics import Physics
from shared.robust.recourse import Recourse
from shared.robust.two_stage import TwoStage
from shared.robust.uncertainty import UncertaintySet
from shared.schedule import Schedule

MOST_VERTICES = 256  # of one step; from there on the dual adversary is quicker


class OperatorModel(ABC):
    """The plan has a group `nomination`. Money in the model is per hour and in units of `price_scale`."""

    def __init__(
        self,
        case: OperatorCase,
        settings: Settings,
        two_stage: TwoStage,
        physics: Physics,
        uncertainty: UncertaintySet,
        price_scale: float,
        typical_mw: float,
    ) -> None:
        self.typical_cost = typical_mw * case.horizon.steps
        self.settings, self.price_scale, self.uncertainty = settings, price_scale, uncertainty
        self.two_stage, self._case = two_stage, case
        self.money = price_scale * case.horizon.step_hours  # of one unit of the model's cost
        self.recourse = Recourse(two_stage, physics)
        self.master = Master(self.recourse, uncertainty, self._adversary())
        self.nominations: Ints = two_stage.plan_columns["nomination"]

    @abstractmethod
    def bounds_at(self, offer_mw: Floats) -> Bounds:
        """The plans that fit a fixed nomination."""

    @abstractmethod
    def schedule(self, plan: Floats, verdict: Verdict, offer_mw: Floats, prices: Floats) -> Schedule: ...

    def outer_bounds(self) -> Bounds:
        """Bounds that leave out no true plan."""
        return self.master.bounds()

    def worst_case(self, plan: Floats, verdict: Verdict) -> float:
        """In the model's money."""
        return float(self.two_stage.first.cost @ plan) + verdict.cost

    def common_fields(
        self, plan: Floats, verdict: Verdict, offer_mw: Floats, prices: Floats
    ) -> dict[str, Any]:
        return {
            "case_fingerprint": self._case.fingerprint(),
            "horizon": self._case.horizon,
            "currency": self._case.currency,
            "settings": self.settings,
            "nominations_mw": by_turbine(offer_mw, self._case.turbine_names()),
            "worst_case_cost": self.money * self.worst_case(plan, verdict),
            "gas_bill": self._case.horizon.step_hours * float(np.sum(prices * offer_mw)),
            "adversary": self.master.adversary.name,
        }

    def _adversary(self) -> Adversary:
        choice = self.settings.adversary
        many = self.uncertainty.most_vertices() >= MOST_VERTICES
        if self.uncertainty.names and (choice == "dual" or (choice == "auto" and many)):
            return DualAdversary(self.recourse, self.uncertainty)
        return VertexAdversary(self.recourse, self.uncertainty)


def rough(price: float, digits: int) -> float:
    """A price as it may be told before the negotiation."""
    return float(f"{price:.{digits}g}")
