"""An operator's private accounts in one run: what each offer would gain it over the fallback."""

import math
from dataclasses import dataclass, field, replace

from shared.protocol import Answer, ByTurbine, Proposal
from shared.results.schedule import Finding, Schedule
from shared.terms import Fallback, Revision, Terms, fallback_terms, to_sign

CENTS = 100  # a moved bill is rounded to these, in favour of the operator that was short


@dataclass
class Ledger:
    """Works out the bill and the digest from what this operator was sent. No gain ever leaves it."""

    revision: Revision | None = None  # then its plans cover the rest of the day, and its bills all of it
    fallback: Fallback | None = None  # as it was put to this operator
    fallback_plan: Schedule | None = None
    fallback_findings: list[Finding] = field(default_factory=list)
    settled_plan: Schedule | None = None  # proved for the latest offer of Settle
    accepted: Schedule | None = None  # the plan behind the latest `accepted`, with its terms
    has_named_a_bill: bool = False

    def prove(self, proposal: Proposal, plan: Schedule | None, findings: list[Finding]) -> Answer:
        """Records the fallback, with this operator's plan for it or the reasons why there is none."""
        self.fallback = Fallback(
            nominations_mw=proposal.nominations_mw, tariff=proposal.prices, feasible=True
        )
        self.fallback_plan, self.fallback_findings = None, findings
        if plan is None:
            return Answer(status="refused")
        terms = fallback_terms(plan.horizon, plan.currency, self.fallback, self.revision)
        self.fallback_plan = plan.model_copy(update={"bill": terms.bill})
        answer = self._accept(self.fallback_plan, terms)
        self.fallback_plan = self.accepted
        return answer

    def settle(self, plan: Schedule, prices: ByTurbine, fallback_feasible: bool | None) -> Answer:
        self.settled_plan = plan
        terms = self._terms(plan, prices, fallback_feasible)
        return Answer(status="short") if self._loses(plan, terms) else self._accept(plan, terms)

    def bill(self, proposal: Proposal) -> Answer:
        """Terms for a plan that is proved already. Without a bill, the nearest at which it does not lose."""
        proved = (self.fallback_plan, self.settled_plan)
        plans = [plan for plan in proved if plan and plan.nominations_mw == proposal.nominations_mw]
        if not plans:
            return Answer(status="refused")
        plan = min(plans, key=lambda plan: plan.worst_case_cost)
        terms = self._terms(plan, proposal.prices, proposal.fallback_feasible)
        if proposal.bill is not None and plan.settings.bill == "shared":
            terms = replace(terms, bill=proposal.bill)
        elif self._loses(plan, terms) and not self.has_named_a_bill:
            self.has_named_a_bill = True  # each such bill tells a difference between two costs
            terms = replace(terms, bill=self._break_even(plan))
        if self._loses(plan, terms):
            return Answer(status="refused")
        return self._accept(plan, terms).model_copy(update={"bill": terms.bill})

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
        # The hair keeps floating-point error from turning a gain of zero into a loss.
        hair = 1e-12 * (abs(plan.worst_case_cost) + abs(most_paid))
        return plan.pays * math.floor((most_paid - hair) * CENTS) / CENTS + 0.0

    def _accept(self, plan: Schedule, terms: Terms) -> Answer:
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
        return Answer(status="accepted", terms_digest=digest)
