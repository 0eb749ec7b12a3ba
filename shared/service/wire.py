"""The messages around a run's rounds: opening it, ending it and making it binding."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, RootModel

from shared.basics.fields import optional
from shared.case.horizon import MAX_STEPS, YEARS, Horizon
from shared.protocol import Digest, Message, Settings
from shared.terms import Revision
from shared.terms.agreement import Agreement

NEGOTIATIONS = "/v1/negotiations"
RUN_ID_PATTERN = r"^[0-9a-f]{16}$"
WORKING_AFTER_S = 1.0
MAX_MESSAGE_BYTES = 32 * 2**20

EndStatus = Literal["agreed", "not_converged", "infeasible", "cancelled", "failed"]
Standing = Literal["unconfirmed", "confirmed", "held", "binding"]
Refusal = Literal[
    "no-case",
    "run-cap",
    "round-cap",
    "regret-cap",
    "unknown-run",
    "run-closed",
    "out-of-order",
    "misfit",
    "failed",
    "no-case-that-day",
    "not-binding",
    "plan-lost",
    "notice",
]


def _within_our_years(horizon: Horizon) -> Horizon:
    if horizon.start.year not in YEARS:
        raise ValueError("the year is out of range")
    return horizon


RunName = Annotated[str, Field(pattern=RUN_ID_PATTERN)]
PlannedDay = Annotated[Horizon, AfterValidator(_within_our_years)]
NoticeMinutes = Annotated[float | None, Field(ge=0, le=10**6, description="Needed before a revision begins.")]


class Opening(Message):
    """Starts a run on the case that the operator has now."""

    settings: Settings
    date: dt.date | None = optional("The day whose case to take; absent: the case uploaded last.")
    revision: Revision | None = optional("The binding run to revise, with its public terms.")


class Progress(Message):
    """`working`: send the same request again."""

    status: Literal["ok", "working"]


class Closing(Message):
    """Tells an operator how a run ended."""

    status: EndStatus
    round: int | None = Field(
        default=None,
        ge=1,
        le=10**9,
        description="The round whose terms the owner may confirm, if there is one.",
    )


class Confirmation(Message):
    """Asks for `held`, `binding`, or `confirmed` to let go of a hold; the reply is where the run stands."""

    status: Standing
    terms_digest: Digest | None = optional("With `held`: of the run's terms.")
    receipt: Digest | None = optional("In the reply: shows this operator later that its owner had confirmed.")


class Confirmations(RootModel[dict[RunName, Literal["confirmed", "held"]]]):
    """The runs that the owner has confirmed and that are not binding yet."""


class OtherSide(Message):
    """What one operator is told of the other, so that its owner sees who is waited for."""

    loaded: list[PlannedDay] = Field(default=[], max_length=100)
    confirmed: list[RunName] = Field(default=[], description="By its owner, and not binding yet.")
    notice_minutes: NoticeMinutes = None


class OwnSide(OtherSide):
    """An operator's days with a case, its owner's open confirmations, and what it holds as binding."""

    binding_digest: Digest = Field(description="Of the ids of all its binding runs.")
    lost: list[RunName] = Field(description="Binding runs whose plan or confirmation it no longer has.")


class BindingRun(Message):
    """A run that both owners have confirmed."""

    id: RunName
    horizon: PlannedDay
    revises: RunName | None
    from_step: int | None = Field(ge=1, le=MAX_STEPS)
    terms_digest: Digest | None


class BindingRuns(Message):
    """All that the coordinator holds as binding, with the receipts that it has from this operator."""

    runs: list[BindingRun]
    receipts: dict[RunName, Digest]


class Reconciled(Message):
    """An operator's binding runs that the coordinator did not list, and the receipts that it lacked."""

    agreements: list[Agreement] = Field(description="Their public terms.")
    receipts: dict[RunName, Digest]
