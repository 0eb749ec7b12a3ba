"""The tables of an operator's database, and the migrations from its earlier versions."""

import sqlite3

from shared.case.horizon import Horizon
from shared.protocol import as_billed_then
from shared.service import bindings, disputes, named_tokens, record
from shared.service.database import Migration, allow_typed_rounds, execute_all, rewrite_json
from shared.service.operator import amendments, restored
from shared.service.operator.kind import OperatorKind

_SINCE_VERSION_3 = f"""
CREATE TABLE loaded (
    number INTEGER PRIMARY KEY AUTOINCREMENT, day TEXT UNIQUE NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES cases, horizon TEXT NOT NULL
);
CREATE TABLE receipt_key (key BLOB NOT NULL);
{bindings.SCHEMA}; {record.SCHEMA}; {named_tokens.SCHEMA}
"""
_SINCE_VERSION_5 = f"""
ALTER TABLE loaded ADD COLUMN own_keys TEXT;
CREATE INDEX runs_by_day ON runs (day);
{amendments.SCHEMA}; {disputes.SCHEMA}; {restored.SCHEMA}
"""
SCHEMA = f"""
CREATE TABLE cases (fingerprint TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE marks (name TEXT PRIMARY KEY, fingerprint TEXT NOT NULL);
CREATE TABLE days (begins REAL, ends REAL, runs INTEGER NOT NULL, PRIMARY KEY (begins, ends));
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, created_at TEXT NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES cases, settings TEXT NOT NULL, horizon TEXT NOT NULL,
    begins REAL NOT NULL, ends REAL NOT NULL,
    status TEXT NOT NULL DEFAULT 'running', standing TEXT NOT NULL DEFAULT 'unconfirmed',
    settled_round INTEGER, findings TEXT NOT NULL DEFAULT '[]', error TEXT, faults TEXT NOT NULL DEFAULT '[]',
    terms_digest TEXT, day TEXT, revises TEXT, from_step INTEGER, revision TEXT
);
CREATE TABLE rounds (
    run TEXT REFERENCES runs (id) ON DELETE CASCADE, round INTEGER, phase TEXT NOT NULL,
    answer TEXT NOT NULL, proposal TEXT NOT NULL, schedule TEXT, PRIMARY KEY (run, round)
);
{_SINCE_VERSION_3}; {_SINCE_VERSION_5}
"""


def migrations(kind: OperatorKind) -> list[Migration]:
    def add_the_bill(db: sqlite3.Connection) -> None:
        """Version 2. Stored runs keep the bill that they were agreed with: all gas at the agreed prices."""
        db.execute("ALTER TABLE runs ADD COLUMN terms_digest TEXT")
        rewrite_json(db, "runs", "settings", as_billed_then)

    def add_the_days(db: sqlite3.Connection) -> None:
        """Version 3. Documents are served as they are stored, so each is given the newer fields."""
        execute_all(db, _SINCE_VERSION_3)
        bindings.add_days_and_revisions(db, "standing = 'binding'")
        rewrite_json(db, "rounds", "schedule", lambda old: kind.schedule_type(**old).model_dump(mode="json"))
        rewrite_json(db, "cases", "document", lambda old: kind.case_type(**old).model_dump(mode="json"))
        for fingerprint, text in db.execute(
            "SELECT fingerprint, json_extract(document, '$.horizon') FROM cases"
            " JOIN marks USING (fingerprint) WHERE name = 'current'"
        ).fetchall():
            day = Horizon.model_validate_json(text).day.isoformat()
            db.execute("INSERT INTO loaded VALUES (NULL, ?, ?, ?)", (day, fingerprint, text))

    def add_the_amendments(db: sqlite3.Connection) -> None:
        """Version 5. A stored case counts as an upload, with all the changes that were made to it."""
        execute_all(db, _SINCE_VERSION_5)

    return [add_the_bill, add_the_days, allow_typed_rounds, add_the_amendments]
