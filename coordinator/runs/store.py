"""The coordinator's runs, with every message of their rounds."""

import json
import secrets
import sqlite3
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from coordinator.negotiation import Outcome
from coordinator.runs.documents import Exchanged, RunRequest, RunSummary, Start
from shared.basics.errors import Fault
from shared.case.horizon import Horizon
from shared.protocol import ROLES, Hello, Message, Role, RunStatus, Settings
from shared.protocol.adapter import stored_reply, stored_request
from shared.service.bindings import BLOCKED_BY, SUPERSEDED_BY, store_revision
from shared.service.config import CoordinatorConfig
from shared.service.database import Database, span
from shared.service.days import DayNews, prunable
from shared.service.next_step import owners_to_correct, run_warnings
from shared.service.problems import HttpProblem, invalid_input, unknown_run
from shared.service.record import note
from shared.service.wire import LastRun, Opening, OwnSide
from shared.terms import Revision
from shared.terms.agreement import Agreement, RoundRecord

RETRY_AFTER_S = 10
_SUMMARIES = (
    "SELECT number, id, status, horizon, currency, created_at, settings, binding, gap_bound, message,"
    " gap_bound_is_relative, operator, bill, terms_digest, revises, from_step, day,"
    f" {SUPERSEDED_BY} AS superseded_by, (SELECT count(*) FROM history WHERE run = this.id) AS rounds"
    f", {BLOCKED_BY} AS blocked_by FROM runs AS this"
)


