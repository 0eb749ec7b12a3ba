"""Each rule of a day-ahead plan, on plans written by hand: just within it, and just past it."""

from types import SimpleNamespace as Plan

import pytest

from gridgas.verify.days import Days
from gridgas.verify.gas_plan import check_gas_plan
from gridgas.verify.grid_plan import check_grid_plan, switching_cost
from gridgas.verify.tally import Tally
from tests.support.cases import gas_case, grid_case, turbine
from tests.support.gas_networks import supply


def found(tally):
    return {v.limit: (v.steps, round(v.excess, 6)) for v in tally.violations()}


def common(case):
    return {"horizon": case.horizon, "slow_recoveries": {}}


def grid_violations(case, nominations_mw=None, demand_response=True, **plans):
    tally, plan = (
        Tally("plan"),
        Plan(**{"model": "lindistflow", "air_conditioners": {}} | common(case) | plans),
    )
    check_grid_plan(tally, case, plan, nominations_mw or {}, demand_response)
    return found(tally)


def running(on, hours_at_end):
    return {"G": Plan(on=on, end_state=Plan(initially_on=bool(on[-1]), hours_in_state=hours_at_end))}


@pytest.mark.parametrize(
    ("keys", "on", "hours_at_end", "expected"),
    [
        ({"min_down_hours": 1.5}, [1, 0, 0, 0, 1], 0.5, {}),
        ({"min_down_hours": 1.5}, [1, 0, 0, 1, 1], 1.0, {"min_down": ([4], 0.5)}),
        ({"min_down_hours": 1.5, "hours_in_state": 1}, [0, 1, 1, 1, 1], 2.0, {}),
        ({"min_down_hours": 1.5, "hours_in_state": 0.5}, [0, 1, 1, 1, 1], 2.0, {"min_down": ([2], 0.5)}),
        ({"min_up_hours": 1.5}, [0, 1, 1, 1, 0], 0.5, {}),
        ({"min_up_hours": 1.5}, [0, 1, 0, 0, 1], 0.5, {"min_up": ([3], 1.0)}),
        ({"min_up_hours": 9}, [0, 0, 0, 0, 1], 0.5, {}),  # the rest falls on tomorrow
        ({"min_up_hours": 2, "available": [1, 1, 0, 1, 1]}, [0, 1, 0, 0, 0], 1.5, {"min_up": ([3], 1.5)}),
        ({"available": [1, 1, 0, 1, 1]}, [1, 1, 1, 1, 1], 2.5, {"outage": ([3], 1.0)}),
        ({}, [0, 0, 0, 0, 0], None, {}),
        ({"hours_in_state": 2}, [0, 0, 0, 0, 0], 4.5, {}),
        ({"hours_in_state": 2}, [0, 0, 0, 0, 0], 2.5, {"end_state": ([], 1.0)}),
    ],
)
def test_a_turbines_runs_and_rests(keys, on, hours_at_end, expected):
    case = grid_case(5, 30, turbines=[turbine(**keys)])
    assert grid_violations(case, {"G": [3] * 5}, turbines=running(on, hours_at_end)) == expected


@pytest.mark.parametrize(("available", "expected"), [([1, 0, 1], {}), ([1, 1, 0], {"min_up": ([2], 2.0)})])
def test_only_an_outage_may_cut_short_a_run_from_yesterday(available, expected):
    unit = turbine(initially_on=True, hours_in_state=1, min_up_hours=4, available=available)
    case = grid_case(3, turbines=[unit])
    assert grid_violations(case, {"G": [3] * 3}, turbines=running([1, 0, 0], 2.0)) == expected


def test_a_running_turbine_needs_its_least_fuel_on_the_true_curve():
    case = grid_case(3, turbines=[turbine(p_min_mw=0.5, fuel={"alpha": 0.1, "beta": 3, "gamma": 0.8})])
    violations = grid_violations(case, {"G": [0, 1.8, 1.7]}, turbines=running([0, 1, 1], 2.0))
    assert violations == {"fuel_min": ([3], 0.1)}


def test_starts_and_stops_are_counted_from_yesterdays_state():
    units = [turbine(name, start_cost=5, stop_cost=0.25, initially_on=name == "H") for name in "GH"]
    plan = Plan(turbines={name: Plan(on=[1, 0, 1, 1]) for name in "GH"})
    assert switching_cost(grid_case(4, turbines=units), plan) == 3 * 5 + 2 * 0.25


@pytest.mark.parametrize(
    ("charge_mw", "discharge_mw", "level_mwh", "expected"),
    [
        ([2, 0, 0], [0, 0.4, 0], [1.8, 1.4, 1.4], {}),
        ([2.2, 0, 0], [0, 0.4, 0], [1.88, 1.48, 1.48], {"charge_max": ([1], 0.2)}),
        ([2, 0, 0], [0, 0.7, 0], [1.8, 1.1, 1.1], {"discharge_max": ([2], 0.1)}),
        ([1, -0.1, 0], [0, 0, 0], [1.4, 1.36, 1.36], {"charge_min": ([2], 0.1)}),
        ([0, 0, 0], [0, -0.1, 0], [1, 1.1, 1.1], {"discharge_min": ([2], 0.1)}),
        ([2, 0, 0], [0.1, 0, 0], [1.7, 1.7, 1.7], {"battery_mode": ([1], 0.1)}),
        ([2, 1, 0], [0, 0, 0.4], [1.8, 2.2, 1.8], {"battery_level_max": ([2], 0.2)}),
        ([0, 2, 0], [0.6, 0, 0], [0.4, 1.2, 1.2], {"battery_level_min": ([1], 0.1)}),
        ([0, 0, 0], [0, 0, 0.1], [1, 1, 0.9], {"battery_final": ([], 0.1)}),
        ([2, 0, 0], [0, 0.4, 0], [1.8, 1.6, 1.4], {"battery_level": ([2], 0.2)}),
    ],
)
def test_a_battery(charge_mw, discharge_mw, level_mwh, expected):
    battery = {"name": "B", "bus": 1, "capacity_mwh": 2, "min_mwh": 0.5, "initial_mwh": 1}
    battery |= {"charge_max_mw": 2, "discharge_max_mw": 0.6}
    battery |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    plan = Plan(charge_mw=charge_mw, discharge_mw=discharge_mw, level_mwh=level_mwh)
    assert grid_violations(grid_case(3, 30, batteries=[battery]), batteries={"B": plan}) == expected


