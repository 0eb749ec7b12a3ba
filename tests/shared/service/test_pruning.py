"""No service deletes a run that an owner has confirmed, or is asked to confirm."""

import pytest

from tests.support.restoring import Restorable
from tests.support.rig import all_say, until


def has(user, run_id) -> bool:
    return user.get(f"/v1/runs/{run_id}").is_success


def test_a_run_that_one_owner_has_confirmed_is_kept_until_that_is_withdrawn(make_rig):
    rig = make_rig(keep_runs=1, operator={"keep_runs": 1})
    chosen = rig.run()["id"]
    rig.gas.post(f"/v1/runs/{chosen}/confirm").raise_for_status()
    other, _ = rig.run()["id"], rig.run()
    assert [(has(user, chosen), has(user, other)) for user in rig.users] == [(True, False)] * 3
    rig.gas.delete(f"/v1/runs/{chosen}/confirm").raise_for_status()
    rig.run()
    assert not any(has(user, chosen) for user in rig.users)


def test_the_run_that_the_day_asks_to_confirm_outlasts_later_runs_that_did_not_converge(make_rig):
    rig = make_rig(keep_runs=1, operator={"keep_runs": 1})
    agreed = rig.run()["id"]
    rig.run(max_rounds=1)
    assert {day["run"] for day in all_say(rig, "confirm", ["grid", "gas"])} == {agreed}
    rig.bind(agreed)


@pytest.mark.slow
def test_a_confirmation_counts_that_a_restarted_coordinator_cannot_have_heard_of(stack, tmp_path):
    site = Restorable(stack, tmp_path, scripted=True, operator={"keep_runs": 2}, keep_runs=2, patience_s=0.1)
    site.upload()
    chosen, _ = site.run()["id"], site.run()
    with site.taps["gas"].unplugged():
        site.gas.post(f"/v1/runs/{chosen}/confirm").raise_for_status()
        site.restart("coordinator", "grid")
        assert [site.run()["status"] for _ in range(2)] == ["failed"] * 2
        until(lambda: site.grid.get("/v1/runs").json()["runs"][0]["status"] == "failed")
    site.bind(chosen)
