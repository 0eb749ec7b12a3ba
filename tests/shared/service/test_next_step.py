"""The next step in each state of a day, as all three services give it. The operators are scripted."""

import datetime as dt

import pytest

from shared.protocol import replies
from shared.service.operator import outlook
from tests.support.rig import ROLES, all_say, case_text, until

DAY = "/v1/days/2026-07-15/amendments"
OUTAGE = {"kind": "outage", "device": "MT1", "available": 0, "from_step": 3, "to_step": 4}
COLDER = {"kind": "forecast", "profile": "SECRET heat", "scale": 1.1, "from_step": 3, "to_step": 4}


def refuse_everything(script):
    script.has_fallback = False
    script.before = lambda request: replies.Infeasible() if request.phase == "relax" else None


@pytest.mark.parametrize("role", ROLES)
def test_an_infeasible_day_waits_for_the_owner_whose_limits_are_the_cause(rig, role):
    refuse_everything(rig.scripts[role])
    run = rig.run()
    days = all_say(rig, "correct", [role])
    assert {(day["last_run"]["id"], day["last_run"]["status"]) for day in days} == {(run["id"], "infeasible")}
    assert {day["last_run"]["message"] for day in days} == {run["message"]}
    owner, other = rig.owners if role == "grid" else reversed(rig.owners)
    other.patch("/v1/case", json={"name": "no help"}).raise_for_status()
    until(lambda: all(day["changed"] for day in rig.days()))
    all_say(rig, "correct", [role])
    owner.patch("/v1/case", json={"name": "corrected"}).raise_for_status()
    all_say(rig, "run", ["dispatcher"])


def test_cases_that_do_not_match_wait_for_either_owner(rig):
    rig.gas.put("/v1/case", content=case_text("gas", ("EUR", "CHF"))).raise_for_status()
    rig.run()
    assert all("do not match" in day["last_run"]["message"] for day in all_say(rig, "correct", [*ROLES]))
    rig.upload()
    all_say(rig, "run", ["dispatcher"])


def test_an_operator_that_fails_must_act_and_a_cancelled_run_leaves_it_to_the_dispatcher(rig):
    rig.scripts["gas"].before = lambda request: 1 / 0
    rig.run()
    all_say(rig, "correct", ["gas"])
    pause = rig.scripts["gas"].pause_at(2)
    run_id = rig.start()
    pause.wait()
    all_say(rig, "wait", [])
    rig.coordinator.post(f"/v1/runs/{run_id}/cancel").raise_for_status()
    pause.release()
    all_say(rig, "run", ["dispatcher"])


def test_a_plan_for_a_case_that_has_changed_is_not_the_one_to_confirm(rig):
    old = rig.run()["id"]
    rig.gas.post(f"/v1/runs/{old}/confirm").raise_for_status()
    rig.grid.put(f"{DAY}/trip", json=OUTAGE).raise_for_status()
    assert [day["changed"] for day in all_say(rig, "run", ["dispatcher"])] == [["grid"]] * 3
    for user in rig.users:
        run = user.get(f"/v1/runs/{old}").json()
        assert run["changed"] == ["grid"] and "grid operator's case has changed" in run["warnings"][-1]
    rig.grid.delete(f"{DAY}/trip").raise_for_status()
    assert [day["changed"] for day in all_say(rig, "confirm", ["grid"])] == [[]] * 3
    rig.grid.put(f"{DAY}/trip", json=OUTAGE).raise_for_status()
    new = rig.run()["id"]
    assert [day["run"] for day in all_say(rig, "confirm", [*ROLES])] == [new] * 3


def test_a_change_to_a_binding_day_calls_for_a_revision_and_only_that_it_changed_is_told(rig):
    binding = rig.bind(rig.run()["id"])
    rig.gas.put(f"{DAY}/SECRET-front", json=COLDER).raise_for_status()
    assert [day["changed"] for day in all_say(rig, "revise", ["dispatcher"])] == [["gas"]] * 3
    assert "revise the day" in rig.agreement(binding)["warnings"][-1]
    told = "".join(user.get(path).text for user in rig.users[:2] for path in ("/v1/days", "/v1/runs"))
    assert "SECRET" not in told and "forecast" not in told
    rig.gas.delete(f"{DAY}/SECRET-front").raise_for_status()
    all_say(rig, "operate", [])


