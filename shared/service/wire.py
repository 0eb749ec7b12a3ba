"""The messages between the coordinator and an operator outside the rounds.

They open a run, close it, make it binding by a two-phase commit, and reconcile the binding runs after a
restore. The messages of the rounds are in `shared.protocol`.
"""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, RootModel

from shared.basics.fields import optional
from shared.basics.patterns import worded
from shared.case.horizon import MAX_STEPS, YEARS, Horizon
from shared.protocol import Digest, Message, Role, RunStatus, Settings
from shared.terms import Revision
from shared.terms.agreement import Agreement

NEGOTIATIONS = "/v1/negotiations"
RUN_ID_PATTERN = worded(r"^[0-9a-f]{16}$", "a run's full id: 16 characters, each 0 to 9 or a to f")
WORKING_AFTER_S = 1.0
MAX_MESSAGE_BYTES = 32 * 2**20
# The version of `OtherSide` and `OwnSide`. A service refuses a key that it does not know, so the optional
# fields, which version 2 added, are sent only to a service that has shown that it knows them.
NEWS_VERSION = 2
MOST_DISPUTES = 1000

EndStatus = Literal["agreed", "not_converged", "infeasible", "cancelled", "failed"]
# A run's state in the two-phase commit, at one operator. `held` is the lock of the first phase: the owner has
# confirmed, and can no longer withdraw.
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
    "rounds-lost",
]


def _within_our_years(horizon: Horizon) -> Horizon:
    if horizon.start.year not in YEARS:
        raise ValueError("the year is out of range")
    return horizon


RunName = Annotated[str, Field(pattern=RUN_ID_PATTERN)]
PlannedDay = Annotated[Horizon, AfterValidator(_within_our_years)]
NoticeMinutes = Annotated[
    float | None, Field(ge=0, le=10**6, description="How many minutes ahead a revision must be agreed.")
]


class Opening(Message):
    """The request that opens a run at an operator, on the case that the operator has at that moment."""

    settings: Settings
    date: dt.date | None = optional("The day to plan. If it is absent, the run uses the case uploaded last.")
    revision: Revision | None = optional("The binding run to revise, with its public terms.")


class Progress(Message):
    """An operator's acknowledgement. `working` means that it is not done: send the same request again."""

    status: Literal["ok", "working"]


class Closing(Message):
    """The request that tells an operator how a run ended."""

    status: EndStatus
    round: int | None = Field(
        default=None,
        ge=1,
        le=10**9,
        description="The round whose terms the owner may confirm, if there is one.",
    )


class Confirmation(Message):
    """A step of the two-phase commit, or the operator's reply to it.

    The coordinator sends `held` to lock a confirmed run, `binding` to commit it, or `confirmed` to release
    the lock. The reply has the status that the run then has at the operator.
    """

    status: Standing
    terms_digest: Digest | None = optional(
        "Sent with `held`. The operator locks the run only if it accepted terms with this digest."
    )
    receipt: Digest | None = optional(
        "In the reply. After a restore, it proves to this operator that its owner had confirmed the run."
    )


class Confirmations(RootModel[dict[RunName, Literal["confirmed", "held"]]]):
    """The runs that the owner has confirmed and that are not binding yet."""


class LastRun(Message):
    """How a day's last run stands. All of it is public, and comes from the coordinator."""

    id: RunName
    status: RunStatus
    revises: RunName | None = None
    message: str | None = Field(default=None, description="Why the run did not agree.")
    operator: Role | None = Field(default=None, description="The operator that ended the run, if one did.")
    to_correct: list[Role] = Field(
        default=[], description="The owners of whom one must act before another run can agree."
    )


class BindingRun(Message):
    """A run that both owners have confirmed."""

    id: RunName
    horizon: PlannedDay
    revises: RunName | None
    from_step: int | None = Field(ge=1, le=MAX_STEPS)
    terms_digest: Digest | None


class Dispute(BindingRun):
    """A run that one operator holds as binding, but the coordinator does not."""

    holder: Role


class OperatorReport(Message):
    """What the other two services may know of an operator."""

    loaded: list[PlannedDay] = Field(default=[], max_length=100)
    confirmed: list[RunName] = Field(
        default=[],
        description="The runs that the operator's owner has confirmed and that are not binding yet.",
    )
    notice_minutes: NoticeMinutes = None
    changed: list[RunName] | None = optional("The runs that planned another case than the operator now has.")
    cannot_confirm: list[RunName] | None = optional(
        "The runs that this operator's owner cannot make binding, because the operator lacks the plan, the "
        "notice period has passed, or the coordinator has lost the run."
    )


class OtherSide(OperatorReport):
    """What the coordinator tells one operator about the other, so that its owner sees who has to act."""

    reachable: bool | None = optional("If false, the other operator's report may be out of date or empty.")
    last_runs: dict[dt.date, LastRun] | None = optional("The last run of each day that has a case.")
    open_runs: list[RunName] | None = optional(
        "The runs that may yet become binding, on the days with a case."
    )
    disputes: list[Dispute] | None = optional("The runs that only one operator holds as binding.")


class OwnSide(OperatorReport):
    """An operator's report: the days for which it has a case, its confirmations, and its binding runs."""

    binding_digest: Digest = Field(description="A hash of the ids of all the operator's binding runs.")
    lost: list[RunName] = Field(description="Binding runs whose plan or confirmation the operator has lost.")
    interrupted: list[RunName] | None = optional(
        "The runs that were in progress at the last restart or loss of contact, and have not ended since."
    )

    def in_version_1(self) -> "OwnSide":
        """Return the report without the fields that an earlier coordinator would refuse."""
        return self.model_copy(update=dict.fromkeys(("changed", "cannot_confirm", "interrupted")))


class BindingRuns(Message):
    """The request to reconcile: all the coordinator's binding runs, with this operator's receipts."""

    runs: list[BindingRun]
    receipts: dict[RunName, Digest]


class Reconciled(Message):
    """An operator's reply to `BindingRuns`: the binding runs and the receipts that the request lacked."""

    agreements: list[Agreement] = Field(
        description="The public terms of the binding runs that were not listed."
    )
    receipts: dict[RunName, Digest]
