"""A network's limits as arrays, with one entry for each finite lower or upper bound of a quantity."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shared.basics.arrays import Floats
from shared.networks.quantity import Quantity

# [points, quantities]. A branch's loading is complex, because its rating limits the magnitude of a phasor.
Values = NDArray[Any]
_SUBJECTS = {
    "voltage": "voltage at",
    "pressure": "pressure at",
    "loading": "loading of",
    "exchange": "import of",
    "heat": "spare heat at",
    "vented_heat": "vented heat at",
    "supply_day": "flow above the allowance of",
}


@dataclass(frozen=True)
class Side:
    """The lower or the upper limit of one quantity."""

    quantity: Quantity
    column: int
    sign: int  # 1 for an upper limit, -1 for a lower one
    bound: float

    @property
    def limit(self) -> str:
        return f"{self.quantity.kind}_{'max' if self.sign > 0 else 'min'}"

    def words(self, excess: float) -> str:
        """Describe a violation of this limit by `excess`, which is in the quantity's unit."""
        quantity, verb = self.quantity, "rises" if self.sign > 0 else "falls"
        value = self.bound + self.sign * excess
        reached = "nothing" if quantity.kind == "pressure" and value <= 0 else f"{value:.6g} {quantity.unit}"
        subject = _SUBJECTS.get(quantity.kind, "flow of")
        return f"{subject} {quantity.place} {verb} to {reached} (limit {self.bound:.6g})"


class CheckedLimits:
    """All limits of a network, with verify's own tolerances."""

    def __init__(self, quantities: Iterable[Quantity], tolerance: Callable[[Side], float]) -> None:
        self.sides = [
            Side(quantity, column, sign, bound)
            for column, quantity in enumerate(quantities)
            for sign, bound in ((-1, quantity.lower), (1, quantity.upper))
            if math.isfinite(bound)
        ]
        self.column = np.array([side.column for side in self.sides], dtype=np.int64)
        self.sign = np.array([side.sign for side in self.sides], dtype=float)
        self.bound = np.array([side.bound for side in self.sides], dtype=float)
        self.tolerance = np.array([tolerance(side) for side in self.sides], dtype=float)
        self.circular = np.array([side.quantity.kind == "loading" for side in self.sides], dtype=bool)
        kinds, self.kind = np.unique([side.limit for side in self.sides], return_inverse=True)
        self.kinds = len(kinds)

    def excess(self, values: Values) -> Floats:
        """Return the excess over each limit, [points, sides], in tolerances; above 1 is a violation."""
        excess: Floats = values.real[:, self.column]
        excess[:, self.circular] = np.abs(values[:, self.column[self.circular]])
        excess -= self.bound
        excess *= self.sign / self.tolerance
        return excess
