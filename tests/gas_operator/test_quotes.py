"""The gas operator's quotes in Commit, worked out by hand."""

import numpy as np
import pytest

from gas_operator.negotiation.party import GasParty
from shared.basics.errors import SolverError
from shared.protocol import Settings
from shared.protocol.requests import QuoteRelaxation, QuoteTrial
from tests.support.cases import gas_case, offtake
from tests.support.gas_networks import supply


def test_a_trial_is_curtailed_to_what_the_gate_gives_and_priced_at_the_shortage_price():
    """The gate gives 4 MW at 20. Asked for 3 + 3 MW, of which 1 + 1 are a must, it has room for 2 + 2."""
    case = gas_case(1, supplies=[supply(0, max_mw=4)], offtakes=[offtake("A"), offtake("B")])
    party = GasParty(case, Settings())

    def each(value):
        return {"A": [value], "B": [value]}

    def figures(request):
        quote = party.reply(request).quotes[0]
        return pytest.approx(
            (*quote.nominations_mw["A"], *quote.prices["A"], *quote.average_prices), abs=1e-3
        )

    trial = QuoteTrial(trial=1, nominations_mw=each(3.0), least_mw=each(1.0), shortage_price=90.0)
    with pytest.raises(SolverError, match="before the relaxation"):
        party.reply(trial)
    assert figures(QuoteRelaxation(nominations_mw=each(1.0), prices=each(20.0))) == (0, 20, 0)
    assert figures(trial) == (2, 90, 20)


def test_stored_gas_is_revalued_once_the_cuts_by_step_keep_underestimating_a_trial():
    """The gate gives 4 MW at 20 and a second supply more at 100. The town takes 1 MW.

    At the relaxation stored gas is worth 20. A trial of 3 and 4 MW leaves the gate no room to refill the
    tank, so its seventh MWh costs 100, and the day 220. With stored gas at 20 the steps add up to only 140.
    """
    tank = {"name": "T", "node": 1, "max_mwh": 4, "initial_mwh": 2, "inject_max_mw": 2, "withdraw_max_mw": 2}
    case = gas_case(
        2,
        supplies=[supply(0, max_mw=4), {"name": "dear", "node": 1, "price": 100, "max_mw": 3}],
        offtakes=[offtake()],
        loads=[{"node": 1, "flow_mw": 1}],
        tanks=[tank],
    )
    party, trial_mw = GasParty(case, Settings()), [3.0, 4.0]
    party.reply(QuoteRelaxation(nominations_mw={"G": [1.0, 1.0]}, prices={"G": [20.0, 20.0]}))

    def bound_by_steps(number):
        asked = {"nominations_mw": {"G": trial_mw}, "least_mw": {"G": [0.0, 0.0]}, "shortage_price": 500.0}
        *_, day = party.reply(QuoteTrial(trial=number, **asked)).quotes
        assert day.nominations_mw["G"] == pytest.approx(trial_mw)
        assert day.average_price * 7 == pytest.approx(220, abs=0.01)
        heights = [
            [cut.heights(np.array([trial_mw])) for cut in cuts] for cuts in party.state.gas_cost.valuations()
        ]
        return party.model.money * max(np.max(cuts, axis=0).sum() for cuts in heights)

    assert [bound_by_steps(number) for number in (1, 2, 3)] == pytest.approx([140, 140, 220], abs=0.01)
