"""Revisions whose answers are worked out by hand. Gas costs 20 a MWh."""

import json

import pytest
from pytest import approx

from grid_operator.operation.setpoints import setpoints
from gridgas.central import solve_central
from gridgas.inprocess import solve_in_process
from gridgas.revising import Revised
from gridgas.verify.judge import verify_plan
from shared.basics.errors import InputError
from shared.protocol import Settings
from shared.results.setpoints import Measurements
from tests.support.cases import gas_case, offtake
from tests.support.gas_networks import supply
from tests.support.plant import battery, heated, prices, site
from tests.support.revising import at, day, revised
from tests.support.solving import both, scheduled, total_cost

TRIPPED = day([100] * 4, {"available": [1, 1, 0, 0]})


@pytest.fixture(scope="module")
def running():
    return scheduled(day([100] * 4))


def output_mw(result):
    return result.grid.scenarios["forecast"].turbines["G"].p_mw


def test_a_trip_gives_the_gas_back_at_the_new_prices(running):
    """Two hours at 60 and two at 100. The 6 MWh of gas that go back are worth 120."""
    new = revised(running, 3, TRIPPED)
    agreement = new.agreement
    assert (agreement.revises, agreement.from_step) == (running.agreement.id, 3)
    assert agreement.nominations_mw["G"] == [*running.agreement.nominations_mw["G"][:2], 0, 0]
    assert agreement.prices["G"][:2] == running.agreement.prices["G"][:2]
    assert total_cost(new) == approx(320, abs=0.05)
    assert new.grid.scenarios["worst"].cost == approx([0, 0, 100, 100], abs=0.05)
    assert agreement.fallback.nominations_mw == running.agreement.nominations_mw
    assert agreement.fallback.bill == new.fallback.agreement.bill == running.agreement.bill
    refund = sum(3 * price for price in agreement.prices["G"][2:])
    assert agreement.bill == approx(running.agreement.bill - refund, abs=0.05)
    assert new.grid.gain + new.gas.gain == approx(120, abs=0.05) and min(new.grid.gain, new.gas.gain) >= 0
    assert new.gas.fallback_cost == approx(running.gas.cost_with_bill)


def test_the_central_planner_revises_alike(running):
    new = solve_central(*both(TRIPPED, None), Settings(certify=True), revised=Revised.of(running, 3))
    assert total_cost(new) == approx(320, abs=0.05) and new.agreement.gap_bound < 0.5
    assert verify_plan(TRIPPED, new, days=5).holds


@pytest.mark.parametrize("switches", [{"certify": True}, {"bill": "marginal"}, {"method": "paper"}])
def test_the_switches_work_in_a_revision(running, switches):
    assert total_cost(revised(running, 3, TRIPPED, **switches)) == approx(320, abs=0.1)


def test_the_grid_does_not_lose_by_the_gas_operator_s_cold_front(running):
    """The town takes 2 of the gate's 3.5 MW, so the turbine gives half. Buying the rest costs 2 x 50."""
    cold = gas_case(
        4,
        supplies=[supply(0, max_mw=3.5)],
        offtakes=[offtake()],
        profiles={"cold": [0, 0, 1, 1]},
        loads=[{"node": 1, "flow_mw": 2, "profile": "cold"}],
    )
    new = revised(running, 3, day([100] * 4), cold)
    assert output_mw(new) == approx([1, 1, 0.5, 0.5], abs=2e-3)
    assert not new.agreement.fallback.feasible and new.gas.gain is None
    assert (
        new.gas.fallback_findings[0].steps == [3, 4] and "steps 3-4" in new.gas.fallback_findings[0].message
    )
    assert new.grid.cost_with_bill <= running.grid.cost_with_bill + 1e-9
    assert new.agreement.bill <= running.agreement.bill - 100 + 0.05


def test_time_on_carries_on():
    """Started in step 2 for at least three hours, it may not stop in step 3 or 4."""
    unit = {"min_up_hours": 3, "start_cost": 1}
    old = scheduled(day([10, 100, 100, 100, 100], unit))
    new = revised(old, 3, day([10, 100, 10, 10, 10], unit))
    assert output_mw(new) == approx([0, 1, 0.2, 0.2, 0], abs=1e-3)
    assert total_cost(new) == approx(10 + 61 + 2 * 20 + 10, abs=0.1)


