"""Short names for NumPy array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def tidy(values: Floats) -> Floats:
    """Set values below 1e-9 in size to zero, so that a unit that is off shows 0 and not solver noise."""
    return np.where(np.abs(values) < 1e-9, 0.0, values)
