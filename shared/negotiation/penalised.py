"""The master problem with ADMM's quadratic penalty. Its solver stays set up from one round to the next."""

import numpy as np

from shared.basics.arrays import Floats
from shared.lp import QuadraticSolver
from shared.negotiation.penalty import Penalty
from shared.robust import Bounds, Master, RobustProblem, solve_relaxed, solve_with_cuts

# Network cuts stay for later rounds, so one round need not add every cut that it could.
CUT_PASSES_A_ROUND = 4
# If the quadratic solver fails, chords replace the penalty. The shortest is this share of the tolerance.
FINEST_CHORD = 1 / 8


class PenalisedMaster:
    """The quadratic program of Relax and Refine."""

    def __init__(self, master: Master, tolerance_mw: float) -> None:
        self._master, self._free, self._finest_mw = master, master.bounds(), FINEST_CHORD * tolerance_mw
        self._solver: QuadraticSolver | None = None
        self._built_for: tuple[int, Bounds] | None = None

    def solve(self, committed: Bounds | None, penalty: Penalty, tolerance_factor: float) -> Floats | None:
        """Return the master problem's solution with free integers relaxed, or None if it is infeasible."""
        bounds = committed or self._free
        for passes in range(CUT_PASSES_A_ROUND):
            values = self._current_solver(bounds, penalty).solve(penalty.slope, penalty.curvature)
            if values is None:
                return self._solve_linear(bounds, penalty, tolerance_factor)
            if not self._master.update_cuts(values, tolerance_factor=tolerance_factor, retract=passes == 0):
                break
        return values

    def _current_solver(self, bounds: Bounds, penalty: Penalty) -> QuadraticSolver:
        known = self._built_for
        if not (self._solver and known and known[0] == self._master.revision and known[1] is bounds):
            self._solver = QuadraticSolver(self._master.program(bounds), penalty.columns)
            self._built_for = self._master.revision, bounds
        return self._solver

    def _solve_linear(self, bounds: Bounds, penalty: Penalty, tolerance_factor: float) -> Floats | None:
        """Solve with chords. Only the simplex method can tell an infeasible program from an ill-posed one."""
        problem = RobustProblem(
            [self._master],
            [bounds],
            lambda program, starts: penalty.around_target(program, self._finest_mw),
            tolerance_factor,
        )
        if (solution := solve_with_cuts(problem, solve_relaxed)) is None:
            return None
        values = self._current_solver(bounds, penalty).solve(penalty.slope, penalty.curvature)
        return np.array(solution.values[: self._master.program(bounds).width]) if values is None else values
