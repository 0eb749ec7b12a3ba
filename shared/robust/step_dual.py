"""One step's second stage as a linear program that depends on the deviations, and its dual.

The worst case maximises, over the deviations, a cost that is itself a minimum over the dispatch. Strong
duality turns that into one maximisation, whose bilinear terms are linearised with binaries and big-M
(equations 46-51 of the paper).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shared.basics.arrays import Floats, Ints
from shared.basics.errors import SolverError
from shared.lp import Optimum, Program, Rows, presolve, solve_linear
from shared.robust.physics import Reading
from shared.robust.recourse import Recourse, without_plan
from shared.robust.tuning import ACCEPTED_TOLERANCES
from shared.robust.two_stage import STEP_COST

MOST_LIMITS = 1000  # in one step's program; a larger network keeps those that are nearest to being active
Range = tuple[Floats, Floats]


@dataclass(frozen=True)
class StepProgram:
    """The program that minimises `cost @ y` subject to `matrix @ y + shift @ deviation >= right`.

    `y` is the step's dispatch, followed by one slack that all network limits share. `choices` lists the
    deviations (-1, 0 or 1) that each profile may take.
    """

    cost: Floats
    matrix: Floats
    shift: Floats
    right: Floats
    choices: list[tuple[int, ...]]

    def at(self, deviation: Floats) -> tuple[float, Floats]:
        """Return the optimal cost at these deviations, and its slope with respect to each of them."""
        if (solution := self._solve(self.right - self.shift @ deviation)) is None:
            raise SolverError("a step has no dispatch even with its network limits lifted")
        return solution.objective, -solution.row_duals @ self.shift

    def excess_only(self) -> "StepProgram":
        """Return the feasibility problem, which minimises the largest excess over a network limit.

        Columns with no upper bound, and the rows that contain them, only define costs and are left out.
        """
        bounded = ((self.matrix < 0) & ((self.matrix != 0).sum(axis=1) == 1)[:, None]).any(axis=0)
        bounded[-1] = True
        kept = ~self.matrix[:, ~bounded].any(axis=1)
        cost = np.append(np.zeros(bounded.sum() - 1), 1.0)
        return StepProgram(
            cost, self.matrix[kept][:, bounded], self.shift[kept], self.right[kept], self.choices
        )

    def one_dispatch_fits_all(self) -> bool:
        """Return whether a single dispatch is feasible at every vertex. Call this on `excess_only()`.

        If so, no vertex violates a limit, and the mixed-integer search for one can be skipped.
        """
        ends = np.array([(min(ways), max(ways)) for ways in self.choices]).T
        worst = np.minimum(self.shift * ends[0], self.shift * ends[1]).sum(axis=1)
        solution = self._solve(self.right - worst)  # None if a constraint ties the dispatch to a profile
        return solution is not None and solution.objective <= 1e-9

    def steepest_excess(self) -> Range:
        """Return lower and upper bounds on the slopes of the excess. Call this on `excess_only()`.

        The bounds follow from the coefficients, so as big-M values they need no check afterwards.
        """
        soft = self.matrix[:, -1] != 0
        hard = np.abs(self.matrix[~soft, :-1])
        # `reach` is how far a column must move when the right-hand side of a hard row moves by one unit.
        reach = np.divide(1.0, hard, out=np.zeros_like(hard), where=hard > 0)
        dragged = np.abs(self.matrix[soft, :-1]) @ reach.T @ np.abs(self.shift[~soft])
        most = (np.abs(self.shift[soft]) + dragged).max(axis=0)
        return -most, most

    def dual(self, slopes: Range) -> Program:
        """Build the mixed-integer program that finds the costliest vertex. Its optimum is minus that cost.

        `slopes` holds the big-M values: a lower and an upper bound on the cost's slope for each profile. The
        columns are the multipliers, then each profile's slope split into three parts for the deviations -1, 0
        and 1, then a binary for each part. Only the part whose binary is 1 can be nonzero, which makes slope
        times deviation linear (equations 47-51 of the paper).
        """
        rows, profiles = self.shift.shape
        ways = np.tile([-1.0, 0.0, 1.0], profiles)
        allowed = np.array([way in choice for choice in self.choices for way in (-1, 0, 1)], dtype=float)
        summed, each = sparse.kron(sparse.eye(profiles), np.ones((1, 3))), sparse.eye(len(ways))
        low, high = (sparse.diags(np.repeat(bound, 3)) for bound in slopes)
        matrix = sparse.block_array(
            [
                [sparse.csr_array(self.matrix.T), None, None],
                [sparse.csr_array(self.shift.T), summed, None],
                [None, None, summed],
                [None, each, -low],
                [None, -each, high],
            ],
            format="csr",
        )
        equal = np.concatenate([self.cost, np.zeros(profiles), np.ones(profiles)])
        free, nothing = np.full(len(ways), np.inf), np.zeros(len(ways))
        return Program(
            np.concatenate([-self.right, -ways, nothing]),
            np.concatenate([np.zeros(rows), -free, nothing]),
            np.concatenate([np.full(rows, np.inf), free, allowed]),
            np.arange(rows + 2 * len(ways)) >= rows + len(ways),
            Rows(matrix, np.concatenate([equal, nothing, nothing]), np.concatenate([equal, free, free])),
        )

    def _solve(self, right: Floats) -> Optimum | None:
        free = np.full(len(self.cost), np.inf)
        rows = Rows(sparse.csr_array(self.matrix), right, np.full(len(right), np.inf))
        return solve_linear(Program(self.cost, -free, free, np.zeros(len(free), dtype=bool), rows))


def deviating(dual: Program) -> Ints:
    """Return the dual's binary columns: a row for downward and one for upward deviation, by profile."""
    return np.flatnonzero(dual.integer).reshape(-1, 3).T[[0, 2]]


