"""What the two operators' private results have in common."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, JsonValue, computed_field, model_validator

from shared.basics.fields import optional
from shared.case.horizon import Horizon
from shared.protocol import ByTurbine, Settings, as_billed_then

Values = list[float]
States = dict[str, dict[str, dict[str, JsonValue]]]  # the state of each device, by list and name
STEP_COST = "The cost of each step, without the gas bill. It is empty in results of the first release."
SHED_BY_LOAD = (
    "The part of `shed_mw` that falls on each load with its own value of lost load. "
    "A load without a name is listed by its position, such as `#3`."
)


class Finding(BaseModel):
    """One reason why the day is infeasible. Only the operator's owner sees it."""

    limit: str = Field(description="The violated limit, such as `voltage_min` or `pressure_min`.")
    place: str = Field(description="Where the limit is violated, such as `node 4`.")
    steps: list[int] = Field(description="The steps in which it is violated, counted from 1.")
    shortfall: float = Field(description="The largest violation, in `unit`.")
    unit: str
    message: str


class Survival(BaseModel):
    """Whether a plan made in the paper's order, for a worst case fixed in advance, is really robust."""

    survives: bool = Field(description="Whether the first plan offered kept every limit in every scenario.")
    assumed_cost: float = Field(description="The plan's cost in the scenario that was fixed in advance.")


class ChainLink(BaseModel):
    """The run that a revision revises, the state from which it starts, and the readings that it applied."""

    revises: str = Field(description="The run whose plan is kept for the earlier steps.")
    from_step: int = Field(ge=1, description="The first revised step, counted from 1.")
    start: dict[str, JsonValue] = Field(
        description="The state at that step, such as a store's level, as keys of the case by list and name."
    )
    measured: list[dict[str, JsonValue]] | None = optional(
        "The readings that this revision applied, as `measured` sections of the case in order of time. They "
        "hold only what no earlier plan of the chain had used. Absent in results of earlier releases."
    )


class RevisedPart(ChainLink):
    """What a revision starts from, and the chain of revisions that led to it."""

    earlier: list[ChainLink] = Field(
        default=[], description="The `revision` parts of the earlier plans of the chain, oldest first."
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
    worst_case_cost: float = Field(description="The cost in the worst case, without the gas bill.")
    forecast_cost: float = Field(description="The cost if the forecast comes true, without the gas bill.")
    gas_bill: float = Field(description="The value of the nominations at the agreed prices.")
    bill: float = Field(default=0.0, description="Money that the grid operator pays the gas operator.")
    fallback_cost: float | None = Field(
        default=None, description="`cost_with_bill` under the fallback; null without a fallback plan."
    )
    gain: float | None = Field(default=None, description="`fallback_cost` less `cost_with_bill`.")
    fallback_findings: list[Finding] = Field(
        default=[], description="Why the fallback is infeasible, if it is."
    )
    slow_recoveries: dict[str, float] = Field(
        default={},
        description="The stores that start outside their limits and that the network keeps from recovering "
        "at their full rate, each with the most MWh by which it falls behind that rate.",
    )
    terms_digest: str | None = Field(
        default=None, description="The digest of the terms as this operator received them."
    )
    adversary: Literal["vertices", "dual"] = Field(description="The worst-case search that proved the plan.")
    paper_order: Survival | None = Field(
        default=None, description="Present only with the switch `order: paper`."
    )
    revision: RevisedPart | None = Field(default=None, description="Present only in a revision.")
    states: list[States] | None = optional(
        "For each step, the state from which it starts, by list and name, with every reading taken until "
        "then. A store has `level_mwh`. A turbine has `on`, `hours_in_state` (null: long enough to switch), "
        "and the range of its last output, `output_min_mw` and `output_max_mw` (null: off, or not known). A "
        "supply has `taken_by_scenario_mwh` since the day began, and the larger of these as `taken_mwh`. An "
        "uncertain profile has `spent_hours` of its budget. Absent in results of earlier releases."
    )
    end_state: States | None = optional("The state after the last step, in the same form as `states`.")

    @computed_field(description="The worst-case cost, with the bill paid or received.")  # type: ignore[prop-decorator]
    @property
    def cost_with_bill(self) -> float:
        return self.worst_case_cost + self.pays * self.bill

    @model_validator(mode="after")
    def _bill_at_the_agreed_prices_unless_given(self) -> Self:
        if "bill" not in self.model_fields_set:
            self.bill = self.gas_bill
        return self
