"""What follows a run: telling the operators how it ended, and making it binding once both confirm.

Operators never call the coordinator, so it asks them. Binding is a two-phase commit: both hold the
run, which stops their owners withdrawing; the coordinator stores the decision; then both are told.
"""

import threading
from collections.abc import Mapping
from contextlib import suppress

from coordinator.client import BRIEF_TIMEOUT_S, BadReply, Call, NoReply, OperatorClient
from coordinator.documents import OperatorState
from coordinator.session import closing_call
from coordinator.store import RunStore
from shared.protocol import ROLES, Role
from shared.service.logs import RunLog, log
from shared.service.wire import Closing, Confirmation, Confirmations, Progress, Standing

POLL_EVERY_S = 1.0


class FollowUp:
    """The thread that tells operators how runs ended, and binds confirmed runs."""

    def __init__(self, store: RunStore, operators: Mapping[Role, OperatorClient]) -> None:
        self._store = store
        self._operators = operators
        self._binding = threading.Lock()
        self._wake = threading.Event()
        self._stopping = False

    def wake(self) -> None:
        self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def work(self) -> None:
        while not self._stopping:
            self._wake.clear()
            try:
                self._tell_news()
                self._bind_confirmed()
            except Exception:
                log.exception("following up on ended runs failed")
            self._wake.wait(POLL_EVERY_S)

    def catch_up(self) -> None:
        """For a reader who must see a confirmation made a moment ago, but not wait for a dead operator."""
        if all(operator.contact == "ok" for operator in self._operators.values()):
            self._bind_confirmed()

    def probe(self, role: Role) -> OperatorState:
        operator = self._operators[role]
        try:
            operator.once(Call("GET"), Confirmations)
        except (NoReply, BadReply):
            contact = operator.contact
            return OperatorState(reachable=False, contact="unreachable" if contact == "ok" else contact)
        return OperatorState(reachable=True, contact="ok")

    def _tell_news(self) -> None:
        for role, operator in self._operators.items():
            with suppress(NoReply):
                for run_id, news in self._store.untold(role):
                    try:
                        if news == "binding":
                            self._move(role, run_id, "binding")
                        else:
                            operator.once(closing_call(run_id, Closing(status=news)), Progress)
                    except BadReply:  # it never opened the run, unless it is the token that is wrong
                        if operator.contact == "token_refused":
                            break
                    self._store.mark_told(run_id, role)

    def _bind_confirmed(self) -> None:
        if not self._store.may_bind() or not self._binding.acquire(timeout=BRIEF_TIMEOUT_S):
            return
        try:
            with suppress(NoReply, BadReply):
                confirmed = {
                    role: self._operators[role].once(Call("GET"), Confirmations).root for role in ROLES
                }
                for run_id in sorted(confirmed["grid"].keys() | confirmed["gas"].keys()):
                    self._decide(run_id, [confirmed[role].get(run_id) for role in ROLES])
        finally:
            self._binding.release()

    def _decide(self, run_id: str, standings: list[Standing | None]) -> None:
        if self._store.is_binding(run_id):
            return
        if None not in standings and self._store.may_bind(run_id):
            digest = self._store.summary(run_id).terms_digest
            standings = [self._move(role, run_id, "held", digest) for role in ROLES]
            if all(standing == "held" for standing in standings) and self._store.bind(run_id):
                RunLog(run_id).info("binding: both owners have confirmed")
                for role in ROLES:
                    self._move(role, run_id, "binding")
                    self._store.mark_told(run_id, role)
                return
        for role, standing in zip(ROLES, standings, strict=True):
            if standing == "held":
                self._move(role, run_id, "confirmed")

    def _move(self, role: Role, run_id: str, standing: Standing, digest: str | None = None) -> Standing:
        asked = Confirmation(status=standing, terms_digest=digest)
        call = Call("PUT", f"/{run_id}/standing", asked.model_dump_json())
        return self._operators[role].once(call, Confirmation).status
