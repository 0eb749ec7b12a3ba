"""The grid operator's private result, `grid.json`, and its set points on the day."""

from typing import Literal

from pydantic import BaseModel, Field

from grid_operator.devices import KINDS
from grid_operator.devices.air_conditioner import CyclePlan
from grid_operator.devices.battery import BatteryPlan
from grid_operator.devices.heat_site import HeatBalance, HeatStorePlan
from grid_operator.devices.ice_storage import IcePlan
from grid_operator.devices.renewable import RenewableOutput
from grid_operator.devices.turbine import EndState, TurbineOutput, TurbinePlan
from shared.results.schedule import SHED_BY_LOAD, STEP_COST, Schedule, Values
from shared.results.setpoints import Measurements, StepSetpoints

__all__ = [
    "BatteryPlan",
    "CyclePlan",
    "DemandResponse",
    "EndState",
    "GridScenario",
    "GridSchedule",
    "GridSetpoints",
    "HeatBalance",
    "HeatStorePlan",
    "IcePlan",
    "RenewableOutput",
    "TurbineOutput",
    "TurbinePlan",
]

_LOADING = "The loading of each rated line and transformer. Of several ratings, the tightest counts."


class DemandResponse(BaseModel):
    """The electricity that demand response saves or moves if the forecast comes true."""

    forgone_mwh: float = Field(description="Electricity saved because air conditioners are cycled off.")
    moved_mwh: float = Field(
        description="Electricity that chillers do not use because stored ice melts instead."
    )
    ice_making_mwh: float = Field(description="Electricity that chillers use to make ice.")


@KINDS.with_results("output")
class GridScenario(BaseModel):
    """The plan's dispatch in one scenario of the uncertainty set."""

    profiles: dict[str, Values]
    exchange_mw: Values = Field(description="Import from the main grid; negative for export.")
    load_mw: Values = Field(
        description="The demand of loads, air conditioners, chillers and heat pumps, before any shedding."
    )
    losses_mw: Values
    turbines: dict[str, TurbineOutput]
    renewables: dict[str, RenewableOutput]
    shed_mw: dict[str, Values] = Field(description="The load shed at each bus that sheds any.")
    shed_mvar: dict[str, Values] = Field(
        default={}, description="The reactive power that is shed together with `shed_mw`."
    )
    shed_by_load_mw: dict[str, Values] = Field(default={}, description=SHED_BY_LOAD)
    heat_sites: dict[str, HeatBalance[Values]] = {}
    voltage_pu: dict[str, Values]
    loading_percent: dict[str, Values] = Field(default={}, description=_LOADING)
    cost: Values = Field(default=[], description=STEP_COST)


@KINDS.with_results("plan")
class GridSchedule(Schedule):
    """`grid.json`: the grid operator's plan, and its dispatch for the forecast and the worst case."""

    model: Literal["lindistflow", "ac"]
    turbines: dict[str, TurbinePlan]
    ice_storages: dict[str, IcePlan]
    batteries: dict[str, BatteryPlan]
    air_conditioners: dict[str, CyclePlan]
    heat_sites: dict[str, HeatStorePlan] = Field(
        default={}, description="The plan of each heat store, by the name of its site."
    )
    demand_response: DemandResponse
    scenarios: dict[Literal["forecast", "worst"], GridScenario]


class GridMeasurements(Measurements):
    """What the grid operator measures in one step. A store that is left out holds what was planned."""

    heat_store_levels_mwh: dict[str, float] = Field(
        default={}, description="Each heat store's level at the start of the step, by the name of its site."
    )
    battery_levels_mwh: dict[str, float] = Field(
        default={}, description="Each battery's level at the start of the step."
    )
    ice_storage_levels_mwh: dict[str, float] = Field(
        default={}, description="Each ice storage's level at the start of the step."
    )


@KINDS.with_results("setpoints")
class GridSetpoints(StepSetpoints):
    """What to run in one step, with an entry for each kind of device."""

    exchange_mw: float = Field(description="Import from the main grid; negative for export.")
    shed_mw: dict[str, float]
    shed_by_load_mw: dict[str, float] = Field(default={}, description=SHED_BY_LOAD)
    voltage_pu: dict[str, float]
    loading_percent: dict[str, float] = Field(default={}, description=_LOADING)
