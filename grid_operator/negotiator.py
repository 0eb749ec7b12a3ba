"""The grid operator's side of the negotiation: it buys gas, and it has turbines to commit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from grid_operator.case import GridCase
from grid_operator.fallback import GridFallback
from grid_operator.model import GridModel
from grid_operator.model.grid_model import worth_of_gas
from grid_operator.supply_curve import SupplyCurve
from shared.arrays import Floats
from shared.lp import Program, Rounding, Rows
from shared.model import undelivered
from shared.negotiation import (
    AnsweredRound,
    CommitReason,
    NegotiationState,
    Penalty,
    RobustNegotiator,
    rounded_price,
    tuning,
)
from shared.protocol import Settings
from shared.robust import Bounds, RobustPlan, RobustProblem, solve_robust_integer
from shared.schedule import Finding


@dataclass
class GridState(NegotiationState):
    """What the grid has learnt of the gas that it can get."""

    supply_curve: SupplyCurve | None = None
    undeliverable: list[Rows] = field(default_factory=list)  # each excludes a commitment that Refine gave up
    margin_mw: Floats | float = 0.0  # asked for beyond the fuel needed, where an offer fell short


class GridNegotiator(RobustNegotiator[GridModel, GridState]):
    """The buyer of gas, which has turbines to commit."""

    pays = 1.0

    def __init__(self, case: GridCase, settings: Settings) -> None:
        super().__init__(case, settings, GridState())
        self._case = case

    def build(self) -> GridModel:
        return GridModel(self._case, self.settings)

    def opening_prices(self) -> Floats:
        return self._case.series(rounded_price(worth_of_gas(self._case), 1))

    def fallback_planner(self) -> GridFallback:
        alone = GridNegotiator(self._case, self.settings)
        alone.model = self.model.afresh()
        return GridFallback(alone)

    def plan_alone(self, prices: Floats, most_mw: Floats | None) -> RobustPlan | None:
        """By Commit's search: under ceilings, HiGHS can take minutes to prove its gap."""
        return solve_robust_integer(
            self.priced_within(prices, most_mw),
            lambda program, start: self._rounding.solve(program),
            gap=lambda objective: 4 * self.slack(tuning.PLAN_GAP),
            warm=self.state.integers is not None,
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

    def commit(self, penalty: Penalty, reason: CommitReason) -> Floats | None:
        state = self.state
        if reason is CommitReason.FIRST_TRIAL:
            state.supply_curve, state.undeliverable = SupplyCurve(penalty, self.horizon.steps), []
        assert state.supply_curve is not None
        if reason is CommitReason.NEXT_TRIAL:
            state.supply_curve.learn(penalty)
        if reason is CommitReason.UNDELIVERABLE and state.last_round:
            state.undeliverable.append(self._separating_rows(state.last_round))
        planned = self._solve_commitment(state.supply_curve)
        if planned is None and state.undeliverable:  # those rows are estimates, and may exclude too much
            state.undeliverable = []
            planned = self._solve_commitment(state.supply_curve)
        if planned is None:
            return None
        state.integers, state.committed_bounds = planned.integers, self._committed_bounds(planned.integers)
        state.cost = self.model.money * self.model.worst_case_cost(planned.plans[0], planned.worst_cases[0])
        return planned.plans[0]

    def after_refusal(self, offer_mw: Floats) -> None:
        """A network limit needs all the gas that was asked for, so from now on ask for one tolerance more."""
        state = self.state
        if state.integers is not None and state.last_round is not None:
            short = offer_mw.ravel() < state.last_round.answer_mw - 1e-9
            state.margin_mw = np.maximum(state.margin_mw, short * self._tolerance_mw)
            state.committed_bounds = self._committed_bounds(state.integers)

    def explain_alone(self) -> list[Finding]:
        return self.find(
            self.model.master.bounds(), "even with gas for every turbine" if self.turbines else ""
        )

    def explain_together(self, last_round: AnsweredRound) -> list[Finding]:
        offer_mw = np.maximum(last_round.penalty.target, 0.0)
        missing_mw = (last_round.answer_mw - offer_mw).reshape(len(self.turbines), -1)
        short = missing_mw > self._tolerance_mw / 2
        lower, upper = self.model.bounds_at(
            np.where(short, offer_mw.reshape(short.shape), self.model.full_fuel_mw)
        )
        found = self.find((np.minimum(lower, upper), upper), "with the gas that can be delivered")
        return found + undelivered(self.turbines, missing_mw * short, self.horizon, "gas_needed")

    @property
    def _tolerance_mw(self) -> float:
        return self.settings.tolerance_for(float(self.model.full_fuel_mw.max(initial=0.0)))

    @cached_property
    def _rounding(self) -> Rounding:
        return Rounding(self.slack(tuning.PLAN_GAP), self.slack(tuning.COMMIT_DOUBT))

    def _solve_commitment(self, curve: SupplyCurve) -> RobustPlan | None:
        model, penalty = self.model, curve.first
        least, full = model.least_fuel_mw.ravel(), model.full_fuel_mw.ravel()
        points_mw = np.vstack(
            [np.linspace(least, full, tuning.PENALTY_TANGENTS), np.clip(penalty.target, least, full)]
        )

        def extend(program: Program, starts: Sequence[int]) -> Program:
            priced = curve.added_to(penalty.switched(program, model.on.ravel(), points_mw), model.nominations)
            return priced.with_rows(*self.state.undeliverable)

        problem = RobustProblem(
            [model.master], [model.master.bounds()], extend, tuning.RELAXED_TOLERANCE_FACTOR**0.5
        )
        return solve_robust_integer(
            problem,
            lambda program, start: self._rounding.solve(program),
            gap=lambda objective: 4 * self.slack(tuning.PLAN_GAP),
            proof=False,
            warm=self.state.last_round is not None,
        )

    def _committed_bounds(self, integers: Floats) -> Bounds:
        """A running turbine asks for one tolerance over its least fuel, since the offer may be that lower."""
        model, (lower, upper) = self.model, self.model.master.bounds()
        lower[model.two_stage.first.integer] = upper[model.two_stage.first.integer] = integers
        on, margins = lower[model.on.ravel()], model.margins.ravel()
        floor_mw = np.where(model.least_fuel_mw > 0, model.least_fuel_mw + self._tolerance_mw, 0.0).ravel()
        over_full_mw = np.maximum(floor_mw - model.full_fuel_mw.ravel(), 0.0)
        lower[model.nominations.ravel()] = on * floor_mw
        lower[margins] = upper[margins] = on * np.maximum(self.state.margin_mw, over_full_mw)
        return lower, upper

    def _separating_rows(self, stuck: AnsweredRound) -> Rows:
        """A row for each step with a gap. The penalty's gradient there is normal to what can be delivered."""
        short_mw = stuck.answer_mw - stuck.penalty.target
        pull = np.where(short_mw > self._tolerance_mw / 2, stuck.penalty.curvature * short_mw, 0.0)
        pull = pull.reshape(-1, self.horizon.steps)
        steps = np.flatnonzero(pull.any(axis=0))
        weight = pull[:, steps] / pull[:, steps].max(axis=0, initial=0.0)
        most = (weight * stuck.penalty.target.reshape(pull.shape)[:, steps]).sum(axis=0)
        terms = list(zip(self.model.nominations[:, steps], weight, strict=True))
        return Rows.from_terms(terms, -np.inf, np.maximum(most, 0.0))
