"""An operator's answer to one round: the master with a quadratic penalty, kept set up between rounds."""

import numpy as np

from shared.arrays import Floats
from shared.robust.master import Bounds, Master
from shared.robust.penalty import Penalty
from shared.robust.planning import converge, relaxation
from shared.robust.problem import Problem
from shared.robust.solvers import QuadraticSolver

_PASSES = 4  # cuts outlive the round, so the physics need not settle in each


class Rounds:
    def __init__(self, master: Master, finest_mw: float) -> None:
        self._master, self._finest_mw = master, finest_mw
        self._solver: QuadraticSolver | None = None
        self._built_for: tuple[int, Bounds] | None = None

    def solve(self, bounds: Bounds, penalty: Penalty, *, looseness: float) -> Floats | None:
        """The master's columns, with whole numbers relaxed; None if no plan fits the bounds."""
        for passes in range(_PASSES):
            values = self._current_solver(bounds).solve(penalty.slope, penalty.curvature)
            if values is None:
                return self._solve_linear(bounds, penalty, looseness)
            if not self._master.tighten(values, looseness=looseness, retract=passes == 0):
                break
        return values

    def _current_solver(self, bounds: Bounds) -> QuadraticSolver:
        known = self._built_for
        if not (self._solver and known and known[0] == self._master.revision and known[1] is bounds):
            nominations = self._master.model.plan_columns["nomination"].ravel()
            self._solver = QuadraticSolver(self._master.program(bounds), nominations)
            self._built_for = self._master.revision, bounds
        return self._solver

    def _solve_linear(self, bounds: Bounds, penalty: Penalty, looseness: float) -> Floats | None:
        """Only the simplex method can tell an infeasible program from a badly conditioned one."""
        problem = Problem(
            [self._master],
            [bounds],
            lambda program, starts: penalty.around_target(program, self._finest_mw),
            looseness,
        )
        if (solution := converge(problem, relaxation)) is None:
            return None
        values = self._current_solver(bounds).solve(penalty.slope, penalty.curvature)
        return np.array(solution.values[: self._master.program(bounds).width]) if values is None else values
