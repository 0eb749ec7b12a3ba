"""One run from its opening to its settlement. After a restart it replays what is stored, and goes on."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

from coordinator.negotiation import Outcome, WarmStart, negotiate
from coordinator.phases import Ended
from coordinator.runs.client import Call, OperatorClient, Reply
from coordinator.runs.failures import Halted, OperatorFailure, RunFailure
from coordinator.runs.store import RunStore
from coordinator.runs.untrusted import answer_fault, hello_fault, table_fault
from shared.protocol import LIMITED_PHASES, ROLES, Answer, Hello, Proposal, Role
from shared.protocol.matching import differences
from shared.service.logs import RunLog
from shared.service.wire import Closing, Opening, Progress
from shared.terms.agreement import RoundRecord

BEFORE_ROUNDS = "before round 1"


def opening_call(run_id: str, opening: Opening) -> Call:
    return Call("PUT", f"/{run_id}", opening.model_dump_json())


def closing_call(run_id: str, closing: Closing) -> Call:
    return Call("PUT", f"/{run_id}/end", closing.model_dump_json(exclude_none=True))


class Session:
    """Connects one run's negotiation to the operators' services and to the store."""

    def __init__(
        self,
        run_id: str,
        store: RunStore,
        operators: Mapping[Role, OperatorClient],
        on_round: Callable[[RoundRecord], None],
    ) -> None:
        self.id = run_id
        self.halt = threading.Event()
        self._store = store
        self._operators = operators
        self._on_round = on_round
        self._hellos: dict[Role, Hello] = {}
        self._summary = store.summary(run_id)
        self._reported = 0
        self._reported_before = len(store.history(run_id))

    def conduct(self) -> Outcome:
        """Returns a plan only once both operators have made it their schedule."""
        opening = self._store.opening(self.id)
        RunLog(self.id).info(
            f"resuming after round {self._reported_before}" if self._reported_before else "started"
        )
        grid, gas = self._greet(opening)
        outcome = negotiate(
            grid,
            gas,
            opening.settings,
            self._ask,
            self._report,
            self._warm_start(grid),
            self._ask_both,
            self._is_late,
            opening.revision,
        )
        for record in outcome.history[self._reported :]:
            self._report(record)
        if outcome.accepted_round and outcome.status != "running":
            self._close(Closing(status=outcome.status, round=outcome.accepted_round))
        elif outcome.status == "infeasible":
            try:
                self._close(Closing(status="infeasible"))  # so that the findings are there when the run ends
            except RunFailure as failure:
                RunLog(self.id).warning("%s", failure)
        return outcome

    def _greet(self, opening: Opening) -> tuple[Hello, Hello]:
        for role in ROLES:
            self._insist(role, opening_call(self.id, opening), Progress, BEFORE_ROUNDS)
        for role in ROLES:
            hello = self._store.hello(self.id, role)
            if hello is None:
                hello = self._insist(role, Call("GET", f"/{self.id}/hello"), Hello, BEFORE_ROUNDS)
                if fault := hello_fault(hello):
                    raise OperatorFailure(role, BEFORE_ROUNDS, fault)
                self._store.add_hello(self.id, role, hello)
            self._hellos[role] = hello
        grid, gas = self._hellos["grid"], self._hellos["gas"]
        if faults := differences(grid, gas):
            raise RunFailure(f"the operators' cases do not match: {'; '.join(map(str, faults))}")
        if revision := opening.revision:
            is_the_rest = grid.horizon.same_steps_as(revision.horizon.rest(revision.steps_before))
            if not is_the_rest or set(grid.turbines) != set(revision.nominations_mw):
                raise RunFailure("the operators' cases do not fit the plan to revise")
        else:
            self._store.set_day(self.id, grid.horizon, grid.currency)
        return grid, gas

    def _warm_start(self, hello: Hello) -> WarmStart | None:
        start = self._store.start(self.id)
        if start is None:
            return None
        for table in (start.nominations_mw, start.prices):
            if fault := table_fault(table, hello.turbines, hello.horizon.steps):
                raise RunFailure(f"the agreement to start from does not fit this day: it has {fault}")
        return WarmStart(start.nominations_mw, start.prices)

    def _ask(self, role: Role, proposal: Proposal) -> Answer:
        if self.halt.is_set():
            raise Halted
        if stored := self._store.exchange(self.id, proposal.round, role):
            if stored.proposal != proposal:
                raise RunFailure(f"round {proposal.round} was stored by another release; start a new run")
            answer = stored.answer
        else:
            body, when = proposal.model_dump_json(), f"in round {proposal.round}"
            call, is_limited = Call("POST", f"/{self.id}/rounds", body), proposal.phase in LIMITED_PHASES
            answer = self._operators[role].insist(
                call, Answer, when, self.halt, lambda: is_limited and self._is_late()
            )
            if fault := answer_fault(answer, proposal, self._hellos[role]):
                raise OperatorFailure(role, when, fault)
            self._store.add_exchange(self.id, proposal.round, role, body, answer)
        return answer

    def _ask_both(self, proposal: Proposal) -> tuple[Answer, Answer]:
        with ThreadPoolExecutor(max_workers=1) as beside:
            gas = beside.submit(self._ask, "gas", proposal)
            try:
                return self._ask("grid", proposal), gas.result()
            except Ended:  # the deadline ends the other's wait too
                raise
            except Exception:
                self.halt.set()  # the other's answer is not worth waiting for
                raise

    def _report(self, record: RoundRecord) -> None:
        self._reported += 1
        if self._reported > self._reported_before:
            self._store.add_record(self.id, self._reported, record)
            self._on_round(record)

    def _is_late(self) -> bool:
        """Never while stored rounds are replayed, since they may have ended in time."""
        deadline_s = self._summary.settings.deadline
        if deadline_s is None or self._reported < self._reported_before:
            return False
        return (datetime.now(UTC) - self._summary.created_at).total_seconds() > deadline_s

    def _close(self, closing: Closing) -> None:
        for role in ROLES:
            self._insist(role, closing_call(self.id, closing), Progress, f"after round {self._reported}")

    def _insist(self, role: Role, call: Call, reply_type: type[Reply], when: str) -> Reply:
        return self._operators[role].insist(call, reply_type, when, self.halt)
