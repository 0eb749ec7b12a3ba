"""The tables of an operator's store, and a run as its owner reads it."""

import sqlite3

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter

from shared.errors import Fault
from shared.horizon import Horizon
from shared.protocol import RunStatus, Settings, as_billed_then
from shared.schedule import Finding, Schedule
from shared.service.database import Migration, rewrite_json

SCHEMA = """
CREATE TABLE cases (fingerprint TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE marks (name TEXT PRIMARY KEY, fingerprint TEXT NOT NULL);
CREATE TABLE days (begins REAL, ends REAL, runs INTEGER NOT NULL, PRIMARY KEY (begins, ends));
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, created_at TEXT NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES cases, settings TEXT NOT NULL, horizon TEXT NOT NULL,
    begins REAL NOT NULL, ends REAL NOT NULL,
    status TEXT NOT NULL DEFAULT 'running', standing TEXT NOT NULL DEFAULT 'unconfirmed',
    settled_round INTEGER, findings TEXT NOT NULL DEFAULT '[]', error TEXT, faults TEXT NOT NULL DEFAULT '[]',
    terms_digest TEXT
);
CREATE TABLE rounds (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, round INTEGER, phase TEXT NOT NULL,
    answer TEXT NOT NULL, proposal TEXT NOT NULL, schedule TEXT, PRIMARY KEY (run, round)
)
"""
RUNS = "SELECT *, (SELECT count(*) FROM rounds WHERE run = runs.id) AS rounds FROM runs"
FINDINGS = TypeAdapter(list[Finding])
FAULTS = TypeAdapter(list[Fault])


def migrations(schedule_type: type[Schedule]) -> list[Migration]:
    def add_the_bill(db: sqlite3.Connection) -> None:
        """Version 2. A stored schedule is read as one that was billed at the agreed prices."""
        db.execute("ALTER TABLE runs ADD COLUMN terms_digest TEXT")
        rewrite_json(db, "runs", "settings", as_billed_then)
        rewrite_json(db, "rounds", "schedule", lambda old: schedule_type(**old).model_dump(mode="json"))

    return [add_the_bill]


class OwnerRun(BaseModel):
    """A run as one operator knows it."""

    id: str
    status: RunStatus
    created_at: AwareDatetime
    horizon: Horizon
    settings: Settings
    case_fingerprint: str = Field(description="Of the case that the run began with.")
    rounds: int = Field(description="Rounds that this operator has answered.")
    terms_digest: str | None = Field(
        description="Of the terms that this operator accepted; after `not_converged`, the fallback's."
    )
    confirmed: bool = Field(description="This owner has confirmed it.")
    binding: bool = Field(description="Both owners have.")
    findings: list[Finding] = Field(description="Why the day is infeasible, if the cause lies here.")
    error: str | None = Field(
        description="Why this operator failed or refused; the coordinator never sees it."
    )
    faults: list[Fault] = Field(description="With `error`, when the case does not suit the run's switches.")

    @property
    def has_plan(self) -> bool:
        """The agreed one, or else the fallback."""
        return self.status == "agreed" or self.terms_digest is not None


def as_run(row: sqlite3.Row) -> OwnerRun:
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
        findings=FINDINGS.validate_json(row["findings"]),
        error=row["error"],
        faults=FAULTS.validate_json(row["faults"]),
    )
