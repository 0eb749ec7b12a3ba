"""The paper's adversary (46-51), for steps with too many vertices to list.

It keeps a pool of vertices, each dispatched under the true physics. Climbing along the cost's slopes fills
the pool cheaply; for a proof, each step's dual with big-M then finds what the pool lacks.
"""

from dataclasses import replace
from functools import reduce
from typing import Literal

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.basics.errors import SolverError
from shared.lp import Optimum, Program, Rows, solve_linear
from shared.robust.adversary import WorstCase, day_program, worst_among
from shared.robust.recourse import Dispatch, Recourse
from shared.robust.step_dual import Range, StepProgram, deviating, step_program, vertex
from shared.robust.two_stage import STEP_COST
from shared.robust.uncertainty import UncertaintySet

_CLIMBS = 3
_MAX_SEARCHES = 100
_MAX_WIDENINGS = 12
_SHARE = 1e-6  # of a step's cost, below which two costs count as equal


class DualAdversary:
    """Finds the worst day from the dual of each step's second stage."""

    name: Literal["dual"] = "dual"

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet) -> None:
        self._recourse, self._uncertainty = recourse, uncertainty
        self._steps = np.arange(len(uncertainty.swing))
        self._landmarks = [uncertainty.extreme(), uncertainty.extreme(-1), uncertainty.quiet_day()]
        days = [*self._landmarks, uncertainty.widest_day()]
        self._base = np.unique([recourse.scenarios.of_day(day) for day in days])
        self._last_day = self._base[:0]
        self.widenings = 0  # how often M was found too small

    def find_worst_case(self, plan: Floats, *, tolerance_factor: float, proof: bool) -> WorstCase:
        pool = _Pool(self._recourse, self._uncertainty, plan, tolerance_factor)
        pool.add(np.union1d(self._base, self._last_day))
        for _ in range(_CLIMBS):
            if not pool.add(self._climb(pool)):
                break
        for _ in range(_MAX_SEARCHES):
            if not proof or len(pool.worst_case.violated) or not pool.add(self._search(pool)):
                self._last_day = pool.worst_case.day
                return pool.worst_case
        raise SolverError("the dual adversary kept finding worse days")

    def _programs(self, pool: "_Pool") -> list[StepProgram]:
        points = pool.worst_case.points
        reading = self._recourse.physics.read(self._steps, points)
        return [
            step_program(self._recourse, pool.plan, t, points[t], reading, self._uncertainty.choices(t))
            for t in self._steps.tolist()
        ]

    def _climb(self, pool: "_Pool") -> Ints:
        """The day that would be worst if the slopes at the worst day so far held everywhere."""
        uncertainty, day = self._uncertainty, self._recourse.scenarios.deviations[pool.worst_case.day]
        slopes = np.array(
            [program.at(row)[1] for program, row in zip(self._programs(pool), day, strict=True)]
        )
        likely, other = uncertainty.extreme(), uncertainty.extreme(-1)
        best = np.where(slopes * other > slopes * likely + 1e-12, other, likely)
        rank = np.argsort(np.argsort(-slopes * best, axis=0, kind="stable"), axis=0)
        return self._recourse.scenarios.of_day(
            np.where(~uncertainty.budgeted | (rank < uncertainty.budget_steps), best, 0.0)
        )

    def _search(self, pool: "_Pool") -> Ints:
        """Vertices that violate a limit or would make a costlier day; known ones only, if there are none."""
        programs, scenarios = self._programs(pool), self._recourse.scenarios
        violating = {
            t: found for t, p in enumerate(programs) if (found := _most_excess(p.excess_only())) is not None
        }
        if violating:
            ids = scenarios.ids(np.array(list(violating)), np.array(list(violating.values())))
            if not np.isin(ids, pool.ids).all():
                return ids
        fees = pool.budget_prices()
        day = scenarios.deviations[pool.worst_case.day]
        duals, solutions = zip(
            *(self._costliest(p, t, day[t], fees) for t, p in enumerate(programs)), strict=True
        )
        ids = scenarios.of_day(np.array([vertex(d, s.values) for d, s in zip(duals, solutions, strict=True)]))
        if not self._uncertainty.budgeted.any() or not np.isin(ids, pool.ids).all():
            return ids
        bound = float(fees @ self._uncertainty.budget_steps) - sum(solution.bound for solution in solutions)
        slack = 10 * _SHARE * (1 + sum(abs(solution.objective) for solution in solutions))
        if bound <= pool.worst_case.cost + slack:
            return ids
        return scenarios.of_day(self._whole_day(list(duals), list(solutions), fees, slack))

    def _costliest(
        self, program: StepProgram, step: int, worst: Floats, fees: Floats
    ) -> tuple[Program, Optimum]:
        """The vertex with the greatest cost less `fees` for each profile that is off.

        M starts from the slopes at known vertices. It was too small if the answer's slopes reach it, or if
        the primal program there costs more than the dual said.
        """
        seen = np.array([program.at(row)[1] for row in (worst, *(day[step] for day in self._landmarks))])
        low, high = np.minimum(seen.min(axis=0), 0.0), np.maximum(seen.max(axis=0), 0.0)
        pad = 0.25 * (high - low) + 1e-3 * np.abs(program.shift).max(axis=0) + 1e-9
        for _ in range(_MAX_WIDENINGS):
            slopes: Range = 2 * low - pad, 2 * high + pad
            dual = program.dual(slopes)
            dual = dual.with_cost_added(deviating(dual).ravel(), np.tile(fees, 2))
            if (solution := solve_linear(dual, absolute_gap=1e-7)) is not None:
                found = vertex(dual, solution.values)
                cost, slope = program.at(found)
                within = np.all((slopes[0] < slope) & (slope < slopes[1]))
                if within and cost - fees @ np.abs(found) <= _SHARE * (1 + abs(cost)) - solution.objective:
                    return dual, solution
                low, high = np.minimum(low, slope), np.maximum(high, slope)
            pad = 4 * pad
            self.widenings += 1
        raise SolverError("no big-M was large enough for the dual adversary")

    def _whole_day(self, duals: list[Program], solutions: list[Optimum], fees: Floats, gap: float) -> Floats:
        """One program, whose steps only the budget rows tie. Each step's own optimum bounds its part."""
        parts = []
        for dual, solution in zip(duals, solutions, strict=True):
            used = np.flatnonzero(dual.cost)
            floor = Rows.from_entries(
                0 * used, used, dual.cost[used], np.array([solution.bound - 1e-9]), np.array([np.inf])
            )
            parts.append(dual.with_rows(floor).with_cost_added(deviating(dual).ravel(), -np.tile(fees, 2)))
        starts = np.cumsum([0, *(part.width for part in parts)])
        off = np.vstack([start + deviating(part) for start, part in zip(starts, parts, strict=False)])
        most = np.where(self._uncertainty.budgeted, self._uncertainty.budget_steps, np.inf)
        program = reduce(Program.beside, parts).with_rows(
            Rows.from_terms([(row, 1.0) for row in off], 0.0, most)
        )
        if (whole := solve_linear(program, absolute_gap=gap)) is None:
            raise SolverError("no day fits the budgets of uncertainty")
        return np.array(
            [vertex(part, whole.values[start:]) for start, part in zip(starts, parts, strict=False)]
        )


