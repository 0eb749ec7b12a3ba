"""The worst-case search by duality and big-M (equations 46-51 of the paper).

This search serves where a step has too many vertices to enumerate. It keeps a pool of vertices, each
dispatched under the true physics. A hill-climbing heuristic, which follows the gradient of the cost, fills
the pool cheaply. For a proof, a mixed-integer program over each step's dual then finds any worse vertex that
the pool lacks. Budgets of uncertainty link the steps, and are handled by Lagrangian relaxation.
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
_SHARE = 1e-6  # two costs count as equal if they differ by less than this share


class DualAdversary:
    """A worst-case search that uses the dual of each step's second stage."""

    name: Literal["dual"] = "dual"

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet) -> None:
        self._recourse, self._uncertainty = recourse, uncertainty
        self._steps = np.arange(len(uncertainty.swing))
        self._landmarks = [uncertainty.extreme(), uncertainty.extreme(-1), uncertainty.quiet_day()]
        days = [*self._landmarks, uncertainty.widest_day()]
        self._base = np.unique([recourse.scenarios.of_day(day) for day in days])
        self._last_day = self._base[:0]
        self.widenings = 0  # how often big-M was found too small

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
        raise SolverError("the dual worst-case search kept finding worse scenarios")

    def _programs(self, pool: "_Pool") -> list[StepProgram]:
        """Return each step's second stage, linearised at the pool's worst case."""
        points = pool.worst_case.points
        reading = self._recourse.physics.read(self._steps, points)
        return [
            step_program(self._recourse, pool.plan, t, points[t], reading, self._uncertainty.choices(t))
            for t in self._steps.tolist()
        ]

    def _climb(self, pool: "_Pool") -> Ints:
        """Return the costliest day within the budgets, with the cost linearised at the pool's worst case."""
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
        """Return vertices that violate a limit or make a costlier day; if none exist, ones already known.

        Violations are sought first. Then each step is searched alone, with the budgets priced at their
        multipliers. Only if the resulting upper bound lies above the pool's worst case is the whole day
        solved as one program.
        """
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
        """Find the step's vertex with the greatest cost, less `fees` for each profile that deviates.

        Return the dual program and its solution. Big-M bounds the slopes of the cost, and is first estimated
        from the slopes at known vertices. It is widened if the slopes at the answer reach it, or if the
        primal program costs more there than the dual said.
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
        """Return the worst case's deviations from one program, which joins all steps' duals by the budgets.

        The bound from each step's own solution is added as a valid inequality, to tighten the relaxation.
        """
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
    """Return the step's vertex with the largest violation of a limit, or None if no vertex has one."""
    if program.one_dispatch_fits_all():
        return None
    dual = program.dual(program.steepest_excess())
    if (solution := solve_linear(dual, absolute_gap=1e-7)) is None:
        raise SolverError("the dual adversary found no vertex")
    return vertex(dual, solution.values) if solution.objective < -1e-7 else None


class _Pool:
    """The vertices that have been dispatched for one plan, and the worst case among them."""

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
        """Dispatch the scenarios that are new and update the worst case. Return whether any was new."""
        if not len(fresh := np.setdiff1d(ids, self.ids)):
            return False
        recourse, old = self._recourse, self._dispatch
        new = recourse.dispatch(self.plan, fresh, tolerance_factor=self._tolerance_factor)
        if self._uncertainty.budgeted.any():  # rank by the linearised cost if higher, as the dual does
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
        """Return each budget's multiplier: what one more deviating step would add to the worst case."""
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
