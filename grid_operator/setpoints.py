"""On the day: the cheapest dispatch of one step, within the agreed plan."""

import numpy as np

from grid_operator.case import GridCase
from grid_operator.model import GridModel
from grid_operator.model.turbines import fuel_mw
from grid_operator.schedule import GridSchedule, GridSetpoints
from shared.arrays import Floats
from shared.errors import Fault
from shared.protocol import to_array
from shared.robust.findings import breaches
from shared.robust.measured import as_measured, outside_the_set
from shared.robust.shedding import shed_by_place
from shared.robust.two_stage import tidy
from shared.schedule import Measurements


def setpoints(case: GridCase, schedule: GridSchedule, measurements: Measurements) -> GridSetpoints:
    plants = {plant.profile for plant in case.renewables}
    negative = [
        Fault(f"profiles.{name}", f"scales a renewable plant, so cannot be {value:g}")
        for name, value in measurements.profiles.items()
        if name in plants and value < 0
    ]
    model = GridModel(as_measured(case, schedule, measurements, negative), schedule.settings)
    t, columns = measurements.step - 1, model.two_stage.point_columns
    steps = np.array([t])
    number = model.recourse.copies.numbers(steps, np.zeros((1, 0)))
    # With the step known, the better of the two price lines can be taken.
    tries = [model.recourse.dispatch(plan, number) for plan in _plans(model, schedule)]
    dispatch = min(tries, key=lambda found: (not found.holds[0], found.cost[0]))
    state = model.physics.state(steps, dispatch.points)
    p, q, renewable, shed = (
        tidy(dispatch.points[0, columns(name)]) for name in ("p", "q", "renewable", "shed")
    )
    return GridSetpoints(
        step=measurements.step,
        within_limits=bool(dispatch.holds[0]),
        warnings=outside_the_set(case, schedule, measurements)
        + breaches(model.physics, steps, dispatch.points),
        exchange_mw=state.exchange_mw[0],
        turbines={
            turbine.name: {
                "p_mw": p[g],
                "q_mvar": q[g],
                "fuel_mw": schedule.turbines[turbine.name].on[t] * float(fuel_mw(turbine, p[g])),
            }
            for g, turbine in enumerate(case.turbines)
        },
        renewables={plant.name: {"p_mw": renewable[w]} for w, plant in enumerate(case.renewables)},
        ice_storages={
            name: {"cool_mw": ice.cool_mw[t], "make_mw": ice.make_mw[t], "melt_mw": ice.melt_mw[t]}
            for name, ice in schedule.ice_storages.items()
        },
        batteries={
            name: {"charge_mw": battery.charge_mw[t], "discharge_mw": battery.discharge_mw[t]}
            for name, battery in schedule.batteries.items()
        },
        shed_mw={
            bus: mw[0]
            for bus, mw in shed_by_place(model.loads.zones, shed[:, None], model.flow.buses).items()
        },
        voltage_pu=dict(zip(model.flow.buses, state.voltage_pu[0].tolist(), strict=True)),
    )


def _plans(model: GridModel, schedule: GridSchedule) -> list[Floats]:
    """The plan's columns that the second stage sees, once for each price line."""
    case, columns = model.case, model.two_stage.plan_columns
    _, upper = model.bounds_at(to_array(schedule.nominations_mw, case.turbine_names(), case.horizon.steps))
    plan = np.zeros(len(upper))
    plan[columns["ceiling"]] = upper[columns["ceiling"]]
    for g, turbine in enumerate(case.turbines):
        plan[columns["on"][g]] = schedule.turbines[turbine.name].on
        plan[columns["ceiling"][g]] *= schedule.turbines[turbine.name].on
    for s, ice in enumerate(case.ice_storages):
        own = schedule.ice_storages[ice.name]
        plan[columns["chiller"][s]] = np.add(own.cool_mw, own.make_mw) / ice.cop
    for b, battery in enumerate(case.batteries):
        plan[columns["charge"][b]] = schedule.batteries[battery.name].charge_mw
        plan[columns["discharge"][b]] = schedule.batteries[battery.name].discharge_mw
    selling = plan.copy()
    selling[columns["sells"]] = upper[columns["sells"]]
    return [plan, selling]
