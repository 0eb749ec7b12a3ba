"""The grid operator's side of the negotiation: it buys gas, and it has turbines to commit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from grid_operator.case import GridCase
from grid_operator.model import GridModel
from grid_operator.model.grid_model import worth_of_gas
from grid_operator.negotiation.fallback import GridFallback
from grid_operator.negotiation.gas_rows import limit_rows, near_to, with_gas_cost
from grid_operator.negotiation.trials import Trials
from grid_operator.operation.revision import GridRest
from grid_operator.results.schedule import GridSchedule
from shared.basics.arrays import Floats
from shared.lp import Program, Rounding, Rows
from shared.model import undelivered
from shared.negotiation import (
    FallbackPlanner,
    GasCost,
    KeptTerms,
    NegotiationState,
    Penalty,
    Plane,
    RobustNegotiator,
    Shortage,
    rounded_price,
    tuning,
)
from shared.protocol import Answer, Proposal, Quote, Settings, by_turbine
from shared.results.schedule import Finding, Schedule
from shared.revision import Revising
from shared.robust import Bounds, RobustPlan, RobustProblem, least_cost, solve_robust_integer


@dataclass
class GridState(NegotiationState):
    """What the grid has learnt of the gas that it can get."""

    trials: Trials | None = None
    margin_mw: Floats | float = 0.0  # asked for beyond the fuel needed, where an offer fell short


class GridNegotiator(RobustNegotiator[GridModel, GridState]):
    """The buyer of gas, which has turbines to commit."""

    pays = 1.0

    def __init__(self, case: GridCase, settings: Settings, revising: Revising | None = None) -> None:
        rest = None
        if revising:
            assert isinstance(revising.schedule, GridSchedule | None)
            rest = GridRest(case, revising.revision, revising.schedule)
        self.case = rest.case if rest else case  # as it is negotiated
        super().__init__(self.case, settings, GridState(), rest)

    def build(self) -> GridModel:
        return GridModel(self.case, self.settings)

    def opening_prices(self) -> Floats:
        return self.case.series(rounded_price(worth_of_gas(self.case), 1))

    def fallback_planner(self) -> FallbackPlanner:
        alone = GridNegotiator(self.case, self.settings)
        alone.model = self.model.for_the_fallback()
        return KeptTerms(alone, self.rest) if self.rest else GridFallback(alone)

    def schedule_within(self, kept_mw: Floats, prices: Floats, unchanged: Schedule | None) -> Schedule | None:
        """An unchanged case keeps its very plan, which a new search might miss by its gap."""
        planned = None
        if unchanged and unchanged.settings.demand_response == self.settings.demand_response:
            planned = self.solve_integer(self.held_to(unchanged, kept_mw))
        if planned := planned or self.plan_alone(0 * prices, kept_mw):
            self.state.integers = planned.integers
        return self.proved_schedule(kept_mw, prices) if planned else None

    def plan_alone(self, prices: Floats, most_mw: Floats | None) -> RobustPlan | None:
        """By Commit's search: under ceilings, HiGHS can take minutes to prove its gap."""
        return self._search(
            self.priced_within(prices, most_mw), proof=True, warm=self.state.integers is not None
        )

    def priced_within(self, prices: Floats, most_mw: Floats | None) -> RobustProblem:
        """A turbine that is partly on gets that part of its ceiling, which keeps the relaxation tight."""
        problem, model = super().priced_within(prices, most_mw), self.model
        if most_mw is None or not (limited := most_mw < model.full_fuel_mw).any():
            return problem
        problem.bounds[0][1][model.on] *= model.can_run(most_mw)
        nominations, on = model.nominations[limited], model.on[limited]
        rows = Rows.from_terms([(nominations, 1.0), (on, -most_mw[limited])], -np.inf, 0.0)
        return replace(
            problem, extend=lambda program, starts: problem.extend(program, starts).with_rows(rows)
        )

    def on_trial(self, proposal: Proposal) -> Answer:
        """`ok` with the next trial, `kept` with the best one, or `refused` if none will do."""
        state, model = self.state, self.model
        if state.trials is None or not proposal.trial:
            state.gas_cost = GasCost()
            state.trials = Trials(model, state.gas_cost)
        trials, planes = state.trials, self._planes(proposal.quotes or [])
        state.gas_cost.add(planes, trials.latest.least_mw if trials.latest else None)
        trials.judge(planes[-1])
        if trials.latest:
            state.shortage = Shortage(trials.latest.least_mw, planes[-1].at_mw)
        if trial := trials.next((proposal.trial or 0) + 1):
            state.cost = model.money * trial.cost
            tables = {"nominations_mw": trial.nominations_mw, "least_mw": trial.least_mw}
            return Answer(status="ok", **{key: by_turbine(mw, self.turbines) for key, mw in tables.items()})
        if not (trials.best and (kept := trials.kept())):
            state.infeasible = trials.latest is None  # nothing has been held against it yet
            return Answer(status="infeasible" if state.infeasible else "refused")
        state.integers, state.shortage = trials.best.trial.integers, None
        state.committed_bounds = self._committed_bounds(state.integers)
        tables = {
            "nominations_mw": kept[0],
            "prices": model.price_scale * kept[1],
            "least_mw": trials.best.trial.least_mw,
            "deliverable_mw": trials.best.nominations_mw,
        }
        return Answer(status="kept", **{key: by_turbine(mw, self.turbines) for key, mw in tables.items()})

    def regret(self, agreed: Schedule, quotes: list[Quote]) -> tuple[float, None]:
        """How much it could save if gas cost only what the planes say."""
        model, gas_cost = self.model, self.state.gas_cost
        gas_cost.add(self._planes(quotes), None)
        problem = RobustProblem(
            [model.master],
            [model.outer_bounds()],
            lambda program, _: with_gas_cost(program, model, gas_cost),
        )
        cost = agreed.worst_case_cost / model.money + gas_cost.at(self.array(agreed.nominations_mw))
        gap = tuning.CERTIFIED_GAP * max(abs(cost), self.slack(tuning.LEAST_DAY))
        return cost - least_cost(problem, self.state.integers, gap), None

    def _planes(self, quotes: list[Quote]) -> list[Plane]:
        return [
            Plane.of(quote, self.turbines, self.horizon.steps, self.model.price_scale) for quote in quotes
        ]

    def commit(self, penalty: Penalty) -> Floats | None:
        state, planned = self.state, self._solve_commitment(penalty)
        if planned is None:
            return None
        state.integers, state.committed_bounds = planned.integers, self._committed_bounds(planned.integers)
        state.cost = self.model.money * self.model.worst_case_cost(planned.plans[0], planned.worst_cases[0])
        return planned.plans[0]

    def knows_better(self, offer_mw: Floats, planned: RobustPlan) -> bool:
        """ADMM can stop short. A trial that was made for one day, or for chords, is no yardstick."""
        trials, settings = self.state.trials, self.settings
        if not trials or settings.order == "paper" or settings.weymouth != "exact":
            return False
        return self.state.refusals < tuning.REFUSALS_BEFORE_RECOMMITTING - 1 and trials.beats(
            offer_mw, planned.objective
        )

    def after_refusal(self, offer_mw: Floats) -> None:
        """A network limit needs all the gas that was asked for, so from now on ask for one tolerance more."""
        state = self.state
        if state.integers is not None and state.last_round is not None:
            short = (offer_mw < state.last_round.answer_mw - 1e-9).ravel()
            state.margin_mw = np.maximum(state.margin_mw, short * self._tolerance_mw)
            state.committed_bounds = self._committed_bounds(state.integers)

    def explain_alone(self) -> list[Finding]:
        return self.find(
            self.model.master.bounds(), "even with gas for every turbine" if self.turbines else ""
        )

    def explain_together(self, shortage: Shortage) -> list[Finding]:
        offer_mw, missing_mw = shortage.delivered_mw, shortage.asked_mw - shortage.delivered_mw
        short = missing_mw > self._tolerance_mw / 2
        lower, upper = self.model.bounds_at(np.where(short, offer_mw, self.model.full_fuel_mw))
        found = self.find((np.minimum(lower, upper), upper), "with the gas that can be delivered")
        return found + undelivered(
            self.turbines, missing_mw * short, self.horizon, "gas_needed", self.case.boiler_names()
        )

    @property
    def _tolerance_mw(self) -> float:
        return self.settings.tolerance_for(float(self.model.full_fuel_mw.max(initial=0.0)))

    @cached_property
    def _rounding(self) -> Rounding:
        return Rounding(self.slack(tuning.PLAN_GAP))

    def _solve_commitment(self, penalty: Penalty) -> RobustPlan | None:
        model = self.model

        def extend(program: Program, starts: Sequence[int]) -> Program:
            limits = limit_rows(model, self.state.gas_cost)
            return near_to(program, model, penalty).with_rows(*limits)

        problem = RobustProblem(
            [model.master], [model.master.bounds()], extend, tuning.COMMIT_TOLERANCE_FACTOR
        )
        return self._search(problem, proof=False, warm=self.state.last_round is not None)

    def _search(self, problem: RobustProblem, *, proof: bool, warm: bool) -> RobustPlan | None:
        return solve_robust_integer(
            problem,
            lambda program, start: self._rounding.solve(
                program, self.slack(tuning.COMMIT_DOUBT), tuning.NODES
            ),
            gap=lambda objective: 4 * self.slack(tuning.PLAN_GAP),
            proof=proof,
            warm=warm,
        )

    def _committed_bounds(self, integers: Floats) -> Bounds:
        """A running turbine asks for one tolerance over its least fuel, since the offer may be that lower."""
        model, (lower, upper) = self.model, self.model.master.bounds()
        lower[model.two_stage.first.integer] = upper[model.two_stage.first.integer] = integers
        on, margins = lower[model.on.ravel()], model.margins.ravel()
        spare_mw = self._tolerance_mw
        best = self.state.trials.best if self.state.trials else None
        if best and np.array_equal(best.trial.integers, integers):
            above_mw = (best.nominations_mw - best.trial.least_mw).sum(axis=0) / len(self.turbines)
            spare_mw = np.minimum(spare_mw, above_mw)  # more may not be deliverable
        above_least_mw = np.where(model.least_fuel_mw > 0, spare_mw, 0.0)
        room_mw = model.full_fuel_mw - model.start_fuel_mw - model.least_fuel_mw
        over_full_mw = np.maximum(above_least_mw - room_mw, 0.0).ravel()
        lower[model.nominations] = model.least_mw(lower[model.on]) + lower[model.on] * above_least_mw
        lower[margins] = upper[margins] = on * np.maximum(self.state.margin_mw, over_full_mw)
        return lower, upper
