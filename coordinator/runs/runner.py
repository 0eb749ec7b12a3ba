"""The queue of runs.

The queue is the database itself: one thread takes the oldest unfinished run. After a restart it therefore
resumes an interrupted run without any separate recovery step.
"""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from coordinator.negotiation import Outcome
from coordinator.runs.client import BadReply, NoReply, OperatorClient
from coordinator.runs.documents import RunRequest
from coordinator.runs.failures import Halted, OperatorFailure, RunFailure
from coordinator.runs.resending import tell_the_end
from coordinator.runs.session import Session, opening_call
from coordinator.runs.store import RunStore
from shared.protocol import Role
from shared.service.database import StorageFull
from shared.service.days import DayNews
from shared.service.logs import RunLog, log
from shared.service.problems import HttpProblem
from shared.service.wire import Progress
from shared.terms.agreement import RoundRecord

RUN_BUCKETS_S = (1, 3, 10, 30, 100, 300, 1000, 3000)
PAUSE_AFTER_FAULT_S = 5.0


class Runner:
    """The queue of runs, with the loop that negotiates them one at a time."""

    def __init__(
        self,
        store: RunStore,
        operators: Mapping[Role, OperatorClient],
        registry: CollectorRegistry,
        on_round: Callable[[], None],
        on_end: Callable[[], None],
        exchange_news: Callable[[], DayNews],
    ) -> None:
        self._store = store
        self._operators = operators
        self._on_round = on_round
        self._on_end = on_end
        self._exchange_news = exchange_news
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._session: Session | None = None
        self._ended = Counter("gridgas_runs", "Runs that have ended.", ["status"], registry=registry)
        self._rounds = Counter("gridgas_rounds", "Rounds completed.", ["phase"], registry=registry)
        self._run_s = Histogram(
            "gridgas_run_seconds", "Time on a run.", buckets=RUN_BUCKETS_S, registry=registry
        )
        unfinished = Gauge("gridgas_runs_unfinished", "Runs in progress or waiting.", registry=registry)
        unfinished.set_function(store.unfinished)

    def submit(self, request: RunRequest, key: str | None) -> tuple[str, bool]:
        """Queue a run. Return its id and whether it is new; a repeated idempotency key gets the old run."""
        run_id, is_new = self._store.add(request, key)
        if is_new:
            RunLog(run_id).info("queued")
            self._wake.set()
            # Open the run at the operators now, so that it keeps the present cases even if it has to wait in
            # the queue and an owner uploads another meanwhile.
            for operator in self._operators.values():
                with suppress(NoReply, BadReply):  # the session will try again, and report a failure
                    operator.once(opening_call(run_id, self._store.opening(run_id)), Progress)
        return run_id, is_new

    def cancel(self, run_id: str) -> None:
        """Cancel a waiting or running run. Raise a 409 problem if it has already ended in another way."""
        self._finish(run_id, Outcome("cancelled", [], message="cancelled by the dispatcher"))
        status = self._store.summary(run_id).status
        if status != "cancelled":
            raise HttpProblem(409, "run-ended", f"The run has ended already: it is {status}.")
        session = self._session
        if session and session.id == run_id:
            session.halt.set()

    def wake(self) -> None:
        """Make the loop look for work now."""
        self._wake.set()

    def stop(self) -> None:
        """End the loop. A run in progress stays unfinished in the store, and resumes at the next start."""
        self._stopping.set()
        self._wake.set()
        if session := self._session:
            session.halt.set()

    def work(self) -> None:
        """Negotiate the queued runs until `stop` is called. This is the body of a thread."""
        while not self._stopping.is_set():
            try:
                self._end_overdue()
                if run_id := self._store.next_unfinished():
                    self._conduct(run_id)
                else:
                    self._wake.wait()
                    self._wake.clear()
            except Exception:  # after a full disk, for example, the run stays queued and is retried
                log.exception("the queue of runs failed, and will try again shortly")
                self._stopping.wait(PAUSE_AFTER_FAULT_S)

    def _end_overdue(self) -> None:
        """Tell each operator how the runs ended that it is still waiting for.

        This may take as long as a run, and an operator solves one run at a time, so it is part of the queue.
        """
        if not any(self._store.overdue.values()):
            return
        unknown = self._exchange_news().unknown
        for role, operator in self._operators.items():
            for run_id in [] if role in unknown else self._store.overdue[role]:
                try:
                    tell_the_end(self._store, operator, run_id, self._stopping)
                except (OperatorFailure, Halted) as failure:  # The operator will report the run again.
                    RunLog(run_id).warning("the end of the run is still untold: %s", failure)
                    break

    def _conduct(self, run_id: str) -> None:
        began, to_correct = time.monotonic(), None
        session = self._session = Session(
            run_id, self._store, self._operators, self._count_round, self._exchange_news
        )
        try:
            if self._stopping.is_set() or self._store.status(run_id) != "running":
                return  # the stop or cancellation came before there was a session to halt
            outcome = session.conduct()
        except Halted:
            return
        except StorageFull:
            raise
        except RunFailure as failure:
            message = str(failure)
            if isinstance(failure, OperatorFailure) and failure.cause == "notice":
                message += self._first_step_with_notice(run_id)
            outcome = Outcome("failed", [], message=message, operator=failure.operator)
            to_correct = failure.to_correct
        except Exception:
            RunLog(run_id).exception("the coordinator failed")
            outcome = Outcome("failed", [], message="the coordinator failed; its log has the cause")
        finally:
            self._session = None
        self._run_s.observe(time.monotonic() - began)
        self._finish(run_id, outcome, to_correct, self._exchange_news())

    def _first_step_with_notice(self, run_id: str) -> str:
        """Return advice on the first step for which both operators still get their notice."""
        horizon = self._store.summary(run_id).horizon
        minutes = [side.notice_minutes or 0.0 for side in dict(self._store.sides).values()]
        if horizon is None or not minutes:
            return ""
        earliest = datetime.now(UTC) + timedelta(minutes=max(minutes))
        late_enough = (step + 1 for step in range(horizon.steps) if horizon.local_time(step) >= earliest)
        step = next(late_enough, None)
        return f"; choose step {step} or later" if step else "; no step of this day is late enough"

    def _finish(
        self,
        run_id: str,
        outcome: Outcome,
        to_correct: Sequence[Role] | None = None,
        news: DayNews | None = None,
    ) -> None:
        if self._store.finish(run_id, outcome, outcome.accepted_round is not None, to_correct, news):
            self._ended.labels(outcome.status).inc()
            RunLog(run_id).info(
                "ended %s%s", outcome.status, f": {outcome.message}" if outcome.message else ""
            )
            self._on_end()

    def _count_round(self, record: RoundRecord) -> None:
        self._rounds.labels(record.phase).inc()
        self._on_round()
