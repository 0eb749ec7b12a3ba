"""Carries out one run over HTTP. After a restart it replays the stored rounds, and then goes on."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from typing import cast

from coordinator.negotiation import Outcome, WarmStart, negotiate
from coordinator.phases import Ended, Operators, Send, adapted
from coordinator.runs.client import Body, Call, OperatorClient
from coordinator.runs.failures import Halted, OperatorFailure, RunFailure
from coordinator.runs.resending import closing_call, resend_rounds
from coordinator.runs.store import RunStore
from coordinator.runs.untrusted import answer_fault, hello_fault, reply_fault, table_fault
from shared.protocol import LIMITED_PHASES, PROTOCOL, ROLES, Answer, Hello, Proposal, Role
from shared.protocol.matching import differences
from shared.protocol.replies import AnyReply, Reply
from shared.protocol.requests import Request
from shared.service.logs import RunLog
from shared.service.wire import Closing, Opening, Progress, Refusal
from shared.terms.agreement import RoundRecord

BEFORE_ROUNDS = "before round 1"


def opening_call(run_id: str, opening: Opening) -> Call:
    return Call("PUT", f"/{run_id}", opening.model_dump_json())


class Session:
    """Connects one run's negotiation to the operators' services and to the store."""

    def __init__(
        self,
        run_id: str,
        store: RunStore,
        operators: Mapping[Role, OperatorClient],
        on_round: Callable[[RoundRecord], None],
        before_end: Callable[[], object],
    ) -> None:
        self.id = run_id
        self.halt = threading.Event()
        self._store = store
        self._operators = operators
        self._on_round = on_round
        self._before_end = before_end
        self._hellos: dict[Role, Hello] = {}
        self._summary = store.summary(run_id)
        self._reported = 0
        self._reported_before = len(store.history(run_id))

    def conduct(self) -> Outcome:
        """Negotiate the run. It is agreed only once both operators have stored their schedules."""
        opening = self._store.opening(self.id)
        RunLog(self.id).info(
            f"resuming after round {self._reported_before}" if self._reported_before else "started"
        )
        grid, gas = self._greet(opening)
        send = adapted(self._ask, None, {"grid": grid.protocol, "gas": gas.protocol}, self._send).send
        outcome = negotiate(
            grid,
            gas,
            opening.settings,
            Operators(send, partial(self._at_once, send)),
            self._report,
            self._warm_start(grid),
            is_late=self._is_late,
            revision=opening.revision,
        )
        for record in outcome.history[self._reported :]:
            self._report(record)
        if outcome.accepted_round and outcome.status != "running":
            self._close(Closing(status=outcome.status, round=outcome.accepted_round))
        elif outcome.status == "infeasible":
            try:
                # Each operator works out its findings now, so that they are there when the run ends.
                self._close(Closing(status="infeasible"))
            except RunFailure as failure:
                RunLog(self.id).warning("%s", failure)
        return outcome

    def _greet(self, opening: Opening) -> tuple[Hello, Hello]:
        for role in ROLES:
            self._insist(role, opening_call(self.id, opening), Progress, BEFORE_ROUNDS)
        for role in ROLES:
            hello = self._store.hello(self.id, role)
            if hello is None:
                call = Call("GET", f"/{self.id}/hello?protocol={PROTOCOL}")
                hello = self._insist(role, call, Hello, BEFORE_ROUNDS)
                if fault := hello_fault(hello):
                    raise OperatorFailure(role, BEFORE_ROUNDS, fault)
                self._store.add_hello(self.id, role, hello)
            self._hellos[role] = hello
        grid, gas = self._hellos["grid"], self._hellos["gas"]
        if faults := differences(grid, gas):
            self._store.set_date(self.id, grid.horizon.day)
            # If the last uploads are for different days, neither need be wrong: the run can name its date.
            to_correct = ROLES if grid.horizon.day == gas.horizon.day else ()
            causes = "; ".join(map(str, faults))
            raise RunFailure(f"the operators' cases do not match: {causes}", to_correct=to_correct)
        if revision := opening.revision:
            is_the_rest = grid.horizon.same_steps_as(revision.horizon.rest(revision.steps_before))
            if not is_the_rest or set(grid.turbines) != set(revision.nominations_mw):
                raise RunFailure("the operators' cases do not fit the plan to revise", to_correct=ROLES)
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

    def _send(self, role: Role, request: Request) -> Reply:
        return cast(Reply, self._exchange(role, request))

    def _ask(self, role: Role, proposal: Proposal) -> Answer:
        return cast(Answer, self._exchange(role, proposal))

    def _exchange(self, role: Role, request: Request | Proposal) -> Reply | Answer:
        """Return the stored reply to this request. If there is none, get one, check it and store it."""
        if self.halt.is_set():
            raise Halted
        if stored := self._store.exchange(self.id, request.round, role):
            if stored[0] != request:
                raise RunFailure(f"round {request.round} was stored by another release; start a new run")
            return stored[1]
        body, when, hello = request.model_dump_json(), f"in round {request.round}", self._hellos[role]
        is_late = self._is_late if request.phase in LIMITED_PHASES else lambda: False
        reply: Reply | Answer
        if isinstance(request, Proposal):
            reply = self._insist(role, Call("POST", f"/{self.id}/rounds", body), Answer, when, is_late)
            fault = answer_fault(reply, request, role, hello)
        else:
            call = Call("POST", f"/{self.id}/requests?after={self._store.last_answered(self.id, role)}", body)
            reply = self._insist_in_order(role, call, AnyReply, when, "rounds-lost", is_late).root
            fault = reply_fault(reply, request, hello)
        if fault:
            raise OperatorFailure(role, when, fault)
        self._store.add_exchange(self.id, request.round, role, body, reply)
        return reply

    def _at_once(self, send: Send, request: Request) -> tuple[Reply, Reply]:
        with ThreadPoolExecutor(max_workers=1) as beside:
            gas = beside.submit(send, "gas", request)
            try:
                return send("grid", request), gas.result()
            except Ended:  # The deadline ends the wait for the other operator too.
                raise
            except Exception:
                self.halt.set()  # The other operator's reply is no longer worth waiting for.
                raise

    def _report(self, record: RoundRecord) -> None:
        self._reported += 1
        if self._reported > self._reported_before:
            self._store.add_record(self.id, self._reported, record)
            self._on_round(record)

    def _is_late(self) -> bool:
        """Tell whether the deadline has passed. Replayed rounds are exempt, as they were played in time."""
        deadline_s = self._summary.settings.deadline
        if deadline_s is None or self._reported < self._reported_before:
            return False
        return (datetime.now(UTC) - self._summary.created_at).total_seconds() > deadline_s

    def _close(self, closing: Closing) -> None:
        self._before_end()
        call, when = closing_call(self.id, closing), f"after round {self._reported}"
        for role in ROLES:
            self._insist_in_order(role, call, Progress, when, "out-of-order")

    def _insist_in_order(
        self,
        role: Role,
        call: Call,
        reply_type: type[Body],
        when: str,
        if_behind: Refusal,
        is_late: Callable[[], bool] = lambda: False,
    ) -> Body:
        """Return the reply to a call. If the operator refuses with `if_behind`, resend its rounds first."""
        try:
            return self._insist(role, call, reply_type, when, is_late)
        except OperatorFailure as failure:
            if failure.cause != if_behind:
                raise
        resend_rounds(self._store, self._operators[role], self.id, self.halt)
        return self._insist(role, call, reply_type, when, is_late)

    def _insist(
        self,
        role: Role,
        call: Call,
        reply_type: type[Body],
        when: str,
        is_late: Callable[[], bool] = lambda: False,
    ) -> Body:
        return self._operators[role].insist(call, reply_type, when, self.halt, is_late)
