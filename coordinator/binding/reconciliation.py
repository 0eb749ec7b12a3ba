"""Reconciliation: making the three services agree on the binding runs after one is restored from a backup.

Each operator reports a digest of the ids of its binding runs. If that differs from the coordinator's, or a
receipt is missing, the coordinator sends its whole list. The operator takes over what it had lost, and
replies with its claims: the runs that it holds as binding and that the list lacks. The coordinator adopts a
claim only if the other operator supports it. Any other claim is a dispute, of which both operators are told.
"""

import threading
from collections.abc import Mapping

from coordinator.binding.decisions import Decisions
from coordinator.runs.client import REQUEST_TIMEOUT_S, BadReply, Call, NoReply, OperatorClient
from coordinator.runs.store import RunStore
from coordinator.runs.untrusted import is_sound
from shared.protocol import ROLES, Role, other_role
from shared.service.days import DayNews
from shared.service.logs import RunLog
from shared.service.wire import (
    NEWS_VERSION,
    BindingRun,
    BindingRuns,
    Dispute,
    OperatorReport,
    OtherSide,
    OwnSide,
    Reconciled,
)
from shared.terms.agreement import Agreement


class Reconciliation:
    """Each operator's last report (`sides`), and the runs binding there but not here (`claims`)."""

    def __init__(
        self, store: RunStore, decisions: Decisions, operators: Mapping[Role, OperatorClient]
    ) -> None:
        self._store, self._decisions, self._operators = store, decisions, operators
        self.sides = store.sides
        self._silent: set[Role] = set(ROLES)
        self._hearing = {role: threading.Lock() for role in ROLES}
        self.claims: dict[Role, dict[str, Agreement]] = {role: {} for role in ROLES}
        # Until an operator is in this set, its stored disputes stand in for its claims.
        self._reconciled: set[Role] = set()
        # These operators may have recovered a lost plan, and then need their receipts again.
        self._recovering: set[Role] = set()

    def hear(self, role: Role) -> None:
        """Fetch what an operator has loaded, changed and confirmed, and pass it the same about the other.

        Raises `NoReply` or `BadReply` if the request fails.
        """
        with self._hearing[role]:  # Otherwise an older report could arrive last, and replace a newer one.
            call = Call("POST", f"?version={NEWS_VERSION}", self._news_for(role).model_dump_json())
            unfinished, before = self._store.unfinished_ids(), self.sides.get(role)
            try:
                self.sides[role] = side = self._operators[role].once(call, OwnSide)
            except (NoReply, BadReply):
                self._silent.add(role)
                raise
            self._silent.discard(role)
            self._store.confirmed[role] = side.confirmed
            # A run that ended while this request was under way may have ended for the operator too.
            self._store.overdue[role] = [run for run in side.interrupted or () if run not in unfinished]
            if before and before.interrupted != side.interrupted:
                self._recovering.add(role)

    def reconcile(self, role: Role) -> None:
        """Exchange lists of binding runs with an operator if they differ, and adopt supported claims.

        Only the follow-up thread may call this, so that no run is adopted twice.
        """
        side, decisions = self.sides[role], self._decisions
        has_all_receipts = decisions.without_receipt(role) <= {*side.lost}
        may_recover = side.lost and role in self._recovering
        self._recovering.discard(role)
        if side.binding_digest == decisions.bindings.digest() and has_all_receipts and not may_recover:
            self.claims[role] = {}
            self._reconciled.add(role)
            return
        listed = BindingRuns(runs=decisions.bindings.all(), receipts=decisions.receipts(role))
        call = Call("PUT", "", listed.model_dump_json())
        reply = self._operators[role].once(call, Reconciled, REQUEST_TIMEOUT_S)
        decisions.keep_receipts(role, reply.receipts)
        self.claims[role] = {claim.id: claim for claim in reply.agreements if is_sound(claim)}
        self._reconciled.add(role)
        for claim in self.claims[role].values():
            self._adopt_if_both_have_it(claim, other_role(role))

    def news(self) -> DayNews:
        """Return what the operators last reported, with a warning for each run that is not reconciled."""
        bindings, warnings = self._decisions.bindings, []
        for role, side in dict(self.sides).items():
            for run in filter(bindings.is_in_force, filter(None, map(bindings.find, side.lost))):
                loss = (
                    f"The {role} operator has lost its plan or its confirmation of the binding run {run.id}"
                )
                warnings.append((run.horizon.day, f"{loss}; its owner's page says what to do."))
        return DayNews(dict(self.sides), self._unknown(), self._store.last_runs, warnings, self._disputes())

    def store_disputes(self) -> bool:
        """Store the claims that have not become binding, to be passed on. Return whether they are new."""
        return self._decisions.store_disputes(self._disputes)

    def _disputes(self) -> list[Dispute]:
        found = [
            dispute for dispute in self._decisions.disputes.all() if dispute.holder not in self._reconciled
        ]
        for role in ROLES:
            for claim in self.claims[role].values():
                found.append(
                    Dispute(**{key: getattr(claim, key) for key in BindingRun.model_fields}, holder=role)
                )
        return [dispute for dispute in found if not self._decisions.bindings.find(dispute.id)]

    def _unknown(self) -> list[Role]:
        return [role for role in ROLES if role in self._silent]

    def _news_for(self, role: Role) -> OtherSide:
        """Return what to tell an operator. One that has been silent may have come back as another release."""
        sides, other = dict(self.sides), other_role(role)
        told = sides[other].model_dump(include=set(OperatorReport.model_fields)) if other in sides else {}
        if role in self._silent or sides[role].changed is None:
            return OtherSide(**told | {"changed": None, "cannot_confirm": None})
        days = {horizon.day for side in sides.values() for horizon in side.loaded}
        return OtherSide(
            **told,
            reachable=other not in self._unknown(),
            last_runs=self._store.last_runs(days),
            open_runs=self._decisions.bindings.open_runs(days),
            disputes=self._decisions.disputes.all(),
        )

    def _adopt_if_both_have_it(self, claim: Agreement, other: Role) -> None:
        """Adopt a claim if the other operator claims the same terms, or its owner has confirmed the run.

        One claim is not enough: a faulty operator could then show the dispatcher terms that the other owner
        never confirmed.
        """
        twin, plan = self.claims[other].get(claim.id), claim.to_confirm()
        twins_plan = twin and twin.to_confirm()
        is_same = plan and twins_plan and plan.terms().digest == twins_plan.terms().digest
        # A confirmation names no terms, but the other operator will lock the run only if this digest matches.
        is_confirmed = claim.terms_digest and claim.id in self._store.confirmed[other]
        if (is_same or is_confirmed) and self._store.status(claim.id) in (None, "failed", "cancelled"):
            self._decisions.adopt(claim)
            RunLog(claim.id).warning(
                "recovered from the operators: the coordinator's data was older than theirs"
            )
