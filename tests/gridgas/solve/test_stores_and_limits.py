"""Wear, recovery, values of lost load and daily caps, each day worked out by hand."""

import pytest
from pytest import approx

from gas_operator.operation.setpoints import setpoints as gas_setpoints
from gas_operator.results.schedule import GasMeasurements
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.gas_networks import supply
from tests.support.plant import battery, heated, load, prices, site
from tests.support.solving import refused, scheduled, total_cost


@pytest.mark.parametrize(
    ("keys", "discharged_mw", "cost"),
    [({"wear_cost": 30}, 1, 70), ({"wear_cost": 90}, 0, 120), ({"loss_per_hour": 0.25}, 0.75, 65)],
)
def test_wear_and_self_discharge(keys, discharged_mw, cost):
    result = scheduled(grid_case(2, exchange=prices([20, 100]), loads=[load()], batteries=[battery(**keys)]))
    assert result.grid.batteries["B"].discharge_mw == approx([0, discharged_mw], abs=1e-5)
    assert total_cost(result) == approx(cost, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "buy", "levels_mwh"),
    [
        (
            {"initial_mwh": 0.1, "min_mwh": 0.6, "charge_max_mw": 0.2},
            [300, 200, 100, 50],
            [0.3, 0.5, 0.6, 0.6],
        ),
        ({"initial_mwh": 1.5, "discharge_max_mw": 0.2}, [10, 20, 30, 40], [1.3, 1.1, 1, 1]),
    ],
)
def test_a_battery_outside_its_limits_recovers_whatever_the_price(keys, buy, levels_mwh):
    case = grid_case(4, exchange=prices(buy), loads=[load()], batteries=[battery(wear_cost=99, **keys)])
    result = scheduled(case)
    assert result.grid.batteries["B"].level_mwh == approx(levels_mwh, abs=1e-5)
    assert result.grid.slow_recoveries == {}


def test_a_recovery_is_as_fast_as_the_network_allows():
    exchange = prices([300, 200, 100]) | {"import_max_mw": 1.25}
    case = grid_case(
        3, exchange=exchange, value_of_lost_load=500, loads=[load()], batteries=[battery(min_mwh=0.6)]
    )
    plan = scheduled(case).grid
    assert plan.batteries["B"].level_mwh == approx([0.25, 0.5, 0.6], abs=1e-3)
    assert plan.slow_recoveries == {"battery B": approx(0.35, abs=1e-3)}
    assert plan.scenarios["worst"].shed_mw == {}


@pytest.mark.parametrize(("initial_mwh", "levels_mwh"), [(0, [0.4, 0.8, 1]), (3, [2.6, 2.2, 2])])
def test_a_tank_outside_its_limits_recovers(initial_mwh, levels_mwh):
    tank = {"name": "T", "node": 1, "min_mwh": 1, "max_mwh": 2, "initial_mwh": initial_mwh}
    tank |= {"inject_max_mw": 0.4, "withdraw_max_mw": 0.4}
    gas = gas_case(3, tanks=[tank], loads=[{"node": 1, "flow_mw": 1}])
    assert scheduled(gas=gas).gas.tanks["T"].level_mwh == approx(levels_mwh, abs=1e-4)


def test_overfull_stores_of_ice_and_heat_recover():
    ice = {"name": "I", "bus": 1, "cooling_mw": 0.3, "chiller_max_mw": 1, "cop": 3, "melt_max_mw": 0.5}
    store = {"capacity_mwh": 1, "initial_mwh": 1.7, "max_mw": 0.5}
    plan = scheduled(
        heated(
            2, ice_storages=[ice | {"capacity_mwh": 1, "initial_mwh": 1.6}], heat_sites=[site(store=store)]
        )
    ).grid
    assert plan.ice_storages["I"].level_mwh == approx([1.3, 1], abs=1e-4)
    assert plan.heat_sites["H"].level_mwh == approx([1.2, 1], abs=1e-4)


