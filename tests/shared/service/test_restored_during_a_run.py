"""An operator is restored from a backup that was made while a run was in progress."""

import datetime as dt
import threading

import pytest

from coordinator.binding import follow_up
from tests.support.restoring import Restorable
from tests.support.rig import all_say, until
from tests.support.wiretap import reply_with


@pytest.fixture
def make_site(stack, tmp_path, monkeypatch):
    monkeypatch.setattr(follow_up, "POLL_EVERY_S", 0.1)

    def make(**options):
        site = Restorable(stack, tmp_path, **options)
        site.upload()
        return site

    return make


def run_with_backups(site, stage, names, at_first=lambda stage, backups: None, **switches):
    """Return a run, and backups from just before the gas operator got its first request of a stage."""
    backups, seen, tap = {}, set(), site.taps["gas"]

    def meddle(request, forward):
        if request.stage not in seen:
            seen.add(request.stage)
            backups.update(site.backup(*names) if request.stage == stage else {})
            if at_first(request.stage, backups):
                return None
        return forward()

    passing, tap.meddle = tap.meddle, meddle
    run = site.run(**switches)
    tap.meddle = passing
    return run, backups


def ended(owner, run_id) -> dict:
    return until(lambda: (run := owner.get(f"/v1/runs/{run_id}").json())["status"] != "running" and run)


@pytest.mark.slow
def test_the_operator_recovers_the_plan_of_a_run_that_became_binding(make_site):
    site = make_site()
    run, backups = run_with_backups(site, "prove", ["gas"])
    site.bind(run["id"])
    before = site.schedules(run["id"])[1]
    site.restore(backups)
    until(lambda: site.gas.get(f"/v1/runs/{run['id']}").json()["binding"])
    after = site.schedules(run["id"])[1]
    assert after["terms_digest"] == before["terms_digest"]
    assert after["worst_case_cost"] == pytest.approx(before["worst_case_cost"], rel=1e-6)
    until(lambda: not any(day["warnings"] for day in all_say(site, "operate", [])))


@pytest.mark.parametrize("switches", [{}, {"max_rounds": 2}], ids=["agreed", "not converged"])
def test_the_operator_recovers_a_plan_that_is_still_to_confirm(make_site, switches):
    site = make_site(scripted=True)
    run, backups = run_with_backups(site, "prove", ["gas"], **switches)
    site.restore(backups)
    own = ended(site.gas, run["id"])
    assert (own["status"], own["terms_digest"]) == (run["status"], run["terms_digest"])
    site.bind(run["id"])


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["cancelled", "pruned", "lost"])
def test_a_run_without_a_plan_to_recover_ends(make_site, fate):
    site = make_site(scripted=True, keep_runs=1 if fate == "pruned" else 200)
    earlier = site.backup("coordinator")

    def cancel_in_relax(stage, backups):
        if stage == "relax" and fate == "cancelled":
            (running,) = site.gas.get("/v1/runs").json()["runs"]
            site.coordinator.post(f"/v1/runs/{running['id']}/cancel").raise_for_status()

    run, backups = run_with_backups(site, "prove", ["gas"], cancel_in_relax)
    ended(site.gas, run["id"])
    if fate == "pruned":
        site.run()
    site.restore(backups | (earlier if fate == "lost" else {}))
    assert ended(site.gas, run["id"])["status"] == ("cancelled" if fate == "cancelled" else "failed")
    # No service asks the owners to confirm a run that the gas operator has no plan for.
    all_say(site, "run", ["dispatcher"])


@pytest.mark.slow
@pytest.mark.parametrize("restored_in", ["settle", "end"])
def test_a_run_that_is_still_going_on_continues(make_site, restored_in):
    site = make_site()

    def restore(stage, backups):
        if stage == restored_in:
            site.restore(backups)
        return stage == restored_in

    undisturbed = site.run()
    run, _ = run_with_backups(site, "prove", ["gas"], restore)
    assert site.settled_cost(run) == pytest.approx(site.settled_cost(undisturbed), rel=1e-6)
    assert run["rounds"] == undisturbed["rounds"]
    assert (
        site.schedules(run["id"])[1]["fallback_cost"] == site.schedules(undisturbed["id"])[1]["fallback_cost"]
    )


def test_the_end_of_a_run_is_told_again_after_a_bad_reply(rig):
    refused, pause = threading.Event(), rig.scripts["gas"].pause_at(2)

    def refuse_the_end_once(request, forward):
        if request.stage != "end" or refused.is_set():
            return forward()
        refused.set()
        return reply_with(b"<h1>Not Found</h1>", 404)

    rig.taps["gas"].meddle = refuse_the_end_once
    run_id = rig.start()
    pause.wait()
    rig.coordinator.post(f"/v1/runs/{run_id}/cancel").raise_for_status()
    pause.release()
    assert ended(rig.gas, run_id)["status"] == "cancelled" and refused.is_set()


def test_the_owner_of_a_restored_operator_is_told_of_lost_amendments_until_confirming(make_site):
    site, date = make_site(scripted=True), str(dt.date.today() + dt.timedelta(2))
    site.upload(("2026-07-15", date))
    site.restore(site.backup("grid"))
    warnings = [" ".join(day["warnings"]) for day in until(lambda: site.days(date))]
    assert ["lost every upload and amendment" in text for text in warnings] == [False, True, False]
    site.bind(site.run()["id"])
    assert not any(day["warnings"] for day in site.days(date))
