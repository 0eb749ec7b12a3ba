"""The public result of a run."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field

from shared.horizon import Horizon
from shared.protocol import ByTurbine, Phase, Role, RunStatus, Settings


class RoundRecord(BaseModel):
    """One round's phase and residuals."""

    round: int
    phase: Phase
    primal_mw: float = Field(description="Largest difference between the two nominations.")
    dual: float = Field(description="Largest penalty times move of the gas nomination, money per MWh.")
    restarted: bool = Field(description="Momentum was dropped after this round.")


class Agreement(BaseModel):
    """`agreement.json`: how a run ended, and the nominations and prices if it agreed."""

    format: Literal[1] = 1
    id: str
    status: RunStatus
    method: Literal["fast", "standard", "central"]
    horizon: Horizon | None = Field(default=None, description="Null until both operators have answered.")
    currency: str | None = None
    rounds: int = Field(default=0, description="Exchanges with both operators, in all phases.")
    created_at: AwareDatetime
    settings: Settings
    binding: bool = Field(default=False, description="Both owners have confirmed it.")
    nominations_mw: ByTurbine = Field(default={}, description="Firm gas; empty unless agreed.")
    prices: ByTurbine = Field(default={}, description="Money per MWh; empty unless agreed.")
    gap_bound: float | None = Field(default=None, description="Most money that a joint planner could save.")
    history: list[RoundRecord] = []
    message: str | None = Field(default=None, description="Why a run did not agree; nothing private.")
    operator: Role | None = Field(default=None, description="The operator that ended the run, if one did.")
