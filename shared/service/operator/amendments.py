"""The amendments in an operator's database."""

import datetime as dt
from typing import NamedTuple

from shared.case.amendments import AMENDMENT, Reported
from shared.case.horizon import Horizon
from shared.service.database import Database
from shared.service.problems import HttpProblem
from shared.service.record import note

MOST_A_DAY = 1000
# An amendment applies from its `day` to the day before `until`, which is null for an outage without an end.
# Withdrawing sets `until` and keeps the row, so that a repeated withdrawal can be told from a mistyped id.
SCHEMA = """
CREATE TABLE amendments (
    number INTEGER PRIMARY KEY AUTOINCREMENT, day TEXT NOT NULL, id TEXT NOT NULL, until TEXT,
    saved_at TEXT NOT NULL, horizon TEXT NOT NULL, document TEXT NOT NULL, UNIQUE (day, id)
);
CREATE INDEX amendments_by_end ON amendments (until)
"""
_APPLIES = "(until IS NULL OR until > ?1) AND day <= ?1"


class Saved(NamedTuple):
    """A stored amendment. It applies from `day`, for which it was reported, to the day before `until`."""

    id: str
    day: dt.date
    saved_at: dt.datetime
    report: Reported
    until: dt.date | None


class Amendments:
    """The amendments of all days, by day and id."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def on(self, day: dt.date) -> list[Saved]:
        """Return a day's amendments, with the outages that last from earlier days, in the order saved."""
        rows = self._db.rows(f"SELECT * FROM amendments WHERE {_APPLIES} ORDER BY number", day.isoformat())
        return [
            Saved(
                row["id"],
                dt.date.fromisoformat(row["day"]),
                dt.datetime.fromisoformat(row["saved_at"]),
                Reported(
                    AMENDMENT.validate_json(row["document"]), Horizon.model_validate_json(row["horizon"])
                ),
                dt.date.fromisoformat(row["until"]) if row["until"] else None,
            )
            for row in rows
        ]

    def numbers(self, day: dt.date) -> tuple[int, ...]:
        """Return a cheap signature of a day's amendments, which changes whenever they do."""
        query = f"SELECT number FROM amendments WHERE {_APPLIES} ORDER BY number"
        return tuple(row["number"] for row in self._db.rows(query, day.isoformat()))

    def save(self, day: dt.date, name: str, report: Reported) -> None:
        """Store an amendment as the day's latest, in place of any with this id. A repeat changes nothing."""
        period = report.period()
        until = None if period and period[1] is None else (day + dt.timedelta(1)).isoformat()
        with self._db.transaction() as db:
            saved = self.on(day)
            same_id = [one.report for one in saved if (one.day, one.id) == (day, name)]
            if same_id == [report]:
                return
            if len(saved) - len(same_id) >= MOST_A_DAY:
                detail = f"{day} has {MOST_A_DAY} amendments, which is the limit; withdraw some first."
                raise HttpProblem(409, "too-many-amendments", detail)
            now = dt.datetime.now(dt.UTC).isoformat()
            content = report.horizon.model_dump_json(), report.amendment.model_dump_json()
            db.execute(
                "REPLACE INTO amendments VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                (day.isoformat(), name, until, now, *content),
            )
            note(self._db, "amend", detail=f"{name} for {day}: {report.in_words()}")

    def withdraw(self, day: dt.date, name: str) -> None:
        """Withdraw an amendment from this day on. A repeat changes nothing; an unknown id is a 404 problem.

        An outage that began on an earlier day stays in force until this day begins.
        """
        with self._db.transaction() as db:
            row = self._db.row(
                f"SELECT number, {_APPLIES} AS applies FROM amendments WHERE id = ?2"
                f" AND (day = ?1 OR until = ?1 OR {_APPLIES}) ORDER BY day = ?1 DESC, applies DESC, day DESC",
                day.isoformat(),
                name,
            )
            if row is None:
                raise HttpProblem(404, "unknown-amendment", f"No amendment for {day} has this id.")
            if row["applies"]:
                query = "UPDATE amendments SET until = ? WHERE number = ?"
                db.execute(query, (day.isoformat(), row["number"]))
                note(self._db, "unamend", detail=f"{name} for {day}")
