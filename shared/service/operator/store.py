"""An operator's cases, runs, rounds and settled schedules."""

import sqlite3
from datetime import UTC, datetime
from typing import Literal

from shared.case import OperatorCase
from shared.errors import Fault
from shared.protocol import Answer, Proposal, Settings
from shared.schedule import Finding, Schedule
from shared.service.config import OperatorConfig
from shared.service.database import Database, span
from shared.service.operator.kind import OperatorKind
from shared.service.operator.records import FAULTS, FINDINGS, RUNS, SCHEMA, OwnerRun, as_run, migrations
from shared.service.problems import HttpProblem, unknown_run
from shared.service.wire import Closing, Refusal, Standing
from shared.terms import Fallback, short_form


def refusal(kind: Refusal, status: int = 409) -> HttpProblem:
    """All that the coordinator is told: one word."""
    return HttpProblem(status, kind)


class OperatorStore:
    """An operator's database."""

    def __init__(self, kind: OperatorKind, config: OperatorConfig) -> None:
        self._config = config
        self._db = Database(config.data, kind.role, SCHEMA, migrations(kind.schedule_type))

    def put_case(self, case: OperatorCase, origin: Literal["upload", "file"]) -> None:
        """The file that the service starts with replaces an upload only if it has changed since last time."""
        fingerprint, document = case.fingerprint(), case.model_dump_json()
        with self._db.transaction() as db:
            if origin == "file" and self._mark("file") == fingerprint:
                return
            db.execute("INSERT OR IGNORE INTO cases VALUES (?, ?)", (fingerprint, document))
            for mark in ("current", origin):
                db.execute("REPLACE INTO marks VALUES (?, ?)", (mark, fingerprint))
            self._prune(db)

    def current_fingerprint(self) -> str | None:
        return self._mark("current")

    def case_document(self, fingerprint: str | None = None) -> str | None:
        """Without a fingerprint, the current case."""
        document: str | None = self._db.value(
            "SELECT document FROM cases"
            " WHERE fingerprint = coalesce(?, (SELECT fingerprint FROM marks WHERE name = 'current'))",
            fingerprint,
        )
        return document

    def open_run(self, run_id: str, settings: Settings, case: OperatorCase) -> None:
        horizon, fingerprint = case.horizon, case.fingerprint()
        day = span(horizon)
        created_at = datetime.now(UTC).isoformat()
        with self._db.transaction() as db:
            if self.find(run_id):
                return
            # Counted apart from the runs, so that pruning does not hand out a fresh allowance.
            spent = self._db.value("SELECT total(runs) FROM days WHERE ends > ? AND begins < ?", *day)
            if spent >= self._config.max_runs_a_day:
                raise refusal("run-cap", 429)
            db.execute(
                "INSERT INTO days VALUES (?, ?, 1) ON CONFLICT (begins, ends) DO UPDATE SET runs = runs + 1",
                day,
            )
            if self.case_document(fingerprint) is None:  # an upload has just replaced it
                db.execute("INSERT INTO cases VALUES (?, ?)", (fingerprint, case.model_dump_json()))
            db.execute(
                "INSERT INTO runs (id, created_at, fingerprint, settings, horizon, begins, ends)"
                " VALUES (?, ?, ?, ?, ?, ?, ?)",
                (
                    run_id,
                    created_at,
                    fingerprint,
                    settings.model_dump_json(),
                    horizon.model_dump_json(),
                    *day,
                ),
            )

    def find(self, run_id: str) -> OwnerRun | None:
        row = self._db.row(f"{RUNS} WHERE id = ?", run_id)
        return as_run(row) if row else None

    def run(self, run_id: str) -> OwnerRun:
        if run := self.find(run_id):
            return run
        raise unknown_run()

    def page(self, limit: int, cursor: int) -> tuple[list[OwnerRun], int | None]:
        rows = self._db.rows(f"{RUNS} WHERE number <= ? ORDER BY number DESC LIMIT ?", cursor, limit + 1)
        return [as_run(row) for row in rows[:limit]], rows[limit]["number"] if len(rows) > limit else None

    def exchange(self, run_id: str, round_number: int) -> tuple[str, str] | None:
        """The proposal and the answer, as JSON."""
        row = self._db.row(
            "SELECT proposal, answer FROM rounds WHERE run = ? AND round = ?", run_id, round_number
        )
        return (row["proposal"], row["answer"]) if row else None

    def last_round(self, run_id: str) -> int:
        return self._db.value("SELECT max(round) FROM rounds WHERE run = ?", run_id) or 0

    def phases(self, run_id: str) -> dict[int, str]:
        """The rounds answered, in order."""
        rows = self._db.rows("SELECT round, phase FROM rounds WHERE run = ? ORDER BY round", run_id)
        return {row["round"]: row["phase"] for row in rows}

    def add_round(self, run_id: str, proposal: Proposal, answer: Answer, schedule: Schedule | None) -> None:
        self._db.write(
            "INSERT INTO rounds SELECT id, ?, ?, ?, ?, ? FROM runs WHERE id = ?",
            proposal.round,
            proposal.phase,
            answer.model_dump_json(exclude_none=True),
            proposal.model_dump_json(),
            schedule and schedule.model_dump_json(),
            run_id,
            flush=proposal.phase not in ("relax", "refine"),  # a promise must outlast a power cut
        )

    def note_error(self, run_id: str, error: str, faults: list[Fault] | None = None) -> None:
        listed = FAULTS.dump_json(faults or []).decode()
        self._db.write("UPDATE runs SET error = ?, faults = ? WHERE id = ?", error, listed, run_id)

    def note_findings(self, run_id: str, findings: list[Finding]) -> None:
        self._db.write(
            "UPDATE runs SET findings = ? WHERE id = ?", FINDINGS.dump_json(findings).decode(), run_id
        )

    def close_run(self, run_id: str, closing: Closing) -> bool:
        """False if it was closed like that already."""
        with self._db.transaction() as db:
            run = self.run(run_id)
            if run.status == closing.status:
                return False
            # An agreement is taken back if the run ends before the other operator has taken it up.
            taken_back = run.has_plan and closing.status in ("failed", "cancelled") and not run.binding
            if run.status != "running" and not taken_back:
                raise refusal("run-closed")
            settled, digest = self._settled_round(run_id, closing)
            db.execute(
                "UPDATE runs SET status = ?, settled_round = ?, terms_digest = ?, standing = 'unconfirmed'"
                " WHERE id = ?",
                (closing.status, settled, digest, run_id),
            )
            self._prune(db)
        return True

    def settlement(self, run_id: str) -> tuple[str, Proposal]:
        """The schedule as JSON, and the offer that it answered: the agreed one, or else the fallback."""
        row = self._db.row(
            "SELECT schedule, proposal FROM rounds JOIN runs ON run = id AND round = settled_round"
            " WHERE id = ?",
            run_id,
        )
        if row is None:
            raise self._not_agreed(run_id)
        return row["schedule"], Proposal.model_validate_json(row["proposal"])

    def fallback(self, run_id: str) -> tuple[str | None, Fallback] | None:
        """Of a run that has a plan: this operator's schedule as JSON, if it proved one, and the terms."""
        row = self._db.row(
            "SELECT schedule, proposal FROM rounds WHERE run = ? AND phase = 'prove' ORDER BY round DESC",
            run_id,
        )
        offer = self.settlement(run_id)[1]
        if row is None:
            return None
        proved = Proposal.model_validate_json(row["proposal"])
        feasible = row["schedule"] is not None and (offer.phase == "prove" or bool(offer.fallback_feasible))
        return row["schedule"], Fallback(
            nominations_mw=proved.nominations_mw, tariff=proved.prices, feasible=feasible
        )

    def confirm(self, run_id: str, terms_digest: str | None = None) -> None:
        """An owner confirms at most one run for any hour, so two runs can never both be binding."""
        with self._db.transaction() as db:
            run = self.run(run_id)
            if not run.has_plan:
                raise self._not_agreed(run_id)
            if terms_digest and not (run.terms_digest or "").startswith(terms_digest):
                own = (
                    f"its digest begins {short_form(run.terms_digest)}"
                    if run.terms_digest
                    else "it has no digest"
                )
                raise HttpProblem(409, "other-terms", f"These are not this run's terms: {own}.")
            rival = self._db.row(
                "SELECT other.id, other.standing FROM runs AS other, runs AS this WHERE this.id = ?"
                " AND other.id != this.id AND other.standing != 'unconfirmed'"
                " AND other.begins < this.ends AND other.ends > this.begins",
                run_id,
            )
            if rival and rival["standing"] == "binding":
                raise HttpProblem(409, "day-taken", f"Run {rival['id']} is binding for this day.")
            if rival:
                advice = f"withdraw that first with DELETE /v1/runs/{rival['id']}/confirm"
                raise HttpProblem(
                    409, "day-taken", f"You have confirmed run {rival['id']} for this day; {advice}."
                )
            db.execute(
                "UPDATE runs SET standing = 'confirmed' WHERE id = ? AND standing = 'unconfirmed'", (run_id,)
            )

    def move(self, run_id: str, source: Standing, target: Standing) -> Standing:
        """Moves a run that stands at `source`, and tells where it stands now."""
        with self._db.transaction() as db:
            self.run(run_id)
            db.execute("UPDATE runs SET standing = ? WHERE id = ? AND standing = ?", (target, run_id, source))
            standing: Standing = self._db.value("SELECT standing FROM runs WHERE id = ?", run_id)
        return standing

    def confirmations(self) -> dict[str, Literal["confirmed", "held"]]:
        rows = self._db.rows("SELECT id, standing FROM runs WHERE standing IN ('confirmed', 'held')")
        return {row["id"]: row["standing"] for row in rows}

    def _settled_round(self, run_id: str, closing: Closing) -> tuple[int | None, str | None]:
        """With its digest. A run that did not agree can leave only its fallback."""
        if closing.status != "agreed" and (closing.status != "not_converged" or closing.round is None):
            return None, None
        row = self._db.row(
            "SELECT phase, answer FROM rounds WHERE run = ? AND round = ? AND schedule IS NOT NULL",
            run_id,
            closing.round,
        )
        if row is None or (closing.status != "agreed" and row["phase"] != "prove"):
            raise refusal("out-of-order")
        return closing.round, Answer.model_validate_json(row["answer"]).terms_digest

    def _not_agreed(self, run_id: str) -> HttpProblem:
        return HttpProblem(
            409, "not-agreed", f"The run has no agreed schedule: it is {self.run(run_id).status}."
        )

    def _mark(self, name: str) -> str | None:
        fingerprint: str | None = self._db.value("SELECT fingerprint FROM marks WHERE name = ?", name)
        return fingerprint

    def _prune(self, db: sqlite3.Connection) -> None:
        # A run whose end was never reported goes too, once it is a week old.
        db.execute(
            "DELETE FROM runs WHERE standing = 'unconfirmed' AND number < (SELECT number FROM runs"
            " WHERE status != 'running' AND standing = 'unconfirmed' ORDER BY number DESC LIMIT 1 OFFSET ?)"
            " AND (status != 'running' OR julianday(created_at) < julianday('now', '-7 days'))",
            (self._config.keep_runs - 1,),
        )
        db.execute(
            "DELETE FROM cases WHERE fingerprint NOT IN"
            " (SELECT fingerprint FROM runs UNION SELECT fingerprint FROM marks WHERE name = 'current')"
        )
