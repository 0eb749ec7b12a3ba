"""A linear program as arrays, and the reductions that make it cheap to solve again and again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shared.arrays import Flags, Floats, Ints

_EQUAL = 1e-9
_FEASIBLE = 1e-7


@dataclass(frozen=True)
class Rows:
    """`lower <= matrix @ columns <= upper`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @staticmethod
    def from_entries(rows: Ints, columns: Ints, values: Floats, lower: Floats, upper: Floats) -> "Rows":
        shape = (len(lower), int(columns.max(initial=-1)) + 1)
        return Rows(sparse.csr_array((values, (rows, columns)), shape=shape), lower, upper)

    @staticmethod
    def from_terms(
        terms: Sequence[tuple[Ints, Floats | float]], lower: Floats | float, upper: Floats | float
    ) -> "Rows":
        """Rows of one shape: each term gives a column and a coefficient for every row."""
        count = len(terms[0][0])
        return Rows.from_entries(
            np.tile(np.arange(count), len(terms)),
            np.concatenate([columns for columns, _ in terms]),
            np.concatenate([np.broadcast_to(values, count) for _, values in terms]),
            np.broadcast_to(lower, count).astype(float),
            np.broadcast_to(upper, count).astype(float),
        )

    @staticmethod
    def stack(parts: Sequence["Rows"], width: int) -> "Rows":
        matrices = [
            sparse.csr_array((m.data, m.indices, m.indptr), shape=(m.shape[0], width))
            for m in (part.matrix for part in parts)
        ]
        return Rows(
            sparse.vstack(matrices, format="csr"),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    def shifted(self, columns: int) -> "Rows":
        """The same rows, over columns that stand further to the right."""
        m = self.matrix
        shape = (m.shape[0], m.shape[1] + columns)
        return replace(self, matrix=sparse.csr_array((m.data, m.indices + columns, m.indptr), shape=shape))

    def take(self, rows: Ints | Flags) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ columns` within the rows and the columns' bounds."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    rows: Rows

    @property
    def width(self) -> int:
        return len(self.cost)

    def with_columns(self, cost: Floats, lower: Floats | float, upper: Floats | float) -> "Program":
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
        return replace(self, integer=np.zeros(self.width, dtype=bool))

    def holding(self, integers: Floats) -> "Program":
        """A linear program, with the integer columns fixed at these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.integer] = upper[self.integer] = integers
        return replace(self.relaxed(), lower=lower, upper=upper)

    def beside(self, other: "Program") -> "Program":
        """Both programs in one, with the other's columns after these."""
        return Program(
            np.concatenate([self.cost, other.cost]),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]),
            np.concatenate([self.integer, other.integer]),
            Rows.stack([self.rows, other.rows.shifted(self.width)], self.width + other.width),
        )


@dataclass(frozen=True)
class Reduction:
    """A program over the columns that are left free, and the values of the others."""

    program: Program
    free: Ints
    fixed_values: Floats
    rows: Ints  # those that are kept

    def expand(self, values: Floats) -> Floats:
        full = self.fixed_values.copy()
        full[self.free] = np.clip(values, self.program.lower, self.program.upper)
        return full


def reduce(program: Program) -> Reduction | None:
    """Remove fixed columns and rows that are only bounds or cannot bind; None if that shows infeasibility.

    An interior-point solver needs an interior: a turbine held off would otherwise leave rows `0 <= p <= 0`.
    """
    lower, upper, rows = program.lower.copy(), program.upper.copy(), program.rows
    free, kept = np.arange(program.width), np.arange(len(rows.lower))
    values = np.zeros(program.width)
    while True:
        if np.any(lower > upper + _FEASIBLE):
            return None
        fixed = upper - lower <= _EQUAL
        if fixed.any():
            values[free[fixed]] = lower[fixed]
            known = rows.matrix @ np.where(fixed, lower, 0.0)
            rows = Rows(rows.matrix[:, ~fixed], rows.lower - known, rows.upper - known)
            free, lower, upper = free[~fixed], lower[~fixed], upper[~fixed]
        rows.matrix.eliminate_zeros()
        entries = np.diff(rows.matrix.indptr)
        if np.any((entries == 0) & ((rows.lower > _FEASIBLE) | (rows.upper < -_FEASIBLE))):
            return None
        single = entries == 1
        first = rows.matrix.indptr[:-1][single]
        column, factor = rows.matrix.indices[first], rows.matrix.data[first]
        ends = np.sort([rows.lower[single] / factor, rows.upper[single] / factor], axis=0)
        np.maximum.at(lower, column, ends[0])
        np.minimum.at(upper, column, ends[1])
        rows, kept = rows.take(entries > 1), kept[entries > 1]
        if not single.any():
            break
    positive, negative = rows.matrix.maximum(0), rows.matrix.minimum(0)
    can_bind = (positive @ lower + negative @ upper < rows.lower) | (
        positive @ upper + negative @ lower > rows.upper
    )
    reduced = Program(program.cost[free], lower, upper, program.integer[free], rows.take(can_bind))
    return Reduction(reduced, free, values, kept[can_bind])
