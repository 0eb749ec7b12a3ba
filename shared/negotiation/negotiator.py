"""An operator's handlers for the phases. The two differ in their models, the fallback and Commit."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.case import OperatorCase
from shared.lp import solve_linear
from shared.model import OperatorModel, find_causes
from shared.negotiation import tuning
from shared.negotiation.fallback import FallbackPlanner
from shared.negotiation.paper_order import face_the_adversary, fix_worst_day
from shared.negotiation.penalised import PenalisedMaster
from shared.negotiation.penalty import Penalty
from shared.negotiation.state import AnsweredRound, NegotiationState, Shortage
from shared.protocol import Answer, ByTurbine, Hello, Proposal, Quote, Settings, by_turbine, to_array
from shared.results.schedule import Finding, Schedule
from shared.revision import RestOfDay
from shared.robust import (
    Bounds,
    RobustPlan,
    RobustProblem,
    fixing_integers,
    least_cost,
    solve_relaxed,
    solve_robust,
    solve_robust_integer,
)

Model = TypeVar("Model", bound=OperatorModel)
State = TypeVar("State", bound=NegotiationState)


def rounded_price(price: float, digits: int) -> float:
    """An opening price, rounded so that it tells little."""
    return float(f"{price:.{digits}g}")


_NOISE_MW = 1e-6


class RobustNegotiator(ABC, Generic[Model, State]):
    """Answers the coordinator's proposals by solving one operator's robust problem."""

    pays: float  # 1 for the buyer of gas, -1 for the seller

    def __init__(
        self, case: OperatorCase, settings: Settings, state: State, rest: RestOfDay[Any, Any] | None = None
    ) -> None:
        self.settings, self.horizon, self.turbines = settings, case.horizon, case.turbine_names()
        self.state, self._currency = state, case.currency
        self.rest, state.ledger.revision = rest, rest.revision if rest else None

    @abstractmethod
    def build(self) -> Model: ...

    @abstractmethod
    def opening_prices(self) -> Floats:
        """One for each step."""

    @abstractmethod
    def fallback_planner(self) -> FallbackPlanner: ...

    @abstractmethod
    def on_trial(self, proposal: Proposal) -> Answer:
        """A round of Commit: the gas operator quotes a trial, and the grid makes the next."""

    @abstractmethod
    def commit(self, penalty: Penalty) -> Floats | None:
        """Without quotes: choose the integers for one round of ADMM. None if there is no plan."""

    @abstractmethod
    def regret(self, agreed: Schedule, quotes: list[Quote]) -> tuple[float, list[Quote] | None]:
        """Its part of what a joint planner could save, in the model's money; and any quotes of its own."""

    @abstractmethod
    def after_refusal(self, offer_mw: Floats) -> None:
        """Change later answers so that the next offer can be accepted."""

    @abstractmethod
    def explain_alone(self) -> list[Finding]:
        """Why there is no plan, whatever the nominations."""

    @abstractmethod
    def explain_together(self, shortage: Shortage) -> list[Finding]:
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
            case "commit" if proposal.trial is not None:
                return self.on_trial(proposal)
            case "commit":
                return self._nominate(proposal, self.commit)
            case "refine":
                return self._nominate(proposal, self._on_refine)
            case "settle":
                return self.settle(*self._offer(proposal), proposal.fallback_feasible)
            case "bill":
                return self.state.ledger.bill(proposal)
            case "certify":
                return self._on_certify(proposal)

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
        return self.solve_convex(penalty, tuning.RELAXED_TOLERANCE_FACTOR)

    def _on_refine(self, penalty: Penalty) -> Floats | None:
        """A new cut or worst day may have made the commitment infeasible."""
        plan = self.solve_convex(penalty)
        return self.commit(penalty) if plan is None and self.state.committed_bounds is not None else plan

    def settle(self, offer_mw: Floats, prices: Floats, fallback_feasible: bool | None = None) -> Answer:
        """Accept only if a plan with exactly this nomination keeps every limit, and loses no money."""
        state, model = self.state, self.model
        state.ledger.accepted = state.ledger.settled_plan = None
        planned = self.prove(RobustProblem([model.master], [model.bounds_at(offer_mw)]))
        if planned is not None and self.settings.order == "paper" and state.survival is None:
            planned, state.survival = face_the_adversary(model, planned)
        if planned is None or self.knows_better(offer_mw, planned):
            state.refusals += 1
            state.rounds_to_adversary = 0
            self.after_refusal(offer_mw)
            return Answer(status="refused")
        plan = model.schedule(planned.plans[0], planned.worst_cases[0], offer_mw, prices)
        plan.paper_order, state.cost = state.survival, plan.worst_case_cost
        return state.ledger.settle(plan, by_turbine(prices, self.turbines), fallback_feasible)

    def knows_better(self, offer_mw: Floats, planned: RobustPlan) -> bool:
        """Whether it has a plan in hand that is cheaper for both together."""
        return False

    def _on_certify(self, proposal: Proposal) -> Answer:
        if self.state.gas_cost.by_step:
            regret, quotes = self.regret(self._accepted(), proposal.quotes or [])
        else:
            regret, quotes = self._regret_at(self.array(proposal.prices), self._accepted()), None
        money, is_relative = max(0.0, self.model.money * regret), not self.model.is_convex
        return Answer(status="ok", regret=money, is_relative=is_relative, quotes=quotes)

    def _regret_at(self, prices: Floats, agreed: Schedule) -> float:
        """The most that leaving the agreed plan could gain at these prices."""
        bill = float(self._own_prices(prices) @ self.array(agreed.nominations_mw).ravel())
        problem = self._priced(prices, self.model.outer_bounds())
        least = least_cost(problem, None, self.slack(tuning.CERTIFIED_GAP))
        return agreed.worst_case_cost / self.model.money + bill - least

    def best_response(self, prices: Floats, most_mw: Floats | None = None) -> Floats | None:
        """The nomination that this operator would choose alone at fixed prices; None if it has no plan."""
        if (planned := self.plan_alone(prices, most_mw)) is None:
            return None
        self.state.integers = planned.integers
        return np.asarray(planned.plans[0][self.model.nominations])

    def plan_alone(self, prices: Floats, most_mw: Floats | None) -> RobustPlan | None:
        return self.solve_integer(self.priced_within(prices, most_mw))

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

    def schedule_within(self, kept_mw: Floats, prices: Floats, unchanged: Schedule | None) -> Schedule | None:
        """For the nominations of a revised plan. `unchanged` is that plan, if the case is the same."""
        return self.proved_schedule(kept_mw, prices)

    def held_to(self, schedule: Schedule, nominations_mw: Floats) -> RobustProblem:
        """With these nominations, and each other day-ahead decision as the schedule has it."""
        model = self.model
        lower, upper = model.bounds_at(nominations_mw)
        for variable, values in model.devices.restore(schedule).items():
            columns = model.two_stage.columns_of(variable)
            allowed = lower[columns], upper[columns]
            lower[columns], upper[columns] = (np.clip(values + way * _NOISE_MW, *allowed) for way in (-1, 1))
        return RobustProblem([model.master], [(lower, upper)])

    def schedule(self) -> Schedule:
        return self.whole_day(self._accepted())

    def whole_day(self, plan: Schedule) -> Schedule:
        """One of the ledger's plans, as it is published."""
        whole: Schedule = self.rest.whole_day(plan) if self.rest else plan
        return whole

    def _accepted(self) -> Schedule:
        if (accepted := self.state.ledger.accepted) is None:
            raise SolverError("no offer has been accepted")
        return accepted

    def explain(self) -> list[Finding]:
        self.model.master.fix_day(None)
        if self.state.infeasible:
            return self.explain_alone()
        return self.explain_together(self.state.shortage) if self.state.shortage else []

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
        return self.solve_integer(problem)

    def _nominate(self, proposal: Proposal, handler: Callable[[Penalty], Floats | None]) -> Answer:
        """A round of ADMM: a proposal becomes a penalty, and a plan a nomination."""
        if proposal.penalties is None:
            raise SolverError(f"the coordinator sent no penalties in the phase '{proposal.phase}'")
        model, state = self.model, self.state
        penalty = Penalty(
            columns=model.nominations.ravel(),
            price=self._own_prices(self.array(proposal.prices)),
            target=self.array(proposal.nominations_mw).ravel(),
            curvature=np.clip(
                self.array(proposal.penalties).ravel() / model.price_scale, *tuning.CURVATURE_RANGE
            ),
        )
        needs_worst_day = self.settings.order == "paper" and state.last_round is None
        if (needs_worst_day and not fix_worst_day(model, penalty)) or (plan := handler(penalty)) is None:
            state.infeasible = True
            return Answer(status="infeasible")
        answer_mw = np.maximum(plan[model.nominations].round(7), 0.0) + 0.0
        state.last_round, state.shortage = AnsweredRound(answer_mw, plan), None
        if np.abs(penalty.price).max(initial=0.0) > tuning.RUNAWAY_PRICE:
            target_mw = np.maximum(penalty.target, 0.0).reshape(answer_mw.shape)
            state.shortage = (
                Shortage(answer_mw, target_mw) if self.pays > 0 else Shortage(target_mw, answer_mw)
            )
        return Answer(status="ok", nominations_mw=by_turbine(answer_mw, self.turbines))

    @cached_property
    def _fallback(self) -> FallbackPlanner:
        return self.fallback_planner()

    @cached_property
    def _penalised(self) -> PenalisedMaster:
        return PenalisedMaster(self.model.master, self.settings.tolerance_mw / 8)

    def array(self, series: ByTurbine) -> Floats:
        return to_array(series, self.turbines, self.horizon.steps)

    def _offer(self, proposal: Proposal) -> tuple[Floats, Floats]:
        return self.array(proposal.nominations_mw), self.array(proposal.prices)

    def _own_prices(self, prices: Floats) -> Floats:
        """What each nomination costs this operator, in the model's money."""
        return self.pays * prices.ravel() / self.model.price_scale

    def _priced(self, prices: Floats, bounds: Bounds) -> RobustProblem:
        columns, price = self.model.nominations.ravel(), self._own_prices(prices)
        return RobustProblem(
            [self.model.master], [bounds], lambda program, _: program.with_cost_added(columns, price)
        )

    def solve_integer(self, problem: RobustProblem) -> RobustPlan | None:
        gap = self.slack(tuning.PLAN_GAP)
        if not self.model.two_stage.first.integer.any():
            return solve_robust(problem, solve_relaxed, margin=gap / 10)
        return solve_robust_integer(
            problem,
            lambda program, start: solve_linear(program, absolute_gap=gap, start=start),
            gap=lambda objective: gap,
        )
