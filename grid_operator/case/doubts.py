"""Likely mistakes in a valid grid operator's case."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from grid_operator.devices.turbine.case import Turbine
from shared.basics.errors import Fault
from shared.case.doubts import peak, profile_doubts
from shared.case.faults import placed

if TYPE_CHECKING:
    from grid_operator.case.grid_case import GridCase, Load
    from grid_operator.devices.air_conditioner import AirConditioner

# The best combined-cycle plants stay below the upper one on either heating value.
_EFFICIENCIES = 0.08, 0.67
# Times the feeder's size. Wind and sun on a rural feeder often dwarf its load.
_LARGEST_PLANT, _LARGEST_RENEWABLE = 8, 50
# A smaller number is no likely rating in kW.
_FEWEST_KW = 10


def grid_doubts(case: "GridCase") -> Iterator[Fault]:
    plans_alone = case.batteries or case.ice_storages or case.air_conditioners or case.heat_sites
    if not (case.turbine_names() or plans_alone):
        yield Fault("turbines", "there is no turbine or boiler, so there is no gas to agree on")
    demands: list[Load | AirConditioner] = [*case.loads, *case.air_conditioners]
    uses = [(demand.profile, demand.p_mw) for demand in demands]
    uses += [(plant.profile, plant.p_mw) for plant in case.renewables]
    uses += [(site.profile, site.demand_mw) for site in case.heat_sites]
    yield from profile_doubts(case, [*uses, *((ice.profile, ice.cooling_mw) for ice in case.ice_storages)])
    load_mw = sum(abs(demand.p_mw) * peak(case, demand.profile) for demand in demands)
    size_mw = max(load_mw, case.exchange.export_max_mw or 0) if load_mw else math.inf

    def in_kw(place: str, rating_mw: float, times: float) -> list[Fault]:
        cause = f"is {rating_mw:g} MW on a feeder with {load_mw:.3g} MW of load; "
        cause += "if it is in kW, divide it by 1000"
        return [Fault(place, cause)] if rating_mw > max(times * size_mw, _FEWEST_KW) else []

    for place, turbine in placed("turbines", case.turbines):
        yield from in_kw(f"{place}.p_max_mw", turbine.p_max_mw, _LARGEST_PLANT) or _fuel_doubts(
            place, turbine
        )
    for place, battery in placed("batteries", case.batteries):
        yield from in_kw(f"{place}.discharge_max_mw", battery.discharge_max_mw, _LARGEST_PLANT)
    for place, plant in placed("renewables", case.renewables):
        yield from in_kw(f"{place}.p_mw", plant.p_mw * min(peak(case, plant.profile), 1), _LARGEST_RENEWABLE)


def _fuel_doubts(place: str, turbine: Turbine) -> Iterator[Fault]:
    fuel = turbine.fuel
    best_mw = math.sqrt(fuel.alpha / fuel.gamma) if fuel.gamma else turbine.p_max_mw
    best_mw = min(max(best_mw, turbine.p_min_mw, turbine.p_max_mw / 4), turbine.p_max_mw)
    efficiency = best_mw / fuel.at(best_mw)
    if not _EFFICIENCIES[0] <= efficiency <= _EFFICIENCIES[1]:
        example = fuel.beta if fuel.beta < 1 else 0.35
        yield Fault(
            f"{place}.fuel.beta",
            f"makes the unit {100 * efficiency:.3g} % efficient at {best_mw:.3g} MW; "
            f"beta is MW of fuel per MW, so an efficiency of {example:g} is a beta near {1 / example:.3g}",
        )
