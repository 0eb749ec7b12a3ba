"""A compiled two-stage model, from which the second stage is copied for any step and deviation."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shared.basics.arrays import Floats, Ints, tidy
from shared.basics.errors import ModelError
from shared.basics.variables import DayAhead, Decision, Shortfall, Solved, Variable
from shared.lp import Program, Rows

STEP_COST = 0  # the first dispatch column


@dataclass(frozen=True)
class TwoStage:
    """The first stage as a program, and the rows of each step's second stage."""

    first: Program
    plan_columns: dict[DayAhead, Ints]  # one for each step
    in_point: list[Decision]  # the columns of an operating point, before the deviations
    physical_columns: Ints  # [steps, n]: the plan columns that the network sees
    dispatch_lower: Floats  # [steps, dispatch columns]
    dispatch_upper: Floats
    step_rows: Rows  # the second stage's rows, by step; the matrix is their part over the plan
    on_dispatch: sparse.csr_array
    on_deviation: Floats
    first_row_of_step: Ints
    shortfalls: dict[DayAhead, Shortfall]

    @property
    def steps(self) -> int:
        return len(self.dispatch_lower)

    @property
    def dispatch_width(self) -> int:
        return int(self.dispatch_lower.shape[1])

    def scenario_rows(self, steps: Ints, deviations: Floats) -> Rows:
        """Rows over the plan and then each scenario's own dispatch columns."""
        counts = np.diff(self.first_row_of_step)[steps]
        scenario = np.repeat(np.arange(len(steps)), counts)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        picked = self.first_row_of_step[steps][scenario] + within
        rows, own = self.step_rows.take(picked), self.on_dispatch[picked]
        columns = own.indices + np.repeat(scenario, np.diff(own.indptr)) * self.dispatch_width
        own = sparse.csr_array(
            (own.data, columns, own.indptr), shape=(len(picked), len(steps) * self.dispatch_width)
        )
        known = (self.on_deviation[picked] * deviations[scenario]).sum(axis=1)
        return Rows(sparse.hstack([rows.matrix, own], format="csr"), rows.lower - known, rows.upper - known)

    def points(self, plan: Floats, steps: Ints, dispatch: Floats, deviations: Floats) -> Floats:
        """Operating points as the network sees them: plan, dispatch and deviation side by side."""
        return np.hstack([plan[self.physical_columns[steps]], dispatch, deviations])

    def columns(self, variables: Iterable[DayAhead]) -> Ints:
        """Where variables stand in a plan, [variables, steps]."""
        return np.array([self.plan_columns[v] for v in variables], dtype=np.int64).reshape(-1, self.steps)

    def columns_of(self, variable: Variable) -> Ints:
        assert isinstance(variable, DayAhead)
        return self.plan_columns[variable]

    def planned(self, plan: Floats) -> dict[Variable, Floats]:
        """The values of the day-ahead variables."""
        return {variable: tidy(plan[columns]) for variable, columns in self.plan_columns.items()}

    def point_columns(self, variables: Iterable[Decision]) -> Ints:
        """Where variables stand in an operating point."""
        return np.array([self.in_point.index(variable) for variable in variables], dtype=np.int64)

    def solved(self, plan: Floats, points: Floats) -> dict[Variable, Floats]:
        """The values of all variables, given an operating point for each step."""
        found: dict[Variable, Floats] = dict(zip(self.in_point, tidy(points).T, strict=False))
        return found | self.planned(plan)

    def solved_step(self, planned: Solved, step: int, point: Floats) -> dict[Variable, float]:
        """The same for one step, from day-ahead variables and that step's operating point."""
        found: dict[Variable, float] = dict(zip(self.in_point, tidy(point).tolist(), strict=False))
        return found | {variable: float(values[step]) for variable, values in planned.items()}

    def plan_from(self, solved: Solved) -> Floats:
        """A plan that can be dispatched. Refuses if a variable on which the dispatch depends is missing."""
        plan, needed = np.zeros(self.first.width), np.zeros(self.first.width, dtype=bool)
        needed[self.physical_columns] = needed[self.step_rows.matrix.indices] = True
        for variable, columns in self.plan_columns.items():
            if variable in solved:
                plan[columns] = solved[variable]
            elif needed[columns].any() and variable not in self.shortfalls:
                raise ModelError(f'{variable.owner} does not restore "{variable.name}" from its stored plan')
        return plan
