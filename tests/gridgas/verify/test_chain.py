"""`verify` follows a chain of revisions from one result, and notices when its parts disagree."""

import json
from dataclasses import replace

import pytest

from gridgas.verify.judge import verify_plan
from shared.casefile.reading import changed_case
from tests.support.cases import gas_case, offtake
from tests.support.gas_networks import supply
from tests.support.plant import battery, load
from tests.support.revising import at, day, revised
from tests.support.solving import scheduled

BUDGET = {"profiles": {"load": 1}, "uncertainty": {"load": {"deviation": 0.1, "budget_hours": 4}}}
STOPPED = {"time": at(2), "turbines": {"G": {"running": False}}, "batteries_mwh": {"B": 0.8}}
METERED = {"time": at(2), "supplies_mwh": {"gate": 9}, "budget_hours_spent": {"load": 0}}


def grid(measured=None, unit=None, stores=None):
    """The turbine earns in every step, so it ramps up by 0.3 MW a step."""
    keys = {"ramp_mw_per_hour": 0.3, "min_up_hours": 2} | (unit or {})
    stores = [battery(initial_mwh=0.5, charge_efficiency=0.9)] if stores is None else stores
    prices = [90, 150, 90, 150, 90, 150]
    return day(prices, keys, batteries=stores, loads=[load(3, profile="load")], measured=measured, **BUDGET)


def gas(measured=None):
    tank = {"name": "K", "node": 1, "max_mwh": 2, "initial_mwh": 1, "inject_max_mw": 1, "withdraw_max_mw": 1}
    gate = supply(0, name="gate", max_mwh=60, price=[20, 22, 20, 22, 20, 22])
    town = {"node": 1, "flow_mw": 2, "profile": "load"}
    keys = {"supplies": [gate], "offtakes": [offtake()], "tanks": [tank], "loads": [town]}
    return gas_case(6, **keys, **BUDGET, measured=measured)


@pytest.fixture(scope="module")
def chain():
    """A plan, a revision from step 3 with readings from step 2, and one from step 5 without them."""
    first = scheduled(grid(), gas())
    second = revised(first, 3, grid(STOPPED), gas(METERED))
    return revised(second, 5, grid(), gas()), second, first


def tampered(result, role, path, value):
    """The result with one value of a schedule replaced. `path` is dotted, and may index lists."""
    plan = getattr(result, role)
    part = document = json.loads(plan.model_dump_json())
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        part = part[key]
    part[last] = value
    return replace(result, **{role: type(plan)(**document)}, fallback=None)


def limits(case, result, earlier=()):
    return {found.limit for found in verify_plan(case, result, days=0, earlier=earlier).violations}


def test_a_chain_is_followed_from_its_last_result_alone(chain):
    for case in (grid(), gas()):
        for earlier in ((), chain[1:]):
            verdict = verify_plan(case, chain[0], days=0, earlier=earlier)
            assert (verdict.holds, verdict.whole_chain, verdict.notes) == (True, True, [])


@pytest.mark.parametrize(
    ("role", "path", "value", "limit"),
    [
        ("grid", "revision.earlier", [], "state"),
        ("grid", "revision.earlier.0.measured", [], "state"),
        ("grid", "revision.earlier.0.measured.0.batteries_mwh.B", 0.3, "state"),
        ("grid", "revision.earlier.0.measured.0.time", at(4), "reading"),
        ("grid", "revision.earlier.0.measured.0.time", "noon", "format"),
        ("grid", "revision.earlier.0.from_step", 99, "format"),
        ("grid", "revision.earlier.0.start.turbines.G.initially_on", True, "start"),
        ("grid", "revision.earlier.0.start.turbines.G.hours_in_state", "long", "format"),
        ("grid", "revision.earlier.0.start.batteries.B.initial_mwh", 0.123, "start"),
        ("grid", "revision.measured", [STOPPED], "reading"),
        ("grid", "revision.start.turbines.G.hours_in_state", 4, "start"),
        ("grid", "revision.start.turbines.G.initial_mw", 0.9, "start"),
        ("grid", "revision.start.uncertainty.load.budget_hours", 4, "start"),
        ("grid", "turbines.G.on.3", 0, "state"),
        ("grid", "turbines.G.band_max_mw.3", 1, "state"),
        ("grid", "batteries.B.discharge_mw.2", 1, "store_balance"),
        ("grid", "states.3.batteries.B.level_mwh", 0.123, "state"),
        ("grid", "states.5.turbines.G.hours_in_state", 6, "state"),
        ("grid", "states.2.turbines", {}, "format"),
        ("grid", "states", None, "format"),
        ("grid", "end_state.turbines.G.on", False, "state"),
        ("grid", "end_state", None, "format"),
        ("gas", "revision.earlier.0.measured.0.supplies_mwh.gate", 2, "state"),
        ("gas", "revision.start.supplies.gate.max_mwh", 50, "start"),
        ("gas", "revision.start.supplies.gate.spare_mwh", {"load": 5}, "start"),
        ("gas", "revision.start.uncertainty.load.limits_only", True, "start"),
        ("gas", "states.4.supplies.gate.taken_mwh", 1, "state"),
        ("gas", "states.2.uncertainty.load.spent_hours", 3, "state"),
        ("gas", "tanks.K.inject_mw.2", 0.123, "store_balance"),
    ],
)
def test_tampering_is_found(chain, role, path, value, limit):
    case = {"grid": grid, "gas": gas}[role]()
    assert limit in limits(case, tampered(chain[0], role, path, value))


