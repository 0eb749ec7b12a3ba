"""Micro-turbines (20-23): commitment, the fuel curve, and output within the nomination."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from grid_operator.case import GridCase, Turbine
from grid_operator.schedule import EndState
from shared.arrays import Floats
from shared.robust.builder import ModelBuilder, Variables

FUEL_ERROR = 2e-4  # the most by which a chord lies above the curve, as a share of full-load fuel
_ROUNDING = 1e-9


def fuel_mw(turbine: Turbine, p_mw: Floats | float) -> Floats:
    """The true curve (20) of a running turbine."""
    return np.asarray(turbine.fuel.alpha + turbine.fuel.beta * p_mw + turbine.fuel.gamma * np.square(p_mw))


def output_mw(turbine: Turbine, nomination_mw: Floats) -> Floats:
    """The most that a running turbine can give on this much fuel; below `p_min_mw` if it cannot run."""
    fuel, spare = turbine.fuel, nomination_mw - turbine.fuel.alpha
    root = np.sqrt(fuel.beta**2 + 4 * fuel.gamma * np.maximum(spare, 0.0))
    return np.minimum(2 * spare / (fuel.beta + root), turbine.p_max_mw)


def add_turbines(builder: ModelBuilder, case: GridCase, money: float, fuel_error: float) -> Variables:
    """Gives the turbines' output."""
    turbines, count = case.turbines, len(case.turbines)
    limits = np.array([_commitment_limits(turbine, case) for turbine in turbines]).reshape(
        count, 2, -1 if count else 0
    )
    on = builder.plan("on", count, limits[:, 0], limits[:, 1], integer=True)
    start, stop = builder.plan("start", count, upper=1.0), builder.plan("stop", count, upper=1.0)
    ceiling = builder.plan("ceiling", count)  # the output that the nomination pays for
    nomination = builder.plan("nomination", count)
    margin = builder.plan("margin", count, upper=0.0)  # fuel asked for beyond the curve; see the negotiator
    p, q = builder.dispatch("p", count), builder.dispatch("q", count, -math.inf)
    for g, turbine in enumerate(turbines):
        _add_switching(builder, case, turbine, on[g], start[g], stop[g], money)
        chords, full_mw = _chords(turbine, fuel_error), float(fuel_mw(turbine, turbine.p_max_mw))
        for t in range(builder.steps):
            builder.require(
                *(nomination[g, t] >= a * on[g, t] + b * ceiling[g, t] + margin[g, t] for a, b in chords),
                nomination[g, t] <= full_mw * on[g, t] + margin[g, t],
                ceiling[g, t] >= turbine.p_min_mw * on[g, t],
                ceiling[g, t] <= turbine.p_max_mw * on[g, t],
                p[g, t] <= ceiling[g, t],
                p[g, t] >= turbine.p_min_mw * on[g, t],
                q[g, t] <= turbine.q_max_mvar * on[g, t],
                q[g, t] >= -turbine.q_max_mvar * on[g, t],
            )
    return p


def end_state(turbine: Turbine, on: Sequence[int], step_hours: float) -> EndState:
    switched = np.flatnonzero(np.diff(on, prepend=int(turbine.initially_on)))
    hours: float | None
    if len(switched):
        hours = (len(on) - int(switched[-1])) * step_hours
    else:
        hours = None if turbine.hours_in_state is None else turbine.hours_in_state + len(on) * step_hours
    return EndState(initially_on=bool(on[-1]), hours_in_state=hours)


def _chords(turbine: Turbine, fuel_error: float) -> list[tuple[float, float]]:
    """Intercepts and slopes of chords, which lie on the safe side of a convex curve."""
    fuel, low, high = turbine.fuel, turbine.p_min_mw, turbine.p_max_mw
    pieces = math.ceil((high - low) / 2 * math.sqrt(fuel.gamma / (fuel_error * fuel_mw(turbine, high))))
    edges = np.linspace(low, high, max(pieces, 1) + 1).tolist()
    return [
        (fuel.alpha - fuel.gamma * left * right, fuel.beta + fuel.gamma * (left + right))
        for left, right in itertools.pairwise(edges)
    ]


def _steps(hours: float, case: GridCase) -> int:
    return max(0, math.ceil(hours / case.horizon.step_hours - _ROUNDING))


def _commitment_limits(turbine: Turbine, case: GridCase) -> tuple[Floats, Floats]:
    """What yesterday and planned outages decide. An outage ends a run that still owes time."""
    lower, upper = case.series(0.0), case.series(turbine.available)
    if turbine.hours_in_state is not None:
        minimum = turbine.min_up_hours if turbine.initially_on else turbine.min_down_hours
        owed = _steps(minimum - turbine.hours_in_state, case)
        if turbine.initially_on:
            lower[:owed] = np.cumprod(upper)[:owed]
        else:
            upper[:owed] = 0.0
    return lower, upper


def _add_switching(
    builder: ModelBuilder,
    case: GridCase,
    turbine: Turbine,
    on: Variables,
    start: Variables,
    stop: Variables,
    money: float,
) -> None:
    up, down = _steps(turbine.min_up_hours, case), _steps(turbine.min_down_hours, case)
    for t in range(builder.steps):
        builder.require(start[t] - stop[t] == on[t] - (on[t - 1] if t else int(turbine.initially_on)))
        builder.pay(turbine.start_cost / money * start[t] + turbine.stop_cost / money * stop[t])
        if up > 1:
            builder.require(sum(start[max(0, t - up + 1) : t + 1]) <= on[t])
        if down > 1:
            builder.require(sum(stop[max(0, t - down + 1) : t + 1]) <= 1 - on[t])
