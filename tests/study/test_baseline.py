"""The uncoordinated baseline, on cases whose costs can be worked out on paper."""

import numpy as np
import pytest

from gridgas.study.accounts import gains
from gridgas.study.trials import negotiated, uncoordinated
from gridgas.study.variants import Variant
from shared.protocol import Settings
from tests.study.cases import GATE_PRICE, contested, parsed

HOURS = 24


def variant(grid, gas):
    return Variant(*parsed(grid, gas), Settings())


def test_scarce_gas_is_shared_out_in_proportion():
    apart = uncoordinated(variant(*contested()))

    assert apart.run.is_sound
    assert apart.baseline.asked_mw[:, 0] == pytest.approx([2, 4], abs=1e-3)
    assert apart.baseline.granted_mw[:, 0] == pytest.approx([1, 2], abs=1e-3)
    # Each turbine makes 0.5 MW, so 2 MW are imported; the gate gives its 4 MW.
    assert apart.run.costs.grid == pytest.approx(HOURS * 2 * 100, rel=1e-3)
    assert apart.run.costs.gas == pytest.approx(HOURS * 4 * GATE_PRICE, rel=1e-3)
    assert apart.run.costs.gas_bill == pytest.approx(HOURS * 3 * GATE_PRICE, rel=1e-3)


def test_each_operators_gain_is_counted_after_the_gas_bill():
    case = variant(*contested())
    gain = gains(negotiated(case).run, uncoordinated(case).run)

    # The good turbine gets all it wants, for 0.25 MW more. The poor one sets the price of gas at 100 / 4.
    saving, scarcity_rent = HOURS * 0.25 * 100, HOURS * 3 * (25 - GATE_PRICE)
    assert gain.total == pytest.approx(saving, abs=3)
    assert (gain.grid, gain.gas) == pytest.approx((saving - scarcity_rent, scarcity_rent), abs=15)
    assert (gain.grid_at_gate_price, gain.gas_at_gate_price) == pytest.approx((saving, 0), abs=3)


def test_ample_gas_leaves_nothing_to_gain():
    grid, gas = contested()
    gas["supplies"][0]["max_mw"] = 10.0
    case = variant(grid, gas)

    assert gains(negotiated(case).run, uncoordinated(case).run).total == pytest.approx(0, abs=2)


def test_gas_too_little_to_run_a_turbine_is_given_back_unpaid():
    grid, gas = contested()
    grid["turbines"][1]["p_min_mw"] = 0.8
    apart = uncoordinated(variant(grid, gas))

    assert apart.run.is_sound
    assert np.max(apart.result.agreement.nominations_mw["poor"]) == pytest.approx(0, abs=1e-6)
    assert apart.run.costs.gas_bill == pytest.approx(HOURS * 1 * GATE_PRICE, rel=1e-3)


def test_a_cut_that_the_feeder_cannot_bear_is_reported_with_its_limit():
    grid, gas = contested()
    grid["exchange"]["import_max_mw"] = 1.9
    case = variant(grid, gas)
    together, apart = negotiated(case).run, uncoordinated(case).run

    assert together.is_sound
    assert (apart.status, apart.costs) == ("infeasible", None)
    assert "scaled-down" in apart.reason and "import" in apart.reason
    assert gains(together, apart) is None


@pytest.mark.parametrize(("role", "words"), [("grid", "unlimited gas"), ("gas", "turbines off")])
def test_an_operator_with_no_plan_of_its_own_is_named(role, words):
    grid, gas = contested()
    if role == "grid":
        grid["exchange"]["import_max_mw"] = 0.5
    else:
        gas["loads"][0]["flow_mw"] = 5.0
    apart = uncoordinated(variant(grid, gas))

    assert (apart.run.status, apart.result.agreement.operator) == ("infeasible", role)
    assert words in apart.run.reason