class RunStore:
    """The runs in the coordinator's database."""

    def __init__(self, db: Database, config: CoordinatorConfig) -> None:
        self._db, self._config = db, config
        # These are the ids of the runs that each owner has confirmed, as its operator last reported them.
        self.confirmed: dict[Role, Collection[str]] = dict.fromkeys(ROLES, ())
        # This is each operator's last report. It stays while the operator is out of contact.
        self.sides: dict[Role, OwnSide] = {}
        # These runs have ended, but the operator has reported that it still takes them to be in progress.
        self.overdue: dict[Role, list[str]] = {role: [] for role in ROLES}

    def add(self, request: RunRequest, key: str | None) -> tuple[str, bool]:
        """Queue a run. Return its id, and whether it is new or was made earlier with this idempotency key."""
        start = request.start and request.start.model_dump_json()
        day = request.date and request.date.isoformat()
        with self._db.transaction() as db:
            settings = request.settings()
            if request.revises and self.status(request.revises):
                settings = settings.inheriting(self.summary(request.revises).settings)
            if known := self._db.row("SELECT * FROM runs WHERE idempotency_key = ?", key):
                asked = request.from_run, day, request.revises, request.from_step
                if not (
                    asked == (known["from_run"], known["date"], known["revises"], known["from_step"])
                    and (request.from_run or known["start"] == start)
                    and _same_switches(known["settings"], settings, request)
                ):
                    raise invalid_input([Fault("Idempotency-Key", "was used before with other switches")])
                return known["id"], False
            revision = self._to_revise(request)
            if request.from_run and not revision:
                start = self._db.value("SELECT terms FROM runs WHERE id = ?", request.from_run)
                if start is None:
                    raise invalid_input([Fault("from_run", "no agreed run has this id")])
            if self.unfinished() > self._config.max_queue:
                detail = f"The queue is at its limit of {self._config.max_queue} waiting runs."
                raise HttpProblem(429, "queue-full", detail, headers={"Retry-After": str(RETRY_AFTER_S)})
            run_id, now = secrets.token_hex(8), datetime.now(UTC).isoformat()
            db.execute(
                "INSERT INTO runs (id, created_at, idempotency_key, settings, from_run, start, date, day)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (run_id, now, key, settings.model_dump_json(), request.from_run, start, day, day),
            )
            detail = f"for {day}" if day else ""
            if revision:
                store_revision(db, run_id, revision)
                self.set_day(run_id, revision.horizon, self.summary(revision.revises).currency)
                detail = f"revises {revision.revises} from step {revision.from_step}"
            note(self._db, "run", run_id, detail)
        return run_id, True

    def _to_revise(self, request: RunRequest) -> Revision | None:
        if not (request.revises and request.from_step):
            return None
        if not self.status(request.revises):
            raise invalid_input([Fault("revises", "no run has this id")])
        revised = self.agreement(request.revises)
        if not (revised.binding and (plan := revised.to_confirm())):
            raise HttpProblem(409, "not-binding", "Only a binding run is revised; start a new run instead.")
        if revised.superseded_by:
            raise HttpProblem(409, "superseded", f"Run {revised.superseded_by} has revised it; revise that.")
        terms = plan.terms()
        if request.from_step > terms.horizon.steps:
            raise invalid_input([Fault("from_step", f"the day has {terms.horizon.steps} steps")])
        if request.date not in (None, terms.horizon.day):
            raise invalid_input([Fault("date", f"the run to revise plans {terms.horizon.day}")])
        return Revision.of(revised.id, terms, request.from_step)

    def opening(self, run_id: str) -> Opening:
        row = self._db.row("SELECT settings, date, revision FROM runs WHERE id = ?", run_id)
        if row is None:
            raise unknown_run()
        revision = Revision.model_validate_json(row["revision"]) if row["revision"] else None
        return Opening(settings=json.loads(row["settings"]), date=row["date"], revision=revision)

    def unfinished(self) -> int:
        return int(self._db.value("SELECT count(*) FROM runs WHERE status = 'running'"))

    def unfinished_ids(self) -> set[str]:
        return {row["id"] for row in self._db.rows("SELECT id FROM runs WHERE status = 'running'")}

    def next_unfinished(self) -> str | None:
        run_id: str | None = self._db.value(
            "SELECT id FROM runs WHERE status = 'running' ORDER BY number LIMIT 1"
        )
        return run_id

    def status(self, run_id: str) -> RunStatus | None:
        status: RunStatus | None = self._db.value("SELECT status FROM runs WHERE id = ?", run_id)
        return status

    def summary(self, run_id: str) -> RunSummary:
        if row := self._db.row(f"{_SUMMARIES} WHERE id = ?", run_id):
            return self._as_summary(row)
        raise unknown_run()

    def page(self, limit: int, cursor: int) -> tuple[list[RunSummary], int | None]:
        rows = self._db.rows(
            f"{_SUMMARIES} WHERE number <= ? ORDER BY number DESC LIMIT ?", cursor, limit + 1
        )
        next_cursor = rows[limit]["number"] if len(rows) > limit else None
        return [self._as_summary(row) for row in rows[:limit]], next_cursor

    def agreement(self, run_id: str) -> Agreement:
        with self._db.unchanging():
            summary, records = self.summary(run_id), self.history(run_id)
            terms, fallback = self._db.rows("SELECT terms, fallback FROM runs WHERE id = ?", run_id)[0]
        history = [RoundRecord.model_validate_json(record) for record in records]
        return Agreement(
            **dict(summary),
            **json.loads(terms or "{}"),
            fallback=json.loads(fallback or "null"),
            history=history,
        )

    def start(self, run_id: str) -> Start | None:
        start = self._db.value("SELECT start FROM runs WHERE id = ?", run_id)
        return Start.model_validate_json(start) if start else None

    def hello(self, run_id: str, role: Role) -> Hello | None:
        hello = self._db.value("SELECT hello FROM hellos WHERE run = ? AND role = ?", run_id, role)
        return Hello.model_validate_json(hello) if hello else None

    def add_hello(self, run_id: str, role: Role, hello: Hello) -> None:
        self._append("hellos", run_id, role, hello.model_dump_json())

    def set_day(self, run_id: str, horizon: Horizon, currency: str | None) -> None:
        self._db.write(
            "UPDATE runs SET horizon = ?, currency = ?, day = ?, begins = ?, ends = ? WHERE id = ?",
            horizon.model_dump_json(),
            currency,
            horizon.day.isoformat(),
            *span(horizon),
            run_id,
            flush=False,
        )

    def set_date(self, run_id: str, day: date) -> None:
        """Note the day of a run that ends before its horizon is settled, unless the request named one."""
        self._db.write("UPDATE runs SET day = coalesce(day, ?) WHERE id = ?", day.isoformat(), run_id)

    def last_runs(self, days: Iterable[date]) -> dict[date, LastRun]:
        """Return the last run of each of these days that has one."""
        query = "SELECT * FROM runs WHERE day = ? ORDER BY number DESC LIMIT 1"
        return {
            day: LastRun(
                **{key: row[key] for key in ("id", "status", "revises", "message", "operator")},
                to_correct=json.loads(row["to_correct"])
                if row["to_correct"]
                else owners_to_correct(row["status"], row["operator"]),
            )
            for day in days
            if (row := self._db.row(query, day.isoformat()))
        }

    def exchange(self, run_id: str, round_number: int, role: Role) -> Exchanged | None:
        query = "SELECT proposal, answer FROM exchanges WHERE run = ? AND round = ? AND role = ?"
        row = self._db.row(query, run_id, round_number, role)
        return (stored_request(row["proposal"]), stored_reply(row["answer"])) if row else None

    def exchanges(self, run_id: str, role: Role) -> list[Exchanged]:
        """Return all the requests that an operator has answered in a run, with its replies, in order."""
        query = "SELECT proposal, answer FROM exchanges WHERE run = ? AND role = ? ORDER BY round"
        rows = self._db.rows(query, run_id, role)
        return [(stored_request(row["proposal"]), stored_reply(row["answer"])) for row in rows]

    def last_answered(self, run_id: str, role: Role) -> int:
        """Return the last round that an operator has answered in a run, or 0."""
        return (
            self._db.value("SELECT max(round) FROM exchanges WHERE run = ? AND role = ?", run_id, role) or 0
        )

    def accepted_round(self, run_id: str, role: Role) -> int | None:
        """Return the round in which an operator accepted the terms that the run ended with, if it has any."""
        accepted: int | None = self._db.value(
            "SELECT max(round) FROM exchanges JOIN runs ON id = run WHERE run = ? AND role = ?"
            " AND json_extract(answer, '$.terms_digest') = terms_digest"
            " AND (status = 'agreed' OR json_extract(proposal, '$.kind') = 'prove')",
            run_id,
            role,
        )
        return accepted

    def add_exchange(self, run_id: str, round_number: int, role: Role, request: str, reply: Message) -> None:
        self._append(
            "exchanges", run_id, round_number, role, request, reply.model_dump_json(exclude_none=True)
        )

    def history(self, run_id: str, after: int = 0) -> list[str]:
        """Return the records of the rounds after this position, as JSON. Positions count from 1."""
        query = "SELECT record FROM history WHERE run = ? AND position > ? ORDER BY position"
        return [row["record"] for row in self._db.rows(query, run_id, after)]

    def add_record(self, run_id: str, position: int, record: RoundRecord) -> None:
        self._append("history", run_id, position, record.model_dump_json())

    def finish(
        self,
        run_id: str,
        outcome: Outcome,
        told: bool = False,
        to_correct: Sequence[Role] | None = None,
        news: DayNews | None = None,
    ) -> bool:
        """Store how a run ended; False if it had ended already. Unless `told`, the operators hear later.

        `to_correct` names the owners who must act, if that does not follow from the outcome. Old runs are
        then deleted, except those that an owner may be waiting for, as far as `news` tells.
        """
        terms = None
        if outcome.status == "agreed":
            terms = Start(nominations_mw=outcome.nominations_mw, prices=outcome.prices).model_dump_json()
        with self._db.transaction() as db:
            if self.status(run_id) != "running":
                return False
            db.execute(
                "UPDATE runs SET status = ?, message = ?, operator = ?, gap_bound = ?, terms = ?"
                " WHERE id = ?",
                (outcome.status, outcome.message, outcome.operator, outcome.gap_bound, terms, run_id),
            )
            db.execute(
                "UPDATE runs SET bill = ?, terms_digest = ?, fallback = ?, gap_bound_is_relative = ?"
                " WHERE id = ?",
                (
                    outcome.bill,
                    outcome.terms_digest,
                    outcome.fallback and outcome.fallback.model_dump_json(),
                    outcome.gap_bound_is_relative,
                    run_id,
                ),
            )
            if to_correct is not None:
                db.execute("UPDATE runs SET to_correct = ? WHERE id = ?", (json.dumps(to_correct), run_id))
            if not told:
                self.owe(run_id, outcome.status)
            if outcome.status == "cancelled":
                note(self._db, "cancel", run_id)
            is_unwanted, wanted = prunable(self._db, news)
            db.execute(
                "DELETE FROM runs AS this WHERE id != ? AND number IN (SELECT number FROM runs"
                " WHERE status != 'running' AND NOT binding ORDER BY number DESC LIMIT -1 OFFSET ?)"
                f" AND {is_unwanted}",
                (run_id, self._config.keep_runs, *wanted),
            )
        return True

    def owe(self, run_id: str, news: str) -> None:
        for role in ROLES:
            self._db.write("REPLACE INTO untold VALUES (?, ?, ?)", run_id, role, news)

    def untold(self, role: Role) -> list[tuple[str, Any]]:
        """Return each run whose news this operator has not heard yet: how it ended, or `binding`."""
        return [
            (row["run"], row["news"]) for row in self._db.rows("SELECT * FROM untold WHERE role = ?", role)
        ]

    def mark_told(self, run_id: str, role: Role) -> None:
        self._db.write("DELETE FROM untold WHERE run = ? AND role = ?", run_id, role, flush=False)

    def _as_summary(self, row: sqlite3.Row) -> RunSummary:
        settings, horizon = json.loads(row["settings"]), json.loads(row["horizon"] or "null")
        confirmed_by = [role for role in ROLES if row["binding"] or row["id"] in self.confirmed[role]]
        derived = {"method": settings["method"], "confirmed_by": confirmed_by, "warnings": []}
        sides, is_replaced = dict(self.sides), row["superseded_by"] or row["blocked_by"]
        changed = [role for role in ROLES if role in sides and row["id"] in (sides[role].changed or ())]
        derived["changed"] = [] if is_replaced else changed
        summary = RunSummary.model_validate({**row, "settings": settings, "horizon": horizon, **derived})
        summary.warnings = _lateness(summary, row["day"])
        needs_revision = summary.binding or bool(summary.revises)
        has_or_seeks_plan = summary.status in ("agreed", "running") or summary.terms_digest
        blocked_by = summary.blocked_by if has_or_seeks_plan else None
        summary.warnings += run_warnings(summary.changed, needs_revision, blocked_by)
        return summary

    def _append(self, table: str, run_id: str, *values: object) -> None:
        # This need not be flushed: the operators keep their replies, so a lost one is asked for again.
        marks = ", ".join("?" * len(values))
        query = (
            f"INSERT OR IGNORE INTO {table} SELECT id, {marks} FROM runs WHERE id = ? AND status = 'running'"
        )
        self._db.write(query, *values, run_id, flush=False)


def _same_switches(stored: str, settings: Settings, request: RunRequest) -> bool:
    """Tell whether a repeated request has the same settings as the stored run.

    If the request does not set `bill`, which the first release lacked, either billing rule matches.
    """
    left_open = {"bill"} - request.model_fields_set
    first, again = (s.model_dump(exclude=left_open) for s in (Settings.model_validate_json(stored), settings))
    return first == again


def _lateness(run: RunSummary, day: str | None) -> list[str]:
    """Return a warning if a run began after its day had ended, or a revision after its first step began.

    Until the run has a horizon its time zone is unknown, so the day must have ended in every zone.
    """
    if horizon := run.horizon:
        is_past = horizon.local_time(horizon.steps) <= run.created_at
        if run.from_step and not is_past and horizon.local_time(run.from_step - 1) < run.created_at:
            return [f"Step {run.from_step} had begun when this revision was started."]
    else:
        is_past = day is not None and day < (run.created_at - timedelta(days=1.75)).date().isoformat()
    return [f"{day} is in the past: it had ended when this run was started."] if is_past else []
