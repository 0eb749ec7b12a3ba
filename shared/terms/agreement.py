"""The public result of a run."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, BaseModel, BeforeValidator, Field, model_validator

from shared.case.horizon import Horizon
from shared.protocol import ByTurbine, Method, Phase, Role, RunStatus, Settings, as_billed_then
from shared.terms.terms import Fallback, Terms, fallback_terms, priced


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
    method: Method | Literal["central"]
    horizon: Horizon | None = Field(default=None, description="Null until both operators have answered.")
    currency: str | None = None
    rounds: int = Field(default=0, description="Exchanges with both operators, in all phases.")
    created_at: AwareDatetime
    settings: Annotated[Settings, BeforeValidator(as_billed_then)]
    binding: bool = Field(default=False, description="Both owners have confirmed it.")
    confirmed_by: list[Role] = Field(default=[], description="The owners who have, as last heard.")
    revises: str | None = Field(default=None, description="The run that this one revises.")
    from_step: int | None = Field(default=None, description="The first step that it revises, counted from 1.")
    superseded_by: str | None = Field(default=None, description="The binding run that revises this one.")
    warnings: list[str] = Field(
        default=[],
        exclude_if=lambda warnings: not warnings,
        description="Such as that the day had ended when the run began.",
    )
    nominations_mw: ByTurbine = Field(default={}, description="Firm gas; empty unless agreed.")
    prices: ByTurbine = Field(default={}, description="Money per MWh; empty unless agreed.")
    bill: float | None = Field(
        default=None, description="Money that the grid pays; after `not_converged`, for the fallback."
    )
    fallback: Fallback | None = Field(default=None, description="With `agreed` and `not_converged`.")
    terms_digest: str | None = Field(
        default=None, description="SHA-256 of the terms to confirm; after `not_converged`, the fallback's."
    )
    gap_bound: float | None = Field(default=None, description="Most money that a joint planner could save.")
    gap_bound_is_relative: bool | None = Field(
        default=None, description="A network is not convex, so the bound covers only plans near this one."
    )
    history: list[RoundRecord] = []
    message: str | None = Field(default=None, description="Why a run did not agree; nothing private.")
    operator: Role | None = Field(default=None, description="The operator that ended the run, if one did.")

    @model_validator(mode="after")
    def _bill_of_an_earlier_release(self) -> Self:
        if self.status == "agreed" and self.bill is None and self.fallback is None and self.horizon:
            with suppress(KeyError, ValueError):  # series that do not fit are reported where they are used
                self.bill = priced(self.horizon, (self.prices, self.nominations_mw))
        return self

    def terms(self) -> Terms:
        """Those of an agreed run."""
        assert self.horizon and self.currency and self.bill is not None
        deal = self.nominations_mw, self.prices, self.fallback, self.bill
        return Terms(self.horizon, self.currency, *deal, self.revises, self.from_step)

    def to_confirm(self) -> "Agreement | None":
        """What the owners may confirm: this if it agreed, or after `not_converged` its fallback."""
        return self if self.status == "agreed" else self.of_the_fallback()

    def of_the_fallback(self) -> "Agreement | None":
        """The fallback as an agreement of its own, if both operators have proved it."""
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
            rounds=len(history),
            history=history,
            terms_digest=terms.digest,
        )
