"""The table of binding runs, of which each service keeps a copy, and which run is in force in each step."""

import hashlib
import sqlite3
from collections.abc import Iterable
from datetime import date

from pydantic import AwareDatetime, BaseModel, Field

from shared.case.horizon import Horizon
from shared.service.database import Database, span
from shared.service.wire import BindingRun
from shared.terms import Revision

SCHEMA = """
CREATE TABLE bindings (
    number INTEGER PRIMARY KEY, id TEXT UNIQUE NOT NULL, revises TEXT UNIQUE, from_step INTEGER,
    terms_digest TEXT, horizon TEXT NOT NULL, day TEXT NOT NULL, begins REAL NOT NULL, ends REAL NOT NULL
);
CREATE INDEX bindings_by_end ON bindings (ends)
"""
# SQL expressions about a row of `runs`, which the query must name `this`. IN_THE_WAY is the id of a binding
# run that conflicts with it: one that overlaps it in time or, if it is a revision, one that revises the same
# run. A disputed run is in no run's way, because the owners may replace it. MAY_BIND says that the row has a
# plan, that what it revises is binding, and that it has no such conflict. BLOCKED_BY is IN_THE_WAY for a run
# that is not binding itself. SUPERSEDED_BY is the id of its binding revision.
IN_THE_WAY = (
    "(SELECT id FROM bindings WHERE ends > this.begins AND begins < this.ends"
    " AND id NOT IN (SELECT id FROM disputes) AND (this.revises IS NULL OR revises = this.revises"
    " OR this.revises NOT IN (SELECT id FROM bindings)) ORDER BY number DESC)"
)
MAY_BIND = (
    "((this.status = 'agreed' OR this.terms_digest IS NOT NULL)"
    " AND (this.revises IS NULL OR EXISTS (SELECT 1 FROM bindings WHERE id = this.revises"
    f" AND id NOT IN (SELECT id FROM disputes))) AND {IN_THE_WAY} IS NULL)"
)
BLOCKED_BY = f"(SELECT {IN_THE_WAY} WHERE this.id NOT IN (SELECT id FROM bindings))"
SUPERSEDED_BY = "(SELECT id FROM bindings WHERE revises = this.id)"


class StepsInForce(BaseModel):
    """The consecutive steps in which the operators must follow one binding run."""

    run: str
    first_step: int = Field(description="Counted from 1.")
    last_step: int
    starts: AwareDatetime
    ends: AwareDatetime


class Bindings:
    """A service's binding runs. Those of one day form a chain: each revises the one before from some step."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def add(self, run: BindingRun) -> bool:
        """Add a binding run. Return False if it is already listed, or conflicts with a run that is."""
        with self._db.transaction() as db:
            return not self.rivals(run) and insert(db, run)

    def rivals(self, run: BindingRun) -> list[BindingRun]:
        """Return the binding runs that this run would have to replace, with their revisions.

        A revision competes with the later runs of its chain, and any other run with all that overlap it.
        """
        overlapping = self._where("ends > ? AND begins < ?", *span(run.horizon))
        if run.revises not in {other.id for other in overlapping}:
            return overlapping
        later, earlier = [], run.revises
        while revision := next((other for other in overlapping if other.revises == earlier), None):
            later.append(revision)
            earlier = revision.id
        return later

    def remove(self, run_id: str) -> None:
        self._db.write("DELETE FROM bindings WHERE id = ?", run_id)

    def open_runs(self, days: Iterable[date]) -> list[str]:
        """Return the ids of the runs of these days that are in progress or can still become binding."""
        query = f"SELECT id FROM runs AS this WHERE day = ? AND (status = 'running' OR {MAY_BIND})"
        return [row["id"] for day in sorted(days) for row in self._db.rows(query, day.isoformat())]

    def add_stored(self, run_id: str) -> None:
        """Add a run from this service's own `runs` table."""
        self.add(as_binding(self._db.rows("SELECT * FROM runs WHERE id = ?", run_id)[0]))

    def find(self, run_id: str) -> BindingRun | None:
        return next(iter(self._where("id = ?", run_id)), None)

    def all(self) -> list[BindingRun]:
        """Return all binding runs, in the order in which they became binding."""
        return self._where("true")

    def digest(self) -> str:
        """Return a hash of the ids, by which two services can tell whether their lists are the same."""
        ids = (row["id"] for row in self._db.rows("SELECT id FROM bindings ORDER BY id"))
        return hashlib.sha256(" ".join(ids).encode()).hexdigest()

    def superseded_by(self, run_id: str) -> str | None:
        """Return the id of the binding run that revises this one, if there is one."""
        later: str | None = self._db.value("SELECT id FROM bindings WHERE revises = ?", run_id)
        return later

    def latest_after(self, run_id: str) -> str:
        """Return the id of the last binding revision in the chain from this run, or else the run's own."""
        while later := self.superseded_by(run_id):
            run_id = later
        return run_id

    def leading_up_to(self, horizon: Horizon) -> BindingRun | None:
        """Return the latest binding run that covers the moment just before the horizon begins."""
        begins = span(horizon)[0]
        return next(reversed(self._where("begins < ? AND ends >= ?", begins, begins)), None)

    def on(self, day: date) -> list[BindingRun]:
        return self._where("day = ?", day.isoformat())

    def in_force_on(self, day: date) -> list[StepsInForce]:
        """Return which run is in force in which steps of a day, in order of time."""
        return _in_force(self.on(day))

    def is_in_force(self, run: BindingRun) -> bool:
        """Return whether any step is left in which no revision has replaced a binding run."""
        return run.id in (part.run for part in self.in_force_on(run.horizon.day))

    def in_force_at(self, horizon: Horizon, step: int) -> str | None:
        """Return the id of the run in force when a step of the horizon begins. Steps count from 1."""
        instant = horizon.local_time(step - 1).timestamp()
        chain = _in_force(self._where("begins <= ? AND ends > ?", instant, instant))
        return next(
            (one.run for one in chain if one.starts.timestamp() <= instant < one.ends.timestamp()), None
        )

    def _where(self, condition: str, *values: object) -> list[BindingRun]:
        rows = self._db.rows(f"SELECT * FROM bindings WHERE {condition} ORDER BY number", *values)
        return [as_binding(row) for row in rows]


