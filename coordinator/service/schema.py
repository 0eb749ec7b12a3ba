"""The tables of the coordinator's database, and the migrations from its earlier versions."""

import json
import sqlite3

from shared.case.horizon import Horizon
from shared.protocol import as_billed_then
from shared.service import bindings, disputes, named_tokens, record
from shared.service.database import allow_typed_rounds, execute_all, rewrite_json
from shared.terms import priced

_SINCE_VERSION_3 = f"""
CREATE TABLE receipts (run TEXT NOT NULL, role TEXT, receipt TEXT NOT NULL, PRIMARY KEY (run, role));
{bindings.SCHEMA}; {record.SCHEMA}; {named_tokens.SCHEMA}
"""
_SINCE_VERSION_5 = f"""
ALTER TABLE runs ADD COLUMN to_correct TEXT;
CREATE INDEX runs_by_day ON runs (day);
{disputes.SCHEMA}
"""
SCHEMA = f"""
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, created_at TEXT NOT NULL,
    idempotency_key TEXT UNIQUE, settings TEXT NOT NULL, from_run TEXT,
    status TEXT NOT NULL DEFAULT 'running', binding INTEGER NOT NULL DEFAULT 0, message TEXT, operator TEXT,
    gap_bound REAL, horizon TEXT, currency TEXT, begins REAL, ends REAL, start TEXT, terms TEXT,
    bill REAL, terms_digest TEXT, fallback TEXT, gap_bound_is_relative INTEGER,
    day TEXT, revises TEXT, from_step INTEGER, revision TEXT, date TEXT
);
CREATE TABLE hellos (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, role TEXT, hello TEXT NOT NULL, PRIMARY KEY (run, role)
);
CREATE TABLE exchanges (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, round INTEGER, role TEXT,
    proposal TEXT NOT NULL, answer TEXT NOT NULL, PRIMARY KEY (run, round, role)
);
CREATE TABLE history (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, position INTEGER, record TEXT NOT NULL,
    PRIMARY KEY (run, position)
);
CREATE TABLE untold (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, role TEXT, news TEXT NOT NULL, PRIMARY KEY (run, role)
);
{_SINCE_VERSION_3}; {_SINCE_VERSION_5}
"""


def _add_the_bill(db: sqlite3.Connection) -> None:
    """Version 2. Stored runs keep the bill that they were agreed with: all gas at the agreed prices."""
    for column in ("bill REAL", "terms_digest TEXT", "fallback TEXT", "gap_bound_is_relative INTEGER"):
        db.execute(f"ALTER TABLE runs ADD COLUMN {column}")
    rewrite_json(db, "runs", "settings", as_billed_then)
    for run_id, horizon, terms in db.execute(
        "SELECT id, horizon, terms FROM runs WHERE terms IS NOT NULL"
    ).fetchall():
        agreed = json.loads(terms)
        bill = priced(Horizon.model_validate_json(horizon), (agreed["prices"], agreed["nominations_mw"]))
        db.execute("UPDATE runs SET bill = ? WHERE id = ?", (bill, run_id))


def _add_the_days(db: sqlite3.Connection) -> None:
    """Version 3. `date` is the day that a request named, and `day` the one that its run plans."""
    execute_all(db, f"{_SINCE_VERSION_3}; DROP INDEX binding_days; ALTER TABLE runs ADD COLUMN date TEXT")
    bindings.add_days_and_revisions(db, "binding")


def _add_who_must_correct(db: sqlite3.Connection) -> None:
    """Version 5. For a stored run, the owners who must act follow from its status and its `operator`."""
    execute_all(db, _SINCE_VERSION_5)


MIGRATIONS = [_add_the_bill, _add_the_days, allow_typed_rounds, _add_who_must_correct]
