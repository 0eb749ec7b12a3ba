"""The cheapest dispatch of one step, found for many realisations of that step at once.

A realisation is called a point. Its dispatch uses only what is known in that step. The method is sequential
quadratic programming: each pass solves the true physics at every point, takes finite-difference slopes at the
point of median cost, and solves one small program per point from that point's own values. Only values from
the true physics are reported, never those of the linear model.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridgas.verify.limits import CheckedLimits, Values
from gridgas.verify.programs import Programs
from shared.basics.arrays import Flags, Floats, Ints

MOST_PASSES = 20
MOST_ROW_PASSES = 100
ROWS_AT_ONCE = 6
NUDGE = 1e-3  # finite-difference step, as a share of the widest control's range
ACCURACY = 0.02  # passes end once the linear model is right to this share of a tolerance
TOLERANCE_AS_MW = 1e-3  # one tolerance of any limit counts as this many MW, which scales the rows
VIOLATION_PRICE = 1e4  # times the highest price, so that no saving is worth a violation
UNSOLVED = 1e12
MOST_SINGLED_OUT = 64


@dataclass(frozen=True)
class NetworkReading:
    """The network's quantities at a batch of points."""

    values: Values  # [points, quantities]; the last column is the power that is paid for
    solved: Flags
    paid_gradient: Callable[[], Floats] | None = None  # [points, controls]; None if paid power is linear


@dataclass(frozen=True)
class DispatchProblem:
    """The dispatch problem of one step at a batch of points.

    The cost per hour is the controls times `control_price`, plus the largest product of the paid power and
    one of `prices`. With a buying price above the selling price, that charges imports at the first and
    credits exports at the second.
    """

    read: Callable[[Ints, Floats], NetworkReading]  # solves the network at these points and controls
    limits: CheckedLimits
    lower: Floats  # [points, controls]
    upper: Floats
    control_price: Floats
    prices: Sequence[float]
    power_tolerance_mw: float

    def cost(self, controls: Floats, values: Values) -> Floats:
        paid = np.multiply.outer(values[:, -1].real, self.prices).max(axis=1)
        return np.asarray(controls @ self.control_price + paid)

    def only(self, points: Ints) -> "DispatchProblem":
        """Return the same problem for these points alone."""

        def read(some: Ints, controls: Floats) -> NetworkReading:
            return self.read(points[some], controls)

        return replace(self, read=read, lower=self.lower[points], upper=self.upper[points])


@dataclass(frozen=True)
class CheckedDispatch:
    """The best dispatch found for each point, with its values under the true physics."""

    controls: Floats
    values: Values
    solved: Flags
    cost: Floats
    violation: Floats  # the largest excess over a limit, in multiples of that limit's tolerance

    def keep_better(self, points: Ints, other: "CheckedDispatch", leeway: float) -> None:
        """Take the other dispatch wherever it violates the limits less, or equally and at a lower cost."""
        ours, theirs = (
            np.maximum(violation, leeway) for violation in (self.violation[points], other.violation)
        )
        as_close = theirs <= ours + 2 * ACCURACY
        better = (theirs < ours - 2 * ACCURACY) | (as_close & (other.cost < self.cost[points]))
        for name, array in vars(self).items():
            array[points[better]] = getattr(other, name)[better]


def best_dispatch(problem: DispatchProblem, start: Floats, leeway: float) -> CheckedDispatch:
    """Return the cheapest dispatch found for each point, or the least violating one if none is feasible.

    `leeway` is the share of each limit's tolerance that the dispatch may use. If it is above zero, up to
    `MOST_SINGLED_OUT` points are solved again with slopes of their own: first those that fail, then the
    costliest.
    """
    best = _descend(problem, start, leeway)
    if leeway and len(best.cost) > 1:
        for point in np.lexsort((-best.cost, best.violation <= 1))[:MOST_SINGLED_OUT, None]:
            best.keep_better(point, _descend(problem.only(point), best.controls[point], leeway), leeway)
    return best


def _descend(problem: DispatchProblem, start: Floats, leeway: float) -> CheckedDispatch:
    """Improve the dispatch until the linear model predicts the true cost and violation."""
    points = np.arange(len(problem.lower))
    controls = np.clip(start, problem.lower, problem.upper)
    reading = problem.read(points, controls)
    best, now = _checked_dispatch(problem, controls, reading), _checked_dispatch(problem, controls, reading)
    if not (problem.upper > problem.lower).any():
        return best
    model, going = _Model(problem, leeway), np.ones(len(points), dtype=bool)
    for _ in range(MOST_PASSES):
        gradient = reading.paid_gradient()[going] if reading.paid_gradient else None
        points, now = points[going], CheckedDispatch(*(array[going] for array in vars(now).values()))
        controls, cost, violation = model.improve(points, now, gradient)
        reading = problem.read(points, controls)
        now = _checked_dispatch(problem, controls, reading)
        best.keep_better(points, now, leeway)
        surprise = np.abs(np.maximum(now.violation, leeway) - np.maximum(violation, leeway))
        going = (surprise > ACCURACY * np.maximum(violation - 1, 1)) & now.solved
        going |= np.abs(now.cost - cost) > ACCURACY * problem.power_tolerance_mw * model.price
        if not going.any():
            break
    return best


def _checked_dispatch(problem: DispatchProblem, controls: Floats, reading: NetworkReading) -> CheckedDispatch:
    violation = np.where(reading.solved, problem.limits.excess(reading.values).max(axis=1), UNSOLVED)
    cost = problem.cost(controls, reading.values)
    return CheckedDispatch(controls.copy(), reading.values.copy(), reading.solved.copy(), cost, violation)


