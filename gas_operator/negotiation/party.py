"""The gas operator's replies to the coordinator. It sells firm capacity."""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.model import GasModel
from gas_operator.model.gas_model import gate_prices
from gas_operator.negotiation.fallback import GasFallback
from gas_operator.negotiation.incremental import IncrementalPlanner
from gas_operator.negotiation.planner import GasPlanner
from gas_operator.negotiation.quotes import Quoter
from gas_operator.operation.revision import GasRest
from gas_operator.results.schedule import GasSchedule
from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.model import undelivered
from shared.negotiation import BendersCut, GasCost, Party, Penalty, Shortage, rounded_price
from shared.protocol import Hello, Settings
from shared.protocol.quotes import GasQuote
from shared.protocol.replies import Quoted, Reply
from shared.protocol.requests import QuoteRelaxation, QuoteTrial, TrialRequest
from shared.results.schedule import Finding, Schedule
from shared.revision import Revising


class GasParty(Party[GasModel, GasPlanner]):
    """The seller of gas in one run."""

    pays = -1.0

    def __init__(self, case: GasCase, settings: Settings, revising: Revising | None = None) -> None:
        rest = None
        if revising:
            assert isinstance(revising.schedule, GasSchedule | None)
            rest = GasRest(case, revising.revision, revising.schedule)
        self.case = rest.case if rest else case
        self._quoter: Quoter | None = None
        super().__init__(self.case, settings, rest)

    def build(self) -> GasModel:
        return GasModel(self.case, self.settings)

    def new_planner(self, model: GasModel) -> GasPlanner:
        return IncrementalPlanner(model) if model.incremental else GasPlanner(model)

    def opening_prices(self) -> Floats:
        return np.array([rounded_price(price, 2) for price in gate_prices(self.case)])

    def hello(self) -> Hello:
        case = self.case
        booked_mw = {
            o.name: case.series(o.booked_mw).tolist() for o in case.offtakes if o.booked_mw is not None
        }
        tariff = dict.fromkeys(self.turbines, self._tariff().tolist())
        return super().hello().model_copy(update={"tariff": tariff, "booked_mw": booked_mw})

    def day_ahead_fallback(self, planner: GasPlanner) -> GasFallback:
        return GasFallback(planner, self._tariff())

    def on_commit(self, request: TrialRequest) -> Reply:
        """Quote the relaxation or a trial, and keep the Benders cuts for the certificate."""
        state, scale, least_mw = self.state, self.model.price_scale, None
        match request:
            case QuoteRelaxation(nominations_mw=relaxed_mw, prices=prices):
                self._quoter = Quoter(self.model, self.array(relaxed_mw), self.array(prices) / scale)
                state.gas_cost, cuts = GasCost(), self._quoter.opening
            case QuoteTrial() if self._quoter:
                trial_mw = self.array(request.nominations_mw)
                least_mw = np.minimum(self.array(request.least_mw), trial_mw)
                cuts = self._quoter.cuts(trial_mw, least_mw, request.shortage_price / scale)
                state.shortage = Shortage(least_mw, cuts[-1].at_mw)
            case _:
                raise SolverError("the coordinator sent a trial before the relaxation was quoted")
        state.gas_cost.add(cuts, least_mw)
        state.cost = self.model.money * (self._quoter.idle_cost + float(cuts[-1].costs.sum()))
        return Quoted(quotes=self._quotes(cuts))

    def commit(self, penalty: Penalty) -> Floats | None:
        return self.planner.commit(penalty)

    def quoted_regret(self, agreed: Schedule, quotes: list[GasQuote]) -> tuple[float, list[GasQuote]]:
        """The gas operator's regret is the amount by which its true cost exceeds its Benders cuts."""
        assert self._quoter is not None
        gas_cost, agreed_mw = self.state.gas_cost, self.array(agreed.nominations_mw)
        gas_cost.add(cuts := self._quoter.around(agreed_mw), None)
        quoted_cost = self._quoter.idle_cost + gas_cost.at(agreed_mw)
        return agreed.worst_case_cost / self.model.money - quoted_cost, self._quotes(cuts)

    def explain_alone(self) -> list[Finding]:
        return self.planner.causes(None, "with all turbines off" if self.turbines else "")

    def explain_together(self, shortage: Shortage) -> list[Finding]:
        asked_mw, missing_mw = shortage.asked_mw, shortage.asked_mw - shortage.delivered_mw
        missing_mw *= missing_mw > self.settings.tolerance_for(float(asked_mw.max())) / 2
        found = self.planner.causes(asked_mw, "with the gas that the grid needs")
        return found + undelivered(self.turbines, missing_mw, self.horizon, "gas_undelivered")

    def _quotes(self, cuts: list[BendersCut]) -> list[GasQuote]:
        return [cut.as_quote(self.turbines, self.model.price_scale) for cut in cuts]

    def _tariff(self) -> Floats:
        return self.opening_prices() if self.case.tariff is None else self.case.series(self.case.tariff)
