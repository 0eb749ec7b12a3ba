"""The grid operator's set points on the day: the cheapest dispatch of one step within the agreed plan."""

import numpy as np

from grid_operator.case import GridCase
from grid_operator.devices.base import GridDeviceModel
from grid_operator.model import GridModel
from grid_operator.results.schedule import GridSchedule, GridSetpoints
from shared.basics.errors import Fault
from shared.model import as_measured, outside_the_set, violated_limits
from shared.results.setpoints import Measurements
from shared.revision import in_the_revised_steps

_NOISE_MW = 1e-6


def setpoints(case: GridCase, schedule: GridSchedule, measurements: Measurements) -> GridSetpoints:
    """Return the set points of the measured step, with a warning for each limit that they violate."""
    if schedule.revision:
        return in_the_revised_steps(setpoints, case, schedule, measurements)
    scaled = {plant.profile: "a renewable plant" for plant in case.renewables}
    scaled |= {site.profile: "a heat demand" for site in case.heat_sites}
    negative = [
        Fault(f"profiles.{name}", f"scales {scaled[name]}, so cannot be {value:g}")
        for name, value in measurements.profiles.items()
        if name in scaled and value < 0
    ]
    model = GridModel(as_measured(case, schedule, measurements, negative), schedule.settings)
    t, planned, sells = measurements.step - 1, model.devices.restore(schedule), model.exchange.sells
    for device in model.devices.of(GridDeviceModel):
        planned |= device.shortfalls(planned)
    # The plan chose day-ahead between buying and selling. Now that the step is measured, try both.
    tries = [model.dispatch_step(planned | {sells: line}, t) for line in (sells.lower, sells.upper)]
    dispatch, steps = min(tries, key=lambda found: (not found.holds[0], found.cost[0])), np.array([t])
    state = model.physics.state(steps, dispatch.points)
    solved = model.two_stage.solved_step(planned, t, dispatch.points[0])
    missed = [
        f"{variable.owner} {rule.wording} {mw:.4g} {rule.unit}"
        for variable, rule in model.two_stage.shortfalls.items()
        if (mw := solved.get(variable, 0.0)) > _NOISE_MW
    ]
    return GridSetpoints(
        **model.devices.results("setpoints", solved),
        step=measurements.step,
        within_limits=bool(dispatch.holds[0]) and not missed,
        warnings=outside_the_set(case, schedule, measurements)
        + missed
        + violated_limits(model.physics, steps, dispatch.points),
        exchange_mw=state.exchange_mw[0],
        shed_mw=model.balance.shed_by_site(solved),
        shed_by_load_mw=model.balance.shed_by_load(solved),
        loading_percent={name: float(of[0]) for name, of in model.flow.loading_percent(state).items()},
        voltage_pu=dict(zip(model.flow.buses, state.voltage_pu[0].tolist(), strict=True)),
    )
