"""A day that continues the one before, and amendments that a revision skips, with the real solvers."""

import pytest

from gridgas.services import operator_kind
from tests.support.files import ROOT
from tests.support.rig import ROLES, Rig, all_say

pytestmark = pytest.mark.slow
CASES = ROOT / "tests/support/operation/continues-loses-a-ramp-step"
TODAY, TOMORROW = "2127-01-13", "2127-01-14"
TRIP = {"kind": "outage", "device": "G", "available": 0, "from_step": 1, "to_step": 2}


@pytest.fixture
def rig(stack):
    """Today ends with the engine at 2 MW, and tomorrow it ramps up from there by 0.5 MW a step."""
    rig = Rig(stack, kinds={role: operator_kind(role) for role in ROLES})
    rig.runs = []
    for folder, date in (("yesterday", TODAY), ("today", TOMORROW)):
        for role, owner in zip(ROLES, rig.owners, strict=True):
            text = (CASES / folder / f"{role}.yaml").read_text().replace("2027", "2127")
            text = text.replace("continues: ../plan", "")
            owner.put("/v1/case", params={"continues": date == TOMORROW}, content=text).raise_for_status()
        rig.runs.append(rig.bind(rig.run(date=date)["id"]))
    assert output_mw(rig, rig.runs[1]) == pytest.approx([2.5, 3, 3.5], abs=1e-3)
    return rig


def output_mw(rig, run_id):
    return rig.schedules(run_id)[0]["scenarios"]["forecast"]["turbines"]["G"]["p_mw"]


def revise(rig, run_id, from_step):
    return rig.bind(rig.run(revises=run_id, from_step=from_step)["id"])


def test_tomorrow_follows_a_revision_of_today_and_only_a_revision_from_step_1_mends_it(rig):
    today, tomorrow = rig.runs
    today = revise(rig, today, 2)
    all_say(rig, "operate", [], TOMORROW)
    rig.grid.put(f"/v1/days/{TODAY}/amendments/trip", json=TRIP).raise_for_status()
    warned = rig.grid.post(f"/v1/runs/{today}/setpoints", json={"step": 1}).json()
    assert warned["changed"] == ["grid"] and "revise the day" in warned["warnings"][-1]
    assert "G 0 % available from step 1 to 2" in warned["warnings"][0]
    revise(rig, today, 1)
    assert [day["changed"] for day in all_say(rig, "revise", ["dispatcher"], TOMORROW)] == [["grid"]] * 3
    tomorrow = revise(rig, tomorrow, 2)
    assert "from step 1" in all_say(rig, "revise", ["dispatcher"], TOMORROW)[1]["warnings"][0]
    tomorrow = revise(rig, tomorrow, 1)
    assert output_mw(rig, tomorrow) == pytest.approx([0.5, 1, 1.5], abs=1e-3)
    assert not any(day["warnings"] for day in all_say(rig, "operate", [], TOMORROW))


def test_a_starting_value_that_the_owner_has_set_is_kept(rig):
    rig.grid.patch("/v1/case", json={"turbines": {"G": {"initial_mw": 1}}}).raise_for_status()
    rig.grid.patch("/v1/case", json={"name": "another change"}).raise_for_status()
    assert output_mw(rig, revise(rig, rig.runs[1], 1)) == pytest.approx([1.5, 2, 2.5], abs=1e-3)


def test_the_owner_is_warned_of_the_steps_of_an_outage_that_a_revision_skips(rig):
    rig.grid.put(f"/v1/days/{TOMORROW}/amendments/trip", json=TRIP).raise_for_status()
    revision = revise(rig, rig.runs[1], 2)
    dispatcher, grid, gas = rig.days(TOMORROW)
    assert "needs a revision from step 1" in grid["warnings"][0]
    assert not dispatcher["warnings"] and not gas["warnings"]
    first, second = (rig.grid.post(f"/v1/runs/{revision}/setpoints", json={"step": n}).json() for n in (1, 2))
    assert "do not allow for amendment trip" in first["warnings"][0] and not second["warnings"]