@pytest.mark.parametrize(
    ("cool_mw", "make_mw", "melt_mw", "expected"),
    [
        ([0, 0.7], [1, 0], [0, 0.3], {}),
        ([0, 0.6], [1, 0], [0, 0.3], {"cooling": ([2], 0.1)}),
        ([0, 0.6], [1, 0], [0, 0.4], {"melt_max": ([2], 0.1)}),
        ([0, 1], [1.3, 0], [0, 0], {"chiller_max": ([1], 0.1)}),
        ([0, 1], [0.1, 0], [0, 0], {"chiller_min": ([1], 0.1)}),
        ([0, 1], [0, 0.1], [0, 0], {"chiller_mode": ([2], 0.1)}),
        ([0, 1.1], [0, 0], [0, -0.1], {"melt_min": ([2], 0.1)}),
        ([0, 0.7], [0, 0], [0, 0.3], {"ice_final": ([], 0.04)}),
    ],
)
def test_an_ice_storage(cool_mw, make_mw, melt_mw, expected):
    """It keeps 90 % of its ice over each half hour."""
    ice = {"name": "I", "bus": 1, "cooling_mw": 2, "profile": "hot", "cop": 3, "melt_max_mw": 0.3}
    ice |= {"chiller_min_mw": 0.2, "chiller_max_mw": 1.2, "ice_efficiency": 0.8, "loss_per_hour": 0.19}
    ice |= {"capacity_mwh": 2, "initial_mwh": 1, "final_mwh": 0.7}
    case = grid_case(2, 30, profiles={"hot": [0, 0.5]}, ice_storages=[ice])
    first_mwh = 0.9 + 0.4 * make_mw[0]
    level_mwh = [first_mwh, 0.9 * first_mwh + 0.4 * make_mw[1] - 0.5 * melt_mw[1]]
    plan = Plan(cool_mw=cool_mw, make_mw=make_mw, melt_mw=melt_mw, level_mwh=level_mwh)
    assert grid_violations(case, ice_storages={"I": plan}) == expected
    without = grid_violations(case, demand_response=False, ice_storages={"I": plan})
    assert ("chiller_max" in without, "melt_max" in without) == (any(make_mw), melt_mw[1] > 0)


def test_a_plan_for_another_network_model_is_named():
    assert grid_violations(grid_case(1), model="ac") == {"format": ([], 1.0)}


@pytest.mark.parametrize(
    ("inject_mw", "withdraw_mw", "flow_mw", "expected"),
    [
        ([2, 0, 0], [0, 1.2, 0], [0.2, 0.5, 0.5], {}),
        ([0, 2.2, 0], [0.2, 0, 0], [0.2] * 3, {"inject_max": ([2], 0.2)}),
        ([2, 0, 0], [0, 1.3, 0], [0.2] * 3, {"withdraw_max": ([2], 0.1)}),
        ([1, -0.1, 0], [0, 0, -0.2], [0.2] * 3, {"inject_min": ([2], 0.1), "withdraw_min": ([3], 0.2)}),
        ([2, 0, 0], [0.1, 0, 0], [0.2] * 3, {"tank_mode": ([1], 0.1)}),
        ([2, 0.2, 0], [0, 0, 1], [0.2] * 3, {"tank_level_max": ([2], 0.1)}),
        ([0, 2, 0], [1.2, 0, 0], [0.2] * 3, {"tank_level_min": ([1], 0.1)}),
        ([0, 0, 0], [0, 0, 0.2], [0.2] * 3, {"tank_final": ([], 0.1)}),
        ([0, 0, 0], [0, 0, 0], [0.1, 0.5, 0.7], {"supply_min": ([1], 0.1), "supply_max": ([3], 0.2)}),
    ],
)
def test_a_tank_and_a_scheduled_supply(inject_mw, withdraw_mw, flow_mw, expected):
    tank = {"name": "T", "node": 1, "min_mwh": 0.5, "max_mwh": 2, "initial_mwh": 1}
    tank |= {"inject_max_mw": 2, "withdraw_max_mw": 1.2}
    biogas = {"name": "bio", "node": 1, "price": 10, "min_mw": 0.2, "max_mw": 0.5}
    level_mwh = [1 + (sum(inject_mw[:t]) - sum(withdraw_mw[:t])) / 2 for t in (1, 2, 3)]
    case = gas_case(3, 30, supplies=[supply(0), biogas], tanks=[tank])
    plan = Plan(
        **common(case),
        tanks={"T": Plan(inject_mw=inject_mw, withdraw_mw=withdraw_mw, level_mwh=level_mwh)},
        scheduled_supplies={"bio": Plan(flow_mw=flow_mw)},
    )
    tally = Tally("plan")
    check_gas_plan(tally, case, plan, Days(case, uncertain=True))
    assert found(tally) == expected
