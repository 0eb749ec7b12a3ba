"""One step's second stage as a linear program in the deviations, and its dual with big-M (46-51)."""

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

MOST_LIMITS = 1000  # of one step; a larger network is represented by those nearest to binding
Range = tuple[Floats, Floats]


@dataclass(frozen=True)
class StepProgram:
    """Minimise `cost @ y` with `matrix @ y + shift @ deviation >= right`; `y` ends with the limits' slack."""

    cost: Floats
    matrix: Floats
    shift: Floats
    right: Floats
    choices: list[tuple[int, ...]]

    def at(self, deviation: Floats) -> tuple[float, Floats]:
        """The cost, and how it changes with each deviation."""
        if (solution := self._solve(self.right - self.shift @ deviation)) is None:
            raise SolverError("a step has no dispatch even with its network limits lifted")
        return solution.objective, -solution.row_duals @ self.shift

    def excess_only(self) -> "StepProgram":
        """The program whose cost is the largest excess. Rows that only price things are left out."""
        bounded = ((self.matrix < 0) & ((self.matrix != 0).sum(axis=1) == 1)[:, None]).any(axis=0)
        bounded[-1] = True
        kept = ~self.matrix[:, ~bounded].any(axis=1)
        cost = np.append(np.zeros(bounded.sum() - 1), 1.0)
        return StepProgram(
            cost, self.matrix[kept][:, bounded], self.shift[kept], self.right[kept], self.choices
        )

    def one_dispatch_fits_all(self) -> bool:
        """For `excess_only`: a proof that no vertex violates a limit, which spares the search for one."""
        ends = np.array([(min(ways), max(ways)) for ways in self.choices]).T
        worst = np.minimum(self.shift * ends[0], self.shift * ends[1]).sum(axis=1)
        solution = self._solve(self.right - worst)  # none where a rule makes the dispatch follow a profile
        return solution is not None and solution.objective <= 1e-9

    def steepest_excess(self) -> Range:
        """For `excess_only`: bounds on its slopes that need no check."""
        soft = self.matrix[:, -1] != 0
        hard = np.abs(self.matrix[~soft, :-1])
        reach = np.divide(
            1.0, hard, out=np.zeros_like(hard), where=hard > 0
        )  # of a column, for each unit of a row
        dragged = np.abs(self.matrix[soft, :-1]) @ reach.T @ np.abs(self.shift[~soft])
        most = (np.abs(self.shift[soft]) + dragged).max(axis=0)
        return -most, most

    def dual(self, slopes: Range) -> Program:
        """Its least value is minus the greatest cost at a vertex whose slopes lie within `slopes`.

        Columns: the multipliers; each profile's slope split by the way it deviates (-1, 0, 1); and a binary
        for each of those. The split turns slope times deviation into a linear term (47-51).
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
    """The binaries that move a profile down and up, [2, profiles]."""
    return np.flatnonzero(dual.integer).reshape(-1, 3).T[[0, 2]]


def vertex(dual: Program, values: Floats) -> Floats:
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
    """`reading` holds a row a step. Every limit comes in as its tangent at `point`, beside the known cuts."""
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
