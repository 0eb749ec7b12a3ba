"""Operators with a closed-form answer, for tests of everything around the optimiser."""

import dataclasses
import threading
from collections.abc import Callable

import numpy as np

from gridgas.services import operator_kind
from shared.protocol import Answer, Hello, Proposal, by_turbine, to_array
from shared.results.schedule import Finding, Schedule
from shared.results.tables import cost_table

GAS_PRICE = 17.0
GRID_VALUE = 47.0  # of the first MW; each further MW is worth SLOPE less, and costs SLOPE more
SLOPE = 10.0
AGREED_MW = (GRID_VALUE - GAS_PRICE) / (2 * SLOPE)
WAIT_S = 60


class Script:
    """What a test makes one operator do. `before` may block, raise, or return an answer of its own."""

    def __init__(self) -> None:
        self.before: Callable[[Proposal], Answer | None] = lambda proposal: None
        self.findings: list[Finding] = []
        self.asked: list[Proposal] = []

    def pause_at(self, round_number: int) -> "Pause":
        pause = Pause()
        self.before = lambda proposal: pause.hold() if proposal.round == round_number else None
        return pause

    def kind(self, role):
        return dataclasses.replace(
            operator_kind(role),
            schedule_type=Schedule,
            negotiator=lambda case, settings: _Negotiator(role, self, case, settings),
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


class _Negotiator:
    def __init__(self, role, script, case, settings) -> None:
        self.role, self.script, self.case, self.settings = role, script, case, settings
        self.turbines, self.steps = case.turbine_names(), case.horizon.steps

    def hello(self) -> Hello:
        prices = {name: [GAS_PRICE] * self.steps for name in self.turbines}
        return Hello(
            horizon=self.case.horizon, currency=self.case.currency, turbines=self.turbines, prices=prices
        )

    def answer(self, proposal: Proposal) -> Answer:
        self.script.asked.append(proposal)
        if answer := self.script.before(proposal):
            return answer
        if proposal.phase == "certify":
            return Answer(status="ok", regret=0.5)
        if proposal.phase == "settle":
            self.offer = proposal.nominations_mw
            return Answer(status="accepted")
        target, price, penalty = (
            to_array(table, self.turbines, self.steps)
            for table in (proposal.nominations_mw, proposal.prices, proposal.penalties)
        )
        gain = GRID_VALUE - price if self.role == "grid" else price - GAS_PRICE
        flow = np.maximum((gain + penalty * target) / (SLOPE + penalty), 0)
        return Answer(status="ok", nominations_mw=by_turbine(flow, self.turbines))

    def schedule(self) -> Schedule:
        return Schedule(
            case_fingerprint=self.case.fingerprint(),
            horizon=self.case.horizon,
            currency=self.case.currency,
            settings=self.settings,
            nominations_mw=self.offer,
            worst_case_cost=2.0,
            forecast_cost=1.0,
            gas_bill=3.0,
            adversary="vertices",
        )

    def explain(self) -> list[Finding]:
        return self.script.findings
