"""An operator's handlers for the phases. The two differ in their models, the fallback and Commit."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from shared.arrays import Floats
from shared.case import OperatorCase
from shared.errors import SolverError
from shared.lp import solve_linear
from shared.model import OperatorModel, find_causes
from shared.negotiation import tuning
from shared.negotiation.fallback import FallbackPlanner
from shared.negotiation.paper_order import face_the_adversary, fix_worst_day
from shared.negotiation.penalised import PenalisedMaster
from shared.negotiation.penalty import Penalty
from shared.negotiation.state import AnsweredRound, CommitReason, NegotiationState
from shared.protocol import Answer, ByTurbine, Hello, Proposal, Settings, by_turbine, to_array
from shared.robust import (
    Bounds,
    RobustPlan,
    RobustProblem,
    fixing_integers,
    solve_relaxed,
    solve_robust,
    solve_robust_integer,
)
from shared.schedule import Finding, Schedule

Model = TypeVar("Model", bound=OperatorModel)
State = TypeVar("State", bound=NegotiationState)


def rounded_price(price: float, digits: int) -> float:
    """An opening price, rounded so that it tells little."""
    return float(f"{price:.{digits}g}")


class RobustNegotiator(ABC, Generic[Model, State]):
    """Answers the coordinator's proposals by solving one operator's robust problem."""

    pays: float  # 1 for the buyer of gas, -1 for the seller

    def __init__(self, case: OperatorCase, settings: Settings, state: State) -> None:
        self.settings, self.horizon, self.turbines = settings, case.horizon, case.turbine_names()
        self.state, self._currency = state, case.currency

    @abstractmethod
    def build(self) -> Model: ...

    @abstractmethod
    def opening_prices(self) -> Floats:
        """One for each step."""

    @abstractmethod
    def fallback_planner(self) -> FallbackPlanner: ...

    @abstractmethod
    def commit(self, penalty: Penalty, reason: CommitReason) -> Floats | None:
        """Choose the integers and fix them for Refine. Gives the plan, or None if there is none."""

    @abstractmethod
    def after_refusal(self, offer_mw: Floats) -> None:
        """Change later answers so that the next offer can be accepted."""

    @abstractmethod
    def explain_alone(self) -> list[Finding]:
        """Why there is no plan, whatever the nominations."""

    @abstractmethod
    def explain_together(self, last_round: AnsweredRound) -> list[Finding]:
        """Why there is no plan with what the other operator can do."""

    @cached_property
    def model(self) -> Model:
        return self.build()

    @property
    def latest_cost(self) -> float:
        return self.state.cost

    def prepare(self) -> None:
        """Build the model ahead of round one."""
        _ = self._penalised

    def hello(self) -> Hello:
        prices = dict.fromkeys(self.turbines, self.opening_prices().tolist())
        return Hello(
            horizon=self.horizon, currency=self._currency, turbines=self.turbines, prices=prices, protocol=2
        )

    def answer(self, proposal: Proposal) -> Answer:
        match proposal.phase:
            case "fallback" | "ration":
                return self._on_fallback(proposal)
            case "prove":
                return self._on_prove(proposal)
            case "relax":
                return self._nominate(proposal, self._on_relax)
            case "commit":
                return self._nominate(proposal, self._on_commit)
            case "refine":
                return self._nominate(proposal, self._on_refine)
            case "settle":
                return self.settle(*self._offer(proposal), proposal.fallback_feasible)
            case "bill":
                return self.state.ledger.bill(proposal)
            case "certify":
                return self._on_certify(self._array(proposal.prices))

    def _on_fallback(self, proposal: Proposal) -> Answer:
        status, mw = self._fallback.nominate(proposal.phase, *self._offer(proposal))
        return Answer(status=status, nominations_mw=None if mw is None else by_turbine(mw, self.turbines))

    def _on_prove(self, proposal: Proposal) -> Answer:
        plan = self._fallback.prove(*self._offer(proposal))
        answer = self.state.ledger.prove(proposal, plan, self._fallback.findings)
        del self._fallback
        return answer

    def _on_relax(self, penalty: Penalty) -> Floats | None:
        self.state.integers = self.state.committed_bounds = None
        self.state.next_commit = CommitReason.FIRST_TRIAL
        return self.solve_convex(penalty, tuning.RELAXED_TOLERANCE_FACTOR)

    def _on_commit(self, penalty: Penalty) -> Floats | None:
        reason, self.state.next_commit = self.state.next_commit, CommitReason.NEXT_TRIAL
        return self.commit(penalty, reason)

    def _on_refine(self, penalty: Penalty) -> Floats | None:
        plan = self.solve_convex(penalty)
        if self.state.committed_bounds is None:  # this operator has no integers
            return plan
        self.state.next_commit = CommitReason.UNDELIVERABLE
        return self.commit(penalty, CommitReason.REPAIR) if plan is None else plan

    def settle(self, offer_mw: Floats, prices: Floats, fallback_feasible: bool | None = None) -> Answer:
        """Accept only if a plan with exactly this nomination keeps every limit, and loses no money."""
        state, model = self.state, self.model
        state.ledger.accepted = state.ledger.settled_plan = None
        planned = self.prove(RobustProblem([model.master], [model.bounds_at(offer_mw)]))
        if planned is not None and self.settings.order == "paper" and state.survival is None:
            planned, state.survival = face_the_adversary(model, planned)
        if planned is None:
            state.refusals += 1
            state.rounds_to_adversary = 0
            self.after_refusal(offer_mw)
            return Answer(status="refused")
        plan = model.schedule(planned.plans[0], planned.worst_cases[0], offer_mw, prices)
        plan.paper_order, state.cost = state.survival, plan.worst_case_cost
        return state.ledger.settle(plan, by_turbine(prices, self.turbines), fallback_feasible)

    def _on_certify(self, prices: Floats) -> Answer:
        """The regret: the most that leaving the agreed plan could gain at these prices."""
        accepted, model = self.schedule(), self.model
        if (best := self.lower_bound(self._priced(prices, model.outer_bounds()))) is None:
            raise SolverError("the agreed plan's own problem has no solution")
        bill = float(self._own_prices(prices) @ self._array(accepted.nominations_mw).ravel())
        regret = accepted.worst_case_cost + model.money * (bill - best.bound)
        return Answer(status="ok", regret=max(0.0, regret))

    def best_response(self, prices: Floats, most_mw: Floats | None = None) -> Floats | None:
        """The nomination that this operator would choose alone at fixed prices; None if it has no plan."""
        if (planned := self.plan_alone(prices, most_mw)) is None:
            return None
        self.state.integers = planned.integers
        return np.asarray(planned.plans[0][self.model.nominations])

    def plan_alone(self, prices: Floats, most_mw: Floats | None) -> RobustPlan | None:
        return self._solve_integer(self.priced_within(prices, most_mw), tuning.PLAN_GAP)

    def priced_within(self, prices: Floats, most_mw: Floats | None) -> RobustProblem:
        lower, upper = self.model.master.bounds()
        if most_mw is not None:
            upper[self.model.nominations] = most_mw
        return self._priced(prices, (lower, upper))

    def proved_schedule(self, offer_mw: Floats, prices: Floats) -> Schedule | None:
        """The best plan for exactly this nomination, whatever it costs."""
        model = self.model
        planned = self.prove(RobustProblem([model.master], [model.bounds_at(offer_mw)]))
        if planned is None:
            return None
        return model.schedule(planned.plans[0], planned.worst_cases[0], offer_mw, prices)

    def schedule(self) -> Schedule:
        if (accepted := self.state.ledger.accepted) is None:
            raise SolverError("no offer has been accepted")
        return accepted

    def explain(self) -> list[Finding]:
        self.model.master.fix_day(None)
        if self.state.infeasible:
            return self.explain_alone()
        last_round = self.state.last_round
        if last_round and np.abs(last_round.penalty.price).max(initial=0.0) > tuning.RUNAWAY_PRICE:
            return self.explain_together(last_round)
        return []

    def find(self, bounds: Bounds, circumstance: str) -> list[Finding]:
        return find_causes(self.model.master, bounds, self.horizon, circumstance)

    def slack(self, share: float) -> float:
        """That share of a typical day's cost, in the model's money."""
        return share * self.model.typical_cost

    def solve_convex(self, penalty: Penalty, tolerance_factor: float = 1.0) -> Floats | None:
        """With the integers fixed or relaxed. Every few rounds the adversary looks for a worse day."""
        state, master = self.state, self.model.master
        margin = self.slack(tuning.ROUND_MARGIN * tolerance_factor**0.5)
        for searches in range(tuning.MOST_ADVERSARIES_A_ROUND + 1):
            if (values := self._penalised.solve(state.committed_bounds, penalty, tolerance_factor)) is None:
                return None
            plan = master.plan(values)
            state.cost = self.model.money * float(
                master.model.first.cost @ plan + master.expected_cost(values)
            )
            state.rounds_to_adversary -= 1
            if state.rounds_to_adversary > 0 or searches == tuning.MOST_ADVERSARIES_A_ROUND:
                break
            worst_case = master.find_worst_case(plan, tolerance_factor=tolerance_factor)
            if not master.add_worst_case(worst_case, values, margin=margin):
                state.rounds_to_adversary = tuning.ROUNDS_BETWEEN_ADVERSARIES
                break
        return plan

    def prove(self, problem: RobustProblem) -> RobustPlan | None:
        """The best plan of a problem whose nomination is fixed."""
        if (integers := self.state.integers) is not None:
            lower, upper = (bound[self.model.two_stage.first.integer] for bound in problem.bounds[0])
            fits, margin = np.all((lower <= integers) & (integers <= upper)), self.slack(tuning.SETTLE_MARGIN)
            planned = solve_robust(problem, fixing_integers(integers), margin=margin) if fits else None
            if planned is not None or self.state.refusals < tuning.REFUSALS_BEFORE_RECOMMITTING:
                return planned
        return self._solve_integer(problem, tuning.PLAN_GAP)

    def lower_bound(self, problem: RobustProblem) -> RobustPlan | None:
        """Only the plan's `bound` is used, which is valid whichever scenarios the master problem has."""
        return self._solve_integer(problem, tuning.REGRET_GAP, proof=False)

    def _nominate(self, proposal: Proposal, handler: Callable[[Penalty], Floats | None]) -> Answer:
        """What Relax, Commit and Refine share: a proposal becomes a penalty, and a plan a nomination."""
        if proposal.penalties is None:
            raise SolverError(f"the coordinator sent no penalties in the phase '{proposal.phase}'")
        model, state = self.model, self.state
        penalty = Penalty(
            columns=model.nominations.ravel(),
            price=self._own_prices(self._array(proposal.prices)),
            target=self._array(proposal.nominations_mw).ravel(),
            curvature=np.clip(
                self._array(proposal.penalties).ravel() / model.price_scale, *tuning.CURVATURE_RANGE
            ),
        )
        needs_worst_day = self.settings.order == "paper" and state.last_round is None
        if (needs_worst_day and not fix_worst_day(model, penalty)) or (plan := handler(penalty)) is None:
            state.infeasible = True
            return Answer(status="infeasible")
        answer_mw = np.maximum(plan[model.nominations].round(7), 0.0) + 0.0
        state.last_round = AnsweredRound(penalty, answer_mw.ravel(), plan)
        return Answer(status="ok", nominations_mw=by_turbine(answer_mw, self.turbines))

    @cached_property
    def _fallback(self) -> FallbackPlanner:
        return self.fallback_planner()

    @cached_property
    def _penalised(self) -> PenalisedMaster:
        return PenalisedMaster(self.model.master, self.settings.tolerance_mw / 8)

    def _array(self, series: ByTurbine) -> Floats:
        return to_array(series, self.turbines, self.horizon.steps)

    def _offer(self, proposal: Proposal) -> tuple[Floats, Floats]:
        return self._array(proposal.nominations_mw), self._array(proposal.prices)

    def _own_prices(self, prices: Floats) -> Floats:
        """What each nomination costs this operator, in the model's money."""
        return self.pays * prices.ravel() / self.model.price_scale

    def _priced(self, prices: Floats, bounds: Bounds) -> RobustProblem:
        columns, price = self.model.nominations.ravel(), self._own_prices(prices)
        return RobustProblem(
            [self.model.master], [bounds], lambda program, _: program.with_cost_added(columns, price)
        )

    def _solve_integer(
        self, problem: RobustProblem, share: float, *, proof: bool = True
    ) -> RobustPlan | None:
        gap = self.slack(share)
        if not self.model.two_stage.first.integer.any():
            return solve_robust(problem, solve_relaxed, margin=gap / 10, proof=proof)
        return solve_robust_integer(
            problem,
            lambda program, start: solve_linear(program, absolute_gap=gap, start=start),
            gap=lambda objective: gap,
            proof=proof,
        )