def test_a_ramp_carries_on():
    unit = {"ramp_mw_per_hour": 0.3, "initially_on": True, "initial_mw": 1}
    new = revised(scheduled(day([100] * 4, unit)), 3, day([100, 100, 10, 10], unit))
    assert output_mw(new) == approx([1, 1, 0.7, 0.4], abs=2e-3)


def test_a_measured_trip_owes_its_rest():
    """Found off at the start of step 2, it may start again after two hours."""
    unit = {"min_down_hours": 2, "must_run": [1, 1, 1, 0, 0]}
    old = scheduled(day([100] * 5, unit))
    measured = {"time": at(2), "turbines": {"G": {"running": False}}}
    new = revised(old, 3, day([100] * 5, unit, measured=measured))
    assert new.grid.turbines["G"].on == [1, 1, 0, 1, 1]
    assert "measured" not in new.agreement.model_dump_json()


@pytest.mark.parametrize(
    ("measured", "discharged_mwh"),
    [
        (None, 2),
        ({"time": at(3), "batteries_mwh": {"B": 1.2}}, 1.2),
        ({"time": at(2), "batteries_mwh": {"B": 0.5}}, 1.5),
    ],
)
def test_a_battery_starts_from_the_plan_or_from_what_was_measured(measured, discharged_mwh):
    keys = {"turbines": [], "batteries": [battery(capacity_mwh=2)]}
    old = scheduled(day([10, 10, 100, 100], **keys))
    new = revised(old, 3, day([10, 10, 100, 100], **keys, measured=measured))
    assert sum(new.grid.batteries["B"].discharge_mw) == approx(discharged_mwh, abs=1e-4)
    assert new.grid.batteries["B"].level_mwh[:2] == old.grid.batteries["B"].level_mwh[:2]


def test_a_tank_must_still_end_where_the_day_began():
    tank = {"name": "T", "node": 1, "max_mwh": 4, "initial_mwh": 2, "inject_max_mw": 1, "withdraw_max_mw": 1}

    def gas(price):
        return gas_case(4, supplies=[supply(0, price=price)], tanks=[tank], loads=[{"node": 1, "flow_mw": 2}])

    new = revised(scheduled(gas=gas([40, 40, 20, 20])), 3, gas=gas([40, 40, 90, 90]))
    assert new.gas.tanks["T"].level_mwh == approx([1, 0, 1, 2], abs=1e-4)
    assert new.gas.worst_case_cost == approx(2 * 40 + 6 * 90, abs=0.05)


@pytest.mark.parametrize(
    ("measured", "left_mwh"), [(None, 3), ({"time": at(3), "supplies_mwh": {"S": 4.5}}, 4.5)]
)
def test_a_daily_cap_keeps_what_the_morning_left(measured, left_mwh):
    keys = {"supplies": [supply(0, name="S", max_mwh=9)], "offtakes": [offtake()]}
    old = scheduled(day([100, 100, 10, 10]), gas_case(4, **keys))
    new = revised(old, 3, day([100] * 4), gas_case(4, **keys, measured=measured))
    assert sum(new.agreement.nominations_mw["G"][2:]) == approx(left_mwh, abs=5e-3)


def test_a_heat_store_carries_on():
    store = {"capacity_mwh": 1, "max_mw": 1}
    keys = {"exchange": prices([90, 10]), "heat_sites": [site(1, store=store)]}
    old = scheduled(heated(2, **keys))
    assert old.grid.heat_sites["H"].level_mwh == approx([1, 0], abs=2e-3)
    new = revised(old, 2, heated(2, **keys, measured={"time": at(2), "heat_stores_mwh": {"H": 0.1}}))
    assert new.agreement.nominations_mw["K"][1] == approx(1, abs=5e-3)


