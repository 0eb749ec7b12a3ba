"""The gas operator's side of the negotiation: it sells firm capacity."""

from dataclasses import dataclass

import numpy as np

from gas_operator.case import GasCase
from gas_operator.fallback import Curtailment, GasFallback
from gas_operator.model import GasModel
from gas_operator.model.gas_model import gate_prices
from shared.arrays import Floats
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
from shared.protocol import Hello, Settings
from shared.robust import RobustPlan, RobustProblem, solve_relaxed, solve_robust
from shared.schedule import Finding


@dataclass
class GasState(NegotiationState):
    """Adds the margin of the incremental model."""

    segment_margin: float = tuning.SEGMENT_MARGIN


class GasNegotiator(RobustNegotiator[GasModel, GasState]):
    """The seller of firm gas. Only its incremental model has integers, which pick each pipe's segment."""

    pays = -1.0

    def __init__(self, case: GasCase, settings: Settings) -> None:
        super().__init__(case, settings, GasState())
        self._case = case

    def build(self) -> GasModel:
        return GasModel(self._case, self.settings)

    def opening_prices(self) -> Floats:
        return np.array([rounded_price(price, 2) for price in gate_prices(self._case)])

    def hello(self) -> Hello:
        case = self._case
        booked_mw = {
            o.name: case.series(o.booked_mw).tolist() for o in case.offtakes if o.booked_mw is not None
        }
        tariff = dict.fromkeys(self.turbines, self._tariff().tolist())
        return super().hello().model_copy(update={"tariff": tariff, "booked_mw": booked_mw})

    def fallback_planner(self) -> GasFallback:
        return GasFallback(GasNegotiator(self._case, self.settings), self._tariff())

    def _tariff(self) -> Floats:
        return self.opening_prices() if self._case.tariff is None else self._case.series(self._case.tariff)

    def commit(self, penalty: Penalty, reason: CommitReason) -> Floats | None:
        state = self.state
        state.committed_bounds = None
        if (plan := self.solve_convex(penalty)) is not None and self.model.incremental:
            state.committed_bounds = self.model.near(plan, self.model.master.bounds(), state.segment_margin)
        return plan

    def solve_convex(self, penalty: Penalty, tolerance_factor: float = 1.0) -> Floats | None:
        """The committed segments follow the flows from round to round."""
        state = self.state
        if state.committed_bounds is not None and state.last_round is not None:
            state.committed_bounds = self.model.near(
                state.last_round.plan, self.model.master.bounds(), state.segment_margin
            )
        return super().solve_convex(penalty, tolerance_factor)

    def prove(self, problem: RobustProblem) -> RobustPlan | None:
        if not self.model.incremental:
            return super().prove(problem)
        if last_round := self.state.last_round:
            plan = last_round.plan
        elif relaxed := solve_robust(problem, solve_relaxed, margin=np.inf):
            plan = relaxed.plans[0]
        else:
            return None
        return super().prove(RobustProblem(problem.masters, [self.model.near(plan, problem.bounds[0], 0.0)]))

    def after_refusal(self, offer_mw: Floats) -> None:
        """The refusal has added cuts and scenarios, which change the next answer. Segments need a margin."""
        self.state.segment_margin = max(tuning.SEGMENT_MARGIN_AFTER_REFUSAL, 2 * self.state.segment_margin)

    def lower_bound(self, problem: RobustProblem) -> RobustPlan | None:
        return solve_robust(problem, solve_relaxed, margin=self.slack(tuning.REGRET_MARGIN), proof=False)

    def explain(self) -> list[Finding]:
        """The incremental model cannot say by how much a limit is violated, so the exact model explains."""
        if self.settings.weymouth == "exact":
            return super().explain()
        exact = GasNegotiator(self._case, self.settings.model_copy(update={"weymouth": "exact"}))
        exact.state = self.state
        if (found := exact.explain()) or not self.state.infeasible:
            return found
        message = (
            "a schedule exists under the true law, but not with these segments: use more, or the exact model"
        )
        return [
            Finding(
                limit="segments", place="the network", steps=[], shortfall=0.0, unit="bar", message=message
            )
        ]

    def deliverable(self, asked_mw: Floats) -> Floats | None:
        """The most gas that can be promised when all turbines of a step get the same share of their wish."""
        return Curtailment(self.model).granted_mw(asked_mw, alike=np.ones(self.horizon.steps, dtype=bool))

    def explain_alone(self) -> list[Finding]:
        nothing = np.zeros(self.model.nominations.shape)
        return self.find(self.model.bounds_at(nothing), "with all turbines off" if self.turbines else "")

    def explain_together(self, last_round: AnsweredRound) -> list[Finding]:
        asked_mw = np.maximum(last_round.penalty.target, 0.0).reshape(self.model.nominations.shape)
        missing_mw = asked_mw - last_round.answer_mw.reshape(asked_mw.shape)
        missing_mw *= missing_mw > self.settings.tolerance_for(float(asked_mw.max())) / 2
        found = self.find(self.model.bounds_at(asked_mw), "with the gas that the grid needs")
        return found + undelivered(self.turbines, missing_mw, self.horizon, "gas_undelivered")
