"""A mixed-integer linear program as arrays, and a presolve that makes it smaller."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shared.basics.arrays import Flags, Floats, Ints

_EQUAL = 1e-9
_FEASIBLE = 1e-7


@dataclass(frozen=True)
class Rows:
    """Linear constraints of the form `lower <= matrix @ columns <= upper`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @staticmethod
    def from_entries(rows: Ints, columns: Ints, values: Floats, lower: Floats, upper: Floats) -> "Rows":
        """Build constraints from the row, column and value of each nonzero coefficient."""
        shape = (len(lower), int(columns.max(initial=-1)) + 1)
        return Rows(sparse.csr_array((values, (rows, columns)), shape=shape), lower, upper)

    @staticmethod
    def from_terms(
        terms: Sequence[tuple[Ints, Floats | float]], lower: Floats | float, upper: Floats | float
    ) -> "Rows":
        """Build many constraints of the same form. Each term gives every row a column and a coefficient.

        For example, `from_terms([(x, 1.0), (y, -1.0)], -inf, 0.0)` says `x[i] - y[i] <= 0` for each `i`.
        """
        count = len(terms[0][0])
        return Rows.from_entries(
            np.tile(np.arange(count), len(terms)),
            np.concatenate([columns for columns, _ in terms]),
            np.concatenate([np.broadcast_to(values, count) for _, values in terms]),
            np.broadcast_to(lower, count).astype(float),
            np.broadcast_to(upper, count).astype(float),
        )

    @staticmethod
    def single(columns: Ints, factors: Floats, upper: float, lower: float = -np.inf) -> "Rows":
        """Build the one constraint `lower <= sum of factors times columns <= upper`."""
        return Rows.from_entries(
            np.zeros_like(columns), columns, factors, np.array([lower]), np.array([upper])
        )

    @staticmethod
    def stack(parts: Sequence["Rows"], width: int) -> "Rows":
        """Join the parts, one below the other, into constraints over `width` columns.

        `sparse.vstack` would check each part again, which costs more than a small solve.
        """
        matrices = [part.matrix for part in parts]
        return Rows(
            _by_rows(
                np.concatenate([m.data for m in matrices]),
                np.concatenate([m.indices for m in matrices]),
                np.concatenate([np.diff(m.indptr) for m in matrices]),
                width,
            ),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    def shifted(self, columns: int) -> "Rows":
        """Return the same constraints with every column index raised by `columns`."""
        m = self.matrix
        shape = (m.shape[0], m.shape[1] + columns)
        return replace(self, matrix=sparse.csr_array((m.data, m.indices + columns, m.indptr), shape=shape))

    def take(self, rows: Ints | Flags) -> "Rows":
        """Return the constraints that these indices or this mask select."""
        m = self.matrix
        starts, counts = m.indptr[:-1][rows], np.diff(m.indptr)[rows]
        entries = np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
        matrix = _by_rows(m.data[entries], m.indices[entries], counts, m.shape[1])
        return Rows(matrix, self.lower[rows], self.upper[rows])


def _by_rows(values: Floats, columns: Ints, counts: Ints, width: int) -> sparse.csr_array:
    """Build a sparse matrix from entries that are sorted by row, and the number of entries in each row."""
    starts = np.zeros(len(counts) + 1, dtype=np.int32)
    np.cumsum(counts, out=starts[1:])
    return sparse.csr_array((values, columns.astype(np.int32, copy=False), starts), (len(counts), width))


@dataclass(frozen=True)
class Program:
    """A program that minimises `cost @ columns`, subject to its rows, bounds and integrality."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    rows: Rows

    @property
    def width(self) -> int:
        """Return the number of columns."""
        return len(self.cost)

    def with_columns(self, cost: Floats, lower: Floats | float, upper: Floats | float) -> "Program":
        """Return the program with continuous columns appended, one for each entry of `cost`."""
        count = len(cost)
        return Program(
            np.concatenate([self.cost, cost]),
            np.concatenate([self.lower, np.broadcast_to(lower, count)]),
            np.concatenate([self.upper, np.broadcast_to(upper, count)]),
            np.concatenate([self.integer, np.zeros(count, dtype=bool)]),
            Rows.stack([self.rows], self.width + count),
        )

    def with_rows(self, *rows: Rows) -> "Program":
        return replace(self, rows=Rows.stack([self.rows, *rows], self.width))

    def with_cost_added(self, columns: Ints, cost: Floats) -> "Program":
        total = self.cost.copy()
        total[columns] += cost
        return replace(self, cost=total)

    def relaxed(self) -> "Program":
        """Return the linear relaxation, in which integer columns may take fractional values."""
        return replace(self, integer=np.zeros(self.width, dtype=bool))

    def with_integers_fixed(self, integers: Floats) -> "Program":
        """Return the linear program that remains when the integer columns are fixed at these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.integer] = upper[self.integer] = integers
        return replace(self.relaxed(), lower=lower, upper=upper)

    def beside(self, other: "Program") -> "Program":
        """Return both programs as one block-diagonal program, with the other's columns after these."""
        return Program(
            np.concatenate([self.cost, other.cost]),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]),
            np.concatenate([self.integer, other.integer]),
            Rows.stack([self.rows, other.rows.shifted(self.width)], self.width + other.width),
        )


