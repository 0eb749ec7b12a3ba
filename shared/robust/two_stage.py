"""A two-stage model in matrix form, from which the second stage is copied for any scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shared.basics.arrays import Floats, Ints, tidy
from shared.basics.errors import ModelError
from shared.basics.variables import DayAhead, Decision, Shortfall, Solved, Variable
from shared.lp import Program, Rows

STEP_COST = 0  # the first dispatch column holds the step's cost


@dataclass(frozen=True)
class TwoStage:
    """The first stage as a program, and the constraints of each step's second stage.

    A second-stage row keeps `step_rows.matrix @ plan + on_dispatch @ dispatch + on_deviation @ deviations`
    within the bounds of `step_rows`.
    """

    first: Program
    plan_columns: dict[DayAhead, Ints]  # each day-ahead variable's column in each step
    in_point: list[Decision]  # the variables of an operating point in order, before the deviations
    physical_columns: Ints  # a row for each step, with the plan's columns that act on the network
    dispatch_lower: Floats  # a row for each step and a column for each second-stage variable
    dispatch_upper: Floats
    step_rows: Rows  # the second stage's rows, sorted by step, with their coefficients on the plan
    on_dispatch: sparse.csr_array
    on_deviation: Floats
    first_row_of_step: Ints
    shortfalls: dict[DayAhead, Shortfall]

    @property
    def steps(self) -> int:
        return len(self.dispatch_lower)

    @property
    def dispatch_width(self) -> int:
        """Return the number of second-stage variables in one step."""
        return int(self.dispatch_lower.shape[1])

    def scenario_rows(self, steps: Ints, deviations: Floats) -> Rows:
        """Return the scenarios' constraints, over the plan's columns and then each scenario's dispatch."""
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
        """Return an operating point for each scenario: its physical plan columns, dispatch and deviations."""
        return np.hstack([plan[self.physical_columns[steps]], dispatch, deviations])

    def columns(self, variables: Iterable[DayAhead]) -> Ints:
        """Return the variables' columns in a plan, with a row for each variable and an entry per step."""
        return np.array([self.plan_columns[v] for v in variables], dtype=np.int64).reshape(-1, self.steps)

    def columns_of(self, variable: Variable) -> Ints:
        """Return a day-ahead variable's column in a plan for each step."""
        assert isinstance(variable, DayAhead)
        return self.plan_columns[variable]

    def planned(self, plan: Floats) -> dict[Variable, Floats]:
        """Return each day-ahead variable's values in a plan, one for each step."""
        return {variable: tidy(plan[columns]) for variable, columns in self.plan_columns.items()}

    def point_columns(self, variables: Iterable[Decision]) -> Ints:
        """Return the variables' columns in an operating point."""
        return np.array([self.in_point.index(variable) for variable in variables], dtype=np.int64)

    def solved(self, plan: Floats, points: Floats) -> dict[Variable, Floats]:
        """Return the values of all variables, given the plan and an operating point for each step."""
        found: dict[Variable, Floats] = dict(zip(self.in_point, tidy(points).T, strict=False))
        return found | self.planned(plan)

    def solved_step(self, planned: Solved, step: int, point: Floats) -> dict[Variable, float]:
        """Return the values of all variables in one step, given the plan and that step's operating point."""
        found: dict[Variable, float] = dict(zip(self.in_point, tidy(point).tolist(), strict=False))
        return found | {variable: float(values[step]) for variable, values in planned.items()}

    def plan_from(self, solved: Solved) -> Floats:
        """Rebuild a plan's columns from stored values, so that the plan can be dispatched.

        Raise `ModelError` if a variable on which the dispatch depends is missing.
        """
        plan, needed = np.zeros(self.first.width), np.zeros(self.first.width, dtype=bool)
        needed[self.physical_columns] = needed[self.step_rows.matrix.indices] = True
        for variable, columns in self.plan_columns.items():
            if variable in solved:
                plan[columns] = solved[variable]
            elif needed[columns].any() and variable not in self.shortfalls:
                raise ModelError(f'{variable.owner} does not restore "{variable.name}" from its stored plan')
        return plan
