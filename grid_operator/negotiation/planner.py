"""The grid operator's planner, which adds a quick search over unit commitments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grid_operator.model import GridModel
from grid_operator.negotiation.gas_rows import limit_rows, near_to
from shared.basics.arrays import Floats
from shared.lp import Program, Rounding, Rows
from shared.negotiation import PLAN_GAP, RELAXED_TOLERANCE_FACTOR, GasCost, Penalty, Planner
from shared.results.schedule import Schedule
from shared.robust import RobustPlan, RobustProblem, solve_robust_integer

# To compare commitments, a plan may violate network limits by this many times the usual tolerance.
COMMIT_TOLERANCE_FACTOR = RELAXED_TOLERANCE_FACTOR**0.5
# A commitment found by rounding the relaxation is good enough if it costs at most this share of a typical day
# more than the relaxation. Otherwise HiGHS runs branch and bound, for at most this many nodes.
ROUNDING_GAP, MOST_NODES = 3e-3, 30


class GridPlanner(Planner[GridModel]):
    """The grid's planner. It looks for a unit commitment first by rounding the continuous relaxation.

    Branch and bound alone can take minutes to close the optimality gap when gas is limited.
    """

    def __init__(self, model: GridModel) -> None:
        super().__init__(model, model.case.horizon, pays=1.0)
        self._rounding = Rounding(self.slack(PLAN_GAP))

    def plan_alone(self, prices: Floats, most_mw: Floats | None) -> RobustPlan | None:
        problem = self.priced_within(prices, most_mw)
        return self._search(problem, proof=True, warm=self.state.integers is not None)

    def priced_within(self, prices: Floats, most_mw: Floats | None) -> RobustProblem:
        """Return the problem of planning at fixed prices with at most `most_mw` of gas.

        The limit is written as `nomination <= most_mw * on`, which tightens the relaxation.
        """
        problem, model = super().priced_within(prices, most_mw), self.model
        if most_mw is None or not (limited := most_mw < model.full_fuel_mw).any():
            return problem
        problem.bounds[0][1][model.on] *= model.can_run(most_mw)
        nominations, on = model.nominations[limited], model.on[limited]
        rows = Rows.from_terms([(nominations, 1.0), (on, -most_mw[limited])], -np.inf, 0.0)
        return replace(
            problem, extend=lambda program, starts: problem.extend(program, starts).with_rows(rows)
        )

    def schedule_within(self, kept_mw: Floats, prices: Floats, unchanged: Schedule | None) -> Schedule | None:
        """Return a schedule for the nominations of an earlier plan.

        The earlier plan `unchanged` is kept if the case still allows it, unless a new search finds a clearly
        cheaper one. The search alone is not enough, as it may find a dearer plan or none.
        """
        plans = []
        responds_alike = (
            unchanged and unchanged.settings.demand_response == self.model.settings.demand_response
        )
        if unchanged and responds_alike and self.can_hold(unchanged):
            plans.append(self.solve_integer(self.held_to(unchanged, kept_mw)))
        plans.append(self.plan_alone(0 * prices, kept_mw))
        best, margin = None, self.model.money * self.slack(PLAN_GAP)
        for planned in filter(None, plans):
            self.hold(planned.integers)
            found = self.proved_schedule(kept_mw, prices)
            if found and (best is None or found.worst_case_cost < best.worst_case_cost - margin):
                best = found
        return best

    def solve_commitment(self, penalty: Penalty, gas_cost: GasCost, *, warm: bool) -> RobustPlan | None:
        """Return the best mixed-integer plan under an ADMM penalty and the gas network's feasibility cuts."""
        model = self.model

        def extend(program: Program, starts: Sequence[int]) -> Program:
            return near_to(program, model, penalty).with_rows(*limit_rows(model, gas_cost))

        problem = RobustProblem([model.master], [model.master.bounds()], extend, COMMIT_TOLERANCE_FACTOR)
        if planned := self._search(problem, proof=False, warm=warm):
            self.state.cost = model.money * model.worst_case_cost(planned.plans[0], planned.worst_cases[0])
        return planned

    def _search(self, problem: RobustProblem, *, proof: bool, warm: bool) -> RobustPlan | None:
        return solve_robust_integer(
            problem,
            lambda program, start: self._rounding.solve(program, self.slack(ROUNDING_GAP), MOST_NODES),
            gap=lambda objective: 4 * self.slack(PLAN_GAP),
            proof=proof,
            warm=warm,
        )
