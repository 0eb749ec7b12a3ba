"""What the two operators' measurements and set points for one step have in common."""

from pydantic import BaseModel, ConfigDict, Field

from shared.basics.fields import optional
from shared.protocol import Role


class Measurements(BaseModel):
    """What an owner measures in one step of the day."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    step: int = Field(ge=1, description="The step that was measured, counted from 1.")
    profiles: dict[str, float] = Field(
        default={}, description="Measured value of each profile; absent ones are taken as forecast."
    )


class StoreStep(BaseModel):
    """A store's level and flows in one step, beside those of its plan."""

    kind: str = Field(description="`tank`, `heat store`, `battery` or `ice storage`.")
    name: str = Field(description="The name of the store; for a heat store, that of its site.")
    start_mwh: float = Field(
        description="The level at the start of the step: as measured, or else as planned."
    )
    level_mwh: float = Field(description="The level at the end of the step, if the set points are followed.")
    planned_level_mwh: float = Field(description="The plan's level at the end of the step.")
    charge_mw: float
    discharge_mw: float
    planned_charge_mw: float
    planned_discharge_mw: float


class StepSetpoints(BaseModel):
    """What the two operators' set points have in common."""

    step: int
    within_limits: bool = Field(
        description="If false, no dispatch keeps every limit, and these set points come closest."
    )
    warnings: list[str]
    nominations_mw: dict[str, float] = Field(
        default={}, description="The gas that is nominated for each turbine and boiler in this step."
    )
    stores: list[StoreStep] = Field(
        default=[], description="Each store's levels and flows under these set points, and as planned."
    )
    revision_advised: bool = Field(
        default=False,
        description="Whether a store ends the step below its planned level, so later steps may not hold.",
    )
    in_force: bool | None = optional(
        "Set by a service: whether these set points come from the plan that is binding in this step."
    )
    plan_in_force: str | None = optional(
        "Set by a service: the run whose plan is binding in this step, if any."
    )
    notice: str | None = optional("Set by a service: why these set points are not in force.")
    changed: list[Role] | None = optional(
        "Set by a service: the operators whose case has changed since the plan was made."
    )
