"""An operator's side of the negotiation. The two operators differ only in their models."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from shared.arrays import Floats
from shared.case import OperatorCase
from shared.errors import SolverError
from shared.protocol import Answer, Hello, Phase, Proposal, Settings, by_turbine, to_array
from shared.robust import findings
from shared.robust.master import Bounds
from shared.robust.operator_model import OperatorModel
from shared.robust.paper_order import face_the_adversary, fix_worst_day
from shared.robust.penalty import Penalty
from shared.robust.planning import Planned, generate, generate_whole, holding, relaxation
from shared.robust.problem import Problem
from shared.robust.rounds import Rounds
from shared.robust.solvers import solve_linear
from shared.schedule import Finding, Schedule, Survival

Model = TypeVar("Model", bound=OperatorModel)

RELAXED_LOOSENESS = 30.0
_CURVATURE_RANGE = 1e-6, 1e8
_ROUNDS_BETWEEN_ATTACKS = 6
_MOST_ATTACKS_A_ROUND = 3
_RUNAWAY_PRICE = 100.0  # in typical prices


@dataclass(frozen=True)
class Exchange:
    """A round as this operator saw it."""

    phase: Phase
    penalty: Penalty
    answer_mw: Floats
    plan: Floats


@dataclass(frozen=True)
class _Accepted:
    planned: Planned
    offer_mw: Floats
    prices: Floats


class RobustNegotiator(ABC, Generic[Model]):
    pays: float  # 1 for the buyer of gas, -1 for the seller

    def __init__(self, case: OperatorCase, settings: Settings) -> None:
        self.settings, self.horizon, self.turbines = settings, case.horizon, case.turbine_names()
        self._currency = case.currency
        self.integers: Floats | None = None  # held since the last commitment
        self.held: Bounds | None = None
        self.latest: Exchange | None = None
        self.latest_cost = 0.0  # money, on the worst day known so far; it never leaves the operator
        self.refusals = 0
        self._accepted: _Accepted | None = None
        self.infeasible = False
        self._rounds_to_attack = 0
        self._survival: Survival | None = None

    @abstractmethod
    def build(self) -> Model: ...

    @abstractmethod
    def opening_prices(self) -> Floats:
        """One for each step."""

    @abstractmethod
    def commit(self, penalty: Penalty, *, asked: bool) -> Floats | None:
        """Choose whole numbers, set `integers` and `held`, and give the plan; None if there is none.

        `asked` tells the coordinator's call from the operator's own.
        """

    @abstractmethod
    def refused(self, offer_mw: Floats) -> None:
        """Change later answers so that the next offer fares better."""

    @abstractmethod
    def explain_alone(self) -> list[Finding]: ...

    @abstractmethod
    def explain_together(self, latest: Exchange) -> list[Finding]: ...

    @cached_property
    def model(self) -> Model:
        return self.build()

    def prepare(self) -> None:
        """Build the model ahead of round one."""
        _ = self._rounds

    def hello(self) -> Hello:
        prices = dict.fromkeys(self.turbines, self.opening_prices().tolist())
        return Hello(horizon=self.horizon, currency=self._currency, turbines=self.turbines, prices=prices)

    def answer(self, proposal: Proposal) -> Answer:
        nominations_mw, prices = (
            to_array(series, self.turbines, self.horizon.steps)
            for series in (proposal.nominations_mw, proposal.prices)
        )
        if proposal.phase == "settle":
            return self.settle(nominations_mw, prices)
        if proposal.phase == "certify":
            return Answer(status="ok", regret=self._regret(prices))
        if proposal.penalties is None:
            raise SolverError(f"the coordinator sent no penalties in the phase '{proposal.phase}'")
        scale = self.model.price_scale
        curvature = np.clip(
            to_array(proposal.penalties, self.turbines, self.horizon.steps) / scale, *_CURVATURE_RANGE
        )
        penalty = Penalty(
            self.model.nominations.ravel(),
            self.pays * prices.ravel() / scale,
            nominations_mw.ravel(),
            curvature.ravel(),
        )
        plan = self._respond(proposal, penalty)
        if plan is None:
            self.infeasible = True
            return Answer(status="infeasible")
        answer_mw = np.maximum(plan[self.model.nominations].round(7), 0.0) + 0.0
        self.latest = Exchange(proposal.phase, penalty, answer_mw.ravel(), plan)
        return Answer(status="ok", nominations_mw=by_turbine(answer_mw, self.turbines))

    def settle(self, offer_mw: Floats, prices: Floats) -> Answer:
        """Accept only a plan that holds, at exactly this nomination, against the adversary and the truth."""
        self._accepted = None
        problem = Problem([self.model.master], [self.model.bounds_at(offer_mw)])
        planned = self.prove(problem)
        if planned is not None and self.settings.order == "paper" and self._survival is None:
            planned, self._survival = face_the_adversary(self.model, planned)
        if planned is None:
            self.refusals += 1
            self._rounds_to_attack = 0
            self.refused(offer_mw)
            return Answer(status="refused")
        self._accepted = _Accepted(planned, offer_mw, prices)
        self.latest_cost = self.model.money * self.model.worst_case(planned.plans[0], planned.verdicts[0])
        return Answer(status="accepted")

    def best_response(self, prices: Floats, most_mw: Floats | None = None) -> Floats | None:
        """The nomination that this operator would choose alone at fixed prices; None if it has no plan."""
        lower, upper = self.model.master.bounds()
        if most_mw is not None:
            upper[self.model.nominations] = most_mw
        if (planned := self._solve_whole(self._at(prices, (lower, upper)), 1e-4)) is None:
            return None
        self.integers = planned.integers
        return np.asarray(planned.plans[0][self.model.nominations])

    def schedule(self) -> Schedule:
        if (accepted := self._accepted) is None:
            raise SolverError("no offer has been accepted")
        plan, verdict = accepted.planned.plans[0], accepted.planned.verdicts[0]
        schedule = self.model.schedule(plan, verdict, accepted.offer_mw, accepted.prices)
        return schedule.model_copy(update={"paper_order": self._survival})

    def explain(self) -> list[Finding]:
        self.model.master.fix_day(None)
        if self.infeasible:
            return self.explain_alone()
        if self.latest and np.abs(self.latest.penalty.price).max(initial=0.0) > _RUNAWAY_PRICE:
            return self.explain_together(self.latest)
        return []

    def find(self, bounds: Bounds, circumstance: str) -> list[Finding]:
        return findings.find(self.model.master, bounds, self.horizon, circumstance)

    def slack(self, share: float) -> float:
        """That share of a typical day's cost, in the model's money."""
        return share * self.model.typical_cost

    @cached_property
    def _rounds(self) -> Rounds:
        return Rounds(self.model.master, self.settings.tolerance_mw / 8)

    @cached_property
    def _relaxed_bounds(self) -> Bounds:
        return self.model.master.bounds()

    def _at(self, prices: Floats, bounds: Bounds) -> Problem:
        columns, price = self.model.nominations.ravel(), self.pays * prices.ravel() / self.model.price_scale
        return Problem(
            [self.model.master], [bounds], lambda program, _: program.with_cost_added(columns, price)
        )

    def _respond(self, proposal: Proposal, penalty: Penalty) -> Floats | None:
        if self.settings.order == "paper" and self.latest is None and not fix_worst_day(self.model, penalty):
            return None
        if proposal.phase == "commit":
            return self.commit(penalty, asked=True)
        if proposal.phase == "relax":
            self.integers = self.held = None
        plan = self.quadratic(penalty, RELAXED_LOOSENESS if proposal.phase == "relax" else 1.0)
        if plan is None and self.held is not None:  # a new day or cut has broken the commitment
            return self.commit(penalty, asked=False)
        return plan

    def quadratic(self, penalty: Penalty, looseness: float) -> Floats | None:
        """With whole numbers held or relaxed. The adversary returns for as long as it finds something."""
        master = self.model.master
        for attacks in range(_MOST_ATTACKS_A_ROUND + 1):
            values = self._rounds.solve(self.held or self._relaxed_bounds, penalty, looseness=looseness)
            if values is None:
                return None
            plan = master.plan(values)
            self.latest_cost = self.model.money * float(
                master.model.first.cost @ plan + master.expected_cost(values)
            )
            self._rounds_to_attack -= 1
            if self._rounds_to_attack > 0 or attacks == _MOST_ATTACKS_A_ROUND:
                break
            verdict = master.challenge(plan, looseness=looseness)
            if not master.learn(verdict, values, margin=self.slack(2e-5 * looseness**0.5)):
                self._rounds_to_attack = _ROUNDS_BETWEEN_ATTACKS
                break
        return plan

    def prove(self, problem: Problem) -> Planned | None:
        """The best plan of a problem whose nomination is fixed."""
        if self.integers is not None:
            lower, upper = (bound[self.model.two_stage.first.integer] for bound in problem.bounds[0])
            fits = np.all((lower <= self.integers) & (self.integers <= upper))
            planned = generate(problem, holding(self.integers), margin=self.slack(1e-5)) if fits else None
            if planned is not None or self.refusals < 3:  # a better offer beats a forced change of plan
                return planned
        return self._solve_whole(problem, 1e-4)

    def bound(self, problem: Problem) -> Planned | None:
        """Only its lower bound is used, which holds whichever days the master knows."""
        return self._solve_whole(problem, 5e-4, proof=False)

    def _solve_whole(self, problem: Problem, share: float, *, proof: bool = True) -> Planned | None:
        gap = self.slack(share)
        if not self.model.two_stage.first.integer.any():
            return generate(problem, relaxation, margin=gap / 10, proof=proof)
        return generate_whole(
            problem,
            lambda program, start: solve_linear(program, absolute_gap=gap, start=start),
            gap=lambda objective: gap,
            proof=proof,
        )

    def _regret(self, prices: Floats) -> float:
        """What leaving the agreed plan could gain at these prices, from the solver's bound."""
        if (accepted := self._accepted) is None:
            raise SolverError("a regret was asked for before any offer was accepted")
        model = self.model
        price = self.pays * prices.ravel() / model.price_scale
        if (best := self.bound(self._at(prices, model.outer_bounds()))) is None:
            raise SolverError("the agreed plan's own problem has no solution")
        agreed = model.worst_case(accepted.planned.plans[0], accepted.planned.verdicts[0])
        return max(0.0, model.money * (agreed + float(price @ accepted.offer_mw.ravel()) - best.bound))
