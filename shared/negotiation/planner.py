"""Solves one operator's robust problem for given prices and bounds. It knows no messages and no phases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from shared.basics.arrays import Floats
from shared.case.horizon import Horizon
from shared.lp import Program, solve_linear
from shared.model import OperatorModel, find_causes
from shared.negotiation.penalised import PenalisedMaster
from shared.negotiation.penalty import Penalty
from shared.results.schedule import Finding, Schedule
from shared.robust import (
    Bounds,
    RobustPlan,
    RobustProblem,
    fixing_integers,
    least_cost,
    solve_relaxed,
    solve_robust,
    solve_robust_integer,
)

Model = TypeVar("Model", bound=OperatorModel)

NOISE_MW = 1e-6  # Two flows that differ by less are the same to the solvers.
# An earlier plan can be the only feasible point, which branch and bound may miss. Its constraints get this
# much room, a tenth of the solver's own tolerance.
_ROOM = 1e-8
# A relaxation only has to find prices, so it may violate network limits by this many times the usual
# tolerance. That saves most network cuts.
RELAXED_TOLERANCE_FACTOR = 30.0
# The worst-case search takes longer than the solve of an ADMM round, and its result seldom changes from one
# round to the next. So it runs only every few rounds, and adds only a few scenarios each time.
SOLVES_BETWEEN_SEARCHES, MOST_SEARCHES_A_SOLVE = 6, 3

# The following are shares of a typical day's cost.
# A scenario joins the master problem if it costs SCENARIO_MARGIN more than the worst one already there. While
# a plan is being proved, the smaller PROOF_MARGIN applies.
SCENARIO_MARGIN, PROOF_MARGIN = 2e-5, 1e-5
# The optimality gap of a mixed-integer plan.
PLAN_GAP = 1e-4
# The optimality gap of the solves behind `--certify`. They use only the lower bound, which holds at any gap.
CERTIFIED_GAP = 5e-4


@dataclass
class PlannerState:
    """What a planner carries from one solve to the next."""

    integers: Floats | None = None  # The values at which `prove` fixes the integer variables.
    committed_bounds: Bounds | None = None  # The bounds that hold the commitment in `solve_convex`.
    rounds_to_adversary: int = 0  # The penalised solves until the next worst-case search.
    # This is the last penalised solve's cost in the case's currency, over the scenarios known so far.
    cost: float = 0.0


class Planner(Generic[Model]):
    """Solves one operator's robust model. `pays` is 1 for the buyer of gas and -1 for the seller.

    Prices are in the case's currency per MWh. Prices and nominations have a row for each turbine and a column
    for each step. A method that returns None has found the problem infeasible. "The model's money" is the
    unit of cost inside the model; `model.money` converts it to the case's currency.
    """

    def __init__(self, model: Model, horizon: Horizon, pays: float) -> None:
        self.model, self.horizon, self.pays = model, horizon, pays
        self.state = PlannerState()

    @cached_property
    def penalised(self) -> PenalisedMaster:
        return PenalisedMaster(self.model.master, self.model.settings.tolerance_mw)

    def hold(self, integers: Floats | None, bounds: Bounds | None = None) -> None:
        """Keep this commitment in later solves. None frees the integer variables again."""
        self.state.integers, self.state.committed_bounds = integers, bounds

    def be_more_careful(self) -> None:
        """Run the worst-case search in the next ADMM solve. This is called after an offer was refused."""
        self.state.rounds_to_adversary = 0

    def slack(self, share: float) -> float:
        """Return `share` times a typical day's cost, in the model's money, for use as a tolerance."""
        return share * self.model.typical_cost

    def own_prices(self, prices: Floats) -> Floats:
        """Return what a MW of each nomination costs this operator, in the model's money."""
        return self.pays * prices.ravel() / self.model.price_scale

    def solve_convex(self, penalty: Penalty, tolerance_factor: float = 1.0) -> Floats | None:
        """Return the best day-ahead plan under an ADMM penalty. Integers that are not held are relaxed."""
        state, master = self.state, self.model.master
        margin = self.slack(SCENARIO_MARGIN * tolerance_factor**0.5)
        for searches in range(MOST_SEARCHES_A_SOLVE + 1):
            if (values := self.penalised.solve(state.committed_bounds, penalty, tolerance_factor)) is None:
                return None
            plan = master.plan(values)
            state.cost = self.model.money * float(
                master.model.first.cost @ plan + master.expected_cost(values)
            )
            state.rounds_to_adversary -= 1
            if state.rounds_to_adversary > 0 or searches == MOST_SEARCHES_A_SOLVE:
                break
            worst_case = master.find_worst_case(plan, tolerance_factor=tolerance_factor)
            if not master.add_worst_case(worst_case, values, margin=margin):
                state.rounds_to_adversary = SOLVES_BETWEEN_SEARCHES
                break
        return plan

    def solve_integer(self, problem: RobustProblem) -> RobustPlan | None:
        """Solve a problem to `PLAN_GAP`, choosing its integer variables anew."""
        gap = self.slack(PLAN_GAP)
        if not self.model.two_stage.first.integer.any():
            return solve_robust(problem, solve_relaxed, margin=gap / 10)
        return solve_robust_integer(
            problem,
            lambda program, start: solve_linear(program, absolute_gap=gap, start=start),
            gap=lambda objective: gap,
        )

    def plan_alone(self, prices: Floats, most_mw: Floats | None) -> RobustPlan | None:
        """Return the best plan at fixed prices, with nominations of at most `most_mw`."""
        return self.solve_integer(self.priced_within(prices, most_mw))

    def priced_within(self, prices: Floats, most_mw: Floats | None) -> RobustProblem:
        lower, upper = self.model.master.bounds()
        if most_mw is not None:
            upper[self.model.nominations] = most_mw
        return self._priced(prices, (lower, upper))

    def least_cost_at(self, prices: Floats) -> float:
        """Return a lower bound on the cost of any plan, its gas at these prices included, in model money."""
        return least_cost(self._priced(prices, self.model.outer_bounds()), None, self.slack(CERTIFIED_GAP))

    def fixed_at(self, nominations_mw: Floats) -> RobustProblem:
        return RobustProblem([self.model.master], [self.model.bounds_at(nominations_mw)])

    def can_hold(self, schedule: Schedule) -> bool:
        """Return whether a schedule has every day-ahead decision that the devices of this case need."""
        try:
            restored = self.model.devices.restore(schedule).values()
        except (AttributeError, KeyError, TypeError):  # a device is new, and has no plan to restore
            return False
        return all(np.shape(values) == (self.horizon.steps,) for values in restored)

    def held_to(self, schedule: Schedule, nominations_mw: Floats) -> RobustProblem:
        """Return the problem with these nominations, and every other day-ahead decision as in `schedule`."""
        model = self.model
        lower, upper = model.bounds_at(nominations_mw)
        for variable, values in model.devices.restore(schedule).items():
            columns = model.two_stage.columns_of(variable)
            allowed = lower[columns], upper[columns]
            lower[columns], upper[columns] = (np.clip(values + way * NOISE_MW, *allowed) for way in (-1, 1))

        def loosened(program: Program, starts: Sequence[int]) -> Program:
            rows = program.rows
            return replace(program, rows=replace(rows, lower=rows.lower - _ROOM, upper=rows.upper + _ROOM))

        return RobustProblem([model.master], [(lower, upper)], loosened)

    def prove(self, problem: RobustProblem) -> RobustPlan | None:
        """Return the best plan that keeps every limit in every scenario, with any commitment held."""
        if (integers := self.state.integers) is None:
            return self.solve_integer(problem)
        lower, upper = (bound[self.model.two_stage.first.integer] for bound in problem.bounds[0])
        if not np.all((lower <= integers) & (integers <= upper)):
            return None
        return solve_robust(problem, fixing_integers(integers), margin=self.slack(PROOF_MARGIN))

    def as_schedule(self, planned: RobustPlan, nominations_mw: Floats, prices: Floats) -> Schedule:
        return self.model.schedule(planned.plans[0], planned.worst_cases[0], nominations_mw, prices)

    def proved_schedule(self, offer_mw: Floats, prices: Floats) -> Schedule | None:
        """Return the best schedule for exactly this nomination, whatever it costs."""
        planned = self.prove(self.fixed_at(offer_mw))
        return self.as_schedule(planned, offer_mw, prices) if planned else None

    def schedule_within(self, kept_mw: Floats, prices: Floats, unchanged: Schedule | None) -> Schedule | None:
        """Return a schedule for the nominations of an earlier plan.

        `unchanged` is that plan itself, which is worth keeping if the present case still allows it.
        """
        return self.proved_schedule(kept_mw, prices)

    def find(self, bounds: Bounds, circumstance: str, *, relaxed: bool = False) -> list[Finding]:
        """Explain which limits make a problem with these bounds infeasible."""
        return find_causes(self.model.master, bounds, self.horizon, circumstance, relaxed=relaxed)

    def find_within(self, most_mw: Floats, circumstance: str, *, relaxed: bool = False) -> list[Finding]:
        """Explain why no plan is feasible with at most `most_mw` of gas. Below minimum fuel a unit is off."""
        lower, upper = self.model.bounds_at(most_mw)
        return self.find((np.minimum(lower, upper), upper), circumstance, relaxed=relaxed)

    def _priced(self, prices: Floats, bounds: Bounds) -> RobustProblem:
        columns, price = self.model.nominations.ravel(), self.own_prices(prices)
        return RobustProblem(
            [self.model.master], [bounds], lambda program, _: program.with_cost_added(columns, price)
        )
