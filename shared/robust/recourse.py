"""The second stage, or recourse problem: the cheapest dispatch of a fixed plan in given scenarios."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.basics.errors import SolverError
from shared.lp import Program, Rows, optimal_face, solve_linear
from shared.robust.cuts import CutPool, Scenarios
from shared.robust.physics import Physics
from shared.robust.tuning import (
    ACCEPTED_TOLERANCES,
    MAX_PASSES,
    RETRACTING_PASSES,
    SCENARIOS_AT_ONCE,
    SLACK_COST,
    SLACK_OVER_DEAREST,
)
from shared.robust.two_stage import STEP_COST, TwoStage

# A tie-break takes a program whose solutions are the equally cheap dispatches, the scenarios' ids, and the
# operating points of one such dispatch. It returns the solution to run, or None to keep that dispatch.
TieBreak = Callable[[Program, Ints, Floats], Floats | None]
# A plan meets its constraints only to the solver's tolerance, so presolve may wrongly call a step with no
# room infeasible. A second attempt uses these options.
_AS_EXACT_AS_A_PLAN: dict[str, bool | int | float | str] = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-6,
}


@dataclass(frozen=True)
class Dispatch:
    """The dispatch of some scenarios, with each one's cost and violation under the true physics."""

    points: Floats
    cost: Floats
    violation: Floats  # the largest excess, in multiples of its limit's tolerance

    @property
    def holds(self) -> Flags:
        """Return a mask of the scenarios that keep every limit to within the accepted tolerance."""
        return self.violation <= ACCEPTED_TOLERANCES


class Recourse:
    """The builder and solver of the second stage. It owns the register of scenarios and the pool of cuts."""

    def __init__(self, model: TwoStage, physics: Physics, dearest_price: float = 0.0) -> None:
        """`dearest_price` is the highest price of avoiding a violation, such as by shedding load.

        It is in the model's unit of money. The penalty for violating a limit is set far above it.
        """
        self.model, self.physics = model, physics
        self.slack_cost = max(SLACK_COST, SLACK_OVER_DEAREST * dearest_price)
        self.scenarios = Scenarios(model.on_deviation.shape[1])
        self.cuts = CutPool(model, physics.limits, self.scenarios)

    def program(self, first: Program, ids: Ints, *, slack_cost: float | None) -> Program:
        """Return the first stage `first`, extended by a copy of the second stage for each scenario.

        The copies' costs are not yet in the objective. With a `slack_cost`, network limits may be violated at
        that price.
        """
        model, steps = self.model, self.scenarios.steps[ids]
        cuts = self.cuts.rows(ids, elastic=slack_cost is not None)
        columns = len(ids) * model.dispatch_width
        return first.with_columns(
            np.concatenate([np.zeros(columns), np.full(cuts.slacks, slack_cost or 0.0)]),
            np.concatenate([model.dispatch_lower[steps].ravel(), np.zeros(cuts.slacks)]),
            np.concatenate([model.dispatch_upper[steps].ravel(), np.full(cuts.slacks, np.inf)]),
        ).with_rows(model.scenario_rows(steps, self.scenarios.deviations[ids]), cuts.rows)

    def cost_columns(self, count: int) -> Ints:
        """Return the column of each scenario's cost in a `program` with `count` scenarios."""
        return self.model.first.width + np.arange(count) * self.model.dispatch_width + STEP_COST

    def points(self, ids: Ints, values: Floats) -> Floats:
        """Return the operating point of each scenario in a solution of `program`."""
        model, width = self.model, self.model.first.width
        dispatch = values[width : width + len(ids) * model.dispatch_width].reshape(len(ids), -1)
        return model.points(values, self.scenarios.steps[ids], dispatch, self.scenarios.deviations[ids])

    def violation(self, excess: Floats) -> Floats:
        """Return each point's largest excess over a physical limit, in multiples of its tolerance."""
        limits = self.physics.limits
        return np.asarray((excess / limits.tolerance)[:, ~limits.defining].max(axis=1, initial=0.0))

    def dispatch(
        self, plan: Floats, ids: Ints, *, tolerance_factor: float = 1.0, choose: TieBreak | None = None
    ) -> Dispatch:
        """Return the cheapest dispatch of each scenario, or the least violating one if none is feasible.

        A scenario is solved again with new cuts until the cuts agree with the true physics. `choose` breaks
        ties between equally cheap dispatches.
        """
        points = np.zeros((len(ids), self.cuts.slope.shape[1]))
        cost, violation = np.zeros(len(ids)), np.zeros(len(ids))
        pending = np.arange(len(ids))
        for passes in range(MAX_PASSES):
            batches = np.array_split(ids[pending], -(-len(pending) // SCENARIOS_AT_ONCE))
            points[pending] = np.concatenate([self._solve(plan, batch, choose) for batch in batches])
            reading = self.physics.read(self.scenarios.steps[ids[pending]], points[pending])
            cost[pending], violation[pending] = reading.cost, self.violation(reading.excess)
            changed = self.cuts.update(
                ids[pending],
                points[pending],
                reading,
                tolerance_factor=tolerance_factor,
                retract=passes < RETRACTING_PASSES,
            )
            pending = pending[changed]
            if not len(pending):
                return Dispatch(points, cost, violation)
        raise SolverError("the linear model of the network did not converge to its true physics")

    def _solve(self, plan: Floats, ids: Ints, choose: TieBreak | None) -> Floats:
        nothing = self.model.first.rows.take(np.zeros(0, dtype=np.int64))
        fixed = Program(np.zeros(len(plan)), plan, plan, np.zeros(len(plan), dtype=bool), nothing)
        program = self.program(fixed, ids, slack_cost=self.slack_cost)
        program = program.with_cost_added(self.cost_columns(len(ids)), np.ones(len(ids)))
        program = without_plan(program, len(plan))
        if (solution := solve_linear(program) or solve_linear(program, options=_AS_EXACT_AS_A_PLAN)) is None:
            raise SolverError("a step has no dispatch even with its network limits lifted")
        points = self.points(ids, np.concatenate([plan, solution.values]))
        if choose and (chosen := choose(optimal_face(program, solution), ids, points)) is not None:
            return self.points(ids, np.concatenate([plan, chosen]))
        return points


def without_plan(program: Program, width: int) -> Program:
    """Eliminate the first `width` columns, which are fixed, by moving their values into the rows' bounds."""
    rows = program.rows
    known = rows.matrix[:, :width] @ program.lower[:width]
    return Program(
        program.cost[width:],
        program.lower[width:],
        program.upper[width:],
        program.integer[width:],
        Rows(rows.matrix[:, width:], rows.lower - known, rows.upper - known),
    )
