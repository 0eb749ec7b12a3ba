"""Applies the first clause of the store rule to a whole day: a store keeps what would only be vented.

Vented heat costs nothing, so the optimiser is indifferent to emptying a store into the vent and refilling it
with surplus heat later. Removing that waste afterwards changes neither the optimisation nor the worst case.
"""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from shared.basics.arrays import Floats
from shared.devices import Store, StoreFlows
from shared.model import OperatorModel

_NOISE_MW = 1e-6
_MOST_VERTICES = 256  # a step with more keeps its planned discharge, and only its set points reduce it


def as_run(model: OperatorModel, plan: Floats, points: Floats) -> Floats:
    """Return the plan with its stores' flows as they are run in the scenario with these operating points."""
    return _holding_back(model, plan, _wasted_mw(model, plan, points))


def without_waste(model: OperatorModel, plan: Floats, forecast_points: Floats) -> Floats:
    """Return the plan without the discharge that is wasted in the forecast and at every vertex of its step.

    The dispatch of each of those scenarios stays feasible, so none of them becomes dearer.
    """
    wasted_mw = _wasted_mw(model, plan, forecast_points)
    planned, stores = model.two_stage.planned(plan), model.devices.stores()
    for step in np.flatnonzero(sum(wasted_mw.values(), np.zeros(model.two_stage.steps))).tolist():
        choices = model.uncertainty.choices(step)
        if math.prod(map(len, choices)) > _MOST_VERTICES:
            for mw in wasted_mw.values():
                mw[step] = 0.0
            continue
        vertices = np.array(list(itertools.product(*choices)), dtype=float)
        ids = model.recourse.scenarios.ids(np.full(len(vertices), step), vertices)
        for point in model.recourse.dispatch(plan, ids).points:
            solved = model.two_stage.solved_step(planned, step, point)
            for store, mw in wasted_mw.items():
                mw[step] = min(mw[step], stores[store].wasted_mw(solved))
    return _holding_back(model, plan, wasted_mw)


def _wasted_mw(model: OperatorModel, plan: Floats, points: Floats) -> dict[Store, Floats]:
    """Return the wasted discharge in each step, for the stores that waste any."""
    solved = model.two_stage.solved(plan, points)
    wasted_mw = {store: device.wasted_mw(solved) for store, device in model.devices.stores().items()}
    return {store: mw * (mw > _NOISE_MW) for store, mw in wasted_mw.items() if np.max(mw) > _NOISE_MW}


def _holding_back(model: OperatorModel, plan: Floats, wasted_mw: Mapping[Store, Floats]) -> Floats:
    """Return the plan with the discharge reduced by `wasted_mw`, and later charging stopped when full."""
    changed, planned = plan.copy(), model.two_stage.planned(plan)
    for store, wasted in wasted_mw.items():
        if not wasted.any():
            continue
        device, level_mwh, run = model.devices.stores()[store], store.initial_mwh, []
        for charge_mw, discharge_mw, mw in zip(*device.flows_mw(planned), wasted, strict=True):
            run.append(store.without_waste(level_mwh, StoreFlows(charge_mw, discharge_mw), mw))
            level_mwh = store.level_after(level_mwh, run[-1])
        for variable, values in device.at_flows(*np.array(run).T).items():
            changed[model.two_stage.columns_of(variable)] = values
    return changed