def test_an_agreed_run_comes_before_a_later_fallback(rig):
    fallback = rig.run(max_rounds=4)
    assert fallback["status"] == "not_converged"
    assert all(day["run_is_fallback"] for day in all_say(rig, "confirm", [*ROLES]))
    agreed, later = rig.run()["id"], rig.run(max_rounds=4)["id"]
    until(lambda: all(day["last_run"]["status"] == "not_converged" for day in rig.days()))
    for day in all_say(rig, "confirm", [*ROLES]):
        assert (day["run"], day["run_is_fallback"], day["last_run"]["id"]) == (agreed, False, later)


def test_a_run_on_a_day_that_is_binding_says_that_it_cannot_bind(rig):
    binding = rig.bind(rig.run()["id"])
    late = rig.run()["id"]
    for user in rig.users:
        run = user.get(f"/v1/runs/{late}").json()
        assert run["blocked_by"] == binding and "cannot become binding" in run["warnings"][-1]
        assert not user.get(f"/v1/runs/{binding}").json().get("blocked_by")
    all_say(rig, "operate", [])


@pytest.mark.slow
def test_a_run_without_a_plan_does_not_say_that_it_cannot_bind(rig):
    rig.bind(rig.run()["id"])
    refuse_everything(rig.scripts["gas"])
    infeasible = rig.run()["id"]
    for user in rig.users:
        run = user.get(f"/v1/runs/{infeasible}").json()
        assert run["blocked_by"] and "become binding" not in str(run.get("warnings"))


def test_an_operator_that_is_out_of_contact_is_unknown_and_not_missing(make_rig):
    rig = make_rig(patience_s=0.3)
    all_say(rig, "run", ["dispatcher"])

    def seen():
        return [(day["unknown"], day["next_step"], day["waits_for"]) for day in rig.days()[:2]]

    with rig.taps["gas"].unplugged():
        until(lambda: seen() == [(["gas"], "wait", ["gas"])] * 2)
        assert rig.run(date="2026-07-15")["status"] == "failed"
        until(lambda: seen() == [(["gas"], "correct", ["gas"])] * 2)
    assert [day["unknown"] for day in all_say(rig, "run", ["dispatcher"])] == [[]] * 3


def test_an_operator_that_hears_nothing_does_not_claim_to_know_the_other(rig, monkeypatch):
    all_say(rig, "run", ["dispatcher"])
    monkeypatch.setattr(outlook, "OUT_OF_CONTACT_AFTER_S", 0.2)
    with rig.taps["grid"].unplugged():
        until(lambda: rig.days()[1]["unknown"] == ["gas"])


def test_a_revision_with_too_little_notice_names_the_first_step_that_has_enough(make_rig):
    rig = make_rig(operator={"notice_minutes": 7 * 60})
    start = (dt.datetime.now(dt.UTC) - dt.timedelta(hours=1)).replace(second=0, microsecond=0)
    rig.upload(("2026-07-15T00:00:00+02:00", start.isoformat()))
    binding, date = rig.bind(rig.run()["id"]), str(start.date())
    rig.gas.put(f"/v1/days/{date}/amendments/front", json=COLDER).raise_for_status()
    # Steps 2 and 3 begin in 5 and 11 hours.
    assert rig.run(revises=binding, from_step=2)["message"].endswith("choose step 3 or later")
    all_say(rig, "revise", ["dispatcher"], date)
    until(lambda: all("choose step 3" in (day["last_run"]["message"] or "") for day in rig.days(date)))


def test_a_coordinator_of_the_last_release_gets_only_the_news_that_it_knows(rig):
    told = {"loaded": [], "confirmed": [], "notice_minutes": None}
    assert rig.links["grid"].post("/v1/negotiations", json=told).json().keys() == {
        *told,
        "binding_digest",
        "lost",
    }


def test_a_revision_whose_case_has_changed_calls_for_another_revision(rig):
    revision = rig.run(revises=rig.bind(rig.run()["id"]), from_step=3)["id"]
    rig.gas.put(f"{DAY}/front", json=COLDER).raise_for_status()
    for user in rig.users:
        until(lambda user=user: user.get(f"/v1/runs/{revision}").json().get("changed"))
        assert user.get(f"/v1/runs/{revision}").json()["warnings"][-1].endswith("revise the day.")
