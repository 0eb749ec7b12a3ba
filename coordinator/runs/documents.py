"""The request and reply bodies of the coordinator's routes, apart from the agreement."""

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
from shared.protocol.adapter import as_answer, as_proposal, typed_request
from shared.protocol.replies import Reply
from shared.protocol.requests import Request
from shared.service.wire import RUN_ID_PATTERN, Opening
from shared.terms.agreement import BlockedBy, Changed

# One operator's request and reply in a round, in the protocol in which they were sent.
Exchanged = tuple[Request | Proposal, Reply | Answer]
_OPPOSITES = {"no_uncertainty": "uncertainty", "no_demand_response": "demand_response"}


class Start(Message):
    """An earlier agreement with the same turbines and number of steps."""

    nominations_mw: ByTurbine = Field(examples=[{"MT1": [1.2, 0.0]}])
    prices: ByTurbine = Field(description="Money per MWh.", examples=[{"MT1": [17.0, 17.0]}])


class RunRequest(Settings):
    """The switches of a run. A switch that the command line spells differently may be spelt either way."""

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
    blocked_by: BlockedBy
    changed: Changed
    warnings: list[str]
    bill: float | None = Field(description="Money that the grid pays.")
    terms_digest: str | None = Field(description="The digest of the terms that the owners may confirm.")
    gap_bound: float | None = Field(description="The most money that a central planner could save.")
    gap_bound_is_relative: bool | None = Field(description="The bound covers only plans near the agreed one.")
    message: str | None
    operator: Role | None


class OpeningMessages(BaseModel):
    """What crossed the wire before round one."""

    request: Opening = Field(description="Sent to both operators.")
    grid: Hello | None = Field(description="Null until this operator has answered.")
    gas: Hello | None = Field(description="Null until this operator has answered.")


class AnsweredProposal(BaseModel):
    """One operator's part of a round."""

    request: Request | None = Field(description="Null if the operator spoke protocol 1 or 2 in this run.")
    reply: Reply | None = Field(description="Null if the operator spoke protocol 1 or 2 in this run.")
    proposal: Proposal = Field(description="The request in the form of protocol 2.")
    answer: Answer = Field(description="The reply in the form of protocol 2.")

    @classmethod
    def of(cls, own: Exchanged, gas: Exchanged | None) -> Self:
        """Return an operator's messages both as typed messages and in the form of protocol 2.

        `gas` holds the gas operator's messages of the same round, which the translation may need.
        """
        request, reply = own
        if isinstance(request, Proposal) or isinstance(reply, Answer):
            return cls.model_validate({"request": None, "reply": None, "proposal": request, "answer": reply})
        proposal = as_proposal(request, gas and typed_request(gas[0], "gas"))
        return cls(request=request, reply=reply, proposal=proposal, answer=as_answer(reply))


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

    reachable: bool = Field(description="The operator answers, and accepts the coordinator's token.")
    contact: Contact
    loaded: list[Horizon] = Field(
        default=[], description="The days with a case; a run without `date` plans the last."
    )


class OperatorStates(BaseModel):
    """Whether the coordinator can reach each of the two operators."""

    grid: OperatorState
    gas: OperatorState
