"""The planner for `--weymouth incremental`, whose integer variables pick a linear segment for each pipe.

A search over all segments would be slow. So each pipe is held near its flow in the latest relaxed plan.
"""

import numpy as np

from gas_operator.model import GasModel
from gas_operator.negotiation.planner import GasPlanner
from shared.basics.arrays import Floats
from shared.negotiation import Penalty
from shared.results.schedule import Finding
from shared.robust import Bounds, RobustPlan, RobustProblem, solve_relaxed, solve_robust

# The lower limits of the squared pressures are raised by one of these shares. ROUNDING_MARGIN covers only the
# rounding of a nomination. RELAXATION_MARGIN also covers the error of relaxed segments. It applies to the
# fallback's grants and after a refused offer, and each further refusal doubles the margin in use.
ROUNDING_MARGIN, RELAXATION_MARGIN = 1e-5, 5e-4


class IncrementalPlanner(GasPlanner):
    """Solves the paper's piecewise-linear gas model."""

    def __init__(self, model: GasModel) -> None:
        super().__init__(model)
        self._latest_plan: Floats | None = None
        self._margin = ROUNDING_MARGIN

    def be_more_careful(self) -> None:
        super().be_more_careful()
        self._margin = max(RELAXATION_MARGIN, 2 * self._margin)

    def commit(self, penalty: Penalty) -> Floats | None:
        self.hold(None)
        if (plan := self.solve_convex(penalty)) is not None:
            self._hold_near(plan)
        return plan

    def solve_convex(self, penalty: Penalty, tolerance_factor: float = 1.0) -> Floats | None:
        """Solve under an ADMM penalty. Any held segments first move to the last solve's flows."""
        if self.state.committed_bounds is not None and self._latest_plan is not None:
            self._hold_near(self._latest_plan)
        if (plan := super().solve_convex(penalty, tolerance_factor)) is not None:
            self._latest_plan = plan
        return plan

    def prove(self, problem: RobustProblem) -> RobustPlan | None:
        if (plan := self._latest_plan) is None:
            if not (relaxed := solve_robust(problem, solve_relaxed, margin=np.inf)):
                return None
            plan = relaxed.plans[0]
        return super().prove(RobustProblem(problem.masters, [self.model.near(plan, problem.bounds[0], 0.0)]))

    def safer_bounds(self, plan: Floats, bounds: Bounds) -> Bounds:
        return self.model.near(plan, bounds, RELAXATION_MARGIN)

    def causes(self, nominations_mw: Floats | None, circumstance: str) -> list[Finding]:
        """Ask the exact model, because this one cannot say by how much a limit is violated."""
        exact = GasModel(self.model.case, self.model.settings.model_copy(update={"weymouth": "exact"}))
        if (found := GasPlanner(exact).causes(nominations_mw, circumstance)) or nominations_mw is not None:
            return found
        message = (
            "a schedule exists under the true law, but not with these segments: use more, or the exact model"
        )
        return [
            Finding(
                limit="segments", place="the network", steps=[], shortfall=0.0, unit="bar", message=message
            )
        ]

    def _hold_near(self, plan: Floats) -> None:
        self.hold(None, self.model.near(plan, self.model.master.bounds(), self._margin))