def as_binding(row: sqlite3.Row) -> BindingRun:
    """Convert a row of the table `bindings` or `runs`."""
    same = {key: row[key] for key in ("id", "revises", "from_step", "terms_digest")}
    return BindingRun(**same, horizon=Horizon.model_validate_json(row["horizon"]))


def insert(db: sqlite3.Connection, run: BindingRun) -> bool:
    """Insert a binding run without checking for overlaps in time. Return whether a row was added."""
    terms = run.id, run.revises, run.from_step, run.terms_digest
    day = run.horizon.model_dump_json(), run.horizon.day.isoformat(), *span(run.horizon)
    query = "INSERT OR IGNORE INTO bindings VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)"
    return bool(db.execute(query, (*terms, *day)).rowcount)


def store_revision(db: sqlite3.Connection, run_id: str, revision: Revision) -> None:
    """Note in a run's row what the run revises."""
    db.execute(
        "UPDATE runs SET revises = ?, from_step = ?, revision = ? WHERE id = ?",
        (revision.revises, revision.from_step, revision.model_dump_json(), run_id),
    )


def add_days_and_revisions(db: sqlite3.Connection, is_binding: str) -> None:
    """Do the part of the migration to schema version 3 that all three services share.

    The table `bindings` must exist already. `is_binding` is an SQL condition on a row of `runs`.
    """
    for column in ("day TEXT", "revises TEXT", "from_step INTEGER", "revision TEXT"):
        db.execute(f"ALTER TABLE runs ADD COLUMN {column}")
    query = f"SELECT *, {is_binding} AS is_binding FROM runs WHERE horizon IS NOT NULL ORDER BY number"
    for row in db.execute(query).fetchall():
        run = as_binding(row)
        db.execute("UPDATE runs SET day = ? WHERE id = ?", (run.horizon.day.isoformat(), run.id))
        if row["is_binding"]:
            insert(db, run)


def _in_force(runs: list[BindingRun]) -> list[StepsInForce]:
    """Divide the steps among the runs of each chain of revisions.

    The latest revision holds from its first step to the end of the day, even if an earlier revision began
    later. If B revises A from step 13, and C then revises B from step 9, A is in force in steps 1 to 8, C in
    all others, and B in none.
    """
    by_id, revised, found = {run.id: run for run in runs}, {run.revises for run in runs}, []
    for latest in (run for run in runs if run.id not in revised):
        run: BindingRun | None = latest
        last = latest.horizon.steps
        while run and last:
            if (first := run.from_step or 1) <= last:
                starts, ends = run.horizon.local_time(first - 1), run.horizon.local_time(last)
                found.append(
                    StepsInForce(run=run.id, first_step=first, last_step=last, starts=starts, ends=ends)
                )
                last = first - 1
            run = by_id.get(run.revises or "")
    return sorted(found, key=lambda steps: steps.starts.timestamp())
