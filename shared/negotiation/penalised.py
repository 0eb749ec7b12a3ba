"""An operator's answer to one round: the master with a quadratic penalty, kept set up between rounds."""

import numpy as np

from shared.basics.arrays import Floats
from shared.lp import QuadraticSolver
from shared.negotiation.penalty import Penalty
from shared.negotiation.tuning import CUT_PASSES_A_ROUND
from shared.robust import Bounds, Master, RobustProblem, solve_relaxed, solve_with_cuts


class PenalisedMaster:
    """The quadratic program of Relax and Refine."""

    def __init__(self, master: Master, finest_mw: float) -> None:
        self._master, self._free, self._finest_mw = master, master.bounds(), finest_mw
        self._solver: QuadraticSolver | None = None
        self._built_for: tuple[int, Bounds] | None = None

    def solve(self, committed: Bounds | None, penalty: Penalty, tolerance_factor: float) -> Floats | None:
        """The master's columns, with uncommitted integers relaxed; None if there is no plan."""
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
        """Only the simplex method can tell an infeasible program from a badly conditioned one."""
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
