"""Operators with closed-form replies, for tests of everything around the optimiser.

They speak the protocol that ships, and keep their accounts in the real ledger. For each turbine and step, the
grid values gas at 47 - 10 x and the gas operator's marginal cost is 17 + 10 x, so they meet at 1.5 MW and a
price of 32. In the fallback the grid requests 3 MW at the tariff of 17, and is granted 1 MW.
"""

import dataclasses
import threading
from collections.abc import Callable

import numpy as np

from gridgas.services import operator_kind
from shared.negotiation.ledger import Ledger
from shared.protocol import PROTOCOL, Hello, by_turbine, replies, requests, to_array
from shared.protocol.quotes import StepQuote
from shared.results.schedule import Finding, Schedule
from shared.results.tables import cost_table

GAS_PRICE = 17.0
GRID_VALUE = 47.0
SLOPE = 10.0
AGREED_MW = (GRID_VALUE - GAS_PRICE) / (2 * SLOPE)
FALLBACK_MW = 1.0
TRIAL_MW = 1.4  # The grid's only trial. It is off the optimum, so that Refine has work to do.
WAIT_S = 60


class Script:
    """What a test makes one operator do. `before` may block, raise, or return a reply of its own."""

    def __init__(self) -> None:
        self.before: Callable[[requests.Request], replies.Reply | None] = lambda request: None
        self.findings: list[Finding] = []
        self.asked: list[requests.Request] = []
        self.has_fallback = True
        self.start_up_cost = 0.0  # It is paid for any nomination but the fallback's.

    def pause_at(self, round_number: int) -> "Pause":
        pause = Pause()
        self.before = lambda request: pause.hold() if request.round == round_number else None
        return pause

    def kind(self, role):
        return dataclasses.replace(
            operator_kind(role),
            schedule_type=Schedule,
            negotiator=lambda case, settings: _Party(role, self, case, settings),
            tables=lambda schedule: {"costs": cost_table(schedule)},
            import_solvers=lambda: None,
        )


class Pause:
    def __init__(self) -> None:
        self._reached, self._released = threading.Event(), threading.Event()

    def hold(self) -> None:
        self._reached.set()
        self._released.wait(WAIT_S)

    def wait(self) -> None:
        assert self._reached.wait(WAIT_S), "the run never got there"

    def release(self) -> None:
        self._released.set()


class _SellersSchedule(Schedule):
    pays = -1.0


class _Party:
    def __init__(self, role, script, case, settings) -> None:
        self.role, self.script, self.case, self.settings = role, script, case, settings
        self.turbines, self.steps, self.ledger = case.turbine_names(), case.horizon.steps, Ledger()

    def hello(self) -> Hello:
        case, prices = self.case, self._table(GAS_PRICE)
        day = {"horizon": case.horizon, "currency": case.currency, "turbines": self.turbines}
        return Hello(**day, prices=prices, tariff=prices if self.role == "gas" else None, protocol=PROTOCOL)

    def reply(self, request):
        self.script.asked.append(request)
        return self.script.before(request) or self._usual_reply(request)

    def schedule(self) -> Schedule:
        return self.ledger.accepted

    def explain(self) -> list[Finding]:
        return self.script.findings

    def _usual_reply(self, request):
        array, table = self._array, self._table
        match request:
            case requests.Grant(granted_mw=granted_mw, tariff=tariff):
                wish_mw = (GRID_VALUE - array(tariff)) / SLOPE
                return replies.Plan(nominations_mw=table(np.minimum(wish_mw, array(granted_mw))))
            case requests.Allocate(requested_mw=mw) | requests.Ration(requested_mw=mw):
                return replies.Allocation(nominations_mw=table(np.minimum(array(mw), FALLBACK_MW)))
            case requests.ProveFallback(nominations_mw=mw):
                return self.ledger.prove(
                    request, self._plan(mw, 0.0) if self.script.has_fallback else None, []
                )
            case requests.AdmmRound(target_mw=target_mw, prices=prices, penalties=penalties):
                gain = GRID_VALUE - array(prices) if self.role == "grid" else array(prices) - GAS_PRICE
                mw = (gain + array(penalties) * array(target_mw)) / (SLOPE + array(penalties))
                return replies.Nominated(nominations_mw=table(np.maximum(mw, 0)))
            case requests.QuoteRelaxation(nominations_mw=mw) | requests.QuoteTrial(nominations_mw=mw):
                return replies.Quoted(quotes=[self._quote(array(mw))])
            case requests.NextTrial(trial=0):
                return replies.Trial(nominations_mw=table(TRIAL_MW), least_mw=table(0.0))
            case requests.NextTrial(quotes=[*_, quote]):
                mw = quote.nominations_mw
                return replies.Kept(
                    nominations_mw=mw, least_mw=table(0.0), prices=quote.prices, deliverable_mw=mw
                )
            case requests.Settle(nominations_mw=mw, prices=prices, fallback_feasible=feasible):
                return self.ledger.settle(self._plan(mw, self.script.start_up_cost), prices, feasible)
            case requests.NameBill() | requests.TakeBill():
                return self.ledger.bill(request)
            case requests.Certify(nominations_mw=mw):
                is_quoted = self.role == "gas" and self.turbines
                return replies.Regret(regret=0.5, quotes=[self._quote(array(mw))] if is_quoted else [])

    def _quote(self, mw) -> StepQuote:
        averages = (GAS_PRICE * mw + SLOPE * mw**2 / 2).sum(axis=0) / mw.sum(axis=0).clip(min=1e-3)
        prices = self._table(GAS_PRICE + SLOPE * mw)
        return StepQuote(nominations_mw=self._table(mw), prices=prices, average_prices=averages.tolist())

    def _plan(self, nominations_mw, start_up_cost) -> Schedule:
        mw, first_price = self._array(nominations_mw), -GRID_VALUE if self.role == "grid" else GAS_PRICE
        cost = start_up_cost + self.case.horizon.step_hours * float(
            np.sum(first_price * mw + SLOPE * mw**2 / 2)
        )
        return (Schedule if self.role == "grid" else _SellersSchedule)(
            case_fingerprint=self.case.fingerprint(),
            horizon=self.case.horizon,
            currency=self.case.currency,
            settings=self.settings,
            nominations_mw=nominations_mw,
            worst_case_cost=cost,
            forecast_cost=cost - 1,
            gas_bill=0.0,
            adversary="vertices",
        )

    def _array(self, table):
        return to_array(table, self.turbines, self.steps)

    def _table(self, values):
        return by_turbine(np.broadcast_to(values, (len(self.turbines), self.steps)), self.turbines)
