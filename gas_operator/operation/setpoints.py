"""Set points on the day: one step's tank flows under the tank and store rules, its supplies and pressures."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics.tank_rule import TankStep, run_step
from gas_operator.model import GasModel
from gas_operator.results.schedule import GasMeasurements, GasSchedule, GasSetpoints
from shared.basics.arrays import Floats, tidy
from shared.basics.text import quoted
from shared.basics.variables import Solved, Variable
from shared.devices import StoreFlows
from shared.model import (
    Harm,
    StoresInStep,
    measured_model,
    name_faults,
    nearest_in_the_set,
    outside_the_set,
)
from shared.revision import in_the_revised_steps
from shared.robust import ACCEPTED_TOLERANCES


def setpoints(case: GasCase, schedule: GasSchedule, measurements: GasMeasurements) -> GasSetpoints:
    """Return the set points of one step from the plan and the measurements, with any warnings."""
    if schedule.revision:
        return in_the_revised_steps(setpoints, case, schedule, measurements)
    step = _GasStep(case, schedule, measurements)
    model, tanks, physics = step.model, step.tanks, step.model.physics
    nominations_mw = {name: mw[measurements.step - 1] for name, mw in schedule.nominations_mw.items()}

    def intended() -> Harm:
        taken_mw = {name: min(mw, nominations_mw[name]) for name, mw in measurements.offtakes_mw.items()}
        as_planned = measurements.model_copy(update={"offtakes_mw": taken_mw, "tank_levels_mwh": {}})
        nearest = _GasStep(case, schedule, nearest_in_the_set(case, schedule, as_planned))
        return nearest.harm(nearest.tanks.plan())

    tanks.reduce_harm(step.harm, intended)
    solved, run, excess = step.dispatch(tanks.plan())
    tanks.flows = dict(zip(tanks.flows, map(StoreFlows, run.inject_mw[0], run.withdraw_mw[0]), strict=True))
    violated = np.flatnonzero(excess > ACCEPTED_TOLERANCES * physics.limits.tolerance[:-1])
    worst = violated[np.argsort(-(excess / physics.limits.unit[:-1])[violated])][:5]
    pressure_bar = dict(
        zip(model.hydraulics.nodes, run.reduction.state.pressure_bar[0].tolist(), strict=True)
    )
    return GasSetpoints(
        **model.devices.results("setpoints", solved),
        **tanks.reply_fields(),
        step=measurements.step,
        within_limits=not len(violated),
        warnings=outside_the_set(case, schedule, measurements)
        + _above_nomination(measurements, nominations_mw)
        + tanks.warnings()
        + [physics.describe(limit, excess[limit]).wording.rstrip(",") for limit in worst],
        nominations_mw=nominations_mw,
        shed_mw=model.balance.shed_by_site(solved),
        shed_by_load_mw=model.balance.shed_by_load(solved),
        pressure_bar=pressure_bar,
        pressure_barg={
            node: pressure_bar[node] - zero for node, zero in case.gauge_zero_bar(pressure_bar).items()
        },
    )


def _above_nomination(measured: GasMeasurements, nominations_mw: dict[str, float]) -> list[str]:
    """Return a warning for each offtake that takes more than its nomination."""
    return [
        f"turbine {quoted(name)} takes {mw:g} MW, above its nomination of {nominations_mw[name]:g}"
        for name, mw in measured.offtakes_mw.items()
        if mw > nominations_mw[name] + 1e-6
    ]


class _GasDispatch(NamedTuple):
    solved: dict[Variable, float]
    run: TankStep
    excess: Floats  # over each limit of the network, and then over each capped supply's allowance


class _GasStep:
    """The model of a day in which one step has been measured, its tanks, and the dispatch of that step."""

    def __init__(self, case: GasCase, schedule: GasSchedule, measured: GasMeasurements) -> None:
        faults = name_faults("offtakes_mw", measured.offtakes_mw, case.turbine_names(), 0.0)
        exact = schedule.settings.model_copy(update={"weymouth": "exact"})
        self.model = model = measured_model(
            partial(GasModel, settings=exact), case, schedule, measured, faults
        )
        self._t = t = measured.step - 1
        planned = model.devices.restore(schedule)
        for offtake, name in zip(model.offtakes, case.turbine_names(), strict=True):
            planned[offtake.nomination][t] = measured.offtakes_mw.get(name, planned[offtake.nomination][t])
        high = [name for name, value in measured.profiles.items() if value > case.profile(name)[t]]
        for cap in model.caps:
            allowed = schedule.supply_allowances[cap.name]
            planned[cap.allowance] = np.add(
                allowed.flow_mw, sum(allowed.extra_mw.get(name, 0.0) for name in high)
            )
        self.tanks = StoresInStep(model.devices.stores(), planned, measured)

    def dispatch(self, day_ahead: Solved) -> _GasDispatch:
        """Run the step under the tank rule, with the day-ahead variables at these values."""
        model, t, case = self.model, self._t, self.model.case
        points = model.dispatch_step(day_ahead, t).points
        demand_mw = model.demand_without_tanks_mw(np.array([t]), points)
        fill_mw = np.array([day_ahead[tank.fill][t] for tank in model.tanks])
        level_mwh = np.array([[*self.tanks.start_mwh.values()]])
        run = run_step(
            model.hydraulics, case.tanks, demand_mw, fill_mw, level_mwh, case.horizon.step_hours, t
        )
        state, physics = run.reduction.state, model.physics
        solved = model.two_stage.solved_step(day_ahead, t, points[0])
        solved |= zip(model.held_flows, tidy(state.supply_mw[0]).tolist(), strict=True)
        for tank, mw, mwh in zip(
            model.tanks, (run.inject_mw - run.withdraw_mw)[0], run.level_mwh[0], strict=True
        ):
            solved |= {tank.fill: mw, tank.level: max(0.0, mwh)}
        over_allowance = physics.allowances.excess(points, state.supply_mw)
        return _GasDispatch(solved, run, np.append(physics.sides.excess(state.values), over_allowance))

    def harm(self, day_ahead: Solved) -> Harm:
        """Return the load that the dispatch sheds, and its excess over the network's limits."""
        solved, _, excess = self.dispatch(day_ahead)
        shed_mw = sum(solved[shed] for shed in self.model.balance.shedding)
        return Harm(shed_mw, excess / self.model.physics.limits.tolerance[:-1])
