"""Finds how fast the network lets a store recover when it starts outside its limits."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.basics.variables import InStep
from shared.lp import Program, solve_linear
from shared.robust import Bounds, Master, RobustProblem, solve_robust_integer

_NOISE_MWH = 1e-6
# The fastest recovery lies exactly on a network limit. Each lag grows by this share, to leave the plan room.
_CLEARANCE = 1e-4
_SHEDDING_WEIGHT = 100.0  # times the number of steps, so that no load is shed to refill a store


def least_lags_mwh(master: Master, bounds: Bounds, lags: Ints, shedding: Iterable[InStep]) -> Floats:
    """Return the smallest feasible lags, or their upper bounds if no recovery is feasible.

    A lag is the MWh by which a store's level trails a recovery at its full rate. `lags` holds their columns.
    """

    def soonest(program: Program, starts: Sequence[int]) -> Program:
        cost = np.zeros(program.width)
        cost[lags], cost[master.dispatch_columns(shedding)] = 1.0, _SHEDDING_WEIGHT * master.model.steps
        return replace(program, cost=cost + 1e-6 * program.cost)

    planned = solve_robust_integer(
        RobustProblem([master], [bounds], soonest),
        lambda program, start: solve_linear(program, absolute_gap=1e-3, start=start),
        gap=lambda objective: 1e-3,
    )
    if planned is None:
        return np.asarray(bounds[1][lags])
    lags_mwh = planned.plans[0][lags]
    return np.where(lags_mwh > _NOISE_MWH, lags_mwh * (1 + _CLEARANCE) + _NOISE_MWH, 0.0)
