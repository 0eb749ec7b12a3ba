"""Solves many small convex programs that share their matrices.

PIQP solves one program. Every other program with the same active constraints then follows from one linear
solve, so one step of a thousand days needs only a handful of calls to the solver.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import piqp
from scipy.sparse import csc_matrix

from shared.basics.arrays import Flags, Floats, Ints

TOLERANCE = 1e-7
LARGEST_DENSE = 80
FEW = 8  # After this many optima in a row that solved no other program, try each on only this many.
# Damping keeps the linear system non-singular when the optimum or its multipliers are not unique.
PRIMAL_DAMPING, DUAL_DAMPING = 1e-11, 1e-13


@dataclass(frozen=True)
class _SolvedProgram:
    x: Floats
    multipliers: Floats
    reduced_cost: Floats
    solved: bool


@dataclass(frozen=True)
class Programs:
    """A batch of convex quadratic programs.

    minimise    cost @ x + x @ hessian @ x / 2
    subject to  rows @ x <= room  and  lower <= x <= upper
    """

    hessian: Floats
    rows: Floats
    cost: Floats  # this array and those below have a row for each program
    room: Floats
    lower: Floats
    upper: Floats

    def solve(self) -> Floats:
        """Return the solutions, [programs, variables].

        If the solver fails on a program, its last iterate is returned. That is safe, because the caller
        checks every solution against the true physics.
        """
        solutions = np.empty_like(self.cost)
        left, misses = np.arange(len(self.cost)), 0
        while left.size:
            first, left = int(left[0]), left[1:]
            optimum = self._solve_one(first)
            solutions[first] = optimum.x
            if optimum.solved and left.size:
                tried = left if misses < FEW else left[:FEW]
                solutions[tried], optimal = self._solve_with_active_set(first, optimum, tried)
                left, misses = np.delete(left, np.flatnonzero(optimal)), 0 if optimal.any() else misses + 1
        return np.clip(np.nan_to_num(solutions), self.lower, self.upper)

    @cached_property
    def _matrices(self) -> tuple[Any, Any]:
        """Return the Hessian and the constraint matrix in the dense or sparse form that PIQP takes."""
        matrix: Any = np.asfortranarray if len(self.hessian) <= LARGEST_DENSE else csc_matrix
        return matrix(self.hessian), matrix(self.rows)

    def _solve_one(self, number: int) -> _SolvedProgram:
        hessian, rows = self._matrices
        solver: Any = piqp.DenseSolver() if isinstance(rows, np.ndarray) else piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
        solver.setup(
            hessian,
            self.cost[number],
            G=rows,
            h_u=self.room[number],
            x_l=self.lower[number],
            x_u=self.upper[number],
        )
        solved, found = solver.solve() == piqp.PIQP_SOLVED, solver.result
        return _SolvedProgram(np.array(found.x), np.array(found.z_u), found.z_bl - found.z_bu, solved)

    def _solve_with_active_set(
        self, first: int, optimum: _SolvedProgram, others: Ints
    ) -> tuple[Floats, Flags]:
        """Solve the other programs with the active set of the first, and flag the optimal results."""
        x, lower, upper = optimum.x, self.lower[others], self.upper[others]
        hessian, _ = self._matrices
        pinned = self.upper[first] - self.lower[first] < TOLERANCE
        at_lower = pinned | (optimum.reduced_cost > np.maximum(x - self.lower[first], 0))
        at_upper = ~pinned & (-optimum.reduced_cost > np.maximum(self.upper[first] - x, 0))
        binding = optimum.multipliers > self.room[first] - self.rows @ x
        free, rows = np.flatnonzero(~at_lower & ~at_upper), self.rows[binding]
        move = np.where(at_lower, lower, np.where(at_upper, upper, x)) - x
        more_cost = self.cost[others] - self.cost[first]
        more_room = self.room[others][:, binding] - self.room[first, binding]
        # Among equally cheap solutions, prefer to move the variables that are far from their bounds.
        leeway = np.clip(np.minimum(x - self.lower[first], self.upper[first] - x), 1e-4, 1)
        system = np.block(
            [
                [
                    self.hessian[np.ix_(free, free)] + np.diag(PRIMAL_DAMPING / leeway[free] ** 2),
                    rows[:, free].T,
                ],
                [rows[:, free], -DUAL_DAMPING * np.eye(len(rows))],
            ]
        )
        right = np.hstack([-more_cost[:, free] - (move @ hessian)[:, free], more_room - move @ rows.T])
        try:
            change = np.linalg.solve(system, right.T).T
        except np.linalg.LinAlgError:
            return x + move, np.zeros(len(others), dtype=bool)
        move[:, free], more_multipliers = change[:, : len(free)], change[:, len(free) :]
        reduced = optimum.reduced_cost + more_cost + move @ hessian + more_multipliers @ rows
        solutions = x + move
        faults = np.hstack(
            [
                solutions @ self.rows.T - self.room[others],
                np.maximum(lower - solutions, solutions - upper),
                -(optimum.multipliers[binding] + more_multipliers),
                reduced * (at_upper * 1.0 - at_lower) * (upper - lower >= TOLERANCE),
            ]
        )
        return solutions, faults.max(axis=1) <= TOLERANCE
