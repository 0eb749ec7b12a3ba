"""An operator's runs, rounds and settled schedules."""

import json
import sqlite3
from dataclasses import replace
from datetime import UTC, datetime

from pydantic import BaseModel

from shared.basics.errors import Fault
from shared.protocol import Message, Proposal
from shared.protocol.adapter import stored_request, typed_request
from shared.protocol.requests import OfferedTerms, ProveFallback, Request
from shared.results.schedule import Finding, Schedule
from shared.service.bindings import store_revision
from shared.service.config import OperatorConfig
from shared.service.database import Database, span
from shared.service.days import DayNews, prunable
from shared.service.operator.cases import Cases, LoadedCase
from shared.service.operator.records import FAULTS, FINDINGS, RUNS, OwnerRun, as_run
from shared.service.problems import HttpProblem, unknown_run
from shared.service.record import note
from shared.service.wire import Closing, Opening, Refusal
from shared.terms import Fallback, Revision, Terms, to_sign
from shared.terms.agreement import Agreement


def refusal(kind: Refusal, status: int = 409) -> HttpProblem:
    """Return a refusal for the coordinator. It holds only the word `kind`, so it reveals nothing private."""
    return HttpProblem(status, kind)


class _Accounts(BaseModel):
    currency: str
    bill: float


