"""What the coordinator's routes take and give, beside the agreement."""

from typing import Any, Self

from pydantic import AwareDatetime, BaseModel, Field, model_validator

from coordinator.runs.client import Contact
from shared.case.horizon import MAX_STEPS, Horizon, IsoDate
from shared.protocol import (
    Answer,
    ByTurbine,
    Hello,
    Message,
    Method,
    Phase,
    Proposal,
    Role,
    RunStatus,
    Settings,
)
from shared.service.wire import RUN_ID_PATTERN, Opening

_OPPOSITES = {"no_uncertainty": "uncertainty", "no_demand_response": "demand_response"}


class Start(Message):
    """An earlier agreement with the same turbines and number of steps."""

    nominations_mw: ByTurbine = Field(examples=[{"MT1": [1.2, 0.0]}])
    prices: ByTurbine = Field(description="Money per MWh.", examples=[{"MT1": [17.0, 17.0]}])


class RunRequest(Settings):
    """The switches of a run. Those that the command line spells differently are taken either way."""

    no_uncertainty: bool | None = Field(default=None, description="The opposite of `uncertainty`.")
    no_demand_response: bool | None = Field(default=None, description="The opposite of `demand_response`.")
    tolerance: float | None = Field(default=None, gt=0, le=1e3, description="The same as `tolerance_mw`.")
    from_run: str | None = Field(
        default=None, pattern=RUN_ID_PATTERN, description="An agreed run to start from, which saves rounds."
    )
    start: Start | None = Field(default=None, description="Like `from_run`, for an agreement kept elsewhere.")
    date: IsoDate | None = Field(
        default=None, description="The day to plan; absent: that of the last uploads."
    )
    revises: str | None = Field(default=None, pattern=RUN_ID_PATTERN, description="A binding run to revise.")
    from_step: int | None = Field(
        default=None,
        ge=1,
        le=MAX_STEPS,
        description="With `revises`: the first step to revise, counted from 1.",
    )

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        for name, value in self._respelled().items():
            if name in self.model_fields_set and getattr(self, name) != value:
                raise ValueError(f"`{name}` is given in two spellings that contradict each other")
        if self.from_run and self.start:
            raise ValueError("give `from_run` or `start`, not both")
        if (self.revises is None) != (self.from_step is None):
            raise ValueError("give both `revises` and `from_step`, or neither")
        if self.revises and (self.start or self.from_run not in (None, self.revises)):
            raise ValueError(
                "a revision starts from the run that it revises; leave `from_run` and `start` out"
            )
        return self

    def settings(self) -> Settings:
        return Settings(
            **{**self.model_dump(include=set(Settings.model_fields), exclude_unset=True), **self._respelled()}
        )

    def _respelled(self) -> dict[str, Any]:
        given = {name: getattr(self, opposite) for opposite, name in _OPPOSITES.items()}
        found: dict[str, Any] = {name: not value for name, value in given.items() if value is not None}
        return found if self.tolerance is None else {**found, "tolerance_mw": self.tolerance}


class RunSummary(BaseModel):
    """An agreement without its series and history."""

    id: str
    status: RunStatus
    method: Method
    horizon: Horizon | None
    currency: str | None
    rounds: int
    created_at: AwareDatetime
    settings: Settings
    binding: bool
    confirmed_by: list[Role] = Field(description="The owners who have confirmed it, as last heard.")
    revises: str | None
    from_step: int | None
    superseded_by: str | None = Field(description="The binding run that revises this one.")
    warnings: list[str]
    bill: float | None = Field(description="Money that the grid pays.")
    terms_digest: str | None = Field(description="Of the terms that the owners may confirm.")
    gap_bound: float | None = Field(description="Money.")
    gap_bound_is_relative: bool | None = Field(description="It covers only plans near the agreed one.")
    message: str | None
    operator: Role | None


class OpeningMessages(BaseModel):
    """What crossed the wire before round one."""

    request: Opening = Field(description="Sent to both operators.")
    grid: Hello | None = Field(description="Null until it has answered.")
    gas: Hello | None = Field(description="Null until it has answered.")


class AnsweredProposal(BaseModel):
    """One operator's part of a round."""

    proposal: Proposal
    answer: Answer


class RoundMessages(BaseModel):
    """What crossed the wire in one round."""

    round: int
    phase: Phase
    grid: AnsweredProposal | None = Field(
        description="Null if that operator was not asked, or has not answered."
    )
    gas: AnsweredProposal | None = Field(
        description="Null if that operator was not asked, or has not answered."
    )


class OperatorState(BaseModel):
    """Whether the coordinator can reach an operator."""

    reachable: bool = Field(description="It answers, and takes the coordinator's token.")
    contact: Contact
    loaded: list[Horizon] = Field(default=[], description="Its cases; a run without `date` gets the last.")


class OperatorStates(BaseModel):
    """The same for both operators."""

    grid: OperatorState
    gas: OperatorState
