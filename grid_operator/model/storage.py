"""Ice storages (25-30) and batteries, both planned day-ahead."""

import numpy as np

from grid_operator.case import Battery, GridCase, IceStorage
from shared.arrays import Floats
from shared.robust.builder import ModelBuilder, Variables
from shared.robust.stores import add_level
from shared.robust.two_stage import Shortfall


def cooling_mw(ice: IceStorage, case: GridCase) -> Floats:
    return ice.cooling_mw * case.profile(ice.profile)


def ice_retention(ice: IceStorage, case: GridCase) -> float:
    return float((1 - ice.loss_per_hour) ** case.horizon.step_hours)


def add_ice_storages(builder: ModelBuilder, case: GridCase, demand_response: bool) -> Variables:
    """Gives the chillers' electric draw."""
    storages, count = case.ice_storages, len(case.ice_storages)
    most_mw = np.array([ice.chiller_max_mw for ice in storages])
    draw = builder.plan("chiller", count)
    cool, make = (
        builder.plan("cool", count, upper=most_mw),
        builder.plan("make", count, upper=most_mw * demand_response),
    )
    melt = builder.plan("melt", count, upper=[ice.melt_max_mw * demand_response for ice in storages])
    modes = count if demand_response else 0
    cooling, making = (builder.plan(name, modes, upper=1.0, integer=True) for name in ("cooling", "making"))
    for s, ice in enumerate(storages):
        place, load_mw = f"ice storage {ice.name}", cooling_mw(ice, case)
        unserved = builder.shortfall(Shortfall("cooling", place, "MW", "misses its cooling load by"))
        for t in range(builder.steps):
            builder.require(
                cool[s, t] + melt[s, t] + unserved[t] == load_mw[t],
                draw[s, t] == (cool[s, t] + make[s, t]) / ice.cop,
            )
            if demand_response:
                builder.require(
                    cooling[s, t] + making[s, t] <= 1,
                    cool[s, t] >= ice.chiller_min_mw * cooling[s, t],
                    cool[s, t] <= min(ice.chiller_max_mw, load_mw[t]) * cooling[s, t],
                    make[s, t] >= ice.chiller_min_mw * making[s, t],
                    make[s, t] <= ice.chiller_max_mw * making[s, t],
                    # Implied by the rest for whole numbers; it tightens the relaxation.
                    melt[s, t] + unserved[t]
                    >= load_mw[t] - min(ice.chiller_max_mw, load_mw[t]) * cooling[s, t],
                )
        if demand_response:
            inflow = ice.ice_efficiency * make[s] - melt[s]
            limits = 0.0, ice.capacity_mwh
            add_level(builder, case, place, ice, limits, inflow, ice_retention(ice, case))
    return draw


def stored_mw(battery: Battery, charge_mw: Floats | Variables, discharge_mw: Floats | Variables) -> Floats:
    return np.asarray(battery.charge_efficiency * charge_mw - discharge_mw / battery.discharge_efficiency)


def add_batteries(builder: ModelBuilder, case: GridCase) -> Variables:
    """Gives the batteries' draw. A binary keeps a lossy one from burning power at negative prices."""
    batteries, count = case.batteries, len(case.batteries)
    charge = builder.plan("charge", count, upper=[battery.charge_max_mw for battery in batteries])
    discharge = builder.plan("discharge", count, upper=[battery.discharge_max_mw for battery in batteries])
    charging = builder.plan("charging", count, upper=1.0, integer=True)
    for b, battery in enumerate(batteries):
        for t in range(builder.steps):
            builder.require(
                charge[b, t] <= battery.charge_max_mw * charging[b, t],
                discharge[b, t] <= battery.discharge_max_mw * (1 - charging[b, t]),
            )
        limits = battery.min_mwh, battery.capacity_mwh
        add_level(
            builder,
            case,
            f"battery {battery.name}",
            battery,
            limits,
            stored_mw(battery, charge[b], discharge[b]),
        )
    return np.asarray(charge - discharge)
