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
from shared.results.schedule import SHED_BY_LOAD, STEP_COST, Schedule, StepSetpoints, Values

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

_LOADING = "Of each rated line and transformer, against the rating that it comes closest to."


class DemandResponse(BaseModel):
    """The electricity that demand response saves or moves on the forecast day."""

    forgone_mwh: float = Field(description="Not used at all, because air conditioners rest.")
    moved_mwh: float = Field(
        description="Not used in its step, because ice from an earlier step melts instead."
    )
    ice_making_mwh: float = Field(description="Used to make that ice.")


@KINDS.with_results("output")
class GridScenario(BaseModel):
    """The plan as dispatched on one day of the uncertainty set."""

    profiles: dict[str, Values]
    exchange_mw: Values = Field(description="Import positive.")
    load_mw: Values = Field(
        description="Loads, air conditioners, chillers and heat pumps, before any shedding."
    )
    losses_mw: Values
    turbines: dict[str, TurbineOutput]
    renewables: dict[str, RenewableOutput]
    shed_mw: dict[str, Values] = Field(description="By bus; only buses that shed.")
    shed_mvar: dict[str, Values] = Field(default={}, description="What goes with `shed_mw`.")
    shed_by_load_mw: dict[str, Values] = Field(default={}, description=SHED_BY_LOAD)
    heat_sites: dict[str, HeatBalance[Values]] = {}
    voltage_pu: dict[str, Values]
    loading_percent: dict[str, Values] = Field(default={}, description=_LOADING)
    cost: Values = Field(default=[], description=STEP_COST)


@KINDS.with_results("plan")
class GridSchedule(Schedule):
    """`grid.json`: the grid operator's plan, and its dispatch on the forecast and the worst day."""

    model: Literal["lindistflow", "ac"]
    turbines: dict[str, TurbinePlan]
    ice_storages: dict[str, IcePlan]
    batteries: dict[str, BatteryPlan]
    air_conditioners: dict[str, CyclePlan]
    heat_sites: dict[str, HeatStorePlan] = Field(default={}, description="Those that have a store.")
    demand_response: DemandResponse
    scenarios: dict[Literal["forecast", "worst"], GridScenario]


@KINDS.with_results("setpoints")
class GridSetpoints(StepSetpoints):
    """What to run in one step, with an entry for each kind of device."""

    exchange_mw: float = Field(description="Import positive.")
    shed_mw: dict[str, float]
    shed_by_load_mw: dict[str, float] = Field(default={}, description=SHED_BY_LOAD)
    voltage_pu: dict[str, float]
    loading_percent: dict[str, float] = Field(default={}, description=_LOADING)
