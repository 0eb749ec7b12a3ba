"""A tank's plan is reduced by just enough, and no more."""

import numpy as np
import pytest

from gas_operator.case import Tank
from gas_operator.hydraulics import Hydraulics
from gas_operator.hydraulics.tank_rule import NOT_REDUCED, reduce_withdrawals, replay
from tests.support.gas_networks import demand_at, make_hydraulics, pipe, random_network


def reduced(hydraulics, loads, withdrawals):
    return reduce_withdrawals(hydraulics, demand_at(hydraulics, loads), demand_at(hydraulics, withdrawals))


def test_a_withdrawal_that_fits_is_kept():
    found = reduced(make_hydraulics(pipes=[pipe(0, 1)]), {1: 3}, {1: 2})
    assert (found.share[0], found.quantity[0]) == (1, NOT_REDUCED)


def test_all_tanks_are_reduced_by_one_share_until_the_supply_stops_running_backwards():
    hydraulics = make_hydraulics(pipes=[pipe(0, 1), pipe(0, 2)])
    found = reduced(hydraulics, {0: 1}, {1: 1, 2: 3})
    assert found.share[0] == pytest.approx(0.25)
    assert found.state.supply_mw[0, 0] == pytest.approx(0, abs=1e-7)
    assert hydraulics.quantities[found.quantity[0]].kind == "supply"


def test_a_withdrawal_is_cut_until_the_pressure_is_at_its_upper_limit():
    hydraulics = make_hydraulics(pipes=[pipe(0, 1)], pressure_max_bar=26**0.5)
    found = reduced(hydraulics, {0: 9, 1: 1}, {1: 4})
    assert found.share[0] == pytest.approx(0.5)  # 1 MW for the load, and 1 MW back through the pipe


def test_with_no_load_nothing_is_withdrawn():
    assert reduced(make_hydraulics(pipes=[pipe(0, 1)]), {}, {1: 2}).share[0] == pytest.approx(0, abs=1e-7)


def test_gas_kept_back_makes_a_later_injection_stop_at_the_brim():
    hydraulics = make_hydraulics()
    tank = Tank(name="t", node="0", max_mwh=4, initial_mwh=4, inject_max_mw=3, withdraw_max_mw=3)
    two_days_mw = np.array([[[5.0], [1.0]], [[5.0], [1.0]]])
    emptying, filling = replay(hydraulics, [tank], two_days_mw, np.array([[-3.0], [3.0]]), step_hours=1)
    assert emptying.level_mwh[:, 0] == pytest.approx([1, 3])
    assert filling.inject_mw[:, 0] == pytest.approx([3, 1])
    assert filling.level_mwh[:, 0] == pytest.approx([4, 4])


@pytest.mark.parametrize("seed", range(6))
def test_on_meshed_networks_the_share_fits_and_a_larger_one_does_not(seed):
    network, supplies = random_network(seed)
    hydraulics = Hydraulics(network.model_copy(update={"pressure_max_bar": 7.4}), supplies)
    random, nodes = np.random.default_rng(seed), len(hydraulics.nodes)
    demand_mw = random.uniform(0, 0.3, (20, nodes))
    withdrawal_mw = random.uniform(0, 6, (20, nodes)) * (random.random((20, nodes)) < 0.1)
    share = reduce_withdrawals(hydraulics, demand_mw, withdrawal_mw).share

    def fits(kept):
        state = hydraulics.solve(demand_mw - kept[:, None] * withdrawal_mw)
        return (state.values[:, nodes:].min(axis=1) > -1e-7) & (state.pressure_bar.max(axis=1) < 7.4 + 1e-6)

    assert (share < 1).any()
    assert fits(share).all()
    assert not fits(share + 1e-4)[share < 1].any()