def test_a_revision_is_revised_and_from_step_one_replaces_the_plan(running):
    second = revised(revised(running, 3, TRIPPED), 4, day([100] * 4, {"available": [1, 1, 0, 1]}))
    assert output_mw(second) == approx([1, 1, 0, 1], abs=1e-3)
    assert total_cost(second) == approx(280, abs=0.05)
    assert total_cost(revised(second, 1, day([10] * 4))) == approx(40, abs=0.05)


def test_a_revision_out_of_rounds_leaves_the_old_terms(running):
    ended = solve_in_process(*both(TRIPPED, None), Settings(max_rounds=1), revised=Revised.of(running, 3))
    assert ended.agreement.status == "not_converged"
    assert ended.fallback.agreement.bill == running.agreement.bill
    assert ended.fallback.grid.turbines["G"].on == [1, 1, 0, 0]
    assert verify_plan(TRIPPED, ended.fallback, days=5).holds


def test_set_points_follow_the_revision(running):
    new = revised(running, 3, TRIPPED)
    found = setpoints(TRIPPED, new.grid, Measurements(step=3))
    assert (found.step, found.exchange_mw) == (3, approx(1))
    with pytest.raises(InputError, match="this revision begins at step 3"):
        setpoints(TRIPPED, new.grid, Measurements(step=2))


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (day([100] * 3), "horizon: must be that of the plan to revise: 4 steps"),
        (day([100] * 4, {"name": "H"}), 'only one of the case and the plan to revise has "G", "H"'),
        (day([100] * 4, measured={"time": at(4)}), "measured.time: is the start of step 4"),
    ],
)
def test_a_case_that_does_not_fit_is_refused(running, grid, words):
    with pytest.raises(InputError, match=words):
        revised(running, 3, grid)


@pytest.mark.parametrize(
    ("measured", "words"),
    [
        ({"time": "2026-07-16T01:00:00+00:00"}, "no step begins at 2026-07-16"),
        ({"time": at(2), "batteries_mwh": {"B": 1}}, 'no battery is named "B"'),
        ({"time": at(2), "turbines": {"G": {"running": False, "p_mw": 1}}}, "`running` must be true"),
    ],
)
def test_a_measurement_that_does_not_fit_is_refused(measured, words):
    with pytest.raises(InputError, match=words):
        day([100] * 4, measured=measured)


@pytest.fixture(scope="module")
def carried():
    case = day([10, 100, 100, 100], {"min_up_hours": 3, "ramp_mw_per_hour": 0.5}, batteries=[battery()])
    return case, revised(scheduled(case), 3, case)


@pytest.mark.parametrize(
    ("key", "name", "changes", "limit"),
    [
        ("batteries", "B", {"initial_mwh": 0.123}, "start"),
        ("batteries", "B", {"final_mwh": 0.5}, "start"),
        ("turbines", "G", {"hours_in_state": 9}, "start"),
        ("turbines", "G", {"initial_mw": None}, "start"),
        ("turbines", "G", {"p_max_mw": 9}, "format"),
        ("turbines", "X", {"hours_in_state": 9}, "format"),
    ],
)
def test_verify_finds_a_start_that_does_not_follow(carried, key, name, changes, limit):
    case, result = carried
    plan = json.loads(result.grid.model_dump_json())
    plan["revision"]["start"][key].setdefault(name, {}).update(changes)
    tampered = type(result)(result.agreement, type(result.grid)(**plan))
    assert [found.limit for found in verify_plan(case, tampered, days=0).violations] == [limit]


def test_verify_finds_a_changed_earlier_step_and_counts_steps_from_the_start_of_the_day(carried):
    case, result = carried
    agreement, plan = result.agreement.model_copy(deep=True), result.grid.model_copy(deep=True)
    agreement.prices["G"][0] += 1
    found = verify_plan(case, type(result)(agreement, result.grid), days=0).violations
    assert [(one.limit, one.steps) for one in found] == [("earlier_step", [1])]
    plan.batteries["B"].level_mwh[3] += 0.1
    found = verify_plan(case, type(result)(result.agreement, plan), days=0).violations
    assert [(one.limit, one.steps) for one in found] == [("battery_level", [4])]
