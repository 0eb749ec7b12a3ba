"""A compiled two-stage model, from which the second stage is copied for any step and deviation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shared.arrays import Floats, Ints
from shared.robust.program import Program, Rows

STEP_COST = 0  # the first dispatch column


@dataclass(frozen=True)
class Shortfall:
    """A rule of one piece of equipment that a day may be unable to keep."""

    limit: str
    place: str
    unit: str
    wording: str  # between the place and the amount


@dataclass(frozen=True)
class TwoStage:
    first: Program
    plan_columns: dict[str, Ints]  # [items, steps] each
    dispatch_columns: dict[str, Ints]  # [items] each, within one copy
    physical_columns: Ints  # [steps, n]: the plan columns that the network sees
    dispatch_lower: Floats  # [steps, dispatch columns]
    dispatch_upper: Floats
    step_rows: Rows  # the second stage's rows, by step; the matrix is their part over the plan
    on_dispatch: sparse.csr_array
    on_deviation: Floats
    first_row_of_step: Ints
    shortfalls: dict[str, Shortfall]

    @property
    def steps(self) -> int:
        return len(self.dispatch_lower)

    @property
    def dispatch_width(self) -> int:
        return int(self.dispatch_lower.shape[1])

    def copy_rows(self, steps: Ints, deviations: Floats) -> Rows:
        """Rows over the plan and then each copy's own dispatch columns."""
        counts = np.diff(self.first_row_of_step)[steps]
        copy = np.repeat(np.arange(len(steps)), counts)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        picked = self.first_row_of_step[steps][copy] + within
        rows, own = self.step_rows.take(picked), self.on_dispatch[picked]
        columns = own.indices + np.repeat(copy, np.diff(own.indptr)) * self.dispatch_width
        own = sparse.csr_array(
            (own.data, columns, own.indptr), shape=(len(picked), len(steps) * self.dispatch_width)
        )
        known = (self.on_deviation[picked] * deviations[copy]).sum(axis=1)
        return Rows(sparse.hstack([rows.matrix, own], format="csr"), rows.lower - known, rows.upper - known)

    def points(self, plan: Floats, steps: Ints, dispatch: Floats, deviations: Floats) -> Floats:
        """Operating points as the network sees them: plan, dispatch and deviation side by side."""
        return np.hstack([plan[self.physical_columns[steps]], dispatch, deviations])

    def point_columns(self, name: str) -> Ints:
        """Where a group stands in an operating point."""
        if name in self.dispatch_columns:
            return self.dispatch_columns[name] + int(self.physical_columns.shape[1])
        return np.flatnonzero(np.isin(self.physical_columns[0], self.plan_columns[name][:, 0]))


def tidy(values: Floats) -> Floats:
    """Without a solver's dust, so that what is off reads as 0."""
    return np.where(np.abs(values) < 1e-9, 0.0, values)
