"""Schedules on feeders with each element. A turbine's MWh costs 60 and a bought one 100, unless said."""

import numpy as np
import pytest

from tests.support.cases import grid_case, turbine
from tests.support.feeders import line
from tests.support.solving import scheduled, total_cost

MODELS = pytest.mark.parametrize("model", ["lindistflow", "ac"])
CHEAP = {"buy_price": 30, "sell_price": 10}


def load(p_mw=1.0, bus=1, **keys) -> dict:
    return {"bus": bus, "p_mw": p_mw} | keys


def output_mw(result, name="G", scenario="worst"):
    return result.grid.scenarios[scenario].turbines[name].p_mw


@MODELS
@pytest.mark.parametrize(
    ("rating", "carried_mw"),
    [({"max_mw": 0.6}, 0.6), ({"max_mva": 0.5}, 0.4), ({"max_current_a": 28.8675}, 0.4)],
)
def test_a_rated_line_makes_a_dear_turbine_cover_the_rest(model, rating, carried_mw):
    feeder = {"model": model, "lines": [line(0, 1, 0.01, 0.01, **rating)]}
    result = scheduled(
        grid_case(2, feeder=feeder, exchange=CHEAP, loads=[load(q_mvar=0.3)], turbines=[turbine()])
    )
    assert output_mw(result) == pytest.approx([1 - carried_mw] * 2, abs=0.002)


@MODELS
def test_reactive_power_frees_a_rated_line(model):
    feeder = {"model": model, "lines": [line(0, 1, 0.01, 0.01, max_mva=0.5)]}
    turbines = [turbine(q_max_mvar=0.6)]
    result = scheduled(
        grid_case(1, feeder=feeder, exchange=CHEAP, loads=[load(q_mvar=0.3)], turbines=turbines)
    )
    assert output_mw(result) == pytest.approx([0.5], abs=0.002)


@MODELS
def test_a_transformers_rating_curtails_export(model):
    unit = {"from": 0, "to": 1, "from_kv": 10, "to_kv": 0.4, "rated_mva": 0.63, "impedance_percent": 4}
    feeder = {"model": model, "lines": [], "transformers": [unit]}
    result = scheduled(grid_case(1, feeder=feeder, renewables=[{"name": "PV", "bus": 1, "p_mw": 1}]))
    assert result.grid.scenarios["worst"].exchange_mw == pytest.approx([-0.63], abs=0.002)


@pytest.mark.parametrize(("tap_percent", "on"), [(0, 1), (2.5, 0)])
def test_a_higher_tap_spares_the_turbine_its_voltage_support(tap_percent, on):
    unit = {"from": 0, "to": 1, "from_kv": 10, "to_kv": 10, "rated_mva": 2, "impedance_percent": 6}
    unit |= {"resistance_percent": 6, "tap_percent": tap_percent, "tap_side": "to"}  # drops 0.03 p.u. a MW
    feeder = {"model": "ac", "voltage_min_pu": 0.98, "lines": [], "transformers": [unit]}
    result = scheduled(grid_case(1, feeder=feeder, exchange=CHEAP, loads=[load()], turbines=[turbine()]))
    assert result.grid.turbines["G"].on == [on]


def test_one_buss_own_limit_binds():
    feeder = {"lines": [line(0, 1, 5, 0)], "buses": [{"name": 1, "voltage_min_pu": 0.98}]}
    result = scheduled(grid_case(1, feeder=feeder, exchange=CHEAP, loads=[load()], turbines=[turbine()]))
    assert output_mw(result) == pytest.approx([0.6], abs=0.002)


@MODELS
def test_a_turbine_helps_only_the_part_that_its_substation_feeds(model):
    lines = [line(0, 1, 0.01, 0.01), line("B", 2, 0.01, 0.01, max_mw=0.5), line(1, 2, open=True)]
    feeder = {"model": model, "substations": [{"bus": "B"}], "lines": lines}
    turbines = [turbine("near", 1, fuel={"alpha": 0, "beta": 2}), turbine("far", 2)]
    result = scheduled(
        grid_case(1, feeder=feeder, exchange=CHEAP, loads=[load(), load(bus=2)], turbines=turbines)
    )
    assert output_mw(result, "near") + output_mw(result, "far") == pytest.approx([0, 0.5], abs=0.002)
    assert result.grid.scenarios["worst"].exchange_mw == pytest.approx([1.5], abs=0.002)


def test_line_charging_at_night_is_absorbed_by_a_turbine():
    # Half of 4000 uS gives 0.2 Mvar, which lifts the end by 0.02 p.u.; 0.01 is allowed.
    feeder = {"model": "ac", "voltage_max_pu": 1.01, "lines": [line(0, 1, 0.1, 10, b_microsiemens=4000)]}
    case = grid_case(1, feeder=feeder, exchange=CHEAP, loads=[load(0.2)], turbines=[turbine(q_max_mvar=0.3)])
    worst = scheduled(case).grid.scenarios["worst"]
    assert worst.turbines["G"].q_mvar[0] < -0.1
    assert worst.voltage_pu["1"][0] <= 1.0101


