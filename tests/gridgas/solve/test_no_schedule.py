"""When no schedule exists its owner is told why, or load is shed at its value."""

import pytest

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply
from tests.support.solving import refused, scheduled, total_cost

MODELS = pytest.mark.parametrize("model", ["lindistflow", "ac"])


def overloaded_line(model="lindistflow", **keys):
    feeder = {"model": model, "lines": [line(0, 1, 0.1, 0.1, name="Mill Lane", max_mw=0.1)]}
    loads = [{"bus": 1, "p_mw": 1, "profile": "load"}]
    return grid_case(3, feeder=feeder, profiles={"load": [0.08, 0.15, 0.08]}, **{"loads": loads} | keys)


def thin_pipe(**keys):
    """It carries 4 MW."""
    loads = [{"node": "works", "flow_mw": 1, "profile": "load"}]
    network = {"pressure_min_bar": 3, "pipes": [pipe(0, "works")]}
    return gas_case(4, profiles={"load": [1, 4.5, 4.2, 1]}, loads=loads, network=network, **keys)


@MODELS
def test_an_overloaded_line_is_named_with_its_step_and_shortfall(model):
    result = refused(overloaded_line(model))
    (finding,) = result.findings["grid"]
    assert (finding.place, finding.steps, finding.unit) == ("line Mill Lane", [2], "MW")
    assert finding.shortfall == pytest.approx(0.05, abs=1e-4)
    assert all(words in finding.message for words in ("Mill Lane", "0.05", "01:00", "02:00"))
    assert result.agreement.operator == "grid" and "gas" not in result.findings
    assert "Mill" not in result.agreement.model_dump_json()


def test_a_low_pressure_is_named_with_its_hours():
    result = refused(gas=thin_pipe())
    (finding,) = result.findings["gas"]
    assert (finding.limit, finding.place, finding.steps) == ("pressure_min", "node works", [2, 3])
    assert finding.shortfall == pytest.approx(3 - (25 - 4.5**2) ** 0.5, abs=1e-3)
    assert "from 01:00 to 03:00" in finding.message
    assert result.agreement.operator == "gas"
    assert "works" not in result.agreement.model_dump_json()


BATTERY = {
    "name": "B",
    "bus": 1,
    "capacity_mwh": 5,
    "final_mwh": 3,
    "charge_max_mw": 1,
    "discharge_max_mw": 1,
}
ICE = {
    "name": "I",
    "bus": 1,
    "cooling_mw": 2,
    "chiller_max_mw": 1,
    "cop": 3,
    "capacity_mwh": 1,
    "melt_max_mw": 1,
}
LOAD = [{"bus": 1, "p_mw": 1}]


@pytest.mark.parametrize(
    ("keys", "place", "shortfall"),
    [
        ({"loads": LOAD, "feeder": {"lines": [line(0, 1, 15, 0)]}}, "bus 1", 0.05),
        ({"loads": LOAD, "feeder": {"slack_voltage_pu": 1.12, "lines": [line(0, 1, 5, 0)]}}, "bus 0", 0.02),
        (
            {"loads": LOAD, "exchange": {"buy_price": 9, "sell_price": 0, "import_max_mw": 0.7}},
            "main grid",
            0.3,
        ),
        (
            {"loads": LOAD, "feeder": {"model": "ac", "voltage_min_pu": 0, "lines": [line(0, 1, 30, 30)]}},
            "feeder",
            None,
        ),
        ({"batteries": [BATTERY]}, "battery B", 1),
        ({"ice_storages": [ICE]}, "ice storage I", None),
    ],
)
def test_each_limit_of_the_feeder_explains_itself(keys, place, shortfall):
    finding = refused(grid_case(2, **keys)).findings["grid"][0]
    assert place in finding.place
    assert shortfall is None or finding.shortfall == pytest.approx(shortfall, abs=1e-4)


TANK = {"name": "T", "node": 1, "max_mwh": 9, "initial_mwh": 0, "inject_max_mw": 1, "withdraw_max_mw": 1}