def test_the_record_of_a_first_plan_is_checked(chain):
    assert limits(grid(), tampered(chain[2], "grid", "states.0.batteries.B.level_mwh", 1)) == {"state"}


def test_a_reading_of_the_case_must_not_be_ignored(chain):
    case = gas({"time": at(4), "supplies_mwh": {"gate": 30}})
    assert limits(case, tampered(chain[0], "gas", "case_fingerprint", case.fingerprint())) == {"reading"}


@pytest.mark.slow
def test_a_revision_that_begins_before_an_earlier_one_discards_its_later_readings(chain):
    late = grid({"time": at(5), "batteries_mwh": {"B": 0.1}, "earlier": [STOPPED]})
    back = revised(revised(chain[1], 5, late, gas()), 2, late, gas())
    verdict = verify_plan(late, revised(back, 6, late, gas()), days=0)
    assert (verdict.holds, verdict.notes) == (True, [])


def test_an_earlier_step_is_not_held_to_a_limit_that_may_have_changed(chain):
    stores = [battery(initial_mwh=0.4, charge_efficiency=0.8), battery(name="new", initial_mwh=1)]
    changed = grid(unit={"ramp_mw_per_hour": 0.1, "available": [0, 0, 0, 1, 1, 1]}, stores=stores)
    verdict = verify_plan(changed, revised(chain[1], 5, changed, gas()), days=0, earlier=chain[1:])
    assert verdict.holds and any("may rise faster than its ramp limit" in note for note in verdict.notes)


def test_an_earlier_step_is_held_to_the_case_if_the_earlier_results_have_the_same(chain):
    slower = changed_case(grid(), {"turbines": {"G": {"ramp_mw_per_hour": 0.1}}}, "grid")
    result = revised(chain[2], 3, slower, gas())
    first = tampered(chain[2], "grid", "case_fingerprint", slower.fingerprint())
    assert limits(slower, result, [first]) == {"ramp_up"}


def test_an_earlier_output_that_is_taken_as_certain_is_noted(chain):
    notes = verify_plan(grid(), tampered(chain[0], "grid", "turbines.G.band_min_mw.2", 0.2), days=0).notes
    assert any("takes an uncertain output as certain in step 3" in note for note in notes)


def test_the_earlier_steps_must_be_those_of_the_revised_result(chain):
    other = tampered(chain[1], "grid", "batteries.B.charge_mw.0", 0.123)
    assert limits(grid(), chain[0], [other]) == {"earlier_step"}


def as_released(result):
    """The result without what release 3de3742 did not store: the record, the chain and the readings."""

    def stripped(plan):
        part = plan.revision and plan.revision.model_copy(update={"measured": None, "earlier": []})
        return plan.model_copy(update={"states": None, "end_state": None, "revision": part})

    return replace(result, grid=stripped(result.grid), gas=stripped(result.gas), fallback=None)


@pytest.mark.slow
def test_a_store_that_a_released_revision_added_has_its_initial_level_before_that():
    added = as_released(revised(scheduled(grid(stores=[]), gas()), 5, grid(), gas()))
    result = revised(added, 3, grid(), gas())
    assert result.grid.revision.start["batteries"]["B"]["initial_mwh"] == 0.5
    assert not limits(grid(), result)


@pytest.mark.slow
def test_a_level_may_jump_where_a_revision_without_a_chain_may_have_measured_it(chain):
    second = revised(chain[2], 2, grid(), gas({"time": at(2), "tanks_mwh": {"K": 0.3}}))
    third = as_released(revised(second, 4, grid(), gas()))
    for result in (third, revised(third, 4, grid(), gas())):
        verdict = verify_plan(gas(), result, days=0)
        assert (verdict.holds, verdict.whole_chain) == (True, False)


@pytest.mark.slow
def test_a_late_reading_may_replace_the_initial_state_from_which_an_earlier_revision_counted(chain):
    reading = {"time": at(1), "turbines": {"G": {"running": True, "hours_in_state": 7}}}
    changed = grid(reading, {"initially_on": True, "hours_in_state": 5})
    result = revised(revised(chain[2], 3, grid(), gas()), 5, changed, gas())
    assert result.grid.revision.start["turbines"]["G"]["hours_in_state"] == 7 + 4
