"""The grid operator's day-ahead decisions, each held against its own rules."""

import itertools

import numpy as np

from grid_operator.case import Battery, GridCase, IceStorage, Turbine
from grid_operator.cycling import duty
from grid_operator.feeder_faults import energised_buses
from grid_operator.schedule import BatteryPlan, GridSchedule, IcePlan, TurbinePlan
from gridgas.verify.shape import check_names
from gridgas.verify.tally import PLAN_TOLERANCE, Tally
from shared.arrays import Floats
from shared.protocol import ByTurbine


def check_grid_names(tally: Tally, case: GridCase, plan: GridSchedule) -> None:
    buses = energised_buses(case.feeder)
    for key in ("turbines", "ice_storages", "batteries"):
        check_names(tally, key, getattr(plan, key), [unit.name for unit in getattr(case, key)])
    check_names(
        tally, "air_conditioners", plan.air_conditioners, [a.name for a in case.air_conditioners], False
    )
    for name, scenario in plan.scenarios.items():
        for key in ("turbines", "renewables"):
            check_names(
                tally, f"scenarios.{name}.{key}", getattr(scenario, key), [u.name for u in getattr(case, key)]
            )
        check_names(tally, f"scenarios.{name}.voltage_pu", scenario.voltage_pu, buses)
        check_names(tally, f"scenarios.{name}.shed_mw", scenario.shed_mw, buses, every=False)


def check_grid_plan(
    tally: Tally, case: GridCase, plan: GridSchedule, nominations_mw: ByTurbine, demand_response: bool
) -> None:
    if plan.model != case.feeder.model:
        tally.add("format", "model", f"the plan names the model {plan.model}, the case {case.feeder.model}")
    for turbine in case.turbines:
        _check_commitment(
            tally, case, turbine, plan.turbines[turbine.name], np.array(nominations_mw[turbine.name])
        )
        _check_runs(tally, case, turbine, plan.turbines[turbine.name])
    for ice in case.ice_storages:
        _check_ice(tally, case, ice, plan.ice_storages[ice.name], demand_response)
    for battery in case.batteries:
        _check_battery(tally, case, battery, plan.batteries[battery.name])
    for group in case.air_conditioners:
        if demand_response and (cycle := plan.air_conditioners.get(group.name)):
            stated = cycle.on_minutes / np.maximum(np.add(cycle.on_minutes, cycle.off_minutes), 1e-12)
            tally.same(
                "cycle",
                f"air conditioner {group.name}",
                "its share of time on",
                stated,
                duty(group, case),
                "",
            )


def fuel_mw(turbine: Turbine, output_mw: Floats) -> Floats:
    return turbine.fuel.alpha + (turbine.fuel.beta + turbine.fuel.gamma * output_mw) * output_mw


def switching_cost(case: GridCase, plan: GridSchedule) -> float:
    cost = 0.0
    for turbine in case.turbines:
        change = np.diff(plan.turbines[turbine.name].on, prepend=int(turbine.initially_on))
        cost += turbine.start_cost * float((change > 0).sum()) + turbine.stop_cost * float((change < 0).sum())
    return cost


def _check_commitment(
    tally: Tally, case: GridCase, turbine: Turbine, plan: TurbinePlan, nomination_mw: Floats
) -> None:
    place, on = f"turbine {turbine.name}", np.array(plan.on, dtype=float)
    tally.forbid("on_or_off", place, "is neither on nor off", np.abs(on * (1 - on)), "")
    tally.forbid("outage", place, "runs in an outage", on - case.series(turbine.available), "")
    least_mw = on * fuel_mw(turbine, case.series(turbine.p_min_mw))
    tally.forbid(
        "fuel_min", place, "is on, and its nomination misses its least fuel", least_mw - nomination_mw, "MW"
    )


def _check_runs(tally: Tally, case: GridCase, turbine: Turbine, plan: TurbinePlan) -> None:
    """Every run and rest that ends within the day is long enough."""
    place, available = f"turbine {turbine.name}", case.series(turbine.available)
    state, step = turbine.initially_on, 0
    hours = np.inf if turbine.hours_in_state is None else turbine.hours_in_state
    first = True
    for on, steps in itertools.groupby(map(bool, plan.on)):
        if on != state:
            least = turbine.min_up_hours if state else turbine.min_down_hours
            overridden = first and state and not available[step]
            if hours < least - 1e-6 and not overridden:
                words = f"{place} {'stops' if state else 'starts'} after {hours:g} h (at least {least:g})"
                tally.add("min_up" if state else "min_down", place, words, least - hours, "h", [step])
            state, hours, first = on, 0.0, False
        length = len(list(steps))
        step, hours = step + length, hours + length * case.horizon.step_hours
    stated = np.inf if plan.end_state.hours_in_state is None else plan.end_state.hours_in_state
    if plan.end_state.initially_on != state or not np.isclose(stated, hours):
        tally.add("end_state", place, f"{place} misstates its state at the end of the day")


def _check_ice(tally: Tally, case: GridCase, ice: IceStorage, plan: IcePlan, demand_response: bool) -> None:
    place, hours = f"ice storage {ice.name}", case.horizon.step_hours
    cool, make, melt = np.array([plan.cool_mw, plan.make_mw, plan.melt_mw])
    tolerance = PLAN_TOLERANCE * max(1, ice.chiller_max_mw)
    unmet = np.abs(cool + melt - ice.cooling_mw * case.profile(ice.profile))
    tally.forbid("cooling", place, "misses its cooling load", unmet, "MW", tolerance)
    tally.within("chiller", place, "cooling", cool, 0, ice.chiller_max_mw, "MW")
    tally.within("chiller", place, "ice making", make, 0, ice.chiller_max_mw * demand_response, "MW")
    tally.within("melt", place, "melting", melt, 0, ice.melt_max_mw * demand_response, "MW")
    if not demand_response:
        return
    tally.forbid(
        "chiller_mode", place, "cools and makes ice at once", np.minimum(cool, make), "MW", tolerance
    )
    short = np.where(cool + make > tolerance, ice.chiller_min_mw - cool - make, 0)
    tally.forbid("chiller_min", place, "runs its chiller under its minimum", short, "MW", tolerance)
    kept = (1 - ice.loss_per_hour) ** hours
    gains = (hours * (ice.ice_efficiency * make - melt)).tolist()
    levels = itertools.accumulate(gains, lambda level, gain: kept * level + gain, initial=ice.initial_mwh)
    final = ice.initial_mwh if ice.final_mwh is None else ice.final_mwh
    tally.level("ice", place, plan.level_mwh, np.array(list(levels))[1:], (0, ice.capacity_mwh, final))


def _check_battery(tally: Tally, case: GridCase, battery: Battery, plan: BatteryPlan) -> None:
    place = f"battery {battery.name}"
    charge, discharge = np.array([plan.charge_mw, plan.discharge_mw])
    tally.within("charge", place, "charging", charge, 0, battery.charge_max_mw, "MW")
    tally.within("discharge", place, "discharging", discharge, 0, battery.discharge_max_mw, "MW")
    tally.forbid("battery_mode", place, "charges and discharges at once", np.minimum(charge, discharge), "MW")
    stored_mw = battery.charge_efficiency * charge - discharge / battery.discharge_efficiency
    level = battery.initial_mwh + case.horizon.step_hours * np.cumsum(stored_mw)
    final = battery.initial_mwh if battery.final_mwh is None else battery.final_mwh
    tally.level("battery", place, plan.level_mwh, level, (battery.min_mwh, battery.capacity_mwh, final))