@pytest.mark.parametrize(
    ("keys", "place", "shortfall"),
    [
        ({"supplies": [supply(0, max_mw=1)], "loads": [{"node": 1, "flow_mw": 1.5}]}, "supply gate 0", 0.5),
        (
            {"supplies": [supply(0), {"name": "bio", "node": 1, "price": 9, "min_mw": 1, "max_mw": 2}]},
            "gate 0",
            1,
        ),
        ({"network": {"pressure_max_bar": 4.5, "pipes": [pipe(0, 1)]}}, "node", 0.5),
        ({"tanks": [TANK | {"final_mwh": 5}]}, "tank T", 3),
    ],
)
def test_each_limit_of_the_gas_network_explains_itself(keys, place, shortfall):
    finding = refused(gas=gas_case(2, **keys)).findings["gas"][0]
    assert place in finding.place
    assert finding.shortfall == pytest.approx(shortfall, abs=1e-3)


def test_a_feeder_that_needs_more_gas_than_can_be_delivered_ends_infeasible():
    grid = overloaded_line(turbines=[turbine(p_min_mw=0)])  # needs 0.15 MW of gas in step 2
    gas = gas_case(3, offtakes=[offtake()], network={"pressure_min_bar": 3, "pipes": [pipe(0, 1, 0.025)]})
    result = refused(grid, gas)
    assert result.agreement.rounds < 100
    assert {role: found[0].steps for role, found in result.findings.items()} == {"grid": [2], "gas": [2]}
    assert "Mill" not in str(result.findings["gas"]) and "node" not in str(result.findings["grid"])


def test_a_needed_turbine_whose_least_fuel_cannot_be_delivered_ends_infeasible():
    grid = overloaded_line(turbines=[turbine(p_min_mw=0.2)])  # needs 0.15 MW of gas, but burns 0.6 or none
    gas = gas_case(3, offtakes=[offtake()], network={"pressure_min_bar": 3, "pipes": [pipe(0, 1, 0.1)]})
    assert refused(grid, gas).findings["grid"][0].steps == [2]


@MODELS
def test_the_grid_sheds_what_the_line_cannot_carry(model):
    result = scheduled(overloaded_line(model, value_of_lost_load=5000))
    assert result.grid.scenarios["worst"].shed_mw == {"1": pytest.approx([0, 0.05, 0], abs=1e-4)}
    assert total_cost(result) == pytest.approx(0.26 * 100 + 0.05 * 5000, rel=1e-3)


def test_shedding_starts_with_the_load_that_pulls_the_voltage_down_most():
    loads = [{"bus": 1, "p_mw": 0.5}, {"bus": 1, "p_mw": 0.5, "q_mvar": 0.5}]
    case = grid_case(1, feeder={"lines": [line(0, 1, 10, 10)]}, loads=loads, value_of_lost_load=5000)
    worst = scheduled(case).grid.scenarios["worst"]
    assert worst.shed_mw["1"] + worst.shed_mvar["1"] == pytest.approx([0.25, 0.25], abs=1e-4)


def test_the_gas_operator_sheds_what_the_pipe_cannot_carry():
    result = scheduled(gas=thin_pipe(value_of_lost_load=1000))
    assert result.gas.scenarios["worst"].shed_mw == {"works": pytest.approx([0, 0.5, 0.2, 0], abs=1e-3)}
    assert total_cost(result) == pytest.approx(10 * 20 + 0.7 * 1000, rel=1e-3)


@pytest.mark.parametrize(("grid_value", "gas_value", "shedding"), [(9000, 1000, "gas"), (1000, 1000, "grid")])
def test_scarce_gas_goes_to_whoever_values_it_more(grid_value, gas_value, shedding):
    grid = overloaded_line(turbines=[turbine(p_min_mw=0)], value_of_lost_load=grid_value)
    loads = [{"node": 1, "flow_mw": 1}]
    gas = gas_case(
        3, supplies=[supply(0, max_mw=1)], offtakes=[offtake()], loads=loads, value_of_lost_load=gas_value
    )
    result = scheduled(grid, gas)
    shed_mwh = {
        role: sum(map(sum, getattr(result, role).scenarios["worst"].shed_mw.values()))
        for role in ("grid", "gas")
    }
    wanted = {"grid": 0, "gas": 0.15} if shedding == "gas" else {"grid": 0.05, "gas": 0}
    assert shed_mwh == pytest.approx(wanted, abs=0.003)
