"""The Benders cuts as rows of the grid's program, strengthened with the turbines' on/off variables."""

import numpy as np

from grid_operator.model import GridModel
from shared.basics.arrays import Floats, Ints
from shared.lp import Program, Rows
from shared.negotiation import BendersCut, GasCost, Penalty

# HiGHS solves no mixed-integer quadratic program, so this many tangents stand in for a quadratic penalty.
PENALTY_TANGENTS = 3


def with_gas_cost(program: Program, model: GridModel, gas_cost: GasCost) -> Program:
    """Add the optimality cuts, with columns for the gas cost of the day and of each valuation and step."""
    day, count, valuations, rows = program.width, model.on.shape[1], gas_cost.valuations(), []
    for number, cuts in enumerate(valuations):
        steps = day + 1 + number * count + np.arange(count)
        rows.append(Rows.single(np.append(steps, day), np.append(np.ones(count), -1.0), 0.0))
        idle = min(cuts, key=lambda cut: cut.at_mw.sum())
        for cut in cuts:
            unused = _unused(model, cut.slopes - idle.slopes, cut.room() - idle.room())
            rows.append(_step_rows(model, cut.slopes, cut.room(), unused, steps))
    for cut in gas_cost.days():
        rows.append(
            Rows.single(np.append(model.nominations, day), np.append(cut.slopes, -1.0), cut.room()[0])
        )
    cost = np.append(1.0, np.zeros(count * len(valuations)))
    return program.with_columns(cost, -np.inf, np.inf).with_rows(*rows)


def limit_rows(model: GridModel, gas_cost: GasCost) -> list[Rows]:
    """Return the feasibility cuts, which forbid gas that cannot be delivered.

    A steep optimality cut is not enough: a unit that lacks very little gas would pay almost any price for it.
    """
    rows = []
    for cut, short in gas_cost.limits:
        if not cut.is_by_step:
            rows.append(_day_limit(model, cut))
            continue
        slopes = cut.slopes / np.abs(cut.slopes).max(axis=0).clip(min=1e-9)
        room = (slopes * cut.at_mw).sum(axis=0)
        rows.append(_step_rows(model, slopes, room, _unused(model, slopes, room), None).take(short))
    return rows


def _day_limit(model: GridModel, cut: BendersCut) -> Rows:
    slopes = cut.slopes / max(np.abs(cut.slopes).max(), 1e-9)
    return Rows.single(model.nominations.ravel(), slopes.ravel(), float(np.sum(slopes * cut.at_mw)))


def _unused(model: GridModel, slopes: Floats, room: Floats) -> Floats:
    """Return by turbine and step the slack that a cut has with that turbine off and all others at full load.

    For `n1 + n2 <= 8` with full loads of 5 MW, the slack is 3 for each turbine.
    """
    most = slopes.clip(min=0) * model.full_fuel_mw
    return np.asarray((room - most.sum(axis=0) + most).clip(0, most))


def _step_rows(model: GridModel, slopes: Floats, room: Floats, unused: Floats, costs: Ints | None) -> Rows:
    """Return a cut for each step, tightened by `unused * (1 - on)` for each turbine.

    For example, `n1 + n2 <= 8` becomes `n1 + n2 <= 8 - 3 * (1 - on1) - 3 * (1 - on2)`. That makes the
    relaxation tighter, but still admits the same integer plans. `costs` are the columns of the steps' gas
    costs, or None for a feasibility cut.
    """
    terms = [*zip(model.nominations, slopes, strict=True), *zip(model.on, -unused, strict=True)]
    terms += [] if costs is None else [(costs, -np.ones(len(costs)))]
    rows = Rows.from_terms(terms, -np.inf, room - unused.sum(axis=0))
    rows.matrix.eliminate_zeros()
    return rows


def near_to(program: Program, model: GridModel, penalty: Penalty) -> Program:
    """Add a quadratic penalty as tangents: at its target, and at even spacing from minimum to full fuel."""
    least, full = model.least_fuel_mw.ravel(), model.full_fuel_mw.ravel()
    points_mw = [*np.linspace(least, full, PENALTY_TANGENTS), np.clip(penalty.target, least, full)]
    return penalty.switched(program, model.on.ravel(), np.array(points_mw))
