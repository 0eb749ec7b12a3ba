"""A run as the owner's routes show it, and how to read one from the database."""

import sqlite3

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter

from shared.basics.errors import Fault
from shared.case.horizon import Horizon
from shared.protocol import RunStatus, Settings
from shared.results.schedule import Finding
from shared.service.bindings import BLOCKED_BY, SUPERSEDED_BY
from shared.terms.agreement import BlockedBy, Changed

RUNS = (
    f"SELECT *, (SELECT count(*) FROM rounds WHERE run = this.id) AS rounds,"
    f" {SUPERSEDED_BY} AS superseded_by, {BLOCKED_BY} AS blocked_by FROM runs AS this"
)
FINDINGS = TypeAdapter(list[Finding])
FAULTS = TypeAdapter(list[Fault])


class OwnerRun(BaseModel):
    """A run as one operator knows it."""

    id: str
    status: RunStatus
    created_at: AwareDatetime
    horizon: Horizon
    settings: Settings
    case_fingerprint: str = Field(description="The fingerprint of the case that the run began with.")
    rounds: int = Field(description="Rounds that this operator has answered.")
    terms_digest: str | None = Field(
        description="The SHA-256 of the terms that this operator accepted. "
        "After `not_converged`, those are the fallback's terms."
    )
    confirmed: bool = Field(description="This operator's owner has confirmed the run.")
    binding: bool = Field(description="Both owners have confirmed the run.")
    revises: str | None = Field(description="The run that this one revises.")
    from_step: int | None = Field(
        description="In a revision, the first step that may change, counted from 1."
    )
    superseded_by: str | None = Field(description="The binding run that revises this one.")
    blocked_by: BlockedBy = None
    lapsed: bool = Field(
        default=False,
        description="Its plan cannot become binding, although no other run is in the way: too little notice "
        "is left, or a service has lost the run.",
    )
    changed: Changed = Field(default=[])
    warnings: list[str] = Field(default=[], description="`blocked_by`, `lapsed` and `changed`, in words.")
    findings: list[Finding] = Field(
        description="Why the day is infeasible, if this operator's limits are the cause."
    )
    error: str | None = Field(
        description="Why this operator failed or refused; the coordinator never sees it."
    )
    faults: list[Fault] = Field(
        description="The faults behind `error`, if the case does not suit the run's switches."
    )

    @property
    def has_plan(self) -> bool:
        """Whether the run left a plan to confirm: the agreed one, or after `not_converged` the fallback."""
        return self.status == "agreed" or self.terms_digest is not None


def as_run(row: sqlite3.Row) -> OwnerRun:
    """Convert a row of the query `RUNS`."""
    return OwnerRun(
        id=row["id"],
        status=row["status"],
        created_at=row["created_at"],
        horizon=Horizon.model_validate_json(row["horizon"]),
        settings=Settings.model_validate_json(row["settings"]),
        case_fingerprint=row["fingerprint"],
        rounds=row["rounds"],
        terms_digest=row["terms_digest"],
        confirmed=row["standing"] != "unconfirmed",
        binding=row["standing"] == "binding",
        revises=row["revises"],
        from_step=row["from_step"],
        superseded_by=row["superseded_by"],
        blocked_by=row["blocked_by"],
        findings=FINDINGS.validate_json(row["findings"]),
        error=row["error"],
        faults=FAULTS.validate_json(row["faults"]),
    )