class _Model:
    """The linearised dispatch problem, to which limits are added as they are violated.

    Its variables are the change in each control that has a range, the payment for power, and one slack for
    each kind of limit.
    """

    def __init__(self, problem: DispatchProblem, leeway: float) -> None:
        self._problem, self._leeway = problem, leeway
        self._moving = np.flatnonzero((problem.upper > problem.lower).any(axis=0))
        dearest = float(np.abs([*problem.prices, *problem.control_price]).max()) or 1.0
        self.price = max(float(np.abs(problem.prices).max()), 1e-4 * dearest)
        slack_cost = np.full(problem.limits.kinds, VIOLATION_PRICE * dearest / self.price)
        self._cost = np.concatenate([problem.control_price[self._moving] / self.price, [1], slack_cost])
        # The limits added so far. A rating is a circle, so its row is the tangent at the stored angle.
        self._rows: dict[tuple[int, float], None] = {}

    def improve(
        self, points: Ints, now: CheckedDispatch, paid_gradient: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """Return new controls, and the cost and violation that the linear model predicts for them."""
        problem, moving, width = self._problem, self._moving, len(self._moving)
        slopes, curvature = self._linearise(points, now)
        hessian, cost = np.zeros((len(self._cost), len(self._cost))), np.tile(self._cost, (len(points), 1))
        hessian[:width, :width] = curvature * max(*problem.prices, 0) / self.price
        if paid_gradient is not None:
            marginal = (
                np.where(now.values[:, -1].real > 0, max(problem.prices), min(problem.prices)) / self.price
            )
            cost[:, :width] += marginal[:, None] * (paid_gradient[:, moving] - slopes[:, -1].real)
        lower, upper = np.zeros_like(cost), np.full_like(cost, np.inf)
        lower[:, :width] = (problem.lower[points] - now.controls)[:, moving]
        upper[:, :width] = (problem.upper[points] - now.controls)[:, moving]
        lower[:, width] = -np.inf
        solution, expected, left = np.zeros_like(cost), now.values.copy(), np.arange(len(points))
        for _ in range(MOST_ROW_PASSES):
            rows, room = self._rows_at(now.values[left], slopes)
            solution[left] = Programs(hessian, rows, cost[left], room, lower[left], upper[left]).solve()
            expected[left] = now.values[left] + solution[left, :width] @ slopes
            left = left[self._add_rows(expected[left], solution[left, width + 1 :] / TOLERANCE_AS_MW)]
            if not left.size:
                break
        move, controls = solution[:, :width], now.controls.copy()
        controls[:, moving] += move
        bending = (((cost - self._cost)[:, :width] + move @ hessian[:width, :width] / 2) * move).sum(axis=1)
        violation = problem.limits.excess(expected).max(axis=1)
        return controls, problem.cost(controls, expected) + bending * self.price, violation

    def _linearise(self, points: Ints, now: CheckedDispatch) -> tuple[Values, Floats]:
        """Return the slopes, [controls, quantities], and the convex part of the paid power's Hessian."""
        problem, moving = self._problem, self._moving
        typical = np.argsort(now.cost)[len(points) // 2]
        nudge = NUDGE * float((problem.upper - problem.lower).max())
        nudged = np.tile(now.controls[typical], (len(moving) + 1, 1))
        nudged[np.arange(len(moving)), moving] += nudge
        reading = problem.read(np.full(len(nudged), points[typical]), nudged)
        curvature = np.zeros((len(moving), len(moving)))
        if reading.paid_gradient:
            gradient = reading.paid_gradient()[:, moving]
            sizes, axes = np.linalg.eigh((gradient[:-1] - gradient[-1]) / nudge)
            curvature = (axes * np.maximum(sizes, 0)) @ axes.T
        return (reading.values[:-1] - reading.values[-1]) / nudge, curvature

    def _rows_at(self, values: Values, slopes: Values) -> tuple[Floats, Floats]:
        """Return the constraint matrix, which all points share, and each point's right-hand side."""
        limits, width = self._problem.limits, len(self._moving)
        prices = np.unique(self._problem.prices) / self.price
        sides = np.array([side for side, _ in self._rows], dtype=np.int64)
        weight = TOLERANCE_AS_MW * limits.sign[sides] / limits.tolerance[sides]
        turn = np.exp(-1j * np.array([angle for _, angle in self._rows]))
        rows = np.zeros((len(prices) + len(sides), len(self._cost)))
        rows[: len(prices), :width], rows[: len(prices), width] = np.outer(prices, slopes[:, -1].real), -1
        rows[len(prices) :, :width] = ((slopes[:, limits.column[sides]] * turn).real * weight).T
        rows[len(prices) + np.arange(len(sides)), width + 1 + limits.kind[sides]] = -1
        room = (limits.bound[sides] - (values[:, limits.column[sides]] * turn).real) * weight
        return rows, np.hstack([-np.outer(values[:, -1].real, prices), room + self._leeway * TOLERANCE_AS_MW])

    def _add_rows(self, expected: Values, slack: Floats) -> Flags:
        """Add the most violated limit of up to `ROWS_AT_ONCE` points, and flag the points to solve again."""
        limits, known = self._problem.limits, len(self._rows)
        excess = limits.excess(expected) - slack[:, limits.kind] - self._leeway
        violating = np.asarray(excess.max(axis=1) > ACCURACY)
        worst_first = np.argsort(-excess.max(axis=1))[: violating.sum()]
        for point in worst_first[:: max(1, -(-len(worst_first) // ROWS_AT_ONCE))]:
            side = int(excess[point].argmax())
            angle = float(np.angle(expected[point, limits.column[side]])) if limits.circular[side] else 0.0
            self._rows[side, round(angle, 3)] = None
        return violating if len(self._rows) > known else np.zeros_like(violating)
