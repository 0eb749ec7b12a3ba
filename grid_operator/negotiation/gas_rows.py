"""The quoted cost of gas as rows of the grid's program, tightened by what is known of its turbines."""

import numpy as np

from grid_operator.model import GridModel
from shared.basics.arrays import Floats, Ints
from shared.lp import Program, Rows
from shared.negotiation import GasCost, Penalty, Plane, tuning


def with_gas_cost(program: Program, model: GridModel, gas_cost: GasCost) -> Program:
    """Adds a column for the day's cost of gas, and for each valuation one for each step's."""
    day, count, valuations, rows = program.width, model.on.shape[1], gas_cost.valuations(), []
    for number, planes in enumerate(valuations):
        steps = day + 1 + number * count + np.arange(count)
        rows.append(Rows.single(np.append(steps, day), np.append(np.ones(count), -1.0), 0.0))
        idle = min(planes, key=lambda plane: plane.at_mw.sum())
        for plane in planes:
            unused = _unused(model, plane.slopes - idle.slopes, plane.room() - idle.room())
            rows.append(_step_rows(model, plane.slopes, plane.room(), unused, steps))
    for plane in gas_cost.days():
        rows.append(
            Rows.single(np.append(model.nominations, day), np.append(plane.slopes, -1.0), plane.room()[0])
        )
    cost = np.append(1.0, np.zeros(count * len(valuations)))
    return program.with_columns(cost, -np.inf, np.inf).with_rows(*rows)


def limit_rows(model: GridModel, gas_cost: GasCost) -> list[Rows]:
    """A turbine that lacks only a little gas gains more than any slope charges, so these forbid it."""
    rows = []
    for plane, short in gas_cost.limits:
        if len(plane.costs) < plane.at_mw.shape[1]:
            rows.append(_day_limit(model, plane))
            continue
        slopes = plane.slopes / np.abs(plane.slopes).max(axis=0).clip(min=1e-9)
        room = (slopes * plane.at_mw).sum(axis=0)
        rows.append(_step_rows(model, slopes, room, _unused(model, slopes, room), None).take(short))
    return rows


def _day_limit(model: GridModel, plane: Plane) -> Rows:
    slopes = plane.slopes / max(np.abs(plane.slopes).max(), 1e-9)
    return Rows.single(model.nominations.ravel(), slopes.ravel(), float(np.sum(slopes * plane.at_mw)))


def _unused(model: GridModel, slopes: Floats, room: Floats) -> Floats:
    """For each turbine: the room that the others cannot take up if it is off, even at full load."""
    most = slopes.clip(min=0) * model.full_fuel_mw
    return np.asarray((room - most.sum(axis=0) + most).clip(0, most))


def _step_rows(model: GridModel, slopes: Floats, room: Floats, unused: Floats, costs: Ints | None) -> Rows:
    """A turbine that is partly on gets only that part of its own room, which keeps the relaxation tight."""
    terms = [*zip(model.nominations, slopes, strict=True), *zip(model.on, -unused, strict=True)]
    terms += [] if costs is None else [(costs, -np.ones(len(costs)))]
    rows = Rows.from_terms(terms, -np.inf, room - unused.sum(axis=0))
    rows.matrix.eliminate_zeros()
    return rows


def near_to(program: Program, model: GridModel, penalty: Penalty) -> Program:
    least, full = model.least_fuel_mw.ravel(), model.full_fuel_mw.ravel()
    points_mw = [*np.linspace(least, full, tuning.PENALTY_TANGENTS), np.clip(penalty.target, least, full)]
    return penalty.switched(program, model.on.ravel(), np.array(points_mw))
