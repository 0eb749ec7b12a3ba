"""The gas operator's private result, `gas.json`, and its set points on the day."""

from typing import ClassVar, Literal

from pydantic import BaseModel, Field

from gas_operator.devices import KINDS
from gas_operator.devices.daily_cap import Allowance
from gas_operator.devices.supply import Flow
from gas_operator.devices.tank import TankPlan
from shared.results.schedule import SHED_BY_LOAD, STEP_COST, Measurements, Schedule, StepSetpoints, Values

__all__ = [
    "Allowance",
    "BindingLimit",
    "Flow",
    "GasMeasurements",
    "GasScenario",
    "GasSchedule",
    "GasSetpoints",
    "IncrementalError",
    "TankPlan",
]

_GAUGE = "The same pressures as gauge, if the case states any that way."


@KINDS.with_results("output")
class GasScenario(BaseModel):
    """A day with the nominations taken in full."""

    profiles: dict[str, Values]
    load_mw: Values = Field(description="All loads but the turbines, before any shedding.")
    supplies: dict[str, Flow]
    tanks: dict[str, TankPlan] = Field(description="As run, under the tank rule.")
    shed_mw: dict[str, Values] = Field(description="By node; only nodes that shed.")
    shed_by_load_mw: dict[str, Values] = Field(default={}, description=SHED_BY_LOAD)
    pressure_bar: dict[str, Values] = Field(description="Absolute.")
    pressure_barg: dict[str, Values] = Field(default={}, description=_GAUGE)
    cost: Values = Field(default=[], description=STEP_COST)


class BindingLimit(BaseModel):
    """A limit reached at the highest offtake, which is what raises the gas price."""

    limit: Literal["pressure_min", "pressure_max", "supply_max"]
    name: str = Field(description="The node or supply.")
    steps: list[int] = Field(description="Counted from 1.")
    pipes: list[tuple[str, str]] = Field(description="Ends of the pipes that lose most of that pressure.")


class IncrementalError(BaseModel):
    """How far the piecewise-linear pipes are from the Weymouth law."""

    segments: int
    pressure_error_bar: float = Field(description="Largest difference from the true law at highest offtake.")


@KINDS.with_results("plan")
class GasSchedule(Schedule):
    """`gas.json`: the gas operator's plan, and how it runs on the forecast and the worst day."""

    pays: ClassVar[float] = -1.0

    tanks: dict[str, TankPlan]
    scheduled_supplies: dict[str, Flow] = Field(description="Supplies whose flow is decided day-ahead.")
    supply_allowances: dict[str, Allowance] = Field(
        default={}, description="Of the supplies that hold a pressure and have a `max_mwh`."
    )
    binding_limits: list[BindingLimit]
    incremental: IncrementalError | None = Field(default=None, description="Only with that Weymouth model.")
    scenarios: dict[Literal["forecast", "worst"], GasScenario]


class GasMeasurements(Measurements):
    """What the gas operator measures in one step."""

    offtakes_mw: dict[str, float] = Field(
        default={}, description="Gas that each turbine takes; absent ones take their nomination."
    )
    tank_levels_mwh: dict[str, float] = Field(
        default={}, description="Level at the start of the step; absent ones are taken as planned."
    )


@KINDS.with_results("setpoints")
class GasSetpoints(StepSetpoints):
    """What to run in one step, with an entry for each kind of device."""

    shed_mw: dict[str, float]
    shed_by_load_mw: dict[str, float] = Field(default={}, description=SHED_BY_LOAD)
    pressure_bar: dict[str, float] = Field(description="Absolute.")
    pressure_barg: dict[str, float] = Field(default={}, description=_GAUGE)
