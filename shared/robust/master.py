"""The master problem of column-and-constraint generation (equation 42 of the paper)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.basics.variables import InStep
from shared.lp import Program, Rows
from shared.robust.adversary import Adversary, WorstCase
from shared.robust.recourse import Recourse
from shared.robust.uncertainty import UncertaintySet

Bounds = tuple[Floats, Floats]


class Master:
    """The problem of choosing the plan with the lowest worst-case cost over the scenarios found so far.

    Its columns are the plan, a copy of the dispatch for each scenario, any slacks, and the worst-case cost of
    the second stage (an epigraph variable). Without budgets of uncertainty the steps are independent, and
    each has its own epigraph variable. With budgets there is one, which is at least the cost of every known
    day.
    """

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet, adversary: Adversary) -> None:
        self.recourse, self.uncertainty, self.adversary = recourse, uncertainty, adversary
        self.model = recourse.model
        self.ids: Ints = np.zeros(0, dtype=np.int64)
        self.revision = 0  # rises whenever `program` would give another matrix
        self._days: list[Ints] = []
        self._quiet_day = recourse.scenarios.of_day(uncertainty.quiet_day())
        self._fixed_day: Ints | None = None
        self._add_day(self._quiet_day)
        if uncertainty.budgeted.any():
            self._add_day(recourse.scenarios.of_day(uncertainty.widest_day()))
            self._add_scenarios(recourse.scenarios.of_day(uncertainty.extreme()))

    @property
    def linking_days(self) -> int:
        """Return how many rows at the end of `program` add up the cost of a day; 0 without budgets."""
        return len(self._days) if self.uncertainty.budgeted.any() else 0

    def bounds(self) -> Bounds:
        """Return copies of the lower and upper bounds of the plan's columns."""
        return self.model.first.lower.copy(), self.model.first.upper.copy()

    def program(self, bounds: Bounds, *, slack_cost: float | None = None) -> Program:
        """Build the master problem with these bounds on the plan.

        With a `slack_cost`, network limits may be violated at that price.
        """
        first = replace(self.model.first, lower=bounds[0], upper=bounds[1])
        program = self.recourse.program(first, self.ids, slack_cost=slack_cost)
        costs = self.recourse.cost_columns(len(self.ids))
        if not self.uncertainty.budgeted.any():
            # Without budgets the worst case is the costliest scenario of each step.
            worst = program.width + self.recourse.scenarios.steps[self.ids]
            rows = Rows.from_terms([(costs, 1.0), (worst, -1.0)], -np.inf, 0.0)
            return program.with_columns(np.ones(self.model.steps), -np.inf, np.inf).with_rows(rows)
        days = costs[np.searchsorted(self.ids, np.array(self._days))]
        terms = [(step, 1.0) for step in days.T] + [(np.full(len(days), program.width), -1.0)]
        rows = Rows.from_terms(terms, -np.inf, 0.0)
        return program.with_columns(np.ones(1), -np.inf, np.inf).with_rows(rows)

    def plan(self, values: Floats) -> Floats:
        """Return the first-stage part of a solution of `program`."""
        return values[: self.model.first.width]

    def dispatch_columns(self, variables: Iterable[InStep]) -> Ints:
        """Return the columns of second-stage variables in `program`, with a row for each scenario."""
        model = self.model
        within = model.point_columns(variables) - model.physical_columns.shape[1]
        return np.asarray(
            model.first.width + np.arange(len(self.ids))[:, None] * model.dispatch_width + within
        )

    def update_cuts(self, values: Floats, *, tolerance_factor: float = 1.0, retract: bool = True) -> bool:
        """Check a solution against the true physics and correct the cuts. Return whether they changed."""
        cuts, physics, points = (
            self.recourse.cuts,
            self.recourse.physics,
            self.recourse.points(self.ids, values),
        )
        reading = physics.read(self.recourse.scenarios.steps[self.ids], points, thorough=False)
        changed = bool(
            cuts.update(
                self.ids,
                points,
                reading,
                tolerance_factor=tolerance_factor,
                retract=retract,
                harmless=self._harmless(values, reading.cost),
            ).any()
        )
        if not changed and retract and physics.limits.cost_has_corners:
            changed = cuts.move_to_corners(self.ids, points, physics)
        self.revision += int(changed)
        return changed

    def loosen_cuts(self, values: Floats, *, tolerance_factor: float) -> bool:
        """Loosen the cuts to admit a solution if the true physics accepts it. Return whether it does."""
        points = self.recourse.points(self.ids, values)
        reading = self.recourse.physics.read(self.recourse.scenarios.steps[self.ids], points)
        if self.recourse.violation(reading.excess).max() > tolerance_factor * 2:
            return False
        self.recourse.cuts.loosen_cuts(self.ids, points)
        self.revision += 1
        return True

    def find_worst_case(
        self, plan: Floats, *, tolerance_factor: float = 1.0, proof: bool = False
    ) -> WorstCase:
        """Return the plan's worst case, or its dispatch on the day that `fix_day` has set."""
        known = self.recourse.cuts.snapshot(self.ids)  # the search adds to the same pool of cuts
        if (day := self._fixed_day) is not None:
            dispatch = self.recourse.dispatch(plan, day, tolerance_factor=tolerance_factor)
            worst_case = WorstCase(day, dispatch.points, dispatch.cost, day[~dispatch.holds])
        else:
            worst_case = self.adversary.find_worst_case(plan, tolerance_factor=tolerance_factor, proof=proof)
        self.revision += int(known != self.recourse.cuts.snapshot(self.ids))
        return worst_case

    def add_worst_case(self, worst_case: WorstCase, values: Floats, *, margin: float) -> bool:
        """Add what the worst-case search found, and return whether the master problem grew.

        Scenarios with a violation are always added. The worst case itself is added only if it costs over
        `margin` more than the solution `values` expected.
        """
        expected = self.expected_cost(values)
        grown = self._add_scenarios(worst_case.violated)
        if worst_case.cost > expected + margin:
            grown |= self._add_day(worst_case.day)
        return grown

    def expected_cost(self, values: Floats) -> float:
        """Return the solution's worst-case second-stage cost over the scenarios found so far."""
        return float(values[-1] if self.uncertainty.budgeted.any() else values[-self.model.steps :].sum())

    def fix_day(self, day: Ints | None) -> None:
        """Plan for this day's scenarios alone, with no worst-case search. None turns the search back on."""
        self._fixed_day = day
        if day is not None:
            self.ids, self._days = np.unique(day), [day]
            self.revision += 1

    def _harmless(self, values: Floats, true_cost: Floats) -> Flags:
        """Return a mask of the scenarios whose true cost would not raise the solution's worst-case cost."""
        if not self.uncertainty.budgeted.any():
            return np.asarray(
                true_cost <= values[-self.model.steps :][self.recourse.scenarios.steps[self.ids]]
            )
        days = np.searchsorted(self.ids, np.array(self._days))
        return ~np.isin(np.arange(len(self.ids)), days[true_cost[days].sum(axis=1) > values[-1]])

    def _add_day(self, day: Ints) -> bool:
        """Add a day whose cost counts towards the worst case. Return whether it was new."""
        if self.uncertainty.budgeted.any():
            if any(np.array_equal(day, known) for known in self._days):
                return False
            self._days.append(day)
        elif np.isin(day, self.ids).all():
            return False
        self.ids = np.union1d(self.ids, day)
        self.revision += 1
        return True

    def _add_scenarios(self, ids: Ints) -> bool:
        """Add scenarios in which the plan must be feasible. Return whether any was new.

        Under budgets, a scenario's cost counts only once the scenario is part of a day.
        """
        fresh = np.setdiff1d(ids, self.ids)
        self.ids = np.union1d(self.ids, fresh)
        self.revision += int(len(fresh) > 0)
        return bool(len(fresh))
