"""The grid operator's set points on the day: the cheapest dispatch of one step within the agreed plan."""

from functools import partial
from typing import NamedTuple

import numpy as np

from grid_operator.case import GridCase
from grid_operator.devices.base import GridDeviceModel
from grid_operator.model import GridModel
from grid_operator.results.schedule import GridSchedule, GridSetpoints
from shared.basics.arrays import Floats
from shared.basics.errors import Fault
from shared.basics.variables import Solved, Variable
from shared.model import (
    Harm,
    StoresInStep,
    measured_model,
    nearest_in_the_set,
    outside_the_set,
    violated_limits,
)
from shared.results.setpoints import Measurements
from shared.revision import in_the_revised_steps

_NOISE_MW = 1e-6


def setpoints(case: GridCase, schedule: GridSchedule, measurements: Measurements) -> GridSetpoints:
    """Return the set points of the measured step, with a warning for each limit that they violate.

    Pass `GridMeasurements` to give the levels of the stores too.
    """
    if schedule.revision:
        return in_the_revised_steps(setpoints, case, schedule, measurements)
    step = _MeasuredStep(case, schedule, measurements)
    model, t = step.model, measurements.step - 1

    def intended() -> Harm:
        nearest = _MeasuredStep(case, schedule, nearest_in_the_set(case, schedule, measurements))
        return nearest.harm(nearest.planned)

    stores = StoresInStep(model.devices.stores(), step.planned, measurements)
    stores.reduce_harm(step.harm, intended)
    solved, points, holds = step.dispatch(stores.plan())
    stores.keep_what_is_wasted(solved)
    solved |= model.two_stage.solved_step(stores.plan(), t, points[0])
    state = model.physics.state(np.array([t]), points)
    missed = [
        f"{variable.owner} {rule.wording} {mw:.4g} {rule.unit}"
        for variable, rule in model.two_stage.shortfalls.items()
        if (mw := solved.get(variable, 0.0)) > _NOISE_MW
    ]
    return GridSetpoints(
        **model.devices.results("setpoints", solved),
        **stores.reply_fields(),
        step=measurements.step,
        within_limits=holds and not missed,
        warnings=outside_the_set(case, schedule, measurements)
        + stores.warnings()
        + missed
        + violated_limits(model.physics, np.array([t]), points),
        nominations_mw={name: mw[t] for name, mw in schedule.nominations_mw.items()},
        exchange_mw=state.exchange_mw[0],
        shed_mw=model.balance.shed_by_site(solved),
        shed_by_load_mw=model.balance.shed_by_load(solved),
        loading_percent={name: float(of[0]) for name, of in model.flow.loading_percent(state).items()},
        voltage_pu=dict(zip(model.flow.buses, state.voltage_pu[0].tolist(), strict=True)),
    )


class _Dispatched(NamedTuple):
    solved: dict[Variable, float]
    points: Floats  # the one operating point, as a row
    holds: bool  # whether it keeps the feeder's limits


class _MeasuredStep:
    """The model of a day in which one step has been measured, and the dispatch of that step."""

    def __init__(self, case: GridCase, schedule: GridSchedule, measured: Measurements) -> None:
        scaled = {plant.profile: "a renewable plant" for plant in case.renewables}
        scaled |= {site.profile: "a heat demand" for site in case.heat_sites}
        scaled |= {ice.profile: "a cooling load" for ice in case.ice_storages}
        negative = [
            Fault(f"profiles.{name}", f"scales {scaled[name]}, so cannot be {value:g}")
            for name, value in measured.profiles.items()
            if name in scaled and value < 0
        ]
        self.model = measured_model(
            partial(GridModel, settings=schedule.settings), case, schedule, measured, negative
        )
        self._t, self.planned = measured.step - 1, self.model.devices.restore(schedule)
        for device in self.model.devices.of(GridDeviceModel):
            self.planned |= device.given()
        # If a device's `restore` omits a variable, this raises an error that names it. The store rule would
        # otherwise fail on the missing value with an obscure error.
        self.model.two_stage.plan_from(self.planned | {(sells := self.model.exchange.sells): sells.lower})

    def dispatch(self, day_ahead: Solved) -> _Dispatched:
        """Return the cheapest dispatch with the day-ahead variables at these values."""
        model, planned, sells = self.model, dict(day_ahead), self.model.exchange.sells
        for device in model.devices.of(GridDeviceModel):
            planned |= device.shortfalls(planned)
        # The plan chose day-ahead between buying and selling. Now that the step is measured, try both.
        lines = [sells.lower, sells.upper] if sells.upper[self._t] else [sells.lower]
        tries = [model.dispatch_step(planned | {sells: line}, self._t) for line in lines]
        best = min(tries, key=lambda found: (not found.holds[0], found.cost[0]))
        solved = model.two_stage.solved_step(planned, self._t, best.points[0])
        return _Dispatched(solved, best.points, bool(best.holds[0]))

    def harm(self, day_ahead: Solved) -> Harm:
        """Return the demand that the dispatch leaves unserved, and its excess over the feeder's limits."""
        (solved, points, _), model = self.dispatch(day_ahead), self.model
        limits, excess = model.physics.limits, model.physics.read(np.array([self._t]), points).excess[0]
        missed_mw = [solved.get(variable, 0.0) for variable in model.two_stage.shortfalls]
        return Harm(
            sum(solved[shed] for shed in model.balance.shedding),
            np.append((excess / limits.tolerance)[~limits.defining], np.divide(missed_mw, _NOISE_MW)),
        )
