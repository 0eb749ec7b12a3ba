"""An operator's side of its runs: it enforces the owner's caps, stores each reply, and recovers by replay."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, cast

from prometheus_client import CollectorRegistry, Counter, Histogram

from shared.basics.errors import GridGasError, InputError
from shared.basics.stopping import Stopped, stopped_by
from shared.protocol import Answer, Hello, Proposal, Role
from shared.protocol.adapter import Untranslatable, stored_request, typed_request
from shared.protocol.fit import misfit
from shared.protocol.replies import Accepted, BillAccepted, Failed, Reply
from shared.protocol.requests import Request
from shared.revision import Revising
from shared.service.config import OperatorConfig
from shared.service.database import Database
from shared.service.days import DayNews
from shared.service.logs import RunLog
from shared.service.operator.cases import Cases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.negotiator import Negotiator, TypedNegotiator
from shared.service.operator.records import OwnerRun
from shared.service.operator.store import OperatorStore, refusal
from shared.service.wire import Closing, Refusal

ANSWER_BUCKETS_S = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)


class Negotiations:
    """Serves the coordinator. All public methods except `close` must run on the solver thread."""

    def __init__(
        self,
        kind: OperatorKind,
        db: Database,
        store: OperatorStore,
        cases: Cases,
        config: OperatorConfig,
        registry: CollectorRegistry,
        news: Callable[[], DayNews],
    ) -> None:
        self._news = news
        self._kind = kind
        self._db = db
        self._store = store
        self._cases = cases
        self._config = config
        # The coordinator works on one run at a time; any other is rebuilt from its rounds.
        self._active: tuple[str, Negotiator] | None = None
        # This holds the id of the run that is being solved, and the event that stops its solver.
        self._solving: tuple[str, threading.Event] | None = None
        self._ended = Counter("gridgas_runs", "Runs that have ended.", ["status"], registry=registry)
        self._answer_s = Histogram(
            "gridgas_answer_seconds",
            "Time to solve a round, without HTTP and storage.",
            ["phase"],
            buckets=ANSWER_BUCKETS_S,
            registry=registry,
        )

    def hello(self, run_id: str, protocol: int) -> Hello:
        """Introduce the operator, with the newest protocol that both it and the coordinator speak."""
        run = self._running(run_id)
        with self._failure_noted(run_id):
            hello = (negotiator := self._negotiator(run)).hello()
            newest = protocol if isinstance(negotiator, TypedNegotiator) else 2
            return hello.model_copy(update={"protocol": min(hello.protocol, newest)})
        raise refusal("failed")

    def prepare(self, run_id: str) -> None:
        """Build the model while the other operator builds its own. A failure will recur in round one."""
        if self._active and self._active[0] == run_id and hasattr(self._active[1], "prepare"):
            with suppress(Exception), self._stoppable(run_id):
                self._active[1].prepare()

    def reply(self, run_id: str, request: Request | Proposal, after: int = 0) -> str:
        """Return the reply as JSON. It is stored, with the schedule if it accepts, before anyone sees it.

        `after` is the last round that the coordinator has seen this operator answer. If that round is lost
        here, the request is refused, because each reply may depend on all the rounds before it.
        """
        if stored := self._store.exchange(run_id, request.round):
            if stored_request(stored[0]) != request:
                raise refusal("out-of-order")
            return stored[1]
        run = self._running(run_id)
        if self._store.last_round(run_id) < after:
            raise refusal("rounds-lost")
        self._admit(run, request)
        self._db.require_room()  # On a full disk each retry would replay the run, only to lose its reply.
        began, schedule = time.perf_counter(), None
        reply: Reply | Answer = Answer(status="failed") if isinstance(request, Proposal) else Failed()
        with self._failure_noted(run_id):
            found = _put(request, negotiator := self._negotiator(run))
            reply, schedule = found, negotiator.schedule() if _accepts(found) else None
        self._answer_s.labels(request.phase).observe(time.perf_counter() - began)
        # If storing fails, the negotiator must not stay a round ahead of the store.
        active, self._active = self._active, None
        self._store.add_round(run_id, request, reply, schedule)
        self._active = active
        return reply.model_dump_json(exclude_none=True)

    def explain(self, run_id: str) -> None:
        run = self._store.run(run_id)
        if run.status == "running":
            with self._failure_noted(run_id):
                self._store.note_findings(run_id, self._negotiator(run).explain())

    def close(self, run_id: str, closing: Closing) -> None:
        with self._db.transaction():
            if has_ended := self._store.close_run(run_id, closing):
                self._store.prune(self._news())
        if has_ended:
            self._ended.labels(closing.status).inc()
            RunLog(run_id).info("ended %s", closing.status)
        if (solving := self._solving) and solving[0] == run_id:
            solving[1].set()

    def forget(self, run_id: str) -> None:
        if self._active and self._active[0] == run_id:
            self._active = None
            if self._config.data:  # Without a data folder, the process ends after this run anyway.
                gc.collect()  # Models hold the solvers' memory in reference cycles.

    def _running(self, run_id: str) -> OwnerRun:
        run = self._store.run(run_id)
        if run.status != "running":
            raise refusal("run-closed")
        return run

    def _admit(self, run: OwnerRun, request: Request | Proposal) -> None:
        if request.round < self._store.last_round(run.id):
            raise refusal("out-of-order")
        steps = run.horizon.steps + 1 - (run.from_step or 1)
        if not _fits(request, self._kind.role, self._cases.get(run.case_fingerprint).turbine_names(), steps):
            raise refusal("misfit", 422)
        if run.rounds >= self._config.max_rounds:
            self._refuse(run, "round-cap", f"the run reached your cap of {self._config.max_rounds} rounds")
        if request.phase == "certify" and (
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
            _put(stored_request(stored[0]), negotiator)
        self._active = run.id, negotiator
        return negotiator

    @contextmanager
    def _stoppable(self, run_id: str) -> Iterator[None]:
        self._solving = run_id, threading.Event()
        self._running(run_id)  # The run may have ended before there was a solver to stop.
        with stopped_by(self._solving[1]):
            yield

    @contextmanager
    def _failure_noted(self, run_id: str) -> Iterator[None]:
        """Store any error of the block for the owner to read. The caller then goes on after the block."""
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


def _put(request: Request | Proposal, negotiator: Negotiator) -> Reply | Answer:
    if isinstance(request, Proposal):
        return negotiator.answer(request)
    return cast(TypedNegotiator, negotiator).reply(request)


def _accepts(reply: Reply | Answer) -> bool:
    return (
        reply.status == "accepted"
        if isinstance(reply, Answer)
        else isinstance(reply, Accepted | BillAccepted)
    )


def _fits(message: Request | Proposal, role: Role, turbines: list[str], steps: int) -> bool:
    try:
        request = typed_request(message, role)
    except Untranslatable:
        return False
    # The translation drops the tables of a proposal that its phase does not use, and those must fit too.
    if message is not request and misfit(message, turbines, steps):
        return False
    return role in request.recipients and not misfit(request, turbines, steps)
