"""The fallback by hand: power costs 100, gas 20, and a turbine burns 3 per MW."""

import pytest

from benchmarks import family
from gridgas.inprocess import solve_in_process
from gridgas.verify.judge import verify_plan
from shared.basics.errors import InputError
from shared.protocol import Settings
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply
from tests.support.random_cases import random_gas, random_grid
from tests.support.reference_days import solve, total


def planned(grid, gas, **switches):
    """A run that ends after its fallback, which the true physics must accept."""
    result = solve_in_process(grid, gas, Settings(max_rounds=1, **switches))
    assert all(verify_plan(case, result.fallback, days=5).holds for case in (grid, gas))
    return result.fallback


def kept(fallback, step=0):
    return pytest.approx({name: mw[step] for name, mw in fallback.agreement.nominations_mw.items()}, abs=1e-4)


def feeder(*turbines, load_mw=5, **keys):
    return grid_case(1, turbines=turbines, loads=[{"bus": 1, "p_mw": load_mw}], **keys)


def gate(most_mw, names="AB", **keys):
    defaults = {"supplies": [supply(0, max_mw=most_mw)], "offtakes": [offtake(name) for name in names]}
    return gas_case(1, **defaults | keys)


def test_turbines_that_share_a_limit_lose_the_same_share():
    fallback = planned(feeder(turbine("A"), turbine("B", p_max_mw=2)), gate(6))
    assert kept(fallback) == {"A": 2, "B": 4}
    assert total(fallback) == pytest.approx(3 * 100 + 6 * 20)
    assert fallback.agreement.bill == pytest.approx(6 * 20)


@pytest.mark.parametrize("trunk", [None, 20])
def test_a_thin_pipe_cuts_only_the_turbine_behind_it(trunk):
    """From 5 to 3 bar a pipe carries four times its constant. A shared trunk drops a little pressure too."""
    fork = 0 if trunk is None else "fork"
    pipes = [pipe(fork, 1, 10), pipe(fork, 2, 0.25), *([pipe(0, fork, trunk)] if trunk else [])]
    gas = gate(99, offtakes=[offtake("A"), offtake("B", 2)], network={"pressure_min_bar": 3, "pipes": pipes})
    fallback = planned(feeder(turbine("A"), turbine("B")), gas)
    behind_mw = 0.25 * (16 - (4 / trunk) ** 2) ** 0.5 if trunk else 1.0
    assert kept(fallback) == {"A": 3, "B": behind_mw}


def test_no_customer_is_shed_for_a_turbine_even_if_that_is_cheap():
    gas = gate(4, "A", loads=[{"node": 1, "flow_mw": 3}], value_of_lost_load=25)
    fallback = planned(feeder(turbine("A")), gas)
    assert kept(fallback) == {"A": 1}
    assert fallback.gas.scenarios["worst"].shed_mw == {}


def test_where_customers_are_shed_anyway_the_turbines_get_nothing():
    gas = gate(4, "A", loads=[{"node": 1, "flow_mw": 5}], value_of_lost_load=500)
    fallback = planned(feeder(turbine("A")), gas)
    assert kept(fallback) == {"A": 0}
    assert fallback.gas.worst_case_cost == pytest.approx(4 * 20 + 500)


def test_gas_that_is_too_little_to_run_on_goes_to_the_others():
    """Cut alike, each would get 2 MW, and B needs 2.7."""
    fallback = planned(feeder(turbine("A"), turbine("B", p_min_mw=0.9)), gate(4))
    assert kept(fallback) == {"A": 3, "B": 0}


def test_a_turbine_may_take_more_than_it_first_asked_for_once_another_stops():
    """The first wish is 2 MW from the big turbine and 0.4 from the small one."""
    big = turbine("A", p_min_mw=2, p_max_mw=2, fuel={"alpha": 0, "beta": 2.5})
    exchange = {"buy_price": 100, "sell_price": 0, "import_max_mw": 1}
    grid = feeder(big, turbine("B", p_max_mw=0.6), load_mw=2.4, exchange=exchange, value_of_lost_load=3000)
    assert total(planned(grid, gate(2.4))) == pytest.approx(100 + 1.8 * 20 + 0.8 * 3000)


