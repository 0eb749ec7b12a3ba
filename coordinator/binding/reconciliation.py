"""Keeps the three services' views of the days alike, also after any of them is restored from older data."""

from collections.abc import Mapping

from coordinator.binding.decisions import Decisions
from coordinator.runs.client import REQUEST_TIMEOUT_S, Call, OperatorClient
from coordinator.runs.store import RunStore
from coordinator.runs.untrusted import is_sound
from shared.protocol import ROLES, Role, other_role
from shared.service.days import DayNews
from shared.service.logs import RunLog
from shared.service.wire import BindingRuns, OtherSide, OwnSide, Reconciled
from shared.terms.agreement import Agreement


class Reconciliation:
    """What each operator last reported. The whole list of binding runs crosses only if the digests differ."""

    def __init__(
        self, store: RunStore, decisions: Decisions, operators: Mapping[Role, OperatorClient]
    ) -> None:
        self._store, self._decisions, self._operators = store, decisions, operators
        self.sides: dict[Role, OwnSide] = {}
        self.claims: dict[Role, dict[str, Agreement]] = {role: {} for role in ROLES}  # binding only there

    def hear(self, role: Role) -> None:
        """Raises what the client raises."""
        other = self.sides.get(other_role(role))
        told = OtherSide(**other.model_dump(include=set(OtherSide.model_fields))) if other else OtherSide()
        self.sides[role] = self._operators[role].once(Call("POST", "", told.model_dump_json()), OwnSide)
        self._store.confirmed[role] = self.sides[role].confirmed

    def reconcile(self, role: Role) -> None:
        """Only from the follow-up thread, so that a run is adopted once."""
        side, decisions = self.sides[role], self._decisions
        if side.binding_digest == decisions.bindings.digest() and decisions.without_receipt(role) <= {
            *side.lost
        }:
            self.claims[role] = {}
            return
        listed = BindingRuns(runs=decisions.bindings.all(), receipts=decisions.receipts(role))
        call = Call("PUT", "", listed.model_dump_json())
        reply = self._operators[role].once(call, Reconciled, REQUEST_TIMEOUT_S)
        decisions.keep_receipts(role, reply.receipts)
        self.claims[role] = {claim.id: claim for claim in reply.agreements if is_sound(claim)}
        for claim in self.claims[role].values():
            self._adopt_if_both_have_it(claim, other_role(role))

    def news(self) -> DayNews:
        bindings, warnings = self._decisions.bindings, []
        for role, side in dict(self.sides).items():
            for run in filter(None, map(bindings.find, side.lost)):
                loss = (
                    f"The {role} operator has lost its plan or its confirmation of the binding run {run.id}"
                )
                warnings.append((run.horizon.day, f"{loss}; its owner's page says what to do."))
            for claim in self.claims[role].values():
                if claim.horizon and not bindings.find(claim.id):
                    alone = f"Only the {role} operator holds run {claim.id} as binding"
                    advice = f"it binds again once the {other_role(role)} operator's owner confirms it"
                    warnings.append((claim.horizon.day, f"{alone}; {advice}."))
        return DayNews.of(dict(self.sides), warnings)

    def _adopt_if_both_have_it(self, claim: Agreement, other: Role) -> None:
        """One operator's word must not put terms before the dispatcher that the other never signed."""
        twin, plan = self.claims[other].get(claim.id), claim.to_confirm()
        twins_plan = twin and twin.to_confirm()
        is_same = plan and twins_plan and plan.terms().digest == twins_plan.terms().digest
        is_confirmed = (
            claim.terms_digest and claim.id in self._store.confirmed[other]
        )  # held only on that digest
        if (is_same or is_confirmed) and self._store.status(claim.id) in (None, "failed", "cancelled"):
            self._decisions.adopt(claim)
            RunLog(claim.id).warning("recovered from the operators: this coordinator's data was older")
