"""Which of a run's CSV tables the coordinator serves, by how the run ended."""

from shared.protocol import replies

TABLES = ("nominations", "fallback", "rounds")


def replies_for(rig, run_id):
    return [rig.coordinator.get(f"/v1/runs/{run_id}/{table}.csv") for table in TABLES]


def assert_only_rounds(rig, run_id, status):
    *refused, rounds = replies_for(rig, run_id)
    assert [reply.status_code for reply in (*refused, rounds)] == [409, 409, 200]
    for problem in (reply.json() for reply in refused):
        assert problem["type"].endswith("not-agreed") and f"it is {status}" in problem["detail"]


def test_a_running_or_cancelled_run_has_only_its_rounds(rig):
    pause = rig.scripts["gas"].pause_at(2)
    run_id = rig.start()
    pause.wait()
    assert_only_rounds(rig, run_id, "running")
    rig.coordinator.post(f"/v1/runs/{run_id}/cancel").raise_for_status()
    pause.release()
    assert_only_rounds(rig, run_id, "cancelled")


def test_an_infeasible_or_failed_run_has_only_its_rounds(rig):
    rig.scripts["grid"].before = lambda request: replies.Infeasible()
    assert_only_rounds(rig, rig.run()["id"], "infeasible")
    rig.scripts["grid"].before = lambda request: 1 / 0
    assert_only_rounds(rig, rig.run()["id"], "failed")


def test_a_run_that_did_not_converge_has_nominations_once_its_fallback_is_binding(rig):
    run = rig.run(max_rounds=5)
    nominations, fallback, _ = replies_for(rig, run["id"])
    assert (run["status"], nominations.status_code, fallback.status_code) == ("not_converged", 409, 200)
    assert "fallback.csv" in nominations.json()["detail"]
    header, *rows = replies_for(rig, rig.bind(run["id"]))[0].text.splitlines()
    assert "price" in header and rows == fallback.text.splitlines()[1:] != []
