"""The public result of a run. It holds nothing of either operator's network, loads or costs."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, BaseModel, BeforeValidator, Field, model_validator

from shared.case.horizon import Horizon
from shared.protocol import ByTurbine, Method, Phase, Role, RunStatus, Settings, as_billed_then
from shared.terms.bill import Fallback, priced
from shared.terms.terms import Terms, fallback_terms

AgreedNominations = Annotated[
    ByTurbine,
    Field(description="The gas reserved for each offtake and step, in MW of fuel. Empty unless agreed."),
]
AgreedPrices = Annotated[
    ByTurbine,
    Field(description="The gas price for each offtake and step, in money per MWh. Empty unless agreed."),
]
BlockedBy = Annotated[
    str | None, Field(description="The binding run because of which this one can no longer become binding.")
]
Changed = Annotated[
    list[Role],
    Field(
        description="The operators whose case has changed since the run. Empty once a run has replaced it."
    ),
]


class RoundRecord(BaseModel):
    """The phase of one round, and the ADMM residuals after it."""

    round: int
    phase: Phase
    primal_mw: float = Field(
        description="The primal residual: the largest difference between the two operators' nominations."
    )
    dual: float = Field(
        description="The dual residual, in money per MWh: the largest product of the penalty and "
        "the distance of the gas operator's nomination from its target."
    )
    restarted: bool = Field(description="Fast ADMM reset its momentum after this round.")


class Agreement(BaseModel):
    """The content of `agreement.json`: how a run ended and, if it agreed, the nominations and prices."""

    format: Literal[1] = 1
    id: str
    status: RunStatus
    method: Method | Literal["central"]
    horizon: Horizon | None = Field(default=None, description="Null until both operators have answered.")
    currency: str | None = None
    rounds: int = Field(default=0, description="The number of rounds, counting all phases.")
    created_at: AwareDatetime
    settings: Annotated[Settings, BeforeValidator(as_billed_then)]
    binding: bool = Field(default=False, description="Both owners have confirmed the run.")
    confirmed_by: list[Role] = Field(
        default=[], description="The owners who have confirmed the run, as the coordinator last heard."
    )
    revises: str | None = Field(default=None, description="The run that this one revises.")
    from_step: int | None = Field(
        default=None, description="In a revision, the first step that may change, counted from 1."
    )
    superseded_by: str | None = Field(default=None, description="The binding run that revises this one.")
    blocked_by: BlockedBy = Field(default=None, exclude_if=lambda run: run is None)
    changed: Changed = Field(default=[], exclude_if=lambda roles: not roles)
    warnings: list[str] = Field(
        default=[],
        exclude_if=lambda warnings: not warnings,
        description="Likely mistakes, such as planning a day that had already ended.",
    )
    nominations_mw: AgreedNominations = Field(default={})
    prices: AgreedPrices = Field(default={})
    bill: float | None = Field(
        default=None,
        description="What the grid pays the gas operator. After `not_converged`, the fallback's bill.",
    )
    fallback: Fallback | None = Field(
        default=None,
        description="The plan without coordination. Given if the status is `agreed` or `not_converged`.",
    )
    terms_digest: str | None = Field(
        default=None,
        description="The SHA-256 of the terms that the owners confirm. "
        "After `not_converged`, those are the fallback's terms.",
    )
    gap_bound: float | None = Field(
        default=None,
        description="An upper bound on the optimality gap: the most money that a joint planner could save.",
    )
    gap_bound_is_relative: bool | None = Field(
        default=None,
        description="A network's model is not convex, so `gap_bound` holds only among plans near this one.",
    )
    history: list[RoundRecord] = []
    message: str | None = Field(
        default=None, description="Why the run did not agree. The text holds nothing private."
    )
    operator: Role | None = Field(default=None, description="The operator that ended the run, if one did.")

    @model_validator(mode="after")
    def _bill_of_an_earlier_release(self) -> Self:
        """Fill in the bill of a stored agreement that has none. Such a run billed at the agreed prices."""
        if self.status == "agreed" and self.bill is None and self.fallback is None and self.horizon:
            with suppress(KeyError, ValueError):  # series that do not fit are reported where they are used
                self.bill = priced(self.horizon, (self.prices, self.nominations_mw))
        return self

    def terms(self) -> Terms:
        """Return the terms of the run, which must have agreed."""
        assert self.horizon and self.currency and self.bill is not None
        deal = self.nominations_mw, self.prices, self.fallback, self.bill
        return Terms(self.horizon, self.currency, *deal, self.revises, self.from_step)

    def to_confirm(self) -> "Agreement | None":
        """Return what the owners can confirm: this agreement, else its proved fallback, else None."""
        return self if self.status == "agreed" else self.of_the_fallback()

    def of_the_fallback(self) -> "Agreement | None":
        """Return the fallback as an agreement of its own, or None unless both operators have proved it."""
        if not (self.fallback and self.fallback.feasible and self.horizon and self.currency):
            return None
        terms = fallback_terms(self.horizon, self.currency, self.fallback)
        terms = replace(terms, revises=self.revises, from_step=self.from_step)
        history = [record for record in self.history if record.phase in ("fallback", "ration", "prove")]
        return Agreement(
            **{name: getattr(self, name) for name in ("id", "method", "created_at", "settings")},
            **vars(terms),
            status="agreed",
            binding=self.binding and self.status != "agreed",
            superseded_by=self.superseded_by if self.status != "agreed" else None,
            rounds=len(history),
            history=history,
            terms_digest=terms.digest,
        )
