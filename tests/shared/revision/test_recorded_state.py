"""A plan's record of its states, and readings that are used once. Gas costs 20 a MWh."""

import json

import pytest
from pytest import approx

import gridgas
from gridgas.inprocess import solve_in_process
from gridgas.revising import Revised
from shared.basics.errors import InputError
from shared.casefile.continuing import continued, starting_state
from shared.casefile.reading import changed_case
from tests.support.cases import from_document, gas_case, offtake
from tests.support.files import ROOT
from tests.support.gas_networks import supply
from tests.support.plant import battery, load
from tests.support.revising import at, day, revised
from tests.support.solving import both, scheduled


def idle(*readings, **keys):
    """A battery that rests all day at flat prices, and may end empty. A reading is a step and a level."""
    sections = [{"time": at(step), "batteries_mwh": {"B": mwh}} for step, mwh in readings]
    measured = sections[-1] | {"earlier": sections[:-1]} if sections else None
    store = battery(capacity_mwh=4, initial_mwh=1, final_mwh=0, wear_cost=500) | keys
    return day([100] * 5, turbines=[], batteries=[store], measured=measured)


def levels_mwh(result):
    return [state["batteries"]["B"]["level_mwh"] for state in (*result.grid.states, result.grid.end_state)]


def applied(result):
    return [section["batteries_mwh"]["B"] for section in result.grid.revision.measured]


def tomorrow(case):
    document = case.model_dump(mode="json", exclude_defaults=True, exclude={"measured"})
    document["horizon"]["start"] = case.horizon.local_time(case.horizon.steps).isoformat()
    return from_document(document)


@pytest.fixture(scope="module")
def first():
    return scheduled(idle())


@pytest.fixture(scope="module")
def second(first):
    return revised(first, 4, idle((2, 3)))


def test_a_plan_records_the_state_of_every_step():
    grid = day([100] * 3, {"ramp_mw_per_hour": 0.5, "hours_in_state": 2})
    result = scheduled(grid)
    states = [state["turbines"]["G"] for state in (*result.grid.states, result.grid.end_state)]
    assert [(one["on"], one["hours_in_state"]) for one in states] == [
        (False, 2),
        (True, 1),
        (True, 2),
        (True, 3),
    ]
    assert [one["output_min_mw"] for one in states] == approx([None, 0.5, 1, 1], abs=2e-3)
    (gate,) = result.gas.end_state["supplies"].values()
    assert gate["taken_mwh"] == approx(7.5, abs=0.01)


def test_a_reading_rewrites_the_record_from_its_time(second):
    assert levels_mwh(second) == approx([1, 3, 3, 3, 3, 3]) and applied(second) == [3]
    assert second.grid.batteries["B"].level_mwh == approx([1, 1, 1, 3, 3])


@pytest.mark.parametrize("from_step", [3, 5])
@pytest.mark.parametrize("readings", [[], [(2, 3)]], ids=["gone", "still there"])
def test_a_used_reading_stays_in_the_state_and_is_not_applied_again(first, second, readings, from_step):
    third = revised(second, from_step, idle(*readings))
    assert levels_mwh(third) == approx([1, 3, 3, 3, 3, 3]) and applied(third) == []
    (link,) = third.grid.revision.earlier
    assert (link.revises, link.from_step, link.measured) == (
        first.agreement.id,
        4,
        second.grid.revision.measured,
    )


def test_a_used_reading_after_the_start_is_no_fault_but_a_new_one_is(second):
    assert levels_mwh(revised(second, 1, idle((2, 3)))) == approx([1] * 6)
    with pytest.raises(InputError, match=r"measured.earlier\[1\].time: is the start of step 2"):
        revised(second, 1, idle((2, 2.5), (2, 3)))


def test_a_corrected_reading_is_new_even_if_it_goes_back_to_its_first_value(second):
    third = revised(second, 4, idle((2, 2)))
    fourth = revised(third, 4, idle((2, 3)))
    assert (levels_mwh(third)[3], applied(third)) == (2, [2])
    assert (levels_mwh(fourth)[3], applied(fourth)) == (3, [3])


def test_a_late_reading_of_an_earlier_time_does_not_undo_a_used_one(second):
    assert levels_mwh(revised(second, 5, idle((1, 0.5)))) == approx([0.5, 3, 3, 3, 3, 3])


def test_several_readings_apply_in_order_of_time(first):
    result = revised(first, 4, idle((3, 4), (2, 2), (3, 3)))
    assert levels_mwh(result) == approx([1, 2, 3, 3, 3, 3]) and applied(result) == [2, 4, 3]


def test_only_a_revision_of_the_whole_day_takes_a_new_initial_level(first):
    assert levels_mwh(revised(first, 1, idle(initial_mwh=2))) == approx([2] * 6)
    later = solve_in_process(*both(idle(initial_mwh=2), None), revised=Revised.of(first, 2))
    assert levels_mwh(later) == approx([1] * 6)


def test_a_correction_that_the_turbine_ran_after_all_restores_its_hours():
    def case(running=None):
        measured = None if running is None else {"time": at(3), "turbines": {"G": {"running": running}}}
        return day([100] * 4, measured=measured)

    stopped = revised(scheduled(case()), 3, case(running=False))
    start = revised(stopped, 3, case(running=True)).grid.revision.start["turbines"]["G"]
    assert (start["initially_on"], start["hours_in_state"]) == (True, 2)


