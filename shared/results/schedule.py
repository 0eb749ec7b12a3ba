"""What the two operators' private results have in common."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, JsonValue, computed_field, model_validator

from shared.basics.fields import optional
from shared.case.horizon import Horizon
from shared.protocol import ByTurbine, Settings, as_billed_then

Values = list[float]
STEP_COST = "Money in each step, without the gas bill; empty in results of the first release."
SHED_BY_LOAD = "The part of `shed_mw` that falls on loads with a value of their own, by name or as `#3`."


class Finding(BaseModel):
    """One reason why no schedule exists. For the owner only."""

    limit: str = Field(description="Such as `voltage_min` or `pressure_min`.")
    place: str = Field(description="Such as `node 4`.")
    steps: list[int] = Field(description="Counted from 1.")
    shortfall: float = Field(description="The largest miss, in `unit`.")
    unit: str
    message: str


class Survival(BaseModel):
    """How a plan made for a worst case fixed beforehand stands up to the adversary."""

    survives: bool = Field(description="The first plan offered held at every vertex.")
    assumed_cost: float = Field(description="Cost of the agreed plan on the day fixed beforehand.")


class RevisedPart(BaseModel):
    """What a revision's plan was made from, beside the case."""

    revises: str = Field(description="The run whose plan the earlier steps are.")
    from_step: int = Field(ge=1, description="Counted from 1.")
    start: dict[str, JsonValue] = Field(
        description="The keys of the case that were carried on to that step, by list and name."
    )


class Schedule(BaseModel):
    """One operator's plan for an agreed nomination, and its costs."""

    pays: ClassVar[float] = 1.0  # 1 for the buyer of gas, -1 for the seller

    format: Literal[1] = 1
    case_fingerprint: str
    horizon: Horizon
    currency: str
    settings: Annotated[Settings, BeforeValidator(as_billed_then)]
    nominations_mw: ByTurbine = Field(description="The nomination that this plan was proved for.")
    worst_case_cost: float = Field(description="Money, without the gas bill.")
    forecast_cost: float = Field(description="Money, without the gas bill.")
    gas_bill: float = Field(description="The nominations at the agreed prices.")
    bill: float = Field(default=0.0, description="Money that the grid operator pays the gas operator.")
    fallback_cost: float | None = Field(
        default=None, description="`cost_with_bill` under the fallback; null without a fallback plan."
    )
    gain: float | None = Field(default=None, description="`fallback_cost` less `cost_with_bill`.")
    fallback_findings: list[Finding] = Field(default=[], description="Why there is no fallback plan.")
    slow_recoveries: dict[str, float] = Field(
        default={},
        description="Stores that start outside their limits, and that the network keeps from recovering "
        "at their full rate: the most MWh by which each lags.",
    )
    terms_digest: str | None = Field(default=None, description="Of the terms as this operator was sent them.")
    adversary: Literal["vertices", "dual"] = Field(description="Which adversary proved the plan.")
    paper_order: Survival | None = Field(default=None, description="Only with the switch `order: paper`.")
    revision: RevisedPart | None = Field(default=None, description="Only in a revision.")

    @computed_field(description="The worst-case cost, with the bill paid or received.")  # type: ignore[prop-decorator]
    @property
    def cost_with_bill(self) -> float:
        return self.worst_case_cost + self.pays * self.bill

    @model_validator(mode="after")
    def _bill_at_the_agreed_prices_unless_given(self) -> Self:
        if "bill" not in self.model_fields_set:
            self.bill = self.gas_bill
        return self


class Measurements(BaseModel):
    """What an owner measures in one step of the day."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    step: int = Field(ge=1, description="Counted from 1.")
    profiles: dict[str, float] = Field(
        default={}, description="Measured value of each profile; absent ones are taken as forecast."
    )


class StepSetpoints(BaseModel):
    """What the two operators' set points have in common."""

    step: int
    within_limits: bool = Field(description="False: these set points come closest, but a limit is violated.")
    warnings: list[str]
    in_force: bool | None = optional("From a service: they come from the plan that is binding in this step.")
    plan_in_force: str | None = optional("From a service: the run of that plan, if there is one.")
    notice: str | None = optional("From a service: why they are not in force.")
