"""The coordinator and one operator are restored together, so the other operator alone holds a run."""

import datetime as dt
import itertools
from contextlib import ExitStack

import pytest

from coordinator.binding import follow_up
from shared.protocol import other_role
from shared.terms.agreement import Agreement
from tests.support.restoring import Restorable
from tests.support.rig import all_say, case_text, until

OUTAGE = {"kind": "outage", "device": "MT1", "available": 0, "from_step": 3, "to_step": 4}
_DATES = (str(dt.date(2026, 8, 1) + dt.timedelta(days)) for days in itertools.count(0, 2))

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with ExitStack() as stack:
        stack.enter_context(pytest.MonkeyPatch.context()).setattr(follow_up, "POLL_EVERY_S", 0.1)
        yield Restorable(stack, tmp_path_factory.mktemp("data"))


@pytest.fixture
def date(site):
    """A day of its own, which both have loaded."""
    date = next(_DATES)
    site.upload(("2026-07-15", date))
    return date


def revise(site, date, run_id, from_step=3) -> str:
    """Report the outage, and return the agreed revision."""
    site.grid.put(f"/v1/days/{date}/amendments/trip", json=OUTAGE).raise_for_status()
    revision = site.run(revises=run_id, from_step=from_step)
    assert revision["status"] == "agreed", revision["message"]
    return revision["id"]


def all_warn(site, date, next_step, waits_for, *words):
    """Wait until all three services give this next step, and warnings with all these words."""

    def warned():
        days = all_say(site, next_step, waits_for, date)
        return all(word in " ".join(day["warnings"]) for day in days for word in words) and days

    return until(warned, "the warnings")


def setpoint_warnings(owner, date, step) -> str:
    run_id = owner.get("/v1/days", params={"date": date}).json()["days"][0]["latest_binding"]
    return " ".join(owner.post(f"/v1/runs/{run_id}/setpoints", json={"step": step}).json()["warnings"])


def assert_all_agree(site, date, in_force):
    until(lambda: not any(day["warnings"] for day in all_say(site, "operate", [], date)), "the all-clear")
    assert site.in_force(date) == [in_force] * 3
    published = Agreement(**site.agreement(in_force[-1]))
    for schedule in site.schedules(in_force[-1]):
        assert (schedule["bill"], schedule["terms_digest"]) == (published.bill, published.terms().digest)
    assert not any("Only the" in setpoint_warnings(owner, date, 4) for owner in site.owners)


@pytest.mark.parametrize("restored", ["grid", "gas"])
def test_a_lost_revision_is_replaced_by_revising_the_run_before_it(site, date, restored):
    holder = other_role(restored)
    first = site.bind(site.run()["id"])
    backups = site.backup("coordinator", restored)
    lost = site.bind(revise(site, date, first))
    site.restore(backups)

    alone = f"Only the {holder} operator holds run {lost}"
    days = all_warn(site, date, "revise", ["dispatcher"], alone, f"revises run {first} from step 3")
    told = ["amendment" in " ".join(day["warnings"]) for day in days]
    assert told == [False, restored == "grid", restored == "gas"]
    for owner in site.owners:
        assert [alone in setpoint_warnings(owner, date, step) for step in (2, 3)] == [False, True]

    tomorrow = str(dt.date.fromisoformat(date) + dt.timedelta(1))
    for role, owner in zip(("grid", "gas"), site.owners, strict=True):
        text = case_text(role, ("2026-07-15", tomorrow))
        owner.put("/v1/case?continues=true", content=text).raise_for_status()
    anew = revise(site, date, first)
    all_warn(site, date, "confirm", ["grid", "gas"], f"both owners confirm run {anew}")
    assert "replaces that plan" in getattr(site, holder).get(f"/v1/runs/{anew}").json()["warnings"][-1]
    getattr(site, restored).post(f"/v1/runs/{anew}/confirm").raise_for_status()
    all_warn(site, date, "confirm", [holder], alone)
    assert getattr(site, holder).get(f"/v1/runs/{lost}").json()["binding"]

    site.bind(anew)
    assert_all_agree(site, date, [first, first, anew, anew])
    given_up = getattr(site, holder).get(f"/v1/runs/{lost}").json()
    assert (given_up["binding"], given_up["blocked_by"]) == (False, anew)
    turbine = site.grid.get("/v1/case", params={"date": tomorrow, "amended": True}).json()["turbines"][0]
    assert (turbine["initially_on"], turbine["hours_in_state"]) == (False, 12)
    assert site.run(date=tomorrow)["status"] == "agreed"


