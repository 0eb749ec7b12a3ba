"""What the two operators' private results have in common."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from shared.horizon import Horizon
from shared.protocol import ByTurbine, Settings

Values = list[float]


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


class Schedule(BaseModel):
    """One operator's plan for an agreed nomination, and its costs."""

    format: Literal[1] = 1
    case_fingerprint: str
    horizon: Horizon
    currency: str
    settings: Settings
    nominations_mw: ByTurbine = Field(description="The nomination that this plan was proved for.")
    worst_case_cost: float = Field(description="Money, without the gas bill.")
    forecast_cost: float = Field(description="Money, without the gas bill.")
    gas_bill: float = Field(description="Money that the grid operator pays the gas operator.")
    adversary: Literal["vertices", "dual"] = Field(description="Which adversary proved the plan.")
    paper_order: Survival | None = Field(default=None, description="Only with the switch `order: paper`.")


class Measurements(BaseModel):
    """What an owner measures in one step of the day."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    step: int = Field(ge=1, description="Counted from 1.")
    profiles: dict[str, float] = Field(
        default={}, description="Measured value of each profile; absent ones are taken as forecast."
    )
