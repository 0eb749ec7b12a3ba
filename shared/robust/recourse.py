"""The second stage: the best dispatch of a fixed plan in given steps and deviations."""

from dataclasses import dataclass

import numpy as np

from shared.arrays import Flags, Floats, Ints
from shared.errors import SolverError
from shared.robust.cuts import Copies, CutPool
from shared.robust.physics import ACCEPTED_TOLERANCES, Physics
from shared.robust.program import Program, Rows
from shared.robust.solvers import solve_linear
from shared.robust.two_stage import STEP_COST, TwoStage

# Far above what any limit is worth, in typical prices per unit of excess.
SLACK_COST = 1e5
# Retracting could cycle where the physics is saddle-shaped; only adding cuts cannot.
RETRACTING_PASSES = 15
MAX_PASSES = 200
_BATCH = 200  # copies in one program: the simplex method slows down faster than a program grows


@dataclass(frozen=True)
class Dispatch:
    """What each copy does, as judged by the true physics."""

    points: Floats
    cost: Floats
    breach: Floats  # the largest excess, in tolerances

    @property
    def holds(self) -> Flags:
        return self.breach <= ACCEPTED_TOLERANCES


class Recourse:
    def __init__(self, model: TwoStage, physics: Physics) -> None:
        self.model, self.physics = model, physics
        self.copies = Copies(model.on_deviation.shape[1])
        self.cuts = CutPool(model, physics.limits, self.copies)

    def program(self, first: Program, numbers: Ints, *, slack_cost: float | None) -> Program:
        """`first` with a copy of the second stage for each number; the copies cost nothing yet."""
        model, steps = self.model, self.copies.steps[numbers]
        cuts = self.cuts.rows(numbers, elastic=slack_cost is not None)
        columns = len(numbers) * model.dispatch_width
        return first.with_columns(
            np.concatenate([np.zeros(columns), np.full(cuts.slacks, slack_cost or 0.0)]),
            np.concatenate([model.dispatch_lower[steps].ravel(), np.zeros(cuts.slacks)]),
            np.concatenate([model.dispatch_upper[steps].ravel(), np.full(cuts.slacks, np.inf)]),
        ).with_rows(model.copy_rows(steps, self.copies.deviations[numbers]), cuts.rows)

    def cost_columns(self, count: int) -> Ints:
        return self.model.first.width + np.arange(count) * self.model.dispatch_width + STEP_COST

    def points(self, numbers: Ints, values: Floats) -> Floats:
        """The operating points in a solution of `program`."""
        model, width = self.model, self.model.first.width
        dispatch = values[width : width + len(numbers) * model.dispatch_width].reshape(len(numbers), -1)
        return model.points(values, self.copies.steps[numbers], dispatch, self.copies.deviations[numbers])

    def breach(self, excess: Floats) -> Floats:
        limits = self.physics.limits
        return np.asarray((excess / limits.tolerance)[:, ~limits.defining].max(axis=1, initial=0.0))

    def dispatch(self, plan: Floats, numbers: Ints, *, looseness: float = 1.0) -> Dispatch:
        """The cheapest dispatch of each copy, or the one that passes its limits least."""
        nothing = self.model.first.rows.take(np.zeros(0, dtype=np.int64))
        fixed = Program(np.zeros(len(plan)), plan, plan, np.zeros(len(plan), dtype=bool), nothing)
        points = np.zeros((len(numbers), self.cuts.slope.shape[1]))
        cost, breach = np.zeros(len(numbers)), np.zeros(len(numbers))
        pending = np.arange(len(numbers))
        for passes in range(MAX_PASSES):
            batches = np.array_split(numbers[pending], -(-len(pending) // _BATCH))
            points[pending] = np.concatenate([self._solve(fixed, batch) for batch in batches])
            reading = self.physics.read(self.copies.steps[numbers[pending]], points[pending])
            cost[pending], breach[pending] = reading.cost, self.breach(reading.excess)
            changed = self.cuts.update(
                numbers[pending],
                points[pending],
                reading,
                looseness=looseness,
                retract=passes < RETRACTING_PASSES,
            )
            pending = pending[changed]
            if not len(pending):
                return Dispatch(points, cost, breach)
        raise SolverError("the linear model of the network did not settle on its true physics")

    def _solve(self, fixed: Program, numbers: Ints) -> Floats:
        program = self.program(fixed, numbers, slack_cost=SLACK_COST)
        program = program.with_cost_added(self.cost_columns(len(numbers)), np.ones(len(numbers)))
        solution = solve_linear(without_plan(program, fixed.width))
        if solution is None:
            raise SolverError("a step has no dispatch even with its network limits lifted")
        return self.points(numbers, np.concatenate([fixed.lower, solution.values]))


def without_plan(program: Program, width: int) -> Program:
    """Put in the values of the first columns, which are fixed."""
    rows = program.rows
    known = rows.matrix[:, :width] @ program.lower[:width]
    return Program(
        program.cost[width:],
        program.lower[width:],
        program.upper[width:],
        program.integer[width:],
        Rows(rows.matrix[:, width:], rows.lower - known, rows.upper - known),
    )
