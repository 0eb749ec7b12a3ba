"""An operator's stored cases: the latest for each day, and those that its runs were made from."""

import datetime as dt
import json
import sqlite3
import threading
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from shared.case import OperatorCase
from shared.case.horizon import Horizon
from shared.casefile import changed_case
from shared.service.database import Database
from shared.service.problems import HttpProblem
from shared.service.record import note

MOST_DAYS = 14
MOST_PARSED = 4  # parsed cases kept in memory: today's and tomorrow's, each as uploaded and as amended
_CURRENT = "(SELECT fingerprint FROM marks WHERE name = 'current')"


class LoadedCase(NamedTuple):
    """A stored case's fingerprint and horizon. They suffice to open a run without parsing a large case."""

    fingerprint: str
    horizon: Horizon


class Cases:
    """An operator's cases, by fingerprint. A run that names no day uses the current case: the last upload."""

    def __init__(self, case_type: type[OperatorCase], db: Database) -> None:
        self._case_type, self._db = case_type, db
        self._parsed: dict[str, OperatorCase] = {}
        self._changing = threading.Lock()

    def put(
        self,
        case: OperatorCase,
        origin: Literal["upload", "file", "change"],
        own_keys: Mapping[str, Any] | None = None,
    ) -> str:
        """Store a case as the latest for its day, and return its fingerprint.

        The origin `file` is the case file with which the service starts. It is stored only if it has changed
        since the previous start, so that a restart does not undo an upload. A `change` to another day's case
        does not make that case the current one.

        `own_keys` is None unless the day takes its starting state from the binding plan of the day before. It
        then names the keys that the owner has set by hand, which that state must not overwrite.
        """
        fingerprint, document, day = case.fingerprint(), case.model_dump_json(), case.horizon.day
        with self._db.transaction() as db:
            if origin == "file" and self._db.row(
                "SELECT 1 FROM marks WHERE name = 'file' AND fingerprint = ?", fingerprint
            ):
                return fingerprint
            stays_current = origin == "change" and self.loaded(day) != self.loaded()
            db.execute("INSERT OR IGNORE INTO cases VALUES (?, ?)", (fingerprint, document))
            loaded = day.isoformat(), fingerprint, case.horizon.model_dump_json(), json.dumps(own_keys)
            db.execute("REPLACE INTO loaded VALUES (NULL, ?, ?, ?, ?)", loaded)
            for mark in [] if stays_current else ["current", origin]:
                db.execute("REPLACE INTO marks VALUES (?, ?)", (mark, fingerprint))
            db.execute(
                f"DELETE FROM loaded WHERE fingerprint != {_CURRENT}"
                " AND number IN (SELECT number FROM loaded ORDER BY number DESC LIMIT -1 OFFSET ?)",
                (MOST_DAYS,),
            )
            self.prune()
            note(
                self._db,
                "change" if origin == "change" else "upload",
                detail=f"case {fingerprint[:12]} for {day}",
            )
        self._remember(fingerprint, case)
        return fingerprint

    def change(self, day: dt.date | None, changes: Mapping[str, Any]) -> tuple[OperatorCase, str]:
        """Merge changes into a day's case, store the result, and return it with its fingerprint.

        A new `measured` section is not merged but replaces the old one, which was taken at another time.
        """
        with self._changing:
            with self._db.unchanging():
                case = self.get(self.require(day).fingerprint)
                own_keys = self.own_keys(case.horizon.day)
            if "measured" in changes:
                case = case.model_copy(update={"measured": None})
            changed = changed_case(case, changes, "case")
            continues = own_keys is not None and changed.horizon.start == case.horizon.start
            return changed, self.put(changed, "change", _keys_of(changes, own_keys) if continues else None)

    def keep(self, case: OperatorCase) -> str:
        """Store a case that a run is about to use, and return its fingerprint."""
        fingerprint = case.fingerprint()
        self._db.write("INSERT OR IGNORE INTO cases VALUES (?, ?)", fingerprint, case.model_dump_json())
        self._remember(fingerprint, case)
        return fingerprint

    def own_keys(self, day: dt.date) -> dict[str, Any] | None:
        """Return the keys that the owner has set by hand in a day that continues the day before.

        For example, `{"turbines": {"MT1": {"initial_mw": True}}}` keeps the owner's `initial_mw` for MT1,
        however the day before ends. The result is None if the day does not continue another.
        """
        stored = self._db.value("SELECT own_keys FROM loaded WHERE day = ?", day.isoformat())
        own_keys: dict[str, Any] | None = json.loads(stored or "null")
        return own_keys

    def loaded(self, day: dt.date | None = None) -> LoadedCase | None:
        """Return the latest case for a day, or without a day the current case; None if there is none."""
        condition, values = ("day = ?", [day.isoformat()]) if day else (f"fingerprint = {_CURRENT}", [])
        row = self._db.row(f"SELECT * FROM loaded WHERE {condition}", *values)
        return _as_loaded(row) if row else None

    def require(self, day: dt.date | None) -> LoadedCase:
        """Return the same as `loaded`, but raise a 404 problem if there is no case."""
        if loaded := self.loaded(day):
            return loaded
        raise HttpProblem(404, "no-case", f"No case has been uploaded {f'for {day}' if day else 'yet'}.")

    def uploads(self) -> list[LoadedCase]:
        """Return each day's latest case, with the current case last."""
        rows = self._db.rows(f"SELECT * FROM loaded ORDER BY fingerprint = {_CURRENT}, number")
        return [_as_loaded(row) for row in rows]

    def document(self, fingerprint: str) -> str:
        """Return a stored case as JSON."""
        document: str | None = self._db.value("SELECT document FROM cases WHERE fingerprint = ?", fingerprint)
        if document is None:
            raise HttpProblem(404, "no-case", "The case has just been replaced; ask again.")
        return document

    def get(self, fingerprint: str) -> OperatorCase:
        """Return a stored case, parsed.

        The checks of an upload are not repeated: the case has passed them, and its stored form may exceed an
        upload's size limit.
        """
        case = self._parsed.get(fingerprint) or self._case_type.model_validate_json(
            self.document(fingerprint)
        )
        self._remember(fingerprint, case)
        return case

    def prune(self) -> None:
        """Delete the cases that no run uses and that are not the latest for a day."""
        self._db.write(
            "DELETE FROM cases WHERE fingerprint NOT IN"
            " (SELECT fingerprint FROM runs UNION SELECT fingerprint FROM loaded)"
        )

    def _remember(self, fingerprint: str, case: OperatorCase) -> None:
        others = [entry for entry in self._parsed.items() if entry[0] != fingerprint]
        self._parsed = dict([*others[1 - MOST_PARSED :], (fingerprint, case)])


def _as_loaded(row: sqlite3.Row) -> LoadedCase:
    return LoadedCase(row["fingerprint"], Horizon.model_validate_json(row["horizon"]))


def _keys_of(changes: Any, earlier: Any) -> Any:
    """Add the keys that a change sets to those that `earlier` changes set. Each value becomes True."""
    if earlier is True or not isinstance(changes, Mapping):
        return True
    earlier = earlier or {}
    return earlier | {key: _keys_of(value, earlier.get(key)) for key, value in changes.items()}
