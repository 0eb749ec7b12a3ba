"""What the optimiser asks of a network: how far each limit is violated, and the tangent there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.networks.quantity import Quantity


@dataclass(frozen=True)
class Limits:
    """Each limit keeps an excess at or below zero."""

    tolerance: Floats
    unit: Floats  # a typical excess; rows are scaled by it
    family: Ints  # limits that move together: only the worst of a family is added at a time
    defining: Flags  # ties a cost variable to the true physics, and so can always be met
    cost_has_corners: bool = False  # at which its slope jumps, and after which it flattens


@dataclass(frozen=True)
class Reading:
    """The true physics at a batch of operating points."""

    excess: Floats  # [points, limits]; -inf where a limit does not apply
    cost: Floats  # [points]
    gradient: Callable[[Ints, Ints], Floats]  # (points, limits) -> [pairs, point columns]


@dataclass(frozen=True)
class LimitViolation:
    """A violated limit, in words for the owner."""

    limit: str
    place: str
    shortfall: float
    unit: str
    wording: str


class Physics(Protocol):
    """A network's true equations, as the optimiser uses them."""

    limits: Limits

    def read(self, steps: Ints, points: Floats, *, thorough: bool = True) -> Reading:
        """Unless `thorough`, it may leave out costly checks that have never failed."""

    def describe(self, limit: int, excess: float) -> LimitViolation: ...


@dataclass(frozen=True)
class Demand:
    """Net demand by place, and the cost of the priced controls. Both are linear in the operating point."""

    base: Floats  # [steps, places]
    per_control: Floats  # [plan and dispatch columns of a point, places]
    per_deviation: Floats  # [steps, profiles, places]
    priced: Ints  # columns of a point
    prices: Floats  # [steps, priced]

    def control_cost(self, steps: Ints, points: Floats) -> Floats:
        return np.asarray((self.prices[steps] * points[:, self.priced]).sum(axis=1))

    def at(self, steps: Ints, points: Floats) -> Floats:
        controls = len(self.per_control)
        demand = self.base[steps] + points[:, :controls] @ self.per_control
        for profile in range(self.per_deviation.shape[1]):
            demand += points[:, controls + profile, None] * self.per_deviation[steps, profile]
        return np.asarray(demand)

    def pull_back(self, steps: Ints, gradient: Floats) -> Floats:
        """A gradient by place, as a gradient by point column."""
        by_deviation = np.einsum("kn,kpn->kp", gradient, self.per_deviation[steps])
        return np.hstack([gradient @ self.per_control.T, by_deviation])


class Sides:
    """The finite lower and upper limits of a network's quantities, each as an excess."""

    def __init__(self, quantities: Sequence[Quantity]) -> None:
        bounds = np.array([(q.lower, q.upper) for q in quantities])
        self.quantity, upper = np.nonzero(np.isfinite(bounds))
        self.sign = np.where(upper, 1.0, -1.0)
        self.bound = bounds[self.quantity, upper]
        self.kind = np.array([q.kind for q in quantities])[self.quantity]

    def __len__(self) -> int:
        return len(self.quantity)

    def excess(self, values: Floats) -> Floats:
        return np.asarray(self.sign * (values[:, self.quantity] - self.bound))

    def families(self, responses: Floats) -> Ints:
        """Group limits by kind, side, and the control (a row of `responses`) that moves them most."""
        moved = np.abs(responses[:, self.quantity])
        strongest = (moved >= moved.max(axis=0) * (1 - 1e-6)).argmax(axis=0) if len(moved) else 0 * self.sign
        keys = np.column_stack([np.unique(self.kind, return_inverse=True)[1], self.sign, strongest])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
