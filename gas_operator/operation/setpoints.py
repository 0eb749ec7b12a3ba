"""Set points on the day: one step's tank flows under the tank rule, and the supplies and pressures."""

import itertools

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics.tank_rule import run_step
from gas_operator.model import GasModel
from gas_operator.results.schedule import GasMeasurements, GasSchedule, GasSetpoints
from shared.basics.arrays import Floats, tidy
from shared.basics.text import quoted
from shared.model import as_measured, name_faults, outside_the_set
from shared.revision import in_the_revised_steps
from shared.robust import ACCEPTED_TOLERANCES


def setpoints(case: GasCase, schedule: GasSchedule, measurements: GasMeasurements) -> GasSetpoints:
    """Return the set points of one step from the plan and the measurements, with any warnings."""
    if schedule.revision:
        return in_the_revised_steps(setpoints, case, schedule, measurements)
    faults = itertools.chain(
        name_faults("offtakes_mw", measurements.offtakes_mw, case.turbine_names(), 0.0),
        name_faults("tank_levels_mwh", measurements.tank_levels_mwh, schedule.tanks, 0.0),
    )
    exact = schedule.settings.model_copy(update={"weymouth": "exact"})
    model = GasModel(as_measured(case, schedule, measurements, faults), exact)
    t, step_hours, hydraulics = measurements.step - 1, case.horizon.step_hours, model.hydraulics
    warnings = outside_the_set(case, schedule, measurements)
    planned, steps = model.devices.restore(schedule), np.array([t])
    for offtake, taken_mw in zip(
        model.offtakes, _offtakes(case, schedule, measurements, warnings), strict=True
    ):
        planned[offtake.nomination][t] = taken_mw
    level_mwh, fill_mw = _tanks(case, schedule, measurements, warnings)
    for tank, mw in zip(model.tanks, fill_mw, strict=True):
        planned[tank.fill][t] = mw
    high = [name for name, value in measurements.profiles.items() if value > case.profile(name)[t]]
    for cap in model.caps:
        allowed = schedule.supply_allowances[cap.name]
        planned[cap.allowance] = np.add(
            allowed.flow_mw, sum(allowed.extra_mw.get(name, 0.0) for name in high)
        )
    points = model.dispatch_step(planned, t).points
    demand_mw = model.demand_without_tanks_mw(steps, points)
    run = run_step(hydraulics, case.tanks, demand_mw, fill_mw, level_mwh[None], step_hours, t)

    state, physics = run.reduction.state, model.physics
    solved = model.two_stage.solved_step(planned, t, points[0])
    solved |= zip(model.held_flows, tidy(state.supply_mw[0]).tolist(), strict=True)
    for tank, mw, mwh in zip(
        model.tanks, (run.inject_mw - run.withdraw_mw)[0], run.level_mwh[0], strict=True
    ):
        solved |= {tank.fill: mw, tank.level: mwh}
    excess = np.append(physics.sides.excess(state.values), physics.allowances.excess(points, state.supply_mw))
    violated = np.flatnonzero(excess > ACCEPTED_TOLERANCES * physics.limits.tolerance[:-1])
    worst = violated[np.argsort(-(excess / physics.limits.unit[:-1])[violated])][:5]
    pressure_bar = dict(zip(hydraulics.nodes, state.pressure_bar[0].tolist(), strict=True))
    return GasSetpoints(
        **model.devices.results("setpoints", solved),
        step=measurements.step,
        within_limits=not len(violated),
        warnings=warnings + [physics.describe(limit, excess[limit]).wording.rstrip(",") for limit in worst],
        shed_mw=model.balance.shed_by_site(solved),
        shed_by_load_mw=model.balance.shed_by_load(solved),
        pressure_bar=pressure_bar,
        pressure_barg={
            node: pressure_bar[node] - zero for node, zero in case.gauge_zero_bar(pressure_bar).items()
        },
    )


def _offtakes(
    case: GasCase, schedule: GasSchedule, measured: GasMeasurements, warnings: list[str]
) -> list[float]:
    """Return each offtake's measured flow, or else its nomination. Warn of a flow above the nomination."""
    taken_mw = []
    for name in case.turbine_names():
        nominated_mw = schedule.nominations_mw[name][measured.step - 1]
        taken_mw.append(measured.offtakes_mw.get(name, nominated_mw))
        if taken_mw[-1] > nominated_mw + 1e-6:
            warnings.append(
                f"turbine {quoted(name)} takes {taken_mw[-1]:g} MW, above its nomination of {nominated_mw:g}"
            )
    return taken_mw


def _tanks(
    case: GasCase, schedule: GasSchedule, measured: GasMeasurements, warnings: list[str]
) -> tuple[Floats, Floats]:
    """Return the tanks' levels at the start of the step, and their planned net injections.

    A withdrawal is limited to the gas that the tank holds above its minimum. A level below the plan adds a
    warning.
    """
    t, levels_mwh, fills_mw = measured.step - 1, [], []
    for tank in case.tanks:
        own = schedule.tanks[tank.name]
        planned_mwh = [tank.initial_mwh, *own.level_mwh][t]
        level_mwh = measured.tank_levels_mwh.get(tank.name, planned_mwh)
        if level_mwh < planned_mwh - 1e-6:
            warnings.append(
                f"tank {quoted(tank.name)} holds {level_mwh:g} MWh, below the planned {planned_mwh:g}"
            )
        spare_mw = max(0.0, level_mwh - tank.min_mwh) / case.horizon.step_hours
        levels_mwh.append(level_mwh)
        fills_mw.append(max(own.inject_mw[t] - own.withdraw_mw[t], -spare_mw))
    return np.array(levels_mwh), np.array(fills_mw)
