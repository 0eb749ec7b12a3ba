"""The grid operator's private result, `grid.json`, and its set points on the day."""

from typing import Literal

from pydantic import BaseModel, Field

from shared.schedule import Schedule, Values


class EndState(BaseModel):
    """Goes into tomorrow's case under the same keys."""

    initially_on: bool
    hours_in_state: float | None


class TurbinePlan(BaseModel):
    on: list[int] = Field(description="1 or 0.")
    end_state: EndState


class IcePlan(BaseModel):
    cool_mw: Values
    make_mw: Values
    melt_mw: Values
    level_mwh: Values = Field(description="At the end of each step.")


class BatteryPlan(BaseModel):
    charge_mw: Values
    discharge_mw: Values
    level_mwh: Values = Field(description="At the end of each step.")


class CyclePlan(BaseModel):
    on_minutes: Values
    off_minutes: Values
    rotation: list[list[str]] = Field(
        description="For each step, one text a group: a 1 or 0 for each minute of the cycle."
    )


class DemandResponse(BaseModel):
    """Electricity on the forecast day."""

    forgone_mwh: float = Field(description="Not used at all, because air conditioners rest.")
    moved_mwh: float = Field(description="Not used in its step, because ice melts instead.")
    ice_making_mwh: float = Field(description="Used to make that ice.")


class TurbineOutput(BaseModel):
    p_mw: Values
    q_mvar: Values


class RenewableOutput(BaseModel):
    p_mw: Values


class GridScenario(BaseModel):
    profiles: dict[str, Values]
    exchange_mw: Values = Field(description="Import positive.")
    load_mw: Values = Field(description="Loads, air conditioners and chillers, before any shedding.")
    losses_mw: Values
    turbines: dict[str, TurbineOutput]
    renewables: dict[str, RenewableOutput]
    shed_mw: dict[str, Values] = Field(description="By bus; only buses that shed.")
    shed_mvar: dict[str, Values] = Field(default={}, description="What goes with `shed_mw`.")
    voltage_pu: dict[str, Values]


class GridSchedule(Schedule):
    model: Literal["lindistflow", "ac"]
    turbines: dict[str, TurbinePlan]
    ice_storages: dict[str, IcePlan]
    batteries: dict[str, BatteryPlan]
    air_conditioners: dict[str, CyclePlan]
    demand_response: DemandResponse
    scenarios: dict[Literal["forecast", "worst"], GridScenario]


class GridSetpoints(BaseModel):
    step: int
    within_limits: bool = Field(description="False: these set points come closest, but a limit is passed.")
    warnings: list[str]
    exchange_mw: float = Field(description="Import positive.")
    turbines: dict[str, dict[Literal["p_mw", "q_mvar", "fuel_mw"], float]]
    renewables: dict[str, dict[Literal["p_mw"], float]]
    ice_storages: dict[str, dict[Literal["cool_mw", "make_mw", "melt_mw"], float]]
    batteries: dict[str, dict[Literal["charge_mw", "discharge_mw"], float]]
    shed_mw: dict[str, float]
    voltage_pu: dict[str, float]