class OperatorStore:
    """The runs in an operator's database."""

    def __init__(self, db: Database, cases: Cases, config: OperatorConfig) -> None:
        self._db, self._cases, self._config = db, cases, config

    def open_run(self, run_id: str, opening: Opening, case: LoadedCase) -> None:
        horizon, revision, day = case.horizon, opening.revision, span(case.horizon)
        with self._db.transaction() as db:
            # A day's runs are counted in their own table, so that deleting old runs does not reset the cap.
            spent = self._db.value("SELECT total(runs) FROM days WHERE ends > ? AND begins < ?", *day)
            if spent >= self._config.max_runs_a_day:
                raise refusal("run-cap", 429)
            db.execute(
                "INSERT INTO days VALUES (?, ?, 1) ON CONFLICT (begins, ends) DO UPDATE SET runs = runs + 1",
                day,
            )
            db.execute(
                "INSERT INTO runs (id, created_at, fingerprint, settings, horizon, begins, ends, day)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (
                    run_id,
                    datetime.now(UTC).isoformat(),
                    case.fingerprint,
                    opening.settings.model_dump_json(),
                    horizon.model_dump_json(),
                    *day,
                    horizon.day.isoformat(),
                ),
            )
            detail = f"case {case.fingerprint[:12]} for {horizon.day}"
            if revision:
                store_revision(db, run_id, revision)
                detail += f"; revises {revision.revises} from step {revision.from_step}"
            note(self._db, "run", run_id, detail)

    def revision(self, run_id: str) -> Revision | None:
        text = self._db.value("SELECT revision FROM runs WHERE id = ?", run_id)
        return Revision.model_validate_json(text) if text else None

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
        """Return a round's request and reply as JSON, as they were sent."""
        row = self._db.row(
            "SELECT proposal, answer FROM rounds WHERE run = ? AND round = ?", run_id, round_number
        )
        return (row["proposal"], row["answer"]) if row else None

    def last_round(self, run_id: str) -> int:
        return self._db.value("SELECT max(round) FROM rounds WHERE run = ?", run_id) or 0

    def phases(self, run_id: str) -> dict[int, str]:
        """Return the phase of each round that was answered, in order."""
        rows = self._db.rows("SELECT round, phase FROM rounds WHERE run = ? ORDER BY round", run_id)
        return {row["round"]: row["phase"] for row in rows}

    def add_round(
        self, run_id: str, request: Request | Proposal, reply: Message, schedule: Schedule | None
    ) -> None:
        self._db.write(
            "INSERT INTO rounds SELECT id, ?, ?, ?, ?, ? FROM runs WHERE id = ?",
            request.round,
            request.phase,
            reply.model_dump_json(exclude_none=True),
            request.model_dump_json(),
            schedule and schedule.model_dump_json(),
            run_id,
            # A reply outside Relax and Refine may commit this operator, so it must survive a power failure.
            flush=request.phase not in ("relax", "refine"),
        )

    def note_error(self, run_id: str, error: str, faults: list[Fault] | None = None) -> None:
        listed = FAULTS.dump_json(faults or []).decode()
        self._db.write("UPDATE runs SET error = ?, faults = ? WHERE id = ?", error, listed, run_id)

    def note_findings(self, run_id: str, findings: list[Finding]) -> None:
        self._db.write(
            "UPDATE runs SET findings = ? WHERE id = ?", FINDINGS.dump_json(findings).decode(), run_id
        )

    def close_run(self, run_id: str, closing: Closing) -> bool:
        """Record how a run ended. Return False if that was recorded already."""
        with self._db.transaction() as db:
            run = self.run(run_id)
            if run.status == closing.status:
                return False
            # This operator may have stored the run as agreed, and the run then fail or be cancelled before
            # the other has done so. Unless the run is binding, the later status replaces the earlier.
            taken_back = run.has_plan and closing.status in ("failed", "cancelled") and not run.binding
            if run.status != "running" and not taken_back:
                raise refusal("run-closed")
            settled, digest = self._settled_round(run_id, closing)
            db.execute(
                "UPDATE runs SET status = ?, settled_round = ?, terms_digest = ?, standing = 'unconfirmed'"
                " WHERE id = ?",
                (closing.status, settled, digest, run_id),
            )
        return True

    def settlement(self, run_id: str) -> tuple[str, str]:
        """Return as JSON the agreed schedule, or else the fallback's, and the request that it answered."""
        row = self._db.row(
            "SELECT schedule, proposal FROM rounds JOIN runs ON run = id AND round = settled_round"
            " WHERE id = ?",
            run_id,
        )
        if row is None:
            raise self.not_agreed(run_id)
        return row["schedule"], row["proposal"]

    def fallback_schedule(self, run_id: str) -> str | None:
        """Return this operator's schedule for the fallback as JSON, if it proved one."""
        self.settlement(run_id)
        row = self._proof(run_id)
        return row["schedule"] if row else None

    def agreement(self, run_id: str) -> Agreement:
        """Return the public terms of a run that has a plan, as this operator accepted them."""
        run, (schedule, request), revision = self.run(run_id), self.settlement(run_id), self.revision(run_id)
        offer, fallback = _offered_terms(request), None
        if row := self._proof(run_id):
            proved = _offered_terms(row["proposal"])
            feasible = row["schedule"] is not None and bool(offer.fallback_feasible)
            fallback = Fallback(nominations_mw=proved.nominations_mw, tariff=proved.prices, feasible=feasible)
        accounts = _Accounts.model_validate_json(schedule)
        terms = Terms(run.horizon, accounts.currency, offer.nominations_mw, offer.prices, fallback)
        terms = to_sign(terms, run.settings.bill, revision)
        terms = replace(terms, bill=accounts.bill) if run.terms_digest else terms
        terms = terms if run.status == "agreed" else replace(terms, nominations_mw={}, prices={})
        same = run.model_dump(include={"id", "status", "created_at", "settings", "binding", "terms_digest"})
        return Agreement(**same, **vars(terms), method=run.settings.method)

    def _proof(self, run_id: str) -> sqlite3.Row | None:
        query = "SELECT schedule, proposal FROM rounds WHERE run = ? AND phase = 'prove' ORDER BY round DESC"
        return self._db.row(query, run_id)

    def _settled_round(self, run_id: str, closing: Closing) -> tuple[int | None, str | None]:
        """Return the round to confirm and its digest. If the run did not agree, only the fallback may be."""
        if closing.status != "agreed" and (closing.status != "not_converged" or closing.round is None):
            return None, None
        row = self._db.row(
            "SELECT phase, answer FROM rounds WHERE run = ? AND round = ? AND schedule IS NOT NULL",
            run_id,
            closing.round,
        )
        if row is None or (closing.status != "agreed" and row["phase"] != "prove"):
            raise refusal("out-of-order")
        return closing.round, json.loads(row["answer"]).get("terms_digest")

    def not_agreed(self, run_id: str) -> HttpProblem:
        return HttpProblem(
            409, "not-agreed", f"The run has no agreed schedule: it is {self.run(run_id).status}."
        )

    def running(self) -> set[str]:
        """Return the ids of the runs whose end this operator has not heard."""
        return {row["id"] for row in self._db.rows("SELECT id FROM runs WHERE status = 'running'")}

    def prune(self, news: DayNews) -> None:
        """Delete all but the newest finished runs, except those that an owner may be waiting for."""
        is_unwanted, wanted = prunable(self._db, news)
        # A run whose end was never reported goes too, once it is a week old.
        self._db.write(
            "DELETE FROM runs AS this WHERE standing = 'unconfirmed' AND number < (SELECT number FROM runs"
            " WHERE status != 'running' AND standing = 'unconfirmed' ORDER BY number DESC LIMIT 1 OFFSET ?)"
            " AND (status != 'running' OR julianday(created_at) < julianday('now', '-7 days'))"
            f" AND {is_unwanted}",
            self._config.keep_runs - 1,
            *wanted,
        )
        self._cases.prune()


def _offered_terms(stored: str) -> OfferedTerms:
    """Read a request that an operator can accept. The fallback is an offer of its gas at the tariff."""
    request = typed_request(stored_request(stored), "grid")  # These requests are the same for both roles.
    if isinstance(request, ProveFallback):
        return OfferedTerms(
            nominations_mw=request.nominations_mw, prices=request.tariff, fallback_feasible=True
        )
    assert isinstance(request, OfferedTerms)
    return request