def _most_excess(program: StepProgram) -> Floats | None:
    if program.one_dispatch_fits_all():
        return None
    dual = program.dual(program.steepest_excess())
    if (solution := solve_linear(dual, absolute_gap=1e-7)) is None:
        raise SolverError("the dual adversary found no vertex")
    return vertex(dual, solution.values) if solution.objective < -1e-7 else None


class _Pool:
    """Vertices as one plan meets them, and the worst day among them."""

    def __init__(
        self, recourse: Recourse, uncertainty: UncertaintySet, plan: Floats, tolerance_factor: float
    ) -> None:
        self._recourse = recourse
        self._uncertainty = uncertainty
        self.plan = plan
        self._tolerance_factor = tolerance_factor
        self.ids: Ints = np.zeros(0, dtype=np.int64)
        self._dispatch = Dispatch(np.zeros((0, recourse.cuts.slope.shape[1])), np.zeros(0), np.zeros(0))
        self.worst_case: WorstCase

    def add(self, ids: Ints) -> bool:
        if not len(fresh := np.setdiff1d(ids, self.ids)):
            return False
        recourse, old = self._recourse, self._dispatch
        new = recourse.dispatch(self.plan, fresh, tolerance_factor=self._tolerance_factor)
        if self._uncertainty.budgeted.any():  # the dual ranks days by the model's cost, which is never lower
            modelled = new.points[:, recourse.model.physical_columns.shape[1] + STEP_COST]
            new = replace(new, cost=np.maximum(new.cost, modelled))
        self.ids = np.append(self.ids, fresh)
        self._dispatch = Dispatch(
            np.vstack([old.points, new.points]),
            np.append(old.cost, new.cost),
            np.append(old.violation, new.violation),
        )
        self.worst_case = worst_among(
            recourse, self._uncertainty, self.ids, self._dispatch, self._tolerance_factor
        )
        return True

    def budget_prices(self) -> Floats:
        """What one more step of each profile's budget would add to the worst day of the pool."""
        uncertainty, scenarios = self._uncertainty, self._recourse.scenarios
        prices = np.zeros(len(uncertainty.names))
        if uncertainty.budgeted.any():
            program = day_program(
                uncertainty, scenarios.steps[self.ids], scenarios.deviations[self.ids], self._dispatch.cost
            )
            if (solution := solve_linear(program.relaxed())) is None:
                raise SolverError("no day fits the budgets of uncertainty")
            prices[uncertainty.budgeted] = np.maximum(-solution.row_duals[len(uncertainty.swing) :], 0.0)
        return prices