@dataclass(frozen=True)
class Reduction:
    """A presolved program, with what is needed to map its solution back to the original columns."""

    program: Program
    free: Ints  # the original indices of the columns that are kept
    fixed_values: Floats  # of all original columns; zero for the free ones
    rows: Ints  # the original indices of the rows that are kept

    def expand(self, values: Floats) -> Floats:
        """Return the original program's columns, given a solution of the presolved one."""
        full = self.fixed_values.copy()
        full[self.free] = np.clip(values, self.program.lower, self.program.upper)
        return full


def presolve(program: Program) -> Reduction | None:
    """Return a smaller, equivalent program, or None if this one turns out to be infeasible.

    Presolve removes fixed columns, turns rows with a single entry into bounds, and drops rows that the bounds
    already imply. An interior-point solver needs this because it needs an interior: a turbine that is held
    off would otherwise leave the rows `0 <= p <= 0`.
    """
    matrix, count = program.rows.matrix, len(program.rows.lower)
    lower, upper = program.lower.copy(), program.upper.copy()
    row_lower, row_upper = program.rows.lower, program.rows.upper
    row, column, factor = np.repeat(np.arange(count), np.diff(matrix.indptr)), matrix.indices, matrix.data
    free, kept = np.ones(program.width, dtype=bool), np.ones(count, dtype=bool)
    values = np.zeros(program.width)
    while True:
        if np.any(lower > upper + _FEASIBLE):
            return None
        fixed = free & (upper - lower <= _EQUAL)
        values[fixed], free[fixed] = lower[fixed], False
        known = np.bincount(row, factor * values[column], count)
        row_lower, row_upper = row_lower - known, row_upper - known
        left = free[column] & (factor != 0)
        row, column, factor = row[left], column[left], factor[left]
        entries = np.bincount(row, minlength=count)
        if np.any(kept & (entries == 0) & ((row_lower > _FEASIBLE) | (row_upper < -_FEASIBLE))):
            return None
        kept, single = entries > 1, entries[row] == 1
        if not single.any():
            break
        ends = np.sort(np.array([row_lower[row[single]], row_upper[row[single]]]) / factor[single], axis=0)
        np.maximum.at(lower, column[single], ends[0])
        np.minimum.at(upper, column[single], ends[1])
        row, column, factor = row[~single], column[~single], factor[~single]
    at_lower, at_upper = factor * lower[column], factor * upper[column]
    least, most = (np.bincount(row, end(at_lower, at_upper), count) for end in (np.minimum, np.maximum))
    kept &= (least < row_lower) | (most > row_upper)
    left, position = kept[row], np.cumsum(free) - 1
    matrix = _by_rows(factor[left], position[column[left]], entries[kept], int(free.sum()))
    rows = Rows(matrix, row_lower[kept], row_upper[kept])
    reduced = Program(program.cost[free], lower[free], upper[free], program.integer[free], rows)
    return Reduction(reduced, np.flatnonzero(free), values, np.flatnonzero(kept))
