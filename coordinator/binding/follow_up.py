"""The work after a run: telling the operators how it ended, and making it binding once both owners confirm.

Operators never call the coordinator, so it polls them for confirmations. A run becomes binding by a two-phase
commit. In the first phase, the coordinator asks each operator to lock the run (`held`), so that its owner can
no longer withdraw, and gets a receipt. If both have locked it, the coordinator stores the decision, and in
the second phase tells both (`binding`). Otherwise it releases any lock (`confirmed`).
"""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress

from coordinator.binding.decisions import Decisions
from coordinator.binding.reconciliation import Reconciliation
from coordinator.runs.client import BRIEF_TIMEOUT_S, BadReply, Call, NoReply, OperatorClient
from coordinator.runs.documents import OperatorState
from coordinator.runs.resending import closing_call
from coordinator.runs.store import RunStore
from shared.protocol import ROLES, Role
from shared.service.days import DayNews
from shared.service.gate import token_name
from shared.service.logs import RunLog, log
from shared.service.wire import Closing, Confirmation, Confirmations, Progress, Standing

POLL_EVERY_S = 1.0
PASS_ON_AFTER_S = 0.05
# After one of these refusals, the same news would be refused again.
_FINAL_REFUSALS = ("unknown-run", "run-closed", "out-of-order")


class FollowUp:
    """The background work that reports ended runs, reconciles with the operators and makes runs binding."""

    def __init__(
        self,
        store: RunStore,
        decisions: Decisions,
        operators: Mapping[Role, OperatorClient],
        on_overdue: Callable[[], None],
    ) -> None:
        self._on_overdue = on_overdue
        self._decisions = decisions
        self._views = Reconciliation(store, decisions, operators)
        self._store = store
        self._operators = operators
        self._binding = threading.Lock()
        self._wake = threading.Event()
        self._stopping = False

    def wake(self) -> None:
        """Make the loop do its next pass now."""
        self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def work(self) -> None:
        """Poll both operators once a second until `stop` is called. This is the body of a thread."""
        while not self._stopping:
            self._wake.clear()
            known, has_news = dict(self._views.sides), False
            try:
                self._tell_news()
                for role in ROLES:
                    with suppress(NoReply, BadReply):
                        self._views.hear(role)
                        self._views.reconcile(role)
                self._bind_confirmed()
                has_news = self._views.store_disputes()
                if any(self._store.overdue.values()):
                    self._on_overdue()
            except Exception:
                log.exception("reporting ended runs to the operators, or making runs binding, failed")
            # What one operator has just reported is passed on to the other without the usual wait.
            self._wake.wait(PASS_ON_AFTER_S if has_news or self._views.sides != known else POLL_EVERY_S)

    def catch_up(self) -> None:
        """Make confirmed runs binding now, so that a reader sees a confirmation made a moment ago.

        Nothing is done while an operator is out of contact, because the reader would wait for a timeout.
        """
        if all(operator.contact == "ok" for operator in self._operators.values()):
            self._bind_confirmed()

    def refresh(self) -> None:
        """Ask the operators that are in contact for their news, so that a reader sees a change at once."""
        known = dict(self._views.sides)
        for role, operator in self._operators.items():
            if operator.contact == "ok":
                with suppress(NoReply, BadReply):
                    self._views.hear(role)
        if self._views.sides != known:
            self.wake()

    def exchange_news(self) -> DayNews:
        """Give all three services the operators' present state, and return it.

        This precedes the end of a run, at which each service deletes old runs that no owner has confirmed.
        """
        known = dict(self._views.sides)
        self.refresh()
        if self._views.sides != known:
            self.refresh()
        return self._views.news()

    def news(self) -> DayNews:
        """Return what both operators have loaded, changed and confirmed."""
        self.catch_up()
        self.refresh()
        return self._views.news()

    def probe(self, role: Role) -> OperatorState:
        """Ask an operator now. Return whether it is reachable, and for which days it has a case."""
        operator = self._operators[role]
        try:
            operator.once(Call("GET"), Confirmations)
            with suppress(BadReply):  # an operator of the first release does not say what it has loaded
                self._views.hear(role)
        except (NoReply, BadReply):
            contact = operator.contact
            return OperatorState(reachable=False, contact="unreachable" if contact == "ok" else contact)
        side = self._views.sides.get(role)
        return OperatorState(reachable=True, contact="ok", loaded=side.loaded if side else [])

    def _tell_news(self) -> None:
        """Deliver the messages that each operator is still owed: that a run has ended, or is binding."""
        for role, operator in self._operators.items():
            with suppress(NoReply):
                for run_id, news in self._store.untold(role):
                    try:
                        if news == "binding":
                            self._move(role, run_id, "binding")
                        else:
                            operator.once(closing_call(run_id, Closing(status=news)), Progress)
                    except BadReply as error:
                        if error.cause not in _FINAL_REFUSALS:
                            break
                    self._store.mark_told(run_id, role)

    def _bind_confirmed(self) -> None:
        """Fetch both owners' confirmations, and try to commit each run that either has confirmed."""
        if not self._decisions.may_bind() or not self._binding.acquire(timeout=BRIEF_TIMEOUT_S):
            return
        # A reader's request may have led here, but the record must not name that reader as the actor.
        reader = token_name.set("service")
        try:
            with suppress(NoReply, BadReply):
                found: dict[Role, dict[str, Standing]] = {}
                for role in ROLES:
                    self._store.confirmed[role] = own = (
                        self._operators[role].once(Call("GET"), Confirmations).root
                    )
                    found[role] = {**dict.fromkeys(self._views.claims[role], "binding"), **own}
                for run_id in found["grid"] | found["gas"]:
                    self._decide(run_id, {role: found[role].get(run_id) for role in ROLES})
        finally:
            token_name.reset(reader)
            self._binding.release()

    def _decide(self, run_id: str, standings: Mapping[Role, Standing | None]) -> None:
        """Run the two-phase commit for one run if both owners have confirmed it; else release any lock.

        `standings` has the run's state at each operator, or None where the owner has not confirmed it.
        """
        if self._decisions.bindings.find(run_id):
            return
        if None not in standings.values() and self._decisions.may_bind(run_id):
            digest = self._store.summary(run_id).terms_digest
            holds = {role: self._move(role, run_id, "held", digest) for role in ROLES}
            standings = {role: hold.status for role, hold in holds.items()}
            receipts = {role: hold.receipt for role, hold in holds.items()}
            if {*standings.values()} <= {"held", "binding"} and self._decisions.bind(run_id, receipts):
                RunLog(run_id).info("binding: both owners have confirmed")
                for role in ROLES:
                    self._move(role, run_id, "binding")
                    self._store.mark_told(run_id, role)
                return
        for role, standing in standings.items():
            if standing == "held":
                self._move(role, run_id, "confirmed")

    def _move(self, role: Role, run_id: str, standing: Standing, digest: str | None = None) -> Confirmation:
        """Ask an operator to change a run's standing. Its reply has the standing that the run then has."""
        asked = Confirmation(status=standing, terms_digest=digest)
        call = Call("PUT", f"/{run_id}/standing", asked.model_dump_json())
        return self._operators[role].once(call, Confirmation)
