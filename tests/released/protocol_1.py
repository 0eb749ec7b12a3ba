"""An operator as a user wrote it for the first release: protocol 1, and that release's import paths."""

import dataclasses

import numpy as np
from shared.schedule import Finding, Schedule
from shared.tables import cost_table

from gridgas.services import operator_kind
from shared.protocol import Answer, Hello, Proposal, by_turbine, to_array

GAS_PRICE = 17.0
GRID_VALUE = 47.0  # of the first MW; each further MW is worth SLOPE less, and costs SLOPE more
SLOPE = 10.0
AGREED_MW = (GRID_VALUE - GAS_PRICE) / (2 * SLOPE)


def kind(role):
    return dataclasses.replace(
        operator_kind(role),
        schedule_type=Schedule,
        negotiator=lambda case, settings: ClosedForm(role, case, settings),
        tables=lambda schedule: {"costs": cost_table(schedule)},
        import_solvers=lambda: None,
    )


class ClosedForm:
    def __init__(self, role, case, settings) -> None:
        self.role, self.case, self.settings = role, case, settings
        self.turbines, self.steps = case.turbine_names(), case.horizon.steps

    def hello(self) -> Hello:
        prices = {name: [GAS_PRICE] * self.steps for name in self.turbines}
        return Hello(
            horizon=self.case.horizon, currency=self.case.currency, turbines=self.turbines, prices=prices
        )

    def answer(self, proposal: Proposal) -> Answer:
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
        return []