def vertex(dual: Program, values: Floats) -> Floats:
    """Return each profile's deviation (-1, 0 or 1) in a solution of the dual."""
    down, up = values[deviating(dual)].round()
    return np.asarray(up - down)


def step_program(
    recourse: Recourse,
    plan: Floats,
    step: int,
    point: Floats,
    reading: Reading,
    choices: list[tuple[int, ...]],
) -> StepProgram:
    """Build one step's second stage for a fixed plan, with the network linearised.

    The limits enter as their tangents at `point`, together with the step's known cuts. Any that cannot become
    active within the variables' bounds is left out. `reading` has a row for each step of the day.
    """
    model, limits, cuts = recourse.model, recourse.physics.limits, recourse.cuts
    excess = reading.excess[step] / limits.unit
    nearest = np.argsort(-np.where(limits.defining & np.isfinite(excess), np.inf, excess))[:MOST_LIMITS]
    nearest = nearest[np.isfinite(excess[nearest])]
    tangents = reading.gradient(np.full(len(nearest), step), nearest) / limits.unit[nearest, None]
    known = recourse.scenarios.steps[cuts.scenario] == step
    limit, slope = np.append(nearest, cuts.limit[known]), np.vstack([tangents, cuts.slope[known]])
    offset = np.append(excess[nearest] - tangents @ point, cuts.offset[known])
    soft, fixed = ~limits.defining[limit], model.physical_columns.shape[1]
    room = (
        soft * ACCEPTED_TOLERANCES * (limits.tolerance / limits.unit)[limit]
        - offset
        - slope[:, :fixed] @ point[:fixed]
    )

    own = slice(*model.first_row_of_step[step : step + 2])
    rules = model.scenario_rows(np.array([step]), np.zeros((1, len(choices))))
    width = model.dispatch_width
    profiles = len(choices)
    rules = replace(
        rules, matrix=sparse.hstack([rules.matrix, sparse.csr_array(model.on_deviation[own])], format="csr")
    )
    columns = len(plan) + width + profiles
    box = Program(
        np.zeros(columns),
        np.concatenate([plan, model.dispatch_lower[step], -np.ones(profiles)]),
        np.concatenate([plan, model.dispatch_upper[step], np.ones(profiles)]),
        np.zeros(columns, dtype=bool),
        rules,
    )
    hard = without_plan(box, len(plan))
    if (reduction := presolve(hard)) is None:
        raise SolverError("a step has no dispatch even with its network limits lifted")
    lower, upper = reduction.fixed_values.copy(), reduction.fixed_values.copy()
    lower[reduction.free], upper[reduction.free] = reduction.program.lower, reduction.program.upper
    slope = slope[:, fixed:]
    reach = (slope * np.where(slope > 0, upper, np.where(slope < 0, lower, 0.0))).sum(axis=1)
    binds = reach > room

    dense = np.vstack([hard.rows.matrix.toarray(), np.eye(width, width + profiles)])
    at_least, at_most = np.append(hard.rows.lower, lower[:width]), np.append(hard.rows.upper, upper[:width])
    at_least[: len(hard.rows.lower)][(dense[: len(hard.rows.lower)] != 0).sum(axis=1) == 1] = -np.inf
    at_most[: len(hard.rows.lower)][(dense[: len(hard.rows.lower)] != 0).sum(axis=1) == 1] = np.inf
    matrix = np.vstack([dense, -dense, -slope[binds], np.zeros(width + profiles)])
    right = np.concatenate([at_least, -at_most, -room[binds], [0.0]])
    slack = np.concatenate([np.zeros(2 * len(dense)), soft[binds], [1.0]])
    real = np.isfinite(right)
    cost = np.append(np.arange(width) == STEP_COST, recourse.slack_cost)
    return StepProgram(
        cost, np.column_stack([matrix[:, :width], slack])[real], matrix[real, width:], right[real], choices
    )
