"""Schedules on gas networks with each element. The turbine would take 3 MW if the network let it."""

import math

import pytest

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.gas_networks import pipe, supply
from tests.support.solving import scheduled


def with_turbine(network, node=1, buy_price=100, **keys):
    exchange = {"buy_price": buy_price, "sell_price": 0}
    grid = grid_case(1, exchange=exchange, loads=[{"bus": 1, "p_mw": 2}], turbines=[turbine()])
    return scheduled(
        grid, gas_case(1, network={"pressure_min_bar": 3} | network, offtakes=[offtake(node=node)], **keys)
    )


def flows_mw(result) -> dict[str, list[float]]:
    return {name: flow.flow_mw for name, flow in result.gas.scenarios["worst"].supplies.items()}


def regulator(start, end, pressure_bar) -> dict:
    return {"from": start, "to": end, "pressure_bar": pressure_bar}


# From 5 bar to 3, a pipe carries 4 MW for each unit of its Weymouth constant.
@pytest.mark.parametrize(
    ("network", "delivered_mw"),
    [
        pytest.param({"pipes": [pipe(0, 1, 0.5)]}, 2, id="one pipe"),
        pytest.param({"pipes": [pipe(0, 1, 0.25), pipe(1, 0, 0.4)]}, 2.6, id="parallel pipes"),
        pytest.param(
            {"pipes": [pipe(0, 1, 0.3), pipe(0, 2, 0.3), pipe(1, 2, 0.3)]}, 1.2 + 1.2 / 2**0.5, id="ring"
        ),
        pytest.param(
            {"pipes": [pipe(0, 1, 0.5)], "nodes": [{"name": 1, "pressure_min_bar": 4}]}, 1.5, id="own limit"
        ),
        pytest.param(
            {"pipes": [pipe(0, 1, 0.5)], "valves": [{"from": 0, "to": 1, "open": False}]},
            2,
            id="closed valve",
        ),
        pytest.param({"pipes": [pipe(0, 1, 0.5)], "valves": [{"from": 0, "to": 1}]}, 3, id="open valve"),
        pytest.param(
            {"pipes": [pipe(2, 1, 0.5)], "regulators": [regulator(0, 2, 4)]}, 0.5 * 7**0.5, id="regulator"
        ),
        pytest.param(
            {"pipes": [pipe(0, 2, 0.5), pipe(3, 1, 5)], "regulators": [regulator(2, 3, 4)]},
            4 / math.hypot(2, 0.2),
            id="regulator wide open",
        ),
        pytest.param(
            {"pipes": [pipe(2, 1, 0.5)], "compressors": [{"from": 0, "to": 2, "ratio": 1.2}]},
            0.5 * 27**0.5,
            id="compressor",
        ),
    ],
)
def test_the_nomination_is_what_the_network_can_carry(network, delivered_mw):
    result = with_turbine(network)
    assert result.agreement.nominations_mw["G"] == pytest.approx([delivered_mw], abs=0.004)


def test_a_dearer_supply_opens_only_if_its_gas_is_worth_burning():
    # The first carries 1.5 MW before the pressure is down to the second's 4 bar.
    supplies, network = [supply(0), supply(1, 4.0, price=40)], {"pipes": [pipe(0, 1, 0.5)]}
    for buy_price, dear_mw in ((100, 0), (150, 1.5)):
        flows = flows_mw(with_turbine(network, buy_price=buy_price, supplies=supplies))
        assert flows["gate 0"] + flows["gate 1"] == pytest.approx([1.5, dear_mw], abs=0.004)


def test_flow_reverses_between_two_supplies_as_the_loads_move():
    loads = [{"node": 1, "flow_mw": 2, "profile": "early"}, {"node": 2, "flow_mw": 2, "profile": "late"}]
    case = gas_case(
        2,
        supplies=[supply(0), supply(3, price=30)],
        profiles={"early": [1, 0], "late": [0, 1]},
        loads=loads,
        network={"pipes": [pipe(0, 1), pipe(1, 2), pipe(2, 3)]},
    )
    result, near_mw = scheduled(gas=case), 2 * 2**0.5 / (1 + 2**0.5)
    assert flows_mw(result)["gate 0"] == pytest.approx([near_mw, 2 - near_mw])
    assert result.gas.worst_case_cost == pytest.approx(2 * 20 + 2 * 30)


def test_biomethane_is_scheduled_where_it_is_cheaper_and_no_higher_than_the_lowest_load():
    biomethane = {"name": "bio", "node": 1, "price": [10, 10, 30], "min_mw": 0.1, "max_mw": 1}
    case = gas_case(
        3,
        supplies=[supply(0), biomethane],
        profiles={"load": [2, 0.5, 2]},
        uncertainty={"load": {"deviation": 0.2}},
        loads=[{"node": 1, "flow_mw": 1, "profile": "load"}],
    )
    assert scheduled(gas=case).gas.scheduled_supplies["bio"].flow_mw == pytest.approx([1, 0.4, 0.1], abs=1e-4)


def test_biomethane_cannot_count_on_a_turbine_that_may_take_nothing():
    supplies = [supply(0), {"name": "bio", "node": 1, "price": 5, "max_mw": 3}]
    result = with_turbine({"pipes": [pipe(0, 1, 5)]}, supplies=supplies, loads=[{"node": 1, "flow_mw": 0.5}])
    assert flows_mw(result)["bio"] == pytest.approx([0.5], abs=1e-4)


def test_an_upper_pressure_limit_holds_biomethane_back():
    case = gas_case(
        1,
        supplies=[supply(0), {"name": "bio", "node": 1, "price": 5, "max_mw": 3}],
        loads=[{"node": 0, "flow_mw": 5}],
        network={"pressure_max_bar": 26**0.5, "pipes": [pipe(0, 1, 2)]},
    )
    assert flows_mw(scheduled(gas=case))["bio"] == pytest.approx([2], abs=0.005)


def test_a_low_pressure_street_in_gauge_and_cubic_metres():
    network = {"pressure_min_bar": None, "pressure_min_barg": 0.02}
    network |= {"pipes": [{"from": 0, "to": 1, "length_m": 900, "diameter_mm": 100}]}
    supplies, loads = [supply(0, None, pressure_barg=0.05)], [{"node": 1, "flow_m3_per_h": 100}]
    result = with_turbine(network, supplies=supplies, loads=loads)
    assert 0.6 < result.agreement.nominations_mw["G"][0] < 2.9
    assert result.gas.scenarios["worst"].pressure_bar["1"] == pytest.approx([1.03325], abs=1e-4)
