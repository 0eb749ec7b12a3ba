"""The gas operator's private result, `gas.json`, and its set points on the day."""

from typing import ClassVar, Literal

from pydantic import BaseModel, Field

from gas_operator.devices import KINDS
from gas_operator.devices.daily_cap import Allowance
from gas_operator.devices.supply import Flow
from gas_operator.devices.tank import TankPlan
from shared.results.schedule import SHED_BY_LOAD, STEP_COST, Schedule, Values
from shared.results.setpoints import Measurements, StepSetpoints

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

_GAUGE = "The same pressures as gauge pressures, if the case gives any pressure as gauge."


@KINDS.with_results("output")
class GasScenario(BaseModel):
    """How the plan runs in one scenario, with the nominations taken in full."""

    profiles: dict[str, Values]
    load_mw: Values = Field(description="The total of all loads except the turbines, before any shedding.")
    supplies: dict[str, Flow]
    tanks: dict[str, TankPlan] = Field(description="Each tank's flows and level as run under the tank rule.")
    shed_mw: dict[str, Values] = Field(description="The load shed at each node that sheds any.")
    shed_by_load_mw: dict[str, Values] = Field(default={}, description=SHED_BY_LOAD)
    pressure_bar: dict[str, Values] = Field(description="The absolute pressure at each node.")
    pressure_barg: dict[str, Values] = Field(default={}, description=_GAUGE)
    cost: Values = Field(default=[], description=STEP_COST)


PipeLoss = tuple[str, str, float]  # a pipe's two end nodes, and the pressure lost in it in bar


class BindingLimit(BaseModel):
    """A network limit that is active at the highest offtake, and so raises the marginal price of gas."""

    limit: Literal["pressure_min", "pressure_max", "supply_max"]
    name: str = Field(description="The name of the node or supply.")
    steps: list[int] = Field(description="The steps in which the limit is active, counted from 1.")
    pipes: list[tuple[str, str]] = Field(
        description="For `pressure_min`: the end nodes of the pipes that cause most of the pressure drop."
    )
    pipe_losses: dict[int, list[PipeLoss]] = Field(
        default={},
        exclude_if=lambda losses: not losses,
        description="For `pressure_min`, by step: the end nodes of those pipes and the bar lost in each, "
        "the largest loss first. `pipes` names those of the first step.",
    )


class IncrementalError(BaseModel):
    """The error of the incremental piecewise-linear model against the true Weymouth law."""

    segments: int
    pressure_error_bar: float = Field(
        description="The largest difference from the true pressures, at the highest offtake."
    )


@KINDS.with_results("plan")
class GasSchedule(Schedule):
    """`gas.json`: the gas operator's plan, and how it runs on the forecast day and in the worst case."""

    pays: ClassVar[float] = -1.0

    tanks: dict[str, TankPlan]
    scheduled_supplies: dict[str, Flow] = Field(description="Supplies whose flow is decided day-ahead.")
    supply_allowances: dict[str, Allowance] = Field(
        default={}, description="The allowances of the supplies that hold a pressure and have a `max_mwh`."
    )
    binding_limits: list[BindingLimit]
    daily_cap_active: dict[str, list[bool]] = Field(
        default={},
        exclude_if=lambda caps: not caps,
        description="For each supply with a `max_mwh`: whether the plan that set each step uses up that cap "
        "in some scenario, which raises the marginal price of gas.",
    )
    incremental: IncrementalError | None = Field(
        default=None, description="The error of the incremental Weymouth model; null if it was not used."
    )
    scenarios: dict[Literal["forecast", "worst"], GasScenario]


class GasMeasurements(Measurements):
    """What the gas operator measures in one step."""

    offtakes_mw: dict[str, float] = Field(
        default={},
        description="The gas that each turbine takes. A turbine that is left out takes its nomination.",
    )
    tank_levels_mwh: dict[str, float] = Field(
        default={},
        description="Each tank's level at the start of the step. A tank that is left out is as planned.",
    )


@KINDS.with_results("setpoints")
class GasSetpoints(StepSetpoints):
    """The gas operator's set points for one step, with an entry for each kind of device."""

    shed_mw: dict[str, float]
    shed_by_load_mw: dict[str, float] = Field(default={}, description=SHED_BY_LOAD)
    pressure_bar: dict[str, float] = Field(description="The absolute pressure at each node.")
    pressure_barg: dict[str, float] = Field(default={}, description=_GAUGE)
