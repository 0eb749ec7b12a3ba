"""Solves many linear systems that share one sparsity pattern."""

import contextlib

import numpy as np

from shared.basics.arrays import Floats, Ints

LARGEST_DENSE = 60
ENTRIES_AT_ONCE = 100_000


class Pattern:
    """The rows and columns of a square matrix's entries. Entries at the same position are summed."""

    def __init__(self, rows: Ints, columns: Ints, size: int) -> None:
        self._rows, self._columns, self._size = rows, columns, size
        self._column_order: Ints | None = None

    def solve(self, entries: Floats, right: Floats) -> Floats:
        """Solve one system for each row of `entries` and `right`. A singular system gives a row of NaN."""
        dense = self._size <= LARGEST_DENSE
        batch = max(1, ENTRIES_AT_ONCE // (self._size**2 if dense else len(self._rows)))
        solution = np.full_like(right, np.nan)
        for first in range(0, len(right), batch):
            some = slice(first, first + batch)
            with contextlib.suppress(np.linalg.LinAlgError, RuntimeError):
                solution[some] = (self._dense if dense else self._sparse)(entries[some], right[some])
                continue
            if len(right) > 1:
                for one in range(len(right))[some]:
                    solution[one] = self.solve(entries[[one]], right[[one]])
        return solution

    def _dense(self, entries: Floats, right: Floats) -> Floats:
        count, size = right.shape
        places = ((np.arange(count)[:, None] * size + self._rows) * size + self._columns).ravel()
        matrices = np.bincount(places, entries.ravel(), count * size * size).reshape(count, size, size)
        return np.asarray(np.linalg.solve(matrices, right[..., None])[..., 0], dtype=float)

    def _sparse(self, entries: Floats, right: Floats) -> Floats:
        """Solve the systems together as one sparse block-diagonal matrix.

        Reusing one column ordering and switching off blocking in the LU factorisation makes this three times
        faster.
        """
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        if self._column_order is None:
            self._column_order = splu(csc_array((entries[0], (self._rows, self._columns)))).perm_c
        shift = np.arange(len(right))[:, None] * self._size
        places = (shift + self._rows).ravel(), (shift + self._column_order[self._columns]).ravel()
        factors = splu(csc_array((entries.ravel(), places)), permc_spec="NATURAL", relax=1, panel_size=1)
        return np.asarray(factors.solve(right.ravel()).reshape(right.shape)[:, self._column_order])
