"""An operator's side of its runs: caps, stored answers, and recovery by replay."""

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from prometheus_client import CollectorRegistry, Counter, Histogram

from shared.basics.errors import GridGasError, InputError
from shared.basics.stopping import Stopped, stopped_by
from shared.protocol import ADMM_PHASES, Answer, Hello, Proposal
from shared.revision import Revising
from shared.service.config import OperatorConfig
from shared.service.database import Database
from shared.service.logs import RunLog
from shared.service.operator.cases import Cases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.negotiator import Negotiator
from shared.service.operator.records import OwnerRun
from shared.service.operator.store import OperatorStore, refusal
from shared.service.wire import Closing, Refusal

ANSWER_BUCKETS_S = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)


class Negotiations:
    """`hello`, `prepare`, `answer`, `explain` and `forget` belong on the solver thread."""

    def __init__(
        self,
        kind: OperatorKind,
        db: Database,
        store: OperatorStore,
        cases: Cases,
        config: OperatorConfig,
        registry: CollectorRegistry,
    ) -> None:
        self._kind = kind
        self._db = db
        self._store = store
        self._cases = cases
        self._config = config
        # The coordinator works on one run at a time; any other is rebuilt from its rounds.
        self._active: tuple[str, Negotiator] | None = None
        self._solving: tuple[str, threading.Event] | None = None  # a run, and what stops its solver
        self._ended = Counter("gridgas_runs", "Runs that have ended.", ["status"], registry=registry)
        self._answer_s = Histogram(
            "gridgas_answer_seconds",
            "Time to solve a round, without HTTP and storage.",
            ["phase"],
            buckets=ANSWER_BUCKETS_S,
            registry=registry,
        )

    def hello(self, run_id: str) -> Hello:
        run = self._running(run_id)
        with self._failure_noted(run_id):
            return self._negotiator(run).hello()
        raise refusal("failed")

    def prepare(self, run_id: str) -> None:
        """Builds the model while the other operator builds its own. A failure comes again in round one."""
        if self._active and self._active[0] == run_id and hasattr(self._active[1], "prepare"):
            with suppress(Exception), self._stoppable(run_id):
                self._active[1].prepare()

    def answer(self, run_id: str, proposal: Proposal) -> str:
        """The answer as JSON. It is on disk, with the schedule if it accepts, before anyone sees it."""
        if stored := self._store.exchange(run_id, proposal.round):
            if Proposal.model_validate_json(stored[0]) != proposal:
                raise refusal("out-of-order")
            return stored[1]
        run = self._running(run_id)
        self._admit(run, proposal)
        self._db.require_room()  # or each retry would replay the whole run, only to lose its answer
        began, answer, schedule = time.perf_counter(), Answer(status="failed"), None
        with self._failure_noted(run_id):
            negotiator = self._negotiator(run)
            found = negotiator.answer(proposal)
            answer, schedule = found, negotiator.schedule() if found.status == "accepted" else None
        self._answer_s.labels(proposal.phase).observe(time.perf_counter() - began)
        active, self._active = self._active, None  # if storing fails, it must not stay a round ahead
        self._store.add_round(run_id, proposal, answer, schedule)
        self._active = active
        return answer.model_dump_json(exclude_none=True)

    def explain(self, run_id: str) -> None:
        run = self._store.run(run_id)
        if run.status == "running":
            with self._failure_noted(run_id):
                self._store.note_findings(run_id, self._negotiator(run).explain())

    def close(self, run_id: str, closing: Closing) -> None:
        if self._store.close_run(run_id, closing):
            self._ended.labels(closing.status).inc()
            RunLog(run_id).info("ended %s", closing.status)
        if (solving := self._solving) and solving[0] == run_id:
            solving[1].set()

    def forget(self, run_id: str) -> None:
        if self._active and self._active[0] == run_id:
            self._active = None
            if self._config.data:  # a process that is about to be thrown away need not tidy up
                gc.collect()  # models are full of cycles, and hold the solvers' memory

    def _running(self, run_id: str) -> OwnerRun:
        run = self._store.run(run_id)
        if run.status != "running":
            raise refusal("run-closed")
        return run

    def _admit(self, run: OwnerRun, proposal: Proposal) -> None:
        if proposal.round < self._store.last_round(run.id):
            raise refusal("out-of-order")
        steps = run.horizon.steps + 1 - (run.from_step or 1)
        if not _fits(proposal, self._cases.get(run.case_fingerprint).turbine_names(), steps):
            raise refusal("misfit", 422)
        if run.rounds >= self._config.max_rounds:
            self._refuse(run, "round-cap", f"the run reached your cap of {self._config.max_rounds} rounds")
        if proposal.phase == "certify" and (
            not run.settings.certify or "certify" in self._store.phases(run.id).values()
        ):
            self._refuse(run, "regret-cap", "the coordinator asked for a regret that the run does not allow")

    def _refuse(self, run: OwnerRun, kind: Refusal, reason: str) -> NoReturn:
        self._store.note_error(run.id, reason)
        RunLog(run.id).warning("refused: %s", reason)
        raise refusal(kind, 429)

    def _negotiator(self, run: OwnerRun) -> Negotiator:
        if self._active and self._active[0] == run.id:
            return self._active[1]
        self._active = None
        case = self._cases.get(run.case_fingerprint)
        if revision := self._store.revision(run.id):
            revised, schedule = self._store.find(revision.revises), None
            if revised and revised.binding:
                schedule = self._kind.schedule_type.model_validate_json(self._store.settlement(revised.id)[0])
            negotiator = self._kind.negotiator(case, run.settings, Revising(revision, schedule))
        else:
            negotiator = self._kind.negotiator(case, run.settings)
        if run.rounds:
            RunLog(run.id).info("resuming: replaying %d rounds", run.rounds)
        for round_number in self._store.phases(run.id):
            stored = self._store.exchange(run.id, round_number)
            assert stored is not None
            negotiator.answer(Proposal.model_validate_json(stored[0]))
        self._active = run.id, negotiator
        return negotiator

    @contextmanager
    def _stoppable(self, run_id: str) -> Iterator[None]:
        self._solving = run_id, threading.Event()
        self._running(run_id)  # it may have ended before there was anything to stop
        with stopped_by(self._solving[1]):
            yield

    @contextmanager
    def _failure_noted(self, run_id: str) -> Iterator[None]:
        """The owner can read why, and the caller goes on after the block."""
        with self._stoppable(run_id):
            try:
                yield
            except Stopped:
                self._active = None
                RunLog(run_id).info("the solver has stopped")
                raise refusal("run-closed") from None
            except Exception as error:
                self._note_failure(run_id, error)

    def _note_failure(self, run_id: str, error: Exception) -> None:
        self._active = None
        expected = isinstance(error, GridGasError)
        text = str(error) if expected else f"{type(error).__name__}: {error}"
        RunLog(run_id).error("failed: %s", text, exc_info=None if expected else error)
        self._store.note_error(run_id, text, error.faults if isinstance(error, InputError) else None)


def _fits(proposal: Proposal, turbines: list[str], steps: int) -> bool:
    tables = [proposal.nominations_mw, proposal.prices, *filter(None, [proposal.least_mw])]
    for quote in proposal.quotes or []:
        tables += [quote.nominations_mw, quote.prices]
        if len(quote.average_prices) not in (1, steps):
            return False
    if proposal.penalties is not None:
        tables.append(proposal.penalties)
        if any(min(series, default=0) < 0 for series in proposal.penalties.values()):
            return False
    elif proposal.phase in ADMM_PHASES and (proposal.phase != "commit" or proposal.trial is None):
        return False
    return all(
        table.keys() == set(turbines) and all(len(series) == steps for series in table.values())
        for table in tables
    )
