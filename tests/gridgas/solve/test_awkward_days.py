"""Corners that real cases run into. Each plan passes the judge and can be worked out by hand."""

import pytest

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply
from tests.support.solving import scheduled

TANK = {"name": "T", "node": 1, "max_mwh": 4, "initial_mwh": 2, "inject_max_mw": 2, "withdraw_max_mw": 2}


def grid(load_mw=2.0, bus=1, **keys):
    defaults = {"loads": [{"bus": bus, "p_mw": load_mw, "profile": "load"}], "turbines": [turbine(bus=bus)]}
    return grid_case(3, profiles={"load": 1}, uncertainty={"load": {"deviation": 0.1}}, **defaults | keys)


def gas(**keys):
    return gas_case(3, **{"offtakes": [offtake()]} | keys)


def ac(*impedance, **keys) -> dict:
    return {"model": "ac", "lines": [line(0, 1, *impedance)]} | keys


@pytest.mark.parametrize(
    ("grid_keys", "gas_keys", "nomination_mw"),
    [
        pytest.param(
            {"bus": 0, "feeder": {"model": "ac", "lines": []}},
            {"network": {}, "offtakes": [offtake(node=0)]},
            3,
            id="one bus and one node",
        ),
        pytest.param({"feeder": ac()}, {"supplies": [supply(0, price=0)]}, 3, id="free gas"),
        pytest.param(
            {
                "load_mw": 0.6,
                "feeder": ac(),
                "exchange": {"buy_price": 9, "sell_price": 0, "import_max_mw": 0, "export_max_mw": 0},
            },
            {},
            3 * 0.66,
            id="an island",
        ),
        pytest.param(
            # With r = x = 0.12 p.u., V^4 + (2 r P - 1) V^2 + 2 r^2 P^2 = 0 at V = 0.6 gives P^2 + 3 P = 8.
            {"feeder": ac(12, 12, voltage_min_pu=0.6), "exchange": {"buy_price": 1, "sell_price": 0}},
            {},
            3 * (2.2 - (41**0.5 - 3) / 2),
            id="a load past voltage collapse",
        ),
        pytest.param(
            {"turbines": [turbine(p_min_mw=1)]},
            {"network": {"pressure_min_bar": 3, "pipes": [pipe(0, 1, 0.751)]}},
            3,
            id="one output, and just enough gas",
        ),
        pytest.param(
            {},
            {
                "supplies": [supply(0, price=30), supply(2, 4.9, price=10, max_mw=1)],
                "network": {"pipes": [pipe(0, 1), pipe(2, 1)]},
            },
            1 + (25 - 4.9**2 + 1) ** 0.5,
            id="the cheap supply is the one that runs out",
        ),
        pytest.param(
            {},
            {"supplies": [supply(0, price=60), supply(1, 4.9, price=10)], "network": {"pipes": [pipe(0, 1)]}},
            3,
            id="cheap gas flows only after dear gas",
        ),
    ],
)
def test_the_nomination(grid_keys, gas_keys, nomination_mw):
    result = scheduled(grid(**grid_keys), gas(**gas_keys))
    assert result.agreement.nominations_mw["G"] == pytest.approx([nomination_mw] * 3, abs=0.01)


def test_a_tank_behind_a_regulator_cannot_serve_the_load_before_it():
    network = {"pipes": [pipe(2, 1)], "regulators": [{"from": 0, "to": 2, "pressure_bar": 4}]}
    loads = [{"node": 0, "flow_mw": 3}, {"node": 1, "flow_mw": 0.2}]
    case = gas(
        offtakes=[], tanks=[TANK], supplies=[supply(0, price=[10, 30, 10])], loads=loads, network=network
    )
    assert scheduled(gas=case).gas.tanks["T"].withdraw_mw[1] == pytest.approx(0.2, abs=1e-3)


def test_two_tanks_where_the_upper_limit_is_the_supplys_pressure():
    case = gas(
        supplies=[supply(0, price=[10, 30, 10])],
        tanks=[TANK, TANK | {"name": "U", "node": 2}],
        profiles={"heat": [0.2, 1, 0.2]},
        uncertainty={"heat": {"deviation": 0.1}},
        loads=[{"node": 1, "flow_mw": 1.8, "profile": "heat"}],
        offtakes=[offtake(node=2)],
        network={"pressure_min_bar": 3, "pressure_max_bar": 5, "pipes": [pipe(0, 1, 0.4), pipe(0, 2, 0.4)]},
    )
    plan = scheduled(grid(), case).gas
    for name, planned in plan.tanks.items():
        assert plan.scenarios["worst"].tanks[name].withdraw_mw == pytest.approx(planned.withdraw_mw, abs=1e-3)