def test_an_owner_who_still_has_the_lost_revision_confirms_it_again(site, date):
    first = site.bind(site.run()["id"])
    backups = site.backup("coordinator")
    kept = revise(site, date, first)
    backups |= site.backup("gas")
    lost = site.bind(revise(site, date, site.bind(kept), from_step=4))
    site.restore(backups)
    all_warn(site, date, "confirm", ["gas"], f"the gas operator's owner confirms run {kept} again")
    rival = revise(site, date, first)
    site.grid.post(f"/v1/runs/{rival}/confirm").raise_for_status()
    site.gas.post(f"/v1/runs/{kept}/confirm").raise_for_status()
    all_warn(site, date, "revise", ["dispatcher"], f"run {lost} as", f"revises run {kept} from step 4")
    assert not site.grid.get(f"/v1/runs/{rival}").json()["confirmed"]
    anew = site.bind(revise(site, date, kept, from_step=4))
    assert_all_agree(site, date, [first, first, kept, anew])


def test_two_lost_revisions_are_replaced_across_restarts_and_another_restore(site, date):
    first = site.bind(site.run()["id"])
    backups = site.backup("gas")
    second = revise(site, date, first)
    backups |= site.backup("coordinator")  # It knows the revision, which the gas owner can never confirm.
    third = site.bind(revise(site, date, site.bind(second), from_step=2))
    site.restore(backups)
    all_warn(site, date, "revise", ["dispatcher"], second, third, f"revises run {first} from step 2")
    with site.stopped("coordinator"):
        site.restart("grid", "gas")
        for owner in site.owners:
            assert third in setpoint_warnings(owner, date, 2)
    during = site.backup("grid")
    anew = revise(site, date, first, from_step=2)
    site.grid.post(f"/v1/runs/{anew}/confirm").raise_for_status()
    site.restart("coordinator", "grid")
    site.bind(anew)
    assert_all_agree(site, date, [first, anew, anew, anew])
    for given_up in (second, third):
        assert site.grid.post(f"/v1/runs/{given_up}/confirm").status_code == 409

    site.restore(during)
    until(lambda: site.in_force(date) == [[first, anew, anew, anew]] * 3)
    all_warn(site, date, "revise", ["dispatcher"], anew, "lost")
    assert_all_agree(site, date, [site.bind(revise(site, date, anew, from_step=1))] * 4)


def test_a_day_whose_first_plan_is_lost_is_planned_again(site, date):
    backups = site.backup("coordinator", "gas")
    first = site.bind(site.run()["id"])
    site.bind(revise(site, date, first))
    # The gas operator hears of the runs that it has lost before the coordinator loses them too.
    site.restore({"gas": backups["gas"]})
    until(lambda: first in " ".join(site.days(date)[2]["warnings"]))
    site.restore({"coordinator": backups["coordinator"]})
    all_warn(site, date, "run", ["dispatcher"], first, "starts a new run")
    assert_all_agree(site, date, [site.bind(site.run(date=date)["id"])] * 4)


def test_a_coordinator_that_invents_a_dispute_undoes_nothing(rig):
    earlier, binding = rig.run(), rig.run()
    link, path = rig.links["gas"], f"/v1/negotiations/{earlier['id']}/standing"
    rig.gas.post(f"/v1/runs/{earlier['id']}/confirm").raise_for_status()
    receipt = until(lambda: link.put(path, json={"status": "held"}).json().get("receipt"))
    until(lambda: rig.gas.delete(f"/v1/runs/{earlier['id']}/confirm").is_success)
    rig.bind(binding["id"])
    later = rig.run()
    listed = [
        {key: run[key] for key in ("id", "horizon", "revises", "from_step", "terms_digest")}
        for run in (binding, earlier, later)
    ]
    with rig.taps["gas"].unplugged():
        news = {"reachable": True, "disputes": [listed[0] | {"holder": "gas"}]}
        link.post("/v1/negotiations?version=2", json=news).raise_for_status()
        receipts = dict.fromkeys((earlier["id"], later["id"]), receipt)
        link.put("/v1/negotiations", json={"runs": listed[1:], "receipts": receipts}).raise_for_status()
        for status in ("held", "binding"):
            moved = link.put(f"/v1/negotiations/{later['id']}/standing", json={"status": status})
            assert moved.json()["status"] == "unconfirmed"
        assert rig.days()[2]["latest_binding"] == binding["id"]
