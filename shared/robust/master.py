"""The master problem of column-and-constraint generation (42): a plan against the days found so far."""

from dataclasses import replace

import numpy as np

from shared.arrays import Flags, Floats, Ints
from shared.robust.adversary import Adversary, Verdict
from shared.robust.program import Program, Rows
from shared.robust.recourse import Recourse
from shared.robust.uncertainty import UncertaintySet

Bounds = tuple[Floats, Floats]


class Master:
    """Its columns are the plan, each copy's dispatch, any slacks, and the worst-case cost."""

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet, adversary: Adversary) -> None:
        self.recourse, self.uncertainty, self.adversary = recourse, uncertainty, adversary
        self.model = recourse.model
        self.numbers: Ints = np.zeros(0, dtype=np.int64)
        self.revision = 0  # rises whenever `program` would give another matrix
        self._days: list[Ints] = []
        self._quiet_day = recourse.copies.of_day(uncertainty.quiet_day())
        self._fixed_day: Ints | None = None
        self._add_day(self._quiet_day)
        if uncertainty.budgeted.any():
            self._add_day(recourse.copies.of_day(uncertainty.widest_day()))
            self._add_copies(recourse.copies.of_day(uncertainty.extreme()))

    def bounds(self) -> Bounds:
        return self.model.first.lower.copy(), self.model.first.upper.copy()

    def program(self, bounds: Bounds, *, slack_cost: float | None = None) -> Program:
        first = replace(self.model.first, lower=bounds[0], upper=bounds[1])
        program = self.recourse.program(first, self.numbers, slack_cost=slack_cost)
        costs = self.recourse.cost_columns(len(self.numbers))
        if not self.uncertainty.budgeted.any():
            # Without budgets the adversary picks each step on its own.
            worst = program.width + self.recourse.copies.steps[self.numbers]
            rows = Rows.from_terms([(costs, 1.0), (worst, -1.0)], -np.inf, 0.0)
            return program.with_columns(np.ones(self.model.steps), -np.inf, np.inf).with_rows(rows)
        days = costs[np.searchsorted(self.numbers, np.array(self._days))]
        terms = [(step, 1.0) for step in days.T] + [(np.full(len(days), program.width), -1.0)]
        rows = Rows.from_terms(terms, -np.inf, 0.0)
        return program.with_columns(np.ones(1), -np.inf, np.inf).with_rows(rows)

    def plan(self, values: Floats) -> Floats:
        return values[: self.model.first.width]

    def tighten(self, values: Floats, *, looseness: float = 1.0, retract: bool = True) -> bool:
        """Check a solution against the true physics; True if the cuts changed."""
        points = self.recourse.points(self.numbers, values)
        reading = self.recourse.physics.read(self.recourse.copies.steps[self.numbers], points, thorough=False)
        changed = self.recourse.cuts.update(
            self.numbers,
            points,
            reading,
            looseness=looseness,
            retract=retract,
            harmless=self._harmless(values, reading.cost),
        )
        self.revision += int(changed.any())
        return bool(changed.any())

    def admit(self, values: Floats, *, looseness: float) -> bool:
        """If the true physics accepts a solution that the cuts do not, move them out to it."""
        points = self.recourse.points(self.numbers, values)
        reading = self.recourse.physics.read(self.recourse.copies.steps[self.numbers], points)
        if self.recourse.breach(reading.excess).max() > looseness * 2:
            return False
        self.recourse.cuts.admit(self.numbers, points)
        self.revision += 1
        return True

    def challenge(self, plan: Floats, *, looseness: float = 1.0, proof: bool = False) -> Verdict:
        known = self.recourse.cuts.snapshot(self.numbers)  # the adversary's cuts are the master's too
        if (day := self._fixed_day) is not None:
            dispatch = self.recourse.dispatch(plan, day, looseness=looseness)
            verdict = Verdict(day, dispatch.points, float(dispatch.cost.sum()), day[~dispatch.holds])
        else:
            verdict = self.adversary.attack(plan, looseness=looseness, proof=proof)
        self.revision += int(known != self.recourse.cuts.snapshot(self.numbers))
        return verdict

    def learn(self, verdict: Verdict, values: Floats, *, margin: float) -> bool:
        """Take in what the adversary found; True if that changes the master by more than `margin`."""
        expected = self.expected_cost(values)
        grown = self._add_copies(verdict.broken)
        if verdict.cost > expected + margin:
            grown |= self._add_day(verdict.day)
        return grown

    def expected_cost(self, values: Floats) -> float:
        """The second-stage cost of the worst day that the master knows."""
        return float(values[-1] if self.uncertainty.budgeted.any() else values[-self.model.steps :].sum())

    def fix_day(self, day: Ints | None) -> None:
        """Plan for this day alone, with no adversary; None lets the adversary back in."""
        self._fixed_day = day
        if day is not None:
            self.numbers, self._days = np.unique(day), [day]
            self.revision += 1

    def _harmless(self, values: Floats, true_cost: Floats) -> Flags:
        """The copies that, even at their true cost, are part of no day worse than the master expects."""
        if not self.uncertainty.budgeted.any():
            return np.asarray(
                true_cost <= values[-self.model.steps :][self.recourse.copies.steps[self.numbers]]
            )
        days = np.searchsorted(self.numbers, np.array(self._days))
        return ~np.isin(np.arange(len(self.numbers)), days[true_cost[days].sum(axis=1) > values[-1]])

    def _add_day(self, day: Ints) -> bool:
        if self.uncertainty.budgeted.any():
            if any(np.array_equal(day, known) for known in self._days):
                return False
            self._days.append(day)
        elif np.isin(day, self.numbers).all():
            return False
        self.numbers = np.union1d(self.numbers, day)
        self.revision += 1
        return True

    def _add_copies(self, numbers: Ints) -> bool:
        """Copies that must be feasible; their cost counts once they are part of a day."""
        fresh = np.setdiff1d(numbers, self.numbers)
        self.numbers = np.union1d(self.numbers, fresh)
        self.revision += int(len(fresh) > 0)
        return bool(len(fresh))
