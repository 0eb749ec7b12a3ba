"""The coordinator's runs, with every message of their rounds."""

import json
import secrets
import sqlite3
from datetime import UTC, datetime
from typing import Any

from coordinator.documents import AnsweredProposal, RunRequest, RunSummary, Start
from coordinator.negotiation import Outcome
from coordinator.schema import MIGRATIONS, SCHEMA
from shared.agreement import Agreement, RoundRecord
from shared.errors import Fault
from shared.protocol import ROLES, Answer, Hello, Proposal, Role, RunStatus, Settings
from shared.service.config import CoordinatorConfig
from shared.service.database import Database, span
from shared.service.problems import HttpProblem, invalid_input, unknown_run

RETRY_AFTER_S = 10
_SUMMARIES = (
    "SELECT number, id, status, horizon, currency, created_at, settings, binding, gap_bound, message,"
    " gap_bound_is_relative, operator, bill, terms_digest,"
    " (SELECT count(*) FROM history WHERE run = runs.id) AS rounds FROM runs"
)


class RunStore:
    """The coordinator's database."""

    def __init__(self, config: CoordinatorConfig) -> None:
        self._config = config
        self._db = Database(config.data, "coordinator", SCHEMA, MIGRATIONS)

    def add(self, request: RunRequest, key: str | None) -> tuple[str, bool]:
        """The run's id, and whether it is new."""
        settings = request.settings().model_dump_json()
        start = request.start and request.start.model_dump_json()
        with self._db.transaction() as db:
            if known := self._db.row("SELECT * FROM runs WHERE idempotency_key = ?", key):
                same_start = known["from_run"] == request.from_run and (
                    request.from_run or known["start"] == start
                )
                if not (_same_switches(known["settings"], request) and same_start):
                    raise invalid_input([Fault("Idempotency-Key", "was used before with other switches")])
                return known["id"], False
            if request.from_run:
                start = self._db.value("SELECT terms FROM runs WHERE id = ?", request.from_run)
                if start is None:
                    raise invalid_input([Fault("from_run", "no agreed run has this id")])
            if self.unfinished() > self._config.max_queue:
                detail = f"The queue is at its limit of {self._config.max_queue} waiting runs."
                raise HttpProblem(429, "queue-full", detail, headers={"Retry-After": str(RETRY_AFTER_S)})
            run_id = secrets.token_hex(8)
            db.execute(
                "INSERT INTO runs (id, created_at, idempotency_key, settings, from_run, start)"
                " VALUES (?, ?, ?, ?, ?, ?)",
                (run_id, datetime.now(UTC).isoformat(), key, settings, request.from_run, start),
            )
        return run_id, True

    def unfinished(self) -> int:
        return int(self._db.value("SELECT count(*) FROM runs WHERE status = 'running'"))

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
            return _as_summary(row)
        raise unknown_run()

    def page(self, limit: int, cursor: int) -> tuple[list[RunSummary], int | None]:
        rows = self._db.rows(
            f"{_SUMMARIES} WHERE number <= ? ORDER BY number DESC LIMIT ?", cursor, limit + 1
        )
        return [_as_summary(row) for row in rows[:limit]], rows[limit]["number"] if len(
            rows
        ) > limit else None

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

    def set_day(self, run_id: str, hello: Hello) -> None:
        self._db.write(
            "UPDATE runs SET horizon = ?, currency = ?, begins = ?, ends = ? WHERE id = ?",
            hello.horizon.model_dump_json(),
            hello.currency,
            *span(hello.horizon),
            run_id,
            flush=False,
        )

    def exchange(self, run_id: str, round_number: int, role: Role) -> AnsweredProposal | None:
        query = "SELECT proposal, answer FROM exchanges WHERE run = ? AND round = ? AND role = ?"
        row = self._db.row(query, run_id, round_number, role)
        if row is None:
            return None
        return AnsweredProposal(
            proposal=Proposal.model_validate_json(row["proposal"]),
            answer=Answer.model_validate_json(row["answer"]),
        )

    def add_exchange(self, run_id: str, round_number: int, role: Role, proposal: str, answer: Answer) -> None:
        self._append(
            "exchanges", run_id, round_number, role, proposal, answer.model_dump_json(exclude_none=True)
        )

    def history(self, run_id: str, after: int = 0) -> list[str]:
        """Round records as JSON; their positions count from 1."""
        query = "SELECT record FROM history WHERE run = ? AND position > ? ORDER BY position"
        return [row["record"] for row in self._db.rows(query, run_id, after)]

    def add_record(self, run_id: str, position: int, record: RoundRecord) -> None:
        self._append("history", run_id, position, record.model_dump_json())

    def finish(self, run_id: str, outcome: Outcome, told: bool = False) -> bool:
        """False if the run had ended already. Unless `told`, the operators are owed the news."""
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
            if not told:
                _owe(db, run_id, outcome.status)
            db.execute(
                "DELETE FROM runs WHERE id != ? AND number IN (SELECT number FROM runs"
                " WHERE status != 'running' AND NOT binding ORDER BY number DESC LIMIT -1 OFFSET ?)",
                (run_id, self._config.keep_runs),
            )
        return True

    def may_bind(self, run_id: str | None = None) -> bool:
        """Whether this run (without an id: any) has a plan and shares no hour with a binding one."""
        query = (
            "SELECT 1 FROM runs AS this WHERE id = coalesce(?, id) AND NOT binding"
            " AND (status = 'agreed' OR terms_digest IS NOT NULL) AND NOT EXISTS (SELECT 1 FROM runs"
            " WHERE binding AND begins < this.ends AND ends > this.begins) LIMIT 1"
        )
        return bool(self._db.value(query, run_id))

    def is_binding(self, run_id: str) -> bool:
        return bool(self._db.value("SELECT binding FROM runs WHERE id = ?", run_id))

    def bind(self, run_id: str) -> bool:
        with self._db.transaction() as db:
            if not self.may_bind(run_id):
                return False
            db.execute("UPDATE runs SET binding = 1 WHERE id = ?", (run_id,))
            _owe(db, run_id, "binding")
        return True

    def untold(self, role: Role) -> list[tuple[str, Any]]:
        """Runs with the news that this operator has not had yet: how they ended, or `binding`."""
        return [
            (row["run"], row["news"]) for row in self._db.rows("SELECT * FROM untold WHERE role = ?", role)
        ]

    def mark_told(self, run_id: str, role: Role) -> None:
        self._db.write("DELETE FROM untold WHERE run = ? AND role = ?", run_id, role, flush=False)

    def _append(self, table: str, run_id: str, *values: object) -> None:
        # Not flushed: the operators keep their answers, so what a power cut takes is asked for again.
        marks = ", ".join("?" * len(values))
        query = (
            f"INSERT OR IGNORE INTO {table} SELECT id, {marks} FROM runs WHERE id = ? AND status = 'running'"
        )
        self._db.write(query, *values, run_id, flush=False)


def _same_switches(stored: str, request: RunRequest) -> bool:
    """A repeat that leaves `bill` open matches either rule, as the first may predate the switch."""
    left_open = {"bill"} - request.model_fields_set
    first, again = (
        s.model_dump(exclude=left_open) for s in (Settings.model_validate_json(stored), request.settings())
    )
    return first == again


def _owe(db: sqlite3.Connection, run_id: str, news: str) -> None:
    db.executemany("REPLACE INTO untold VALUES (?, ?, ?)", [(run_id, role, news) for role in ROLES])


def _as_summary(row: sqlite3.Row) -> RunSummary:
    settings, horizon = json.loads(row["settings"]), json.loads(row["horizon"] or "null")
    return RunSummary.model_validate(
        {**row, "settings": settings, "method": settings["method"], "horizon": horizon}
    )
