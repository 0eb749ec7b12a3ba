"""The tables of an operator's store, and a run as its owner reads it."""

import sqlite3

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter

from shared.errors import Fault
from shared.horizon import Horizon
from shared.protocol import RunStatus, Settings
from shared.schedule import Finding

SCHEMA_VERSION = 1
SCHEMA = """
CREATE TABLE cases (fingerprint TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE marks (name TEXT PRIMARY KEY, fingerprint TEXT NOT NULL);
CREATE TABLE days (begins REAL, ends REAL, runs INTEGER NOT NULL, PRIMARY KEY (begins, ends));
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, created_at TEXT NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES cases, settings TEXT NOT NULL, horizon TEXT NOT NULL,
    begins REAL NOT NULL, ends REAL NOT NULL,
    status TEXT NOT NULL DEFAULT 'running', standing TEXT NOT NULL DEFAULT 'unconfirmed',
    settled_round INTEGER, findings TEXT NOT NULL DEFAULT '[]', error TEXT, faults TEXT NOT NULL DEFAULT '[]'
);
CREATE TABLE rounds (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, round INTEGER, phase TEXT NOT NULL,
    answer TEXT NOT NULL, proposal TEXT NOT NULL, schedule TEXT, PRIMARY KEY (run, round)
)
"""
RUNS = "SELECT *, (SELECT count(*) FROM rounds WHERE run = runs.id) AS rounds FROM runs"
FINDINGS = TypeAdapter(list[Finding])
FAULTS = TypeAdapter(list[Fault])


class OwnerRun(BaseModel):
    """A run as one operator knows it."""

    id: str
    status: RunStatus
    created_at: AwareDatetime
    horizon: Horizon
    settings: Settings
    case_fingerprint: str = Field(description="Of the case that the run began with.")
    rounds: int = Field(description="Rounds that this operator has answered.")
    confirmed: bool = Field(description="This owner has confirmed it.")
    binding: bool = Field(description="Both owners have.")
    findings: list[Finding] = Field(description="Why the day is infeasible, if the cause lies here.")
    error: str | None = Field(
        description="Why this operator failed or refused; the coordinator never sees it."
    )
    faults: list[Fault] = Field(description="With `error`, when the case does not suit the run's switches.")


def as_run(row: sqlite3.Row) -> OwnerRun:
    return OwnerRun(
        id=row["id"],
        status=row["status"],
        created_at=row["created_at"],
        horizon=Horizon.model_validate_json(row["horizon"]),
        settings=Settings.model_validate_json(row["settings"]),
        case_fingerprint=row["fingerprint"],
        rounds=row["rounds"],
        confirmed=row["standing"] != "unconfirmed",
        binding=row["standing"] == "binding",
        findings=FINDINGS.validate_json(row["findings"]),
        error=row["error"],
        faults=FAULTS.validate_json(row["faults"]),
    )
