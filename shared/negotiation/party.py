"""One operator's replies to the coordinator, as far as they are the same for the grid and the gas operator.

"The model's money" is the unit of cost inside the model; `model.money` converts it to the case's currency.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.case import OperatorCase
from shared.devices import recorded
from shared.negotiation.fallback import OperatorFallback, RevisionFallback
from shared.negotiation.paper_order import face_the_adversary, fix_worst_case
from shared.negotiation.penalty import Penalty
from shared.negotiation.planner import RELAXED_TOLERANCE_FACTOR, Model, Planner
from shared.negotiation.state import AnsweredRound, PartyState, Shortage
from shared.protocol import (
    PROTOCOL,
    Answer,
    ByTurbine,
    Hello,
    Proposal,
    Role,
    Settings,
    by_turbine,
    requests,
    to_array,
)
from shared.protocol.adapter import as_answer, as_request
from shared.protocol.quotes import GasQuote
from shared.protocol.replies import Infeasible, Nominated, Refused, Regret, Reply
from shared.results.schedule import Finding, Schedule
from shared.revision import RestOfDay
from shared.robust import RobustPlan

OwnPlanner = TypeVar("OwnPlanner", bound=Planner[Any])

# Penalties are clipped to this range, in the model's money, to keep the quadratic program well conditioned.
CURVATURE_RANGE = 1e-6, 1e8
# An ADMM price above this many times the model's price scale shows that the grid needs more gas than there
# is. The operator then notes the shortage, to explain it to its owner if the run ends `infeasible`.
NOTABLE_PRICE = 100.0


def rounded_price(price: float, digits: int) -> float:
    """Round an opening price to so many significant digits, so that it reveals little of the true one."""
    return float(f"{price:.{digits}g}")


class Party(ABC, Generic[Model, OwnPlanner]):
    """One operator in one run. A new party that gets the same requests reaches the same state."""

    pays: float  # 1 for the buyer of gas, and -1 for the seller.

    def __init__(self, case: OperatorCase, settings: Settings, rest: RestOfDay[Any, Any] | None) -> None:
        """Start a run. In a revision, `case` covers only the steps that are planned again.

        `rest` then joins a plan for those steps to the earlier steps. In any other run it is None.
        """
        self.settings, self.horizon, self.turbines = settings, case.horizon, case.turbine_names()
        self.rest, self._own_case, self.state = rest, case, PartyState()
        self.state.ledger.revision = rest.revision if rest else None

    @abstractmethod
    def build(self) -> Model: ...

    @abstractmethod
    def new_planner(self, model: Model) -> OwnPlanner: ...

    @abstractmethod
    def opening_prices(self) -> Floats:
        """Return a rough price of gas for each step."""

    @abstractmethod
    def day_ahead_fallback(self, planner: OwnPlanner) -> OperatorFallback:
        """Return the object that plans this operator's fallback in a day-ahead run, which revises no plan."""

    @abstractmethod
    def on_commit(self, request: requests.TrialRequest) -> Reply:
        """Play a round of Benders decomposition: the gas operator quotes a trial, the grid makes the next."""

    @abstractmethod
    def commit(self, penalty: Penalty) -> Floats | None:
        """Choose and hold the integer variables under an ADMM penalty, and return that day-ahead plan."""

    @abstractmethod
    def quoted_regret(self, agreed: Schedule, quotes: list[GasQuote]) -> tuple[float, list[GasQuote]]:
        """Return this operator's regret in the model's money, and any new quotes for the other operator."""

    @abstractmethod
    def explain_alone(self) -> list[Finding]:
        """Say why this operator has no feasible plan, whatever the nominations."""

    @abstractmethod
    def explain_together(self, shortage: Shortage) -> list[Finding]:
        """Say why this operator has no feasible plan with the gas that the other needs or can deliver."""

    def knows_better(self, offer_mw: Floats, planned: RobustPlan) -> bool:
        """Tell whether to refuse a feasible offer, because a known plan has a clearly lower joint cost."""
        return False

    def after_refusal(self, offer_mw: Floats) -> None:
        """Change later nominations so that the next offer can be accepted."""

    @property
    def role(self) -> Role:
        return "grid" if self.pays > 0 else "gas"

    @cached_property
    def model(self) -> Model:
        return self.build()

    @cached_property
    def planner(self) -> OwnPlanner:
        return self.new_planner(self.model)

    def new_fallback(self) -> OperatorFallback:
        """Start the fallback with a planner of its own, so its commitment stays out of the negotiation."""
        planner = self.new_planner(self.model.for_the_fallback())
        return RevisionFallback(planner, self.rest) if self.rest else self.day_ahead_fallback(planner)

    def prepare(self) -> None:
        """Build the model ahead of round one."""
        _ = self.planner.penalised

    def hello(self) -> Hello:
        prices = dict.fromkeys(self.turbines, self.opening_prices().tolist())
        return Hello(
            horizon=self.horizon,
            currency=self._own_case.currency,
            turbines=self.turbines,
            prices=prices,
            protocol=PROTOCOL,
        )

    def reply(self, request: requests.Request) -> Reply:
        match request:
            case requests.Grant() | requests.Allocate() | requests.Ration():
                return self._fallback.reply(request)
            case requests.ProveFallback():
                return self._prove_fallback(request)
            case requests.RelaxRound() | requests.CommitRound() | requests.RefineRound():
                return self._nominate(request)
            case requests.QuoteRelaxation() | requests.QuoteTrial() | requests.NextTrial():
                return self.on_commit(request)
            case requests.Settle():
                return self._settle(request)
            case requests.NameBill() | requests.TakeBill():
                return self.state.ledger.bill(request)
            case requests.Certify():
                return self._certify(request)

    def answer(self, proposal: Proposal) -> Answer:
        """Reply to a coordinator that speaks protocol 1 or 2."""
        return as_answer(self.reply(as_request(proposal, self.role)))

    def schedule(self) -> Schedule:
        """Return the whole day's schedule for the terms that this operator accepted last."""
        return self.whole_day(self._accepted())

    def whole_day(self, plan: Schedule) -> Schedule:
        """Return a schedule for the whole day with its states. A revision gains the steps before it."""
        if self.rest is None:
            return plan.model_copy(update=recorded(self._own_case, plan, {}))
        whole: Schedule = self.rest.whole_day(plan)
        return whole

    def explain(self) -> list[Finding]:
        """Say why the run ended `infeasible`. The list is empty if the cause lies with the other operator."""
        self.model.master.fix_day(None)
        if self.state.infeasible:
            return self.explain_alone()
        return self.explain_together(self.state.shortage) if self.state.shortage else []

    def array(self, series: ByTurbine) -> Floats:
        return to_array(series, self.turbines, self.horizon.steps)

    def table(self, values: Floats) -> ByTurbine:
        return by_turbine(values, self.turbines)

    @cached_property
    def _fallback(self) -> OperatorFallback:
        return self.new_fallback()

    def _prove_fallback(self, request: requests.ProveFallback) -> Reply:
        plan = self._fallback.prove(self.array(request.nominations_mw), self.array(request.tariff))
        reply = self.state.ledger.prove(request, plan, self._fallback.findings)
        del self._fallback  # This frees the memory of its planner.
        return reply

    def _nominate(self, request: requests.AdmmRound) -> Reply:
        model, state = self.model, self.state
        penalty = Penalty(
            columns=model.nominations.ravel(),
            price=self.planner.own_prices(self.array(request.prices)),
            target=self.array(request.target_mw).ravel(),
            curvature=np.clip(self.array(request.penalties).ravel() / model.price_scale, *CURVATURE_RANGE),
        )
        needs_worst_case = self.settings.order == "paper" and state.last_round is None
        is_feasible = not needs_worst_case or fix_worst_case(model, penalty)
        if not is_feasible or (plan := self._penalised_plan(request, penalty)) is None:
            state.infeasible = True
            return Infeasible()
        own_mw = np.maximum(plan[model.nominations].round(7), 0.0) + 0.0
        state.last_round, state.shortage = AnsweredRound(own_mw, plan), None
        state.cost = self.planner.state.cost
        if np.abs(penalty.price).max(initial=0.0) > NOTABLE_PRICE:
            others_mw = np.maximum(penalty.target, 0.0).reshape(own_mw.shape)
            state.shortage = Shortage(own_mw, others_mw) if self.pays > 0 else Shortage(others_mw, own_mw)
        return Nominated(nominations_mw=self.table(own_mw))

    def _penalised_plan(self, request: requests.AdmmRound, penalty: Penalty) -> Floats | None:
        planner, plan = self.planner, None
        if isinstance(request, requests.RelaxRound):
            planner.hold(None)
            return planner.solve_convex(penalty, RELAXED_TOLERANCE_FACTOR)
        if isinstance(request, requests.RefineRound) and planner.state.committed_bounds is not None:
            plan = planner.solve_convex(penalty)
        # A Refine round also chooses a commitment if none is fixed yet, or if a new network cut or scenario
        # has made the fixed one infeasible.
        return self.commit(penalty) if plan is None else plan

    def _settle(self, request: requests.Settle) -> Reply:
        state, planner, offer_mw = self.state, self.planner, self.array(request.nominations_mw)
        state.ledger.accepted = state.ledger.settled_plan = None
        planned = planner.prove(problem := planner.fixed_at(offer_mw))
        # After so many refusals, even the deliverable gas that Commit found has been offered in vain. Only
        # another unit commitment can then make an offer feasible.
        if (
            planned is None
            and planner.state.integers is not None
            and state.refusals > requests.REFINED_OFFERS
        ):
            planned = planner.solve_integer(problem)
        if planned is not None and self.settings.order == "paper" and state.survival is None:
            planned, state.survival = face_the_adversary(self.model, planned)
        if planned is None or self.knows_better(offer_mw, planned):
            state.refusals += 1
            planner.be_more_careful()
            self.after_refusal(offer_mw)
            return Refused()
        plan = planner.as_schedule(planned, offer_mw, self.array(request.prices))
        plan.paper_order, state.cost = state.survival, plan.worst_case_cost
        return state.ledger.settle(plan, request.prices, request.fallback_feasible)

    def _certify(self, request: requests.Certify) -> Reply:
        model, agreed, quotes = self.model, self._accepted(), list[GasQuote]()
        if self.state.gas_cost.by_step:
            regret, quotes = self.quoted_regret(agreed, request.quotes)
        else:  # Without quotes, the regret is what the operator could gain by any other plan at the prices.
            prices = self.array(request.prices)
            bill = float(self.planner.own_prices(prices) @ self.array(agreed.nominations_mw).ravel())
            regret = agreed.worst_case_cost / model.money + bill - self.planner.least_cost_at(prices)
        money = max(0.0, model.money * regret)
        return Regret(regret=money, is_relative=not model.is_convex, quotes=quotes)

    def _accepted(self) -> Schedule:
        if (accepted := self.state.ledger.accepted) is None:
            raise SolverError("no offer has been accepted")
        return accepted