def test_losses_are_paid_for_and_reactive_power_cuts_them():
    feeder = {"model": "ac", "lines": [line(0, 1, 4, 4)]}
    case = grid_case(1, feeder=feeder, loads=[load(2, q_mvar=0.5)], turbines=[turbine(q_max_mvar=1)])
    result = scheduled(case)
    # With no reactive current, V (1 - V) / 0.04 = 1 MW gives V = 0.9583 and losses of 0.0436 MW.
    assert result.grid.scenarios["worst"].turbines["G"].q_mvar == pytest.approx([0.54], abs=0.1)
    assert result.grid.worst_case_cost == pytest.approx(104.36, abs=0.05)


@pytest.mark.parametrize("step_minutes", [60, 30, 15])
def test_a_unit_on_for_1_hour_of_a_4_hour_minimum_stays_on_3_more(step_minutes):
    per_hour = 60 // step_minutes
    unit = turbine(initially_on=True, hours_in_state=1, min_up_hours=4)
    plan = scheduled(grid_case(5 * per_hour, step_minutes, exchange=CHEAP, loads=[load()], turbines=[unit]))
    assert plan.grid.turbines["G"].on == [1] * 3 * per_hour + [0] * 2 * per_hour
    assert plan.grid.turbines["G"].end_state.model_dump() == {"initially_on": False, "hours_in_state": 2}


@pytest.mark.parametrize(
    ("keys", "buy_price", "on"),
    [
        ({}, [30, 200, 30, 200, 30], [0, 1, 0, 1, 0]),
        ({"min_up_hours": 2.5}, [20, 200, 40, 40, 20], [0, 1, 1, 1, 0]),
        ({"min_up_hours": 3}, [30, 30, 30, 30, 200], [0, 0, 0, 0, 1]),
        ({"min_down_hours": 2}, [30, 200, 30, 200, 30], [0, 1, 1, 1, 0]),
        ({"min_down_hours": 3, "hours_in_state": 1}, [200] * 5, [0, 0, 1, 1, 1]),
        ({"available": [1, 0, 0, 1, 1]}, [200] * 5, [1, 0, 0, 1, 1]),
        ({"available": [1, 0, 1, 1, 1], "min_up_hours": 2}, [200] * 5, [0, 0, 1, 1, 1]),
        (
            {"available": [1, 0, 1, 1, 1], "min_up_hours": 4, "initially_on": True, "hours_in_state": 1},
            [30] * 5,
            [1, 0, 0, 0, 0],
        ),
    ],
)
def test_minimum_times_and_outages(keys, buy_price, on):
    exchange = {"buy_price": buy_price, "sell_price": 0}
    result = scheduled(grid_case(5, exchange=exchange, loads=[load()], turbines=[turbine(**keys)]))
    assert result.grid.turbines["G"].on == on
    assert [mw > 0 for mw in result.agreement.nominations_mw["G"]] == [bool(state) for state in on]


def test_the_end_state_carries_a_run_into_tomorrow():
    def day(buy_price, **state):
        unit = turbine(min_up_hours=3, **state)
        case = grid_case(
            3, exchange={"buy_price": buy_price, "sell_price": 0}, loads=[load()], turbines=[unit]
        )
        return scheduled(case).grid.turbines["G"]

    today = day([30, 30, 200])
    assert day(30, **today.end_state.model_dump()).on == [1, 1, 0]


BATTERY = {"name": "B", "bus": 1, "capacity_mwh": 0.9, "charge_max_mw": 1, "discharge_max_mw": 1}
BATTERY |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def test_a_battery_buys_low_and_covers_the_peak():
    exchange = {"buy_price": [20, 100], "sell_price": 0}
    result = scheduled(grid_case(2, exchange=exchange, loads=[load()], batteries=[BATTERY]))
    assert result.grid.batteries["B"].level_mwh == pytest.approx([0.9, 0], abs=1e-6)
    assert total_cost(result) == pytest.approx(2 * 20 + 0.19 * 100)


@MODELS
def test_a_full_battery_does_not_burn_power_at_negative_prices(model):
    exchange = {"buy_price": -100, "sell_price": -75}
    feeder = {"model": model, "lines": [line(0, 1, 0.01, 0.01)]}
    batteries = [BATTERY | {"initial_mwh": 0.9}]
    result = scheduled(grid_case(2, feeder=feeder, exchange=exchange, loads=[load(0.1)], batteries=batteries))
    plan = result.grid.batteries["B"]
    assert np.minimum(plan.charge_mw, plan.discharge_mw).max() == 0
    # It pays 75 on 0.71 MWh exported, to be paid 100 on 1.1 MWh an hour later.
    assert total_cost(result) == pytest.approx(0.71 * 75 - 110, abs=0.1)
