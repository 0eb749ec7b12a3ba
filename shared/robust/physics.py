"""The interface between the optimiser and a network's nonlinear physics.

For an operating point, the network reports each limit's excess and its gradient. The excess is the amount by
which the limit is violated, and is negative while there is room: 1.06 p.u. against an upper limit of 1.05 is
an excess of 0.01.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.networks.quantity import Quantity


@dataclass(frozen=True)
class Limits:
    """A network's limits, each of the form `excess <= 0`. The arrays have one entry for each limit."""

    tolerance: Floats
    unit: Floats  # a typical excess, by which the limit's cuts are scaled
    family: Ints  # limits that move together share a family, and only its most violated one gets a new cut
    defining: Flags  # the limit only keeps a cost variable above the true cost, so it can always be met
    cost_has_corners: bool = False  # the cost has kinks, at which its slope jumps and then flattens


@dataclass(frozen=True)
class Reading:
    """The true physics, evaluated at a batch of operating points."""

    excess: Floats  # a row for each point and a column for each limit; -inf where a limit does not apply
    cost: Floats  # the true second-stage cost at each point
    # Given paired indices of points and limits, this returns the gradient of each pair's excess as a row.
    gradient: Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class LimitViolation:
    """A violated limit, described in words for the network's owner."""

    limit: str
    place: str
    shortfall: float
    unit: str
    wording: str


class Physics(Protocol):
    """A network's true equations, as the optimiser uses them."""

    limits: Limits

    def read(self, steps: Ints, points: Floats, *, thorough: bool = True) -> Reading:
        """Evaluate the network at each row of `points`, in the time step that `steps` gives for that row.

        Unless `thorough` is set, costly checks that have never failed may be left out.
        """

    def describe(self, limit: int, excess: float) -> LimitViolation:
        """Describe in words that the limit with this index is violated by `excess`."""


@dataclass(frozen=True)
class Demand:
    """The net demand at each bus or node and the cost of the controls, both linear in the operating point."""

    base: Floats  # a row for each step and a column for each place (bus or node)
    per_control: Floats  # a row for each plan or dispatch column of a point, and a column for each place
    per_deviation: Floats  # indexed by step, profile and place
    priced: Ints  # the columns of a point that have a price
    prices: Floats  # a row for each step and a column for each priced column

    def control_cost(self, steps: Ints, points: Floats) -> Floats:
        """Return the cost of the priced controls at each operating point."""
        return np.asarray((self.prices[steps] * points[:, self.priced]).sum(axis=1))

    def at(self, steps: Ints, points: Floats) -> Floats:
        """Return the net demand, with a row for each operating point and a column for each place."""
        controls = len(self.per_control)
        demand = self.base[steps] + points[:, :controls] @ self.per_control
        for profile in range(self.per_deviation.shape[1]):
            demand += points[:, controls + profile, None] * self.per_deviation[steps, profile]
        return np.asarray(demand)

    def pull_back(self, steps: Ints, gradient: Floats) -> Floats:
        """Apply the chain rule: turn gradients with respect to demand into ones for the operating point."""
        by_deviation = np.einsum("kn,kpn->kp", gradient, self.per_deviation[steps])
        return np.hstack([gradient @ self.per_control.T, by_deviation])


class Sides:
    """The finite lower and upper limits of a network's quantities, as a list of one-sided limits."""

    def __init__(self, quantities: Sequence[Quantity]) -> None:
        bounds = np.array([(q.lower, q.upper) for q in quantities])
        self.quantity, upper = np.nonzero(np.isfinite(bounds))
        self.sign = np.where(upper, 1.0, -1.0)
        self.bound = bounds[self.quantity, upper]
        self.kind = np.array([q.kind for q in quantities])[self.quantity]

    def __len__(self) -> int:
        return len(self.quantity)

    def excess(self, values: Floats) -> Floats:
        """Return each limit's excess, given a row of the quantities' values for each operating point."""
        return np.asarray(self.sign * (values[:, self.quantity] - self.bound))

    def families(self, responses: Floats) -> Ints:
        """Return a family number for each limit, so that limits which move together share one.

        A family has one kind of quantity, one side, and the same control that moves it most. `responses`
        holds the sensitivities, with a row for each control and a column for each quantity.
        """
        moved = np.abs(responses[:, self.quantity])
        strongest = (moved >= moved.max(axis=0) * (1 - 1e-6)).argmax(axis=0) if len(moved) else 0 * self.sign
        keys = np.column_stack([np.unique(self.kind, return_inverse=True)[1], self.sign, strongest])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
