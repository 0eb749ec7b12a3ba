"""Array types, named once."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def tidy(values: Floats) -> Floats:
    """Without a solver's rounding noise, so that what is off reads as 0."""
    return np.where(np.abs(values) < 1e-9, 0.0, values)