@pytest.mark.parametrize(("of_the_file", "cost"), [(None, 100 + 250 + 1800), (600, 100 + 250 + 300 + 900)])
def test_the_cheapest_load_is_shed_first_on_the_feeder(of_the_file, cost):
    loads = [load(0.5), load(0.5, name="mill", value_of_lost_load=500), load(1.5, value_of_lost_load=1800)]
    exchange = prices(100) | {"import_max_mw": 1}
    result = scheduled(grid_case(1, exchange=exchange, loads=loads, value_of_lost_load=of_the_file))
    shed_mw = {"mill": approx([0.5]), "#3": approx([0.5 if of_the_file else 1])}
    assert result.grid.scenarios["worst"].shed_by_load_mw == shed_mw
    assert total_cost(result) == approx(cost, abs=0.01)


def test_an_interruptible_customer_gives_way_to_the_turbine():
    """The turbine's gas is worth 100, the kiln's 50."""
    loads = [{"node": 1, "flow_mw": 1}, {"name": "kiln", "node": 1, "flow_mw": 2, "value_of_lost_load": 50}]
    gas = gas_case(1, supplies=[supply(0) | {"max_mw": 4.5}], loads=loads, offtakes=[offtake()])
    result = scheduled(grid_case(1, exchange=prices(300), loads=[load()], turbines=[turbine()]), gas)
    assert result.gas.scenarios["worst"].shed_by_load_mw == {"kiln": approx([1.5], abs=3e-3)}
    assert total_cost(result) == approx(90 + 75, abs=0.1)


@pytest.mark.parametrize(("step_minutes", "gas_mw"), [(60, [0, 3, 1.5]), (30, [3, 3, 3])])
def test_a_days_gas_goes_to_the_dearest_hours(step_minutes, gas_mw):
    gas = gas_case(3, step_minutes, supplies=[supply(0) | {"max_mwh": 4.5}], offtakes=[offtake()])
    grid = grid_case(3, step_minutes, exchange=prices([90, 150, 120]), loads=[load()], turbines=[turbine()])
    assert scheduled(grid, gas).agreement.nominations_mw["G"] == approx(gas_mw, abs=5e-3)


@pytest.mark.parametrize(("budget", "left_mwh"), [({}, 1.5), ({"budget_hours": 1}, 2.5)])
def test_the_cap_holds_on_every_day_of_the_set(budget, left_mwh):
    """The town takes 3 MWh, and 0.5 more in each cold hour."""
    gas = gas_case(
        3,
        supplies=[supply(0) | {"name": "gate", "max_mwh": 6}],
        profiles={"cold": 1},
        uncertainty={"cold": {"deviation": 0.5} | budget},
        loads=[{"node": 1, "flow_mw": 1, "profile": "cold"}],
        offtakes=[offtake()],
    )
    result = scheduled(
        grid_case(3, exchange=prices([90, 150, 120]), loads=[load()], turbines=[turbine()]), gas
    )
    assert result.agreement.nominations_mw["G"] == approx([0, left_mwh, 0], abs=5e-3)
    cold, arctic = (
        gas_setpoints(gas, result.gas, GasMeasurements(step=2, profiles={"cold": x})) for x in (1.5, 2)
    )
    assert cold.within_limits and not arctic.within_limits
    assert "max_mwh" in arctic.warnings[-1]


def test_a_scheduled_supply_saves_its_gas_for_the_dear_hours():
    bio = {"name": "bio", "node": 1, "price": 5, "max_mw": 1, "max_mwh": 1.5}
    gas = gas_case(3, supplies=[supply(0) | {"price": [10, 30, 20]}, bio], loads=[{"node": 1, "flow_mw": 2}])
    assert scheduled(gas=gas).gas.scheduled_supplies["bio"].flow_mw == approx([0, 1, 0.5], abs=1e-4)


def test_a_cap_below_the_towns_need_is_explained():
    gas = gas_case(3, supplies=[supply(0) | {"max_mwh": 2}], loads=[{"node": 1, "flow_mw": 1}])
    [finding] = refused(gas=gas).findings["gas"]
    assert (finding.limit, finding.shortfall, finding.unit) == ("supply_day_max", approx(1, abs=1e-3), "MWh")
