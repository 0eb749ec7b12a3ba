"""Chooses the dispatch with the least losses among those of equal cost.

LinDistFlow pays nothing for losses, so any reactive power within the voltage limits is as cheap as any other.
Under AC the same holds in a step whose price is zero.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from grid_operator.powerflow import PowerFlow
from shared.basics.arrays import Floats, Ints
from shared.lp import Program, solve_quadratic
from shared.robust import ACCEPTED_TOLERANCES, Demand, Dispatch, Recourse

_SAME_COST = 1e-7  # in the model's units of cost, in which importing 1 MW costs about 3


def with_least_losses(
    recourse: Recourse, flow: PowerFlow, demand: Demand, plan: Floats, ids: Ints
) -> Dispatch:
    """Return the dispatch with the least losses among the cheapest, for the scenarios `ids`.

    The losses are estimated as each branch's resistance times its flow squared, at no-load voltages. Where
    that dispatch turns out dearer or violates a limit, the cheapest one is returned.
    """
    cheapest, model = recourse.dispatch(plan, ids), recourse.model
    first = model.physical_columns.shape[1]
    per_control = demand.per_control[first:]
    moved = flow.loss_roots(per_control)
    curvature = 2 * moved @ moved.T
    if (scale := float(curvature.max(initial=0.0))) <= 0:
        return cheapest

    def choose(equals: Program, batch: Ints, points: Floats) -> Floats | None:
        undispatched = (
            demand.at(recourse.scenarios.steps[batch], points)
            - points[:, first : first + len(moved)] @ per_control
        )
        slope = (2 * flow.loss_roots(undispatched, with_shunts=True) @ moved.T).ravel()
        slacks = equals.width - len(slope)
        blocks = [sparse.csc_matrix(curvature)] * len(batch) + [sparse.csc_matrix((slacks, slacks))]
        cost = np.append(slope, np.zeros(slacks)) / scale
        return solve_quadratic(replace(equals, cost=cost), sparse.block_diag(blocks, format="csc") / scale)

    chosen = recourse.dispatch(plan, ids, choose=choose)
    as_cheap = chosen.cost <= cheapest.cost + _SAME_COST * np.maximum(1.0, np.abs(cheapest.cost))
    as_good = as_cheap & (chosen.violation <= np.maximum(cheapest.violation, ACCEPTED_TOLERANCES))
    return Dispatch(
        np.where(as_good[:, None], chosen.points, cheapest.points),
        np.where(as_good, chosen.cost, cheapest.cost),
        np.where(as_good, chosen.violation, cheapest.violation),
    )
