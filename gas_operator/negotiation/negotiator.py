"""The gas operator's side of the negotiation: it sells firm capacity."""

from dataclasses import dataclass

import numpy as np

from gas_operator.case import GasCase
from gas_operator.model import GasModel
from gas_operator.model.gas_model import gate_prices
from gas_operator.negotiation.fallback import Curtailment, GasFallback
from gas_operator.negotiation.quotes import Quoter
from gas_operator.operation.revision import GasRest
from gas_operator.results.schedule import GasSchedule
from shared.basics.arrays import Floats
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
from shared.protocol import Answer, Hello, Proposal, Quote, Settings, by_turbine
from shared.results.schedule import Finding, Schedule
from shared.revision import Revising
from shared.robust import RobustPlan, RobustProblem, solve_relaxed, solve_robust

_HAIR_MW = 1e-3


@dataclass
class GasState(NegotiationState):
    """Adds the quotes' base, and the margin of the incremental model."""

    quoter: Quoter | None = None
    segments_are_open: bool = False  # quotes leave them to Refine's first round
    segment_margin: float = tuning.SEGMENT_MARGIN


class GasNegotiator(RobustNegotiator[GasModel, GasState]):
    """The seller of firm gas. Only its incremental model has integers, which pick each pipe's segment."""

    pays = -1.0

    def __init__(self, case: GasCase, settings: Settings, revising: Revising | None = None) -> None:
        rest = None
        if revising:
            assert isinstance(revising.schedule, GasSchedule | None)
            rest = GasRest(case, revising.revision, revising.schedule)
        self.case = rest.case if rest else case  # as it is negotiated
        super().__init__(self.case, settings, GasState(), rest)

    def build(self) -> GasModel:
        return GasModel(self.case, self.settings)

    def opening_prices(self) -> Floats:
        return np.array([rounded_price(price, 2) for price in gate_prices(self.case)])

    def hello(self) -> Hello:
        case = self.case
        booked_mw = {
            o.name: case.series(o.booked_mw).tolist() for o in case.offtakes if o.booked_mw is not None
        }
        tariff = dict.fromkeys(self.turbines, self._tariff().tolist())
        return super().hello().model_copy(update={"tariff": tariff, "booked_mw": booked_mw})

    def fallback_planner(self) -> FallbackPlanner:
        alone = GasNegotiator(self.case, self.settings)
        alone.model = self.model.for_the_fallback()
        return KeptTerms(alone, self.rest) if self.rest else GasFallback(alone, self._tariff())

    def _tariff(self) -> Floats:
        return self.opening_prices() if self.case.tariff is None else self.case.series(self.case.tariff)

    def on_trial(self, proposal: Proposal) -> Answer:
        state, scale = self.state, self.model.price_scale
        trial_mw, prices = self.array(proposal.nominations_mw), self.array(proposal.prices) / scale
        least_mw = None if proposal.least_mw is None else np.minimum(self.array(proposal.least_mw), trial_mw)
        if state.quoter is None or least_mw is None:
            state.quoter, state.gas_cost = Quoter(self.model, trial_mw, prices), GasCost()
            planes = state.quoter.opening
        else:
            planes = state.quoter.planes(trial_mw, least_mw, float(prices.max()))
            state.shortage = Shortage(least_mw, planes[-1].at_mw)
        state.gas_cost.add(planes, least_mw)
        state.cost = self.model.money * (state.quoter.idle_cost + float(planes[-1].costs.sum()))
        state.committed_bounds, state.segments_are_open = None, self.model.incremental is not None
        return Answer(
            status="ok",
            nominations_mw=by_turbine(planes[-1].at_mw, self.turbines),
            quotes=self._quotes(planes),
        )

    def regret(self, agreed: Schedule, quotes: list[Quote]) -> tuple[float, list[Quote]]:
        """How far its true cost lies above its planes."""
        state, model, agreed_mw = self.state, self.model, self.array(agreed.nominations_mw)
        assert state.quoter is not None
        planes = state.quoter.around(agreed_mw)
        state.gas_cost.add(planes, None)
        quoted_cost = state.quoter.idle_cost + state.gas_cost.at(agreed_mw)
        return agreed.worst_case_cost / model.money - quoted_cost, self._quotes(planes)

    def _quotes(self, planes: list[Plane]) -> list[Quote]:
        return [plane.quote(self.turbines, self.model.price_scale) for plane in planes]

    def commit(self, penalty: Penalty) -> Floats | None:
        state = self.state
        state.committed_bounds, state.segments_are_open = None, False
        if (plan := self.solve_convex(penalty)) is not None and self.model.incremental:
            state.committed_bounds = self.model.near(plan, self.model.master.bounds(), state.segment_margin)
        return plan

    def solve_convex(self, penalty: Penalty, tolerance_factor: float = 1.0) -> Floats | None:
        """The committed segments follow the flows from round to round."""
        state = self.state
        if state.segments_are_open:
            return self.commit(penalty)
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

    def schedule_within(self, kept_mw: Floats, prices: Floats, unchanged: Schedule | None) -> Schedule | None:
        """Binding nominations lie on a limit, where a new solve may find them a hair beyond it.

        The unchanged plan then stands, if the adversary finds that it holds as it did.
        """
        if (schedule := self.proved_schedule(kept_mw, prices)) or not unchanged:
            return schedule
        model = self.model
        if not (planned := self.prove(self.held_to(unchanged, (kept_mw - _HAIR_MW).clip(min=0)))):
            return None
        plan = planned.plans[0].copy()
        plan[model.nominations] = kept_mw
        worst_case = model.master.find_worst_case(plan, proof=True)
        return None if worst_case.violated.size else model.schedule(plan, worst_case, kept_mw, prices)

    def after_refusal(self, offer_mw: Floats) -> None:
        """The refusal has added cuts and scenarios, which change the next answer. Segments need a margin."""
        self.state.segment_margin = max(tuning.SEGMENT_MARGIN_AFTER_REFUSAL, 2 * self.state.segment_margin)

    def explain(self) -> list[Finding]:
        """The incremental model cannot say by how much a limit is violated, so the exact model explains."""
        if self.settings.weymouth == "exact":
            return super().explain()
        exact = GasNegotiator(self.case, self.settings.model_copy(update={"weymouth": "exact"}))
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
        return self.find(self.model.bounds_alone(), "with all turbines off" if self.turbines else "")

    def explain_together(self, shortage: Shortage) -> list[Finding]:
        asked_mw, missing_mw = shortage.asked_mw, shortage.asked_mw - shortage.delivered_mw
        missing_mw *= missing_mw > self.settings.tolerance_for(float(asked_mw.max())) / 2
        found = self.find(self.model.bounds_at(asked_mw), "with the gas that the grid needs")
        return found + undelivered(self.turbines, missing_mw, self.horizon, "gas_undelivered")
