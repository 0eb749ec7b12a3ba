"""An operator's private accounts in one run: what each offer would gain it over the fallback."""

import math
from dataclasses import dataclass, field, replace

from shared.protocol import ByTurbine
from shared.protocol.replies import Accepted, BillAccepted, Refused, WouldLose
from shared.protocol.requests import NameBill, ProveFallback, TakeBill
from shared.results.schedule import Finding, Schedule
from shared.terms import Fallback, Revision, Terms, fallback_terms, to_sign

CENTS = 100  # A moved bill is rounded to cents, in favour of the operator that would have lost.


@dataclass
class Ledger:
    """Works out the bill and the digest from what this operator was sent. No gain ever leaves it."""

    # A revision's plans cover only the rest of the day, but its bills cover the whole day.
    revision: Revision | None = None
    fallback: Fallback | None = None  # The fallback's terms, as the coordinator sent them.
    fallback_plan: Schedule | None = None
    fallback_findings: list[Finding] = field(default_factory=list)
    settled_plan: Schedule | None = None  # The plan proved for the latest offer of Settle.
    accepted: Schedule | None = None  # The plan of the terms accepted last, with their bill and gain.
    has_named_a_bill: bool = False

    def prove(
        self, request: ProveFallback, plan: Schedule | None, findings: list[Finding]
    ) -> Accepted | Refused:
        """Record the fallback, with this operator's plan for it or the reasons why there is none."""
        self.fallback = Fallback(nominations_mw=request.nominations_mw, tariff=request.tariff, feasible=True)
        self.fallback_plan, self.fallback_findings = None, findings
        if plan is None:
            return Refused()
        terms = fallback_terms(plan.horizon, plan.currency, self.fallback, self.revision)
        self.fallback_plan = plan.model_copy(update={"bill": terms.bill})
        reply = self._accept(self.fallback_plan, terms)
        self.fallback_plan = self.accepted
        return reply

    def settle(
        self, plan: Schedule, prices: ByTurbine, fallback_feasible: bool | None
    ) -> Accepted | WouldLose:
        """Accept a proved plan at the bill of the run's rule, unless this operator would lose by it."""
        self.settled_plan = plan
        terms = self._terms(plan, prices, fallback_feasible)
        return WouldLose() if self._loses(plan, terms) else self._accept(plan, terms)

    def bill(self, request: NameBill | TakeBill) -> BillAccepted | Refused:
        """Name or take a bill for a plan that is proved already. Refuse if this operator would lose by it.

        The bill that it names is the rule's, or its break-even bill if it would lose by the rule's.
        """
        proved = (self.fallback_plan, self.settled_plan)
        plans = [plan for plan in proved if plan and plan.nominations_mw == request.nominations_mw]
        if not plans:
            return Refused()
        plan = min(plans, key=lambda plan: plan.worst_case_cost)
        terms = self._terms(plan, request.prices, request.fallback_feasible)
        if isinstance(request, TakeBill) and plan.settings.bill == "shared":
            terms = replace(terms, bill=request.bill)
        elif self._loses(plan, terms) and not self.has_named_a_bill:
            self.has_named_a_bill = True  # Only once, as each such bill reveals a difference of two costs.
            terms = replace(terms, bill=self._break_even(plan))
        if self._loses(plan, terms):
            return Refused()
        return BillAccepted(bill=terms.bill, terms_digest=self._accept(plan, terms).terms_digest)

    def _terms(self, plan: Schedule, prices: ByTurbine, fallback_feasible: bool | None) -> Terms:
        feasible = bool(fallback_feasible and self.fallback_plan)
        fallback = self.fallback and self.fallback.model_copy(update={"feasible": feasible})
        terms = Terms(plan.horizon, plan.currency, plan.nominations_mw, prices, fallback)
        return to_sign(terms, plan.settings.bill, self.revision)

    def _gain(self, plan: Schedule, bill: float) -> float | None:
        if self.fallback_plan is None:
            return None
        return self.fallback_plan.cost_with_bill - (plan.worst_case_cost + plan.pays * bill)

    def _loses(self, plan: Schedule, terms: Terms) -> bool:
        return plan.settings.bill == "shared" and (self._gain(plan, terms.bill) or 0.0) < 0

    def _break_even(self, plan: Schedule) -> float:
        most_paid = self._gain(plan, 0.0) or 0.0
        # This margin keeps floating-point error from turning a gain of zero into a loss.
        margin = 1e-12 * (abs(plan.worst_case_cost) + abs(most_paid))
        return plan.pays * math.floor((most_paid - margin) * CENTS) / CENTS + 0.0

    def _accept(self, plan: Schedule, terms: Terms) -> Accepted:
        digest = terms.digest
        accounts = {
            "gas_bill": terms.gas_bill,
            "bill": terms.bill,
            "fallback_cost": self.fallback_plan and self.fallback_plan.cost_with_bill,
            "gain": self._gain(plan, terms.bill),
            "fallback_findings": self.fallback_findings,
            "terms_digest": digest,
        }
        self.accepted = plan.model_copy(update=accounts)
        return Accepted(terms_digest=digest)
