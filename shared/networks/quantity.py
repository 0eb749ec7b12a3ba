"""A physical quantity of a network, with the limits that a plan must keep."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """One quantity of a network, such as the voltage at one bus, with its lower and upper limits."""

    kind: str  # such as "voltage"
    name: str  # the bus, line, node or supply
    place: str  # as a message names it, such as "bus 18"
    unit: str
    lower: float = -math.inf
    upper: float = math.inf
