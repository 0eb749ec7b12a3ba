"""The price and penalty terms of an ADMM round (equation 52): quadratic, or piecewise linear for HiGHS."""

from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.lp import Program, Rows

_DOUBLINGS = 14


@dataclass(frozen=True)
class Penalty:
    """`price * n + curvature / 2 * (n - target)^2` for each nomination n, in the model's money."""

    columns: Ints
    price: Floats
    target: Floats
    curvature: Floats

    @property
    def slope(self) -> Floats:
        return self.price - self.curvature * self.target

    def around_target(self, program: Program, finest_mw: float) -> Program:
        """Add the penalty to a linear program, as chords that double in length away from the target."""
        edges = finest_mw * np.append(0.0, 2.0 ** np.arange(_DOUBLINGS + 1))
        lengths = np.append(np.diff(edges)[:-1], np.inf)
        cells, pieces = len(self.columns), len(lengths)
        cost = np.outer(self.curvature, (edges[:-1] + edges[1:]) / 2).ravel()
        above = program.width + np.arange(cells * pieces).reshape(cells, pieces)
        terms = [
            (self.columns, 1.0),
            *((c, -1.0) for c in above.T),
            *((c, 1.0) for c in above.T + above.size),
        ]
        return (
            program.with_cost_added(self.columns, self.price)
            .with_columns(np.tile(cost, 2), 0.0, np.tile(lengths, 2 * cells))
            .with_rows(Rows.from_terms(terms, self.target, self.target))
        )

    def switched(self, program: Program, on: Ints, points_mw: Floats) -> Program:
        """Add the penalty as tangents, for nominations n that are zero while their unit is off.

        Each row of `points_mw` has a point of contact for every nomination. The tangents are perspective
        cuts: they touch n^2 / on, which is n^2 for a unit that is on and far tighter in the relaxation.
        """
        squares = program.width + np.arange(len(self.columns))
        rows = [
            Rows.from_terms([(squares, 1.0), (self.columns, -2 * point), (on, point**2)], 0.0, np.inf)
            for point in points_mw
        ]
        extended = program.with_cost_added(self.columns, self.slope)
        constant = np.array([self.curvature @ self.target**2 / 2])
        return (
            extended.with_columns(self.curvature / 2, 0.0, np.inf)
            .with_columns(constant, 1.0, 1.0)
            .with_rows(*rows)
        )
