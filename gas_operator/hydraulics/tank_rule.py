"""The tank rule: how the tanks depart from their plan when less gas is taken than planned.

The plan is made for the highest offtake and is an upper limit on the day. All withdrawals are reduced by the
same share, just enough that no gas flows backwards and no pressure exceeds its upper limit. Injections are
reduced just enough that no tank overfills.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gas_operator.devices.tank import Tank
from gas_operator.hydraulics import Hydraulics, State
from shared.basics.arrays import Floats, Ints

NOT_REDUCED = -1
TOLERANCE = 1e-8  # in MW for backflow, and relative for an upper limit on squared pressure
MOST_ITERATIONS = 80


@dataclass(frozen=True)
class TankReduction:
    """The reduction of the tanks' withdrawals, and the resulting state, at each operating point."""

    share: Floats  # the share of the planned withdrawals that is kept; 0 if no share keeps the limits
    state: State
    quantity: Ints  # the quantity whose limit forced the reduction, or NOT_REDUCED


@dataclass(frozen=True)
class TankStep:
    """One step as it is run under the tank rule. The arrays are [days, tanks]."""

    inject_mw: Floats
    withdraw_mw: Floats
    level_mwh: Floats  # at the end of the step
    reduction: TankReduction


def reduce_withdrawals(
    hydraulics: Hydraulics,
    demand_mw: Floats,
    withdrawal_mw: Floats,
    warm: State | None = None,
    steps: Ints | None = None,
) -> TankReduction:
    """Reduce the withdrawals to the largest share that causes no backflow and no overpressure.

    Both arrays are [points, nodes], and `demand_mw` does not include the withdrawals.
    """
    state = hydraulics.solve(demand_mw - withdrawal_mw, warm, steps)
    share, forcing = np.ones(len(demand_mw)), np.full(len(demand_mw), NOT_REDUCED)
    limit, scale = _limits(hydraulics)
    excess = (state.values - limit) * scale
    points = np.flatnonzero((excess.max(axis=1) > TOLERANCE) & withdrawal_mw.any(axis=1))
    if not points.size:
        return TankReduction(share, state, forcing)
    share[points], forcing[points] = _search(
        hydraulics, demand_mw[points], withdrawal_mw[points], state.at(points), limit, scale
    )
    state = hydraulics.solve(demand_mw - share[:, None] * withdrawal_mw, state, steps)
    return TankReduction(share, state, forcing)


def run_step(
    hydraulics: Hydraulics,
    tanks: Sequence[Tank],
    demand_mw: Floats,
    planned_mw: Floats,
    level_mwh: Floats,
    step_hours: float,
    step: int | None = None,
) -> TankStep:
    """Run one step under the tank rule, from the levels `level_mwh`, [days, tanks].

    `demand_mw`, [days, nodes], does not include the tanks. `planned_mw`, [tanks], is the planned injection
    minus the planned withdrawal.
    """
    at_node = np.zeros((len(tanks), len(hydraulics.nodes)))
    at_node[np.arange(len(tanks)), [hydraulics.index[tank.node] for tank in tanks]] = 1
    room_mw = (np.array([tank.max_mwh for tank in tanks]) - level_mwh) / step_hours
    inject_mw = np.maximum(np.minimum(planned_mw, room_mw), 0)
    withdraw_mw = np.broadcast_to(np.maximum(-planned_mw, 0), inject_mw.shape)
    steps = None if step is None else np.full(len(demand_mw), step)
    reduction = reduce_withdrawals(
        hydraulics, demand_mw + inject_mw @ at_node, withdraw_mw @ at_node, steps=steps
    )
    withdraw_mw = withdraw_mw * reduction.share[:, None]
    return TankStep(inject_mw, withdraw_mw, level_mwh + step_hours * (inject_mw - withdraw_mw), reduction)


def replay(
    hydraulics: Hydraulics, tanks: Sequence[Tank], demand_mw: Floats, planned_mw: Floats, step_hours: float
) -> Iterator[TankStep]:
    """Run whole days under the tank rule from the tanks' initial levels, and yield each step.

    `demand_mw` is [steps, days, nodes], and `planned_mw` is [steps, tanks].
    """
    level_mwh = np.tile(np.array([tank.initial_mwh for tank in tanks], float), (demand_mw.shape[1], 1))
    for step, (demand, planned) in enumerate(zip(demand_mw, planned_mw, strict=True)):
        as_run = run_step(hydraulics, tanks, demand, planned, level_mwh, step_hours, step)
        level_mwh = as_run.level_mwh
        yield as_run


def _limits(hydraulics: Hydraulics) -> tuple[Floats, Floats]:
    """Return `limit` and `scale`, such that (value - limit) * scale > 0 means overpressure or backflow."""
    nodes = len(hydraulics.nodes)
    upper = np.array([quantity.upper for quantity in hydraulics.quantities[:nodes]])
    flows = len(hydraulics.quantities) - nodes
    return np.append(np.where(np.isfinite(upper), upper, 0), np.zeros(flows)), np.append(
        1 / upper, -np.ones(flows)
    )


def _search(
    hydraulics: Hydraulics,
    demand_mw: Floats,
    withdrawal_mw: Floats,
    state: State,
    limit: Floats,
    scale: Floats,
) -> tuple[Floats, Ints]:
    """Return the largest feasible share of the withdrawals, and the quantity that limits it.

    The search is Newton's method, safeguarded by bisection, starting from the full withdrawals. It aims
    slightly past the limit, though within the tolerance, because an idle supply or a held pressure can sit
    exactly at its limit over a whole range of shares.
    """
    count = len(demand_mw)
    share, fits, too_much = np.ones(count), np.full(count, -np.inf), np.ones(count)
    forcing, points = np.full(count, NOT_REDUCED), np.arange(count)
    for _ in range(MOST_ITERATIONS):
        excess = (state.values - limit) * scale
        worst = excess.max(axis=1)
        over = worst > TOLERANCE
        forcing[points[over]] = excess.argmax(axis=1)[over]
        too_much[points[over]], fits[points[~over]] = share[points[over]], share[points[~over]]
        found = ~over & (excess[np.arange(len(points)), forcing[points]] > TOLERANCE / 100)
        rows = np.flatnonzero(~found & (too_much[points] - np.maximum(fits[points], 0) > 1e-12))
        points = points[rows]
        if not points.size:
            break
        watched, low, high = forcing[points], fits[points], too_much[points]
        slope = (
            -(hydraulics.gradient(state, rows, watched) * withdrawal_mw[points]).sum(axis=1) * scale[watched]
        )
        aim = np.maximum(
            share[points] - (excess[rows, watched] - TOLERANCE / 20) / np.maximum(slope, 1e-30), 0
        )
        share[points] = np.where((low < aim) & (aim < high), aim, (np.maximum(low, 0) + high) / 2)
        state = hydraulics.solve(
            demand_mw[points] - share[points, None] * withdrawal_mw[points], state.at(rows)
        )
    return np.maximum(fits, 0), forcing
