"""The linear relaxation of a mixed-integer program, solved repeatedly with a warm start.

The relaxation stays loaded in HiGHS, so a solve with other bounds on the integers costs only a few simplex
pivots.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp.program import Program, Reduction
from shared.lp.solvers import load, run

_INTEGRALITY = 1e-6
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)
_AT_LOWER, _BASIC, _AT_UPPER = range(3)
# The share of rows that must match the earlier basis. With fewer, presolve gains more than a warm start.
_ROWS_RECOGNISED = 0.9


@dataclass(frozen=True)
class SearchNode:
    """A node of a branch-and-bound tree: bounds on the integers, and the relaxation's optimum within them.

    The arrays have one entry for each integer column.
    """

    lower: Floats
    upper: Floats
    objective: float
    values: Floats
    reduced_costs: Floats

    @property
    def fractional(self) -> Flags:
        """Return a mask of the integer columns that have a fractional value at this node."""
        return np.asarray(np.abs(self.values - self.values.round()) > _INTEGRALITY)


@dataclass(frozen=True)
class Basis:
    """A simplex basis of a program, kept to warm-start a similar program.

    `columns` and `rows` hold a status each: basic, at the lower bound, or at the upper bound.
    """

    program: Program
    values: Floats
    columns: Ints
    rows: Ints

    def for_grown(self, program: Program) -> tuple[Ints, Ints] | None:
        """Return starting statuses for a program with more rows or columns, or None if it differs too much.

        Rows are matched by their coefficients, so their order may change. A new row starts as basic, and a
        new column at its lower bound.
        """
        known, asked = _fingerprints(self.program), _fingerprints(program)
        order = np.argsort(known, kind="stable")
        match = order[np.searchsorted(known[order], asked).clip(max=len(known) - 1)]
        recognised = known[match] == asked
        if program.width < len(self.columns) or recognised.mean() < _ROWS_RECOGNISED:
            return None
        added = np.full(program.width - len(self.columns), _AT_LOWER)
        return np.concatenate([self.columns, added]), np.where(recognised, self.rows[match], _BASIC)

    def for_reduced(self, reduction: Reduction) -> tuple[Ints, Ints]:
        """Return starting statuses for the presolved program.

        Presolve turns some rows into bounds. A column whose value lies on such a new bound becomes nonbasic
        there.
        """
        reduced, free = reduction.program, reduction.free
        columns = self.columns[free]
        for status, bound, before in (
            (_AT_LOWER, reduced.lower, self.program.lower),
            (_AT_UPPER, reduced.upper, self.program.upper),
        ):
            columns[(bound != before[free]) & (np.abs(self.values[free] - bound) < 1e-9)] = status
        return columns, self.rows[reduction.rows]


class Relaxation:
    """A linear relaxation that is solved repeatedly under changing bounds on its integer columns."""

    def __init__(self, program: Program, statuses: tuple[Ints, Ints] | None = None) -> None:
        """Load the program. HiGHS repairs the starting `statuses` if they do not form a valid basis."""
        self.program = program
        self.integers = np.flatnonzero(program.integer).astype(np.int32)
        self._highs = load(program.relaxed())
        if statuses is not None:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = (_STATUSES[codes].tolist() for codes in statuses)
            basis.alien = True
            self._highs.setBasis(basis)
            # Use Devex pricing: exact steepest-edge weights take longer than the few pivots that are left.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def root(self) -> SearchNode | None:
        """Solve the root node, in which the integers have the program's own bounds."""
        lower, upper = self.program.lower[self.integers], self.program.upper[self.integers]
        return self.solve(np.ceil(lower - _INTEGRALITY), np.floor(upper + _INTEGRALITY))

    def solve(self, lower: Floats, upper: Floats, below: float = np.inf) -> SearchNode | None:
        """Solve with these bounds on the integer columns.

        Return None if HiGHS finds no optimum with an objective under `below`. That does not prove that there
        is none.
        """
        highs = self._highs
        if np.any(lower > upper):
            return None
        highs.changeColsBounds(len(self.integers), self.integers, lower, upper)
        highs.setOptionValue("objective_bound", below)
        run(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or highs.getObjectiveValue() >= below:
            return None
        solution = highs.getSolution()
        values, reduced_costs = (
            np.array(part)[self.integers] for part in (solution.col_value, solution.col_dual)
        )
        return SearchNode(lower, upper, highs.getObjectiveValue(), values, reduced_costs)

    def values(self) -> Floats:
        """Return the values of all columns in the latest optimum."""
        return np.asarray(
            np.clip(self._highs.getSolution().col_value, self.program.lower, self.program.upper)
        )

    def basis(self) -> Basis:
        """Return the basis of the latest optimum."""
        program, solution = self.program, self._highs.getSolution()
        values = np.array(solution.col_value)
        columns = _resting(values, program.lower, program.upper)
        rows = _resting(np.array(solution.row_value), program.rows.lower, program.rows.upper)
        basic = self._highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = _BASIC
        return Basis(program, values, columns, rows)


def _resting(values: Floats, lower: Floats, upper: Floats) -> Ints:
    """Return the status of the nearer bound for each value."""
    return np.where(upper - values < values - lower, _AT_UPPER, _AT_LOWER)


def _fingerprints(program: Program) -> Floats:
    """Return a hash of each row's coefficients: their sum under fixed, irregular weights."""
    return np.asarray(program.rows.matrix @ np.sin(np.arange(1, program.width + 1)))
