"""The grid operator's replies to the coordinator. It buys the gas, and has turbines to commit."""

import numpy as np

from grid_operator.case import GridCase
from grid_operator.model import GridModel
from grid_operator.model.grid_model import worth_of_gas
from grid_operator.negotiation.fallback import GridFallback
from grid_operator.negotiation.gas_rows import with_gas_cost
from grid_operator.negotiation.planner import GridPlanner
from grid_operator.negotiation.trials import LEAST_DAY, Trials
from grid_operator.operation.revision import GridRest
from grid_operator.results.schedule import GridSchedule
from shared.basics.arrays import Floats
from shared.model import undelivered
from shared.negotiation import CERTIFIED_GAP, BendersCut, GasCost, Party, Penalty, Shortage, rounded_price
from shared.protocol import Settings
from shared.protocol.quotes import GasQuote
from shared.protocol.replies import Infeasible, Kept, NoPlan, Reply, Trial
from shared.protocol.requests import REFINED_OFFERS, NextTrial, TrialRequest
from shared.results.schedule import Finding, Schedule
from shared.revision import Revising
from shared.robust import RobustPlan, RobustProblem, least_cost


class GridParty(Party[GridModel, GridPlanner]):
    """The buyer of gas in one run."""

    pays = 1.0

    def __init__(self, case: GridCase, settings: Settings, revising: Revising | None = None) -> None:
        rest = None
        if revising:
            assert isinstance(revising.schedule, GridSchedule | None)
            rest = GridRest(case, revising.revision, revising.schedule)
        self.case = rest.case if rest else case
        self._trials: Trials | None = None
        self._margin_mw: Floats | float = 0.0  # Gas that is nominated beyond the need, after a refusal.
        super().__init__(self.case, settings, rest)

    def build(self) -> GridModel:
        return GridModel(self.case, self.settings)

    def new_planner(self, model: GridModel) -> GridPlanner:
        return GridPlanner(model)

    def opening_prices(self) -> Floats:
        return self.case.series(rounded_price(worth_of_gas(self.case), 1))

    def day_ahead_fallback(self, planner: GridPlanner) -> GridFallback:
        return GridFallback(planner)

    def on_commit(self, request: TrialRequest) -> Reply:
        """Add the quotes as Benders cuts, and reply with the next trial.

        Once no further trial is worth a quote, keep the best commitment so far, or reply that there is none.
        """
        assert isinstance(request, NextTrial)
        state, model, table = self.state, self.model, self.table
        if self._trials is None or request.trial == 0:
            state.gas_cost = GasCost()
            self._trials = Trials(model, state.gas_cost)
        trials, cuts = self._trials, self._cuts(request.quotes)
        state.gas_cost.add(cuts, trials.latest.least_mw if trials.latest else None)
        trials.judge(cuts[-1])
        if trials.latest:
            state.shortage = Shortage(trials.latest.least_mw, cuts[-1].at_mw)
        if trial := trials.next(request.trial + 1):
            state.cost = model.money * trial.cost
            return Trial(nominations_mw=table(trial.nominations_mw), least_mw=table(trial.least_mw))
        if (best := trials.best) is None:
            # If even the first trial was not found, the grid is infeasible however much gas it gets, because
            # there are no feasibility cuts yet.
            state.infeasible = trials.latest is None
            return Infeasible() if state.infeasible else NoPlan()
        nominations_mw, slopes = trials.reoptimised(best)
        state.shortage = None
        self._hold(best.trial.integers)
        return Kept(
            nominations_mw=table(nominations_mw),
            prices=table(model.price_scale * slopes),
            least_mw=table(best.trial.least_mw),
            deliverable_mw=table(best.nominations_mw),
        )

    def commit(self, penalty: Penalty) -> Floats | None:
        state = self.state
        planned = self.planner.solve_commitment(penalty, state.gas_cost, warm=state.last_round is not None)
        if planned is None:
            return None
        self._hold(planned.integers)
        return planned.plans[0]

    def knows_better(self, offer_mw: Floats, planned: RobustPlan) -> bool:
        """Refuse an offer that is clearly dearer than the best trial, as ADMM can stop short of the optimum.

        With `--order paper` a trial's cost covers only one scenario, and with `--weymouth incremental` it is
        that of linearised pipes. The comparison would then mislead, so it is not made.
        """
        trials, settings = self._trials, self.settings
        if not trials or settings.order == "paper" or settings.weymouth != "exact":
            return False
        return self.state.refusals < REFINED_OFFERS and trials.beats(offer_mw, planned.objective)

    def after_refusal(self, offer_mw: Floats) -> None:
        """Nominate one tolerance more where the offer fell short, since a limit may need all that gas."""
        integers, last_round = self.planner.state.integers, self.state.last_round
        if integers is not None and last_round is not None:
            short = (offer_mw < last_round.answer_mw - 1e-9).ravel()
            self._margin_mw = np.maximum(self._margin_mw, short * self._tolerance_mw)
            self._hold(integers)

    def quoted_regret(self, agreed: Schedule, quotes: list[GasQuote]) -> tuple[float, list[GasQuote]]:
        """The grid's regret is the most that it could save if gas cost only what the Benders cuts say."""
        model, gas_cost = self.model, self.state.gas_cost
        gas_cost.add(self._cuts(quotes), None)
        problem = RobustProblem(
            [model.master],
            [model.outer_bounds()],
            lambda program, _: with_gas_cost(program, model, gas_cost),
        )
        cost = agreed.worst_case_cost / model.money + gas_cost.at(self.array(agreed.nominations_mw))
        gap = CERTIFIED_GAP * max(abs(cost), self.planner.slack(LEAST_DAY))
        return cost - least_cost(problem, self.planner.state.integers, gap), []

    def explain_alone(self) -> list[Finding]:
        circumstance = "even with gas for every turbine" if self.turbines else ""
        return self.planner.find(self.model.master.bounds(), circumstance)

    def explain_together(self, shortage: Shortage) -> list[Finding]:
        missing_mw = shortage.asked_mw - shortage.delivered_mw
        short = missing_mw > self._tolerance_mw / 2
        most_mw = np.where(short, shortage.delivered_mw, self.model.full_fuel_mw)
        return self.planner.find_within(most_mw, "with the gas that can be delivered") + undelivered(
            self.turbines, missing_mw * short, self.horizon, "gas_needed", self.case.boiler_names()
        )

    @property
    def _tolerance_mw(self) -> float:
        return self.settings.tolerance_for(float(self.model.full_fuel_mw.max(initial=0.0)))

    def _cuts(self, quotes: list[GasQuote]) -> list[BendersCut]:
        steps, scale = self.horizon.steps, self.model.price_scale
        return [BendersCut.from_quote(quote, self.turbines, steps, scale) for quote in quotes]

    def _hold(self, integers: Floats) -> None:
        """Fix this commitment for Refine.

        An offer may be one tolerance below the grid's nomination. So a running turbine nominates at least one
        tolerance more than its minimum fuel, unless the quotes show that so much cannot be delivered.
        """
        model, (lower, upper) = self.model, self.model.master.bounds()
        lower[model.two_stage.first.integer] = upper[model.two_stage.first.integer] = integers
        on, margins = lower[model.on.ravel()], model.margins.ravel()
        spare_mw = self._tolerance_mw
        best = self._trials.best if self._trials else None
        if best and np.array_equal(best.trial.integers, integers):
            above_mw = (best.nominations_mw - best.trial.least_mw).sum(axis=0) / len(self.turbines)
            spare_mw = np.minimum(spare_mw, above_mw)
        above_least_mw = np.where(model.least_fuel_mw > 0, spare_mw, 0.0)
        room_mw = model.full_fuel_mw - model.start_fuel_mw - model.least_fuel_mw
        over_full_mw = np.maximum(above_least_mw - room_mw, 0.0).ravel()
        lower[model.nominations] = model.least_mw(lower[model.on]) + lower[model.on] * above_least_mw
        lower[margins] = upper[margins] = on * np.maximum(self._margin_mw, over_full_mw)
        self.planner.hold(integers, (lower, upper))