def test_a_raised_cap_counts_the_gas_that_was_metered():
    def gas(max_mwh, **keys):
        return gas_case(4, supplies=[supply(0, name="S", max_mwh=max_mwh)], offtakes=[offtake()], **keys)

    grid = day([100] * 4)
    metered = revised(
        scheduled(grid, gas(20)), 2, grid, gas(20, measured={"time": at(2), "supplies_mwh": {"S": 5}})
    )
    start = revised(metered, 3, grid, gas(30)).gas.revision.start
    assert start["supplies"]["S"]["max_mwh"] == approx(30 - 5 - 3, abs=0.01)


def test_a_measured_budget_is_remembered():
    def case(**keys):
        uncertainty = {"load": {"deviation": 0.1, "budget_hours": 4}}
        profiles, loads = {"load": [0.1, 0.1, 1, 1, 1, 1]}, [load(profile="load")]
        return day([100] * 6, turbines=[], profiles=profiles, uncertainty=uncertainty, loads=loads, **keys)

    measured = {"time": at(3), "budget_hours_spent": {"load": 2}}
    again = revised(revised(scheduled(case()), 3, case(measured=measured)), 3, case())
    assert again.grid.revision.start["uncertainty"] == {"load": {"budget_hours": 2}}


def test_a_damaged_record_is_refused(first):
    plan = first.grid.model_copy(deep=True)
    plan.states[1]["batteries"]["B"] = {"level_mwh": "full"}
    with pytest.raises(InputError, match="damaged record"):
        revised(type(first)(first.agreement, plan, first.gas), 3, idle())
    plan.end_state = plan.states[1]
    with pytest.raises(ValueError, match="not a whole schedule"):
        continued(tomorrow(idle()), plan.model_dump_json())


def test_continuing_again_equals_continuing_once():
    """The revision has a reading of one battery, has lost the other, and stops the turbine."""
    unit, keys = {"ramp_mw_per_hour": 0.5}, {"initial_mwh": 0.5, "wear_cost": 500}
    today = day([100] * 4, unit, batteries=[battery(**keys), battery(name="C", **keys)])
    measured = {"time": at(2), "batteries_mwh": {"B": 0.9}}
    old = scheduled(today)
    new = revised(old, 3, day([100, 100, 10, 10], unit, batteries=[battery(**keys)], measured=measured))
    case = changed_case(tomorrow(today), {"batteries": {"C": {"initial_mwh": 0.1}}}, "case")
    plans = [result.grid.model_dump_json() for result in (old, new)]
    once, twice = continued(case, plans[1]), continued(continued(case, plans[0]), plans[1])
    assert twice == once and twice.fingerprint() == once.fingerprint()
    assert [(one.initial_mwh, one.final_mwh) for one in once.batteries] == [
        approx((0.9, 0.5)),
        approx((0.5, 0.1)),
    ]
    assert starting_state(case, plans[1])["turbines"]["G"]["initially_on"] is False


def test_a_turbine_that_yesterday_lacked_keeps_its_own_keys(first):
    case = tomorrow(day([100] * 5, {"initially_on": True, "hours_in_state": 1, "initial_mw": 0.5}))
    assert continued(case, first.grid.model_dump_json()) == case


def test_an_uncertain_band_is_narrowed_only_for_steps_that_cannot_span_it():
    """At full load the hourly band is 0.6 to 1 MW. Two quarter-hours of ramping span 0.2 MW."""
    keys = {"profiles": {"load": 1}, "uncertainty": {"load": {"deviation": 0.1}}}
    unit = {"ramp_mw_per_hour": 0.4, "initially_on": True, "initial_mw": 1}
    today = day([100] * 2, unit, loads=[load(2, profile="load")], **keys)
    plan = scheduled(today).grid.model_dump_json()
    for minutes, band_mw in ((60, (0.6, 0.4)), (15, (0.8, 0.2))):
        case = changed_case(tomorrow(today), {"horizon": {"step_minutes": minutes}}, "case")
        (turbine,) = continued(case, plan).turbines
        assert (turbine.initial_mw, turbine.initial_spread_mw) == approx(band_mw, abs=2e-3)
        assert not list(continued(case, plan).faults())


def test_a_result_without_a_record_is_revised_and_continued_from_its_start(second):
    stored = json.loads(second.grid.model_dump_json(exclude={"states": True, "end_state": True}))
    stored["revision"] = {key: stored["revision"][key] for key in ("revises", "from_step", "start")}
    old = type(second)(second.agreement, type(second.grid)(**stored), second.gas)
    for from_step, readings, level_mwh in ((4, [], 3), (5, [(2, 3)], 3), (1, [(2, 3)], 1)):
        again = solve_in_process(*both(idle(*readings), None), revised=Revised.of(old, from_step))
        assert levels_mwh(again)[-1] == approx(level_mwh)
    assert continued(tomorrow(idle()), json.dumps(stored)).batteries[0].initial_mwh == approx(3)


def test_a_revision_of_the_last_release_is_revised_from_the_same_start():
    folder = ROOT / "tests/released/3de3742"
    old, case = gridgas.load_solution(folder / "revised"), gridgas.load_case(folder / "noon")
    bare = gridgas.Case(*(own.model_copy(update={"measured": None}) for own in (case.grid, case.gas)))
    new = gridgas.solve(bare, revise=old, from_step=old.grid.revision.from_step)
    assert new.worst_case_cost == approx(old.worst_case_cost, rel=1e-4)
    assert new.gas.revision.start == old.gas.revision.start