@pytest.mark.parametrize("lost_load", [{}, {"value_of_lost_load": 3000}])
def test_all_are_cut_alike_if_the_fair_cut_hits_a_turbine_that_the_feeder_needs(lost_load):
    """B must make 0.5 MW behind a full line. Its gas drops the pressure more than A's does."""
    lines = [line(0, 1), line(1, 2) | {"max_mw": 1}]
    loads = [{"bus": 1, "p_mw": 3}, {"bus": 2, "p_mw": 1.5}]
    grid = grid_case(
        1, feeder={"lines": lines}, turbines=[turbine("A"), turbine("B", 2)], loads=loads, **lost_load
    )
    network = {"pressure_min_bar": 3, "pipes": [pipe(0, 1, 1), pipe(1, 2, 0.8)]}
    gas = gate(99, offtakes=[offtake("A"), offtake("B", 2)], network=network)
    fallback = planned(grid, gas)
    alike_mw = (16 / (2**2 + 1 / 0.8**2)) ** 0.5
    assert "ration" in [record.phase for record in fallback.agreement.history]
    assert kept(fallback) == {"A": alike_mw, "B": alike_mw}


def test_the_wish_is_made_at_the_tariff_and_within_the_booking():
    grid = grid_case(2, turbines=[turbine("A"), turbine("B")], loads=[{"bus": 1, "p_mw": 5}])
    gas = gas_case(2, tariff=[30, 40], offtakes=[offtake("A") | {"booked_mw": 1.5}, offtake("B")])
    fallback = planned(grid, gas)
    assert (kept(fallback, 0), kept(fallback, 1)) == ({"A": 1.5, "B": 3}, {"A": 0, "B": 0})
    assert fallback.agreement.bill == pytest.approx(4.5 * 30)


def test_without_a_tariff_the_gate_price_is_rounded():
    gas = gas_case(1, supplies=[supply(0, price=17.314)], offtakes=[offtake("A")])
    assert planned(feeder(turbine("A")), gas).agreement.prices == {"A": [17]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tariff": [20, -1]}, r"tariff: must not be negative, but is -1 in step 2"),
        ({"tariff": [20, 20, 20]}, r"tariff: has 3 values, but the horizon has 2 steps"),
        ({"tariff": "cheap"}, r"tariff: expected a number"),
        ({"offtakes": [offtake() | {"booked_mw": -2}]}, r"offtakes\[G\].booked_mw: must not be negative"),
        ({"offtakes": [offtake() | {"booked_mw": [1]}]}, r"offtakes\[G\].booked_mw: has 1 value"),
    ],
)
def test_a_bad_tariff_or_booking_is_refused_at_its_place(keys, message):
    with pytest.raises(InputError, match=message.replace(": ", r" \(line 1\): ")):
        gas_case(2, **keys)


def test_the_highest_value_of_lost_load_still_has_a_plan():
    exchange = {"buy_price": 100, "sell_price": 0, "import_max_mw": 1}
    burner = turbine("A", fuel={"alpha": 0, "beta": 2.5})
    grid = feeder(burner, load_mw=2, exchange=exchange, value_of_lost_load=1e7)
    assert total(solve_in_process(grid, gate(2, "A"))) == pytest.approx(100 + 2 * 20 + 0.2 * 1e7)


@pytest.mark.parametrize("seed", [5, 12, 15])
def test_a_grant_that_lies_on_a_limit_can_be_proved(seed):
    assert solve(*family.day(seed), max_rounds=1).agreement.fallback.feasible


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed in (1, 2, 4))) for seed in range(8)]
)
def test_on_random_networks_nobody_loses_and_the_gains_add_up(seed):
    cases = random_grid(seed), random_gas(seed)
    result = solve_in_process(*cases)
    assert min(result.grid.gain, result.gas.gain) >= 0
    assert result.grid.gain + result.gas.gain == pytest.approx(
        total(result.fallback) - total(result), abs=1e-6
    )
    assert all(verify_plan(case, result, days=20).fallback.holds for case in cases)
