"""Checks of the grid operator's day-ahead decisions against the rules of each device."""

import numpy as np

from grid_operator.case import Battery, GridCase, IceStorage
from grid_operator.case.feeder_faults import energised_buses
from grid_operator.devices.air_conditioner.cycling import duty
from grid_operator.results.schedule import GridSchedule
from gridgas.verify.heat_rules import check_heat_names, check_heat_store
from gridgas.verify.shape import check_names, own_valued_loads
from gridgas.verify.store_rules import StoreRules
from gridgas.verify.tally import PLAN_TOLERANCE, Tally
from gridgas.verify.turbine_rules import check_turbine
from shared.protocol import ByTurbine


def check_grid_names(tally: Tally, case: GridCase, plan: GridSchedule) -> None:
    """Check that the plan names the devices, buses and loads of the case, and has the bands it needs."""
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
        loads = own_valued_loads(case.loads)
        check_names(tally, f"scenarios.{name}.shed_by_load_mw", scenario.shed_by_load_mw, loads, every=False)
    check_heat_names(tally, case, plan)
    for turbine in case.turbines:
        planned = plan.turbines.get(turbine.name)
        if turbine.ramp_mw_per_hour and planned and not (planned.band_min_mw and planned.band_max_mw):
            place = f"turbines.{turbine.name}"
            tally.add("format", place, f"{place} lacks the band of output that its ramp limit requires")


def check_grid_plan(
    tally: Tally, case: GridCase, plan: GridSchedule, nominations_mw: ByTurbine, demand_response: bool
) -> None:
    """Check the plans of the turbines, stores and air conditioners."""
    if plan.model != case.feeder.model:
        tally.add("format", "model", f"the plan names the model {plan.model}, the case {case.feeder.model}")
    for turbine in case.turbines:
        check_turbine(
            tally, case, turbine, plan.turbines[turbine.name], np.array(nominations_mw[turbine.name])
        )
    for ice in case.ice_storages:
        _check_ice(tally, case, ice, plan, demand_response)
    for battery in case.batteries:
        _check_battery(tally, battery, plan)
    for site in case.heat_sites:
        check_heat_store(tally, site, plan)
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


def wear_cost(case: GridCase, plan: GridSchedule) -> float:
    """Return the day's cost of battery wear."""
    hours = case.horizon.step_hours
    return sum(
        unit.wear_cost * hours * sum(plan.batteries[unit.name].discharge_mw) for unit in case.batteries
    )


def switching_cost(case: GridCase, plan: GridSchedule) -> float:
    """Return the day's start-up and shut-down costs of the turbines."""
    cost = 0.0
    for turbine in case.turbines:
        change = np.diff(plan.turbines[turbine.name].on, prepend=int(turbine.initially_on))
        cost += turbine.start_cost * float((change > 0).sum()) + turbine.stop_cost * float((change < 0).sum())
    return cost


def _check_ice(
    tally: Tally, case: GridCase, ice: IceStorage, plan: GridSchedule, demand_response: bool
) -> None:
    place, planned = f"ice storage {ice.name}", plan.ice_storages[ice.name]
    cool, make, melt = np.array([planned.cool_mw, planned.make_mw, planned.melt_mw])
    load_mw = ice.cooling_mw * case.profile(ice.profile)
    tolerance = PLAN_TOLERANCE * max(1, ice.chiller_max_mw)
    unmet = np.abs(cool + melt - load_mw)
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
    rules = StoreRules(
        "ice",
        place,
        ice.initial_mwh,
        ice.final_mwh,
        (0.0, ice.capacity_mwh),
        np.minimum(ice.melt_max_mw, load_mw),
        loss_per_hour=ice.loss_per_hour,
    )
    rules.check(tally, plan, planned.level_mwh, ice.ice_efficiency * make - melt)


def _check_battery(tally: Tally, battery: Battery, plan: GridSchedule) -> None:
    place, planned = f"battery {battery.name}", plan.batteries[battery.name]
    charge, discharge = np.array([planned.charge_mw, planned.discharge_mw])
    tally.within("charge", place, "charging", charge, 0, battery.charge_max_mw, "MW")
    tally.within("discharge", place, "discharging", discharge, 0, battery.discharge_max_mw, "MW")
    tally.forbid("battery_mode", place, "charges and discharges at once", np.minimum(charge, discharge), "MW")
    stored_mw = battery.charge_efficiency * charge - discharge / battery.discharge_efficiency
    rules = StoreRules(
        "battery",
        place,
        battery.initial_mwh,
        battery.final_mwh,
        (battery.min_mwh, battery.capacity_mwh),
        fastest_fall_mw=battery.discharge_max_mw / battery.discharge_efficiency,
        fastest_rise_mw=battery.charge_max_mw * battery.charge_efficiency,
        loss_per_hour=battery.loss_per_hour,
    )
    rules.check(tally, plan, planned.level_mwh, stored_mw)
