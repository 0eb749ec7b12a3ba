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


class StepSetpoints(BaseModel):
    """What the two operators' set points have in common."""

    step: int
    within_limits: bool = Field(
        description="If false, no dispatch keeps every limit, and these set points come closest."
    )
    warnings: list[str]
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
