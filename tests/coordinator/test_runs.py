"""A dispatcher's and an owner's work over REST, against scripted operators."""

import csv
import io
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import yaml

from shared.protocol.replies import Infeasible
from shared.results.schedule import Finding
from tests.support.rig import ROLES, WAIT_S, Rig, case_text, parse_events, until
from tests.support.scripted import AGREED_MW

NEXT_DAY = ("2026-07-15", "2026-07-16")


def assert_problem(reply, status, kind):
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert reply.json()["type"] == f"urn:gridgas:problem:{kind}"
    assert reply.json()["status"] == status


def events(rig, run_id, **headers):
    return list(parse_events(rig.coordinator.get(f"/v1/runs/{run_id}/events", headers=headers).iter_lines()))


def test_a_run_agrees_and_its_messages_and_tables_can_be_read(rig):
    agreement = rig.run(certify=True)
    path = f"/v1/runs/{agreement['id']}"
    assert rig.settled_cost(agreement) == pytest.approx(2 * 24 * (-30 * 1.5 + 10 * 1.5**2), abs=0.05)
    changes = np.subtract(list(agreement["nominations_mw"].values()), 1.0) * list(
        agreement["prices"].values()
    )
    assert agreement["bill"] == pytest.approx(2 * 24 * 17 * 1.0 + 6 * changes.sum())
    assert agreement["nominations_mw"]["MT1"] == pytest.approx([AGREED_MW] * 4, abs=0.01)
    assert agreement["gap_bound"] == pytest.approx(1.0, abs=0.01)
    assert rig.gas.get(path).json()["prices"] == agreement["prices"]

    assert rig.coordinator.get(f"{path}/opening").json()["gas"]["turbines"] == ["MT1", "MT2"]
    sent, answered = next(pair for pair in rig.taps["gas"].exchanges if pair[0].stage == "relax")
    shown = rig.coordinator.get(f"{path}/rounds/4").json()["gas"]
    assert (shown["request"], shown["reply"]) == (json.loads(sent.body), json.loads(answered.body))
    assert shown["proposal"]["nominations_mw"] == shown["request"]["target_mw"]
    assert shown["answer"]["nominations_mw"] == json.loads(answered.body)["nominations_mw"]
    assert_problem(rig.coordinator.get(f"{path}/rounds/9999"), 404, "unknown-round")

    rows = list(csv.DictReader(io.StringIO(rig.coordinator.get(f"{path}/nominations.csv").text)))
    assert [float(row["nomination_mw"]) for row in rows] == pytest.approx([AGREED_MW] * 8, abs=0.01)
    as_csv = rig.grid.get(f"{path}/schedule", headers={"Accept": "text/csv"})
    cost = round(rig.schedules(agreement["id"])[0]["worst_case_cost"], 9)  # Tables have nine decimals.
    assert f"worst_case_cost_EUR,{cost}" in as_csv.text
    assert as_csv.text == rig.grid.get(f"{path}/schedule?format=csv").text
    assert rig.grid.get(f"{path}/schedule?table=costs").text.split()[1].startswith(f"{cost},")
    assert_problem(rig.grid.get(f"{path}/schedule?table=nope"), 422, "invalid-input")


def test_both_operators_work_on_an_offer_at_the_same_time(rig):
    both_asked, met = threading.Barrier(2, timeout=WAIT_S), []

    def meet(request):
        if request.phase in ("prove", "settle"):
            both_asked.wait()
            met.append(request.phase)

    for script in rig.scripts.values():
        script.before = meet
    rig.settled_cost(rig.run())
    assert met == ["prove", "prove", "settle", "settle"]


def test_switches_are_taken_in_either_spelling_and_checked(rig):
    settings = rig.run(no_uncertainty=True, no_demand_response=False, tolerance=0.01)["settings"]
    assert (settings["uncertainty"], settings["demand_response"], settings["tolerance_mw"]) == (
        False,
        True,
        0.01,
    )
    assert rig.coordinator.post("/v1/runs").status_code == 202
    for body, place in [
        ('{"penalty": 0}', "penalty"),
        ('{"penalty": NaN}', "penalty"),
        ('{"grid": "http://127.0.0.1:1"}', "grid"),
        ('{"uncertainty": true, "no_uncertainty": true}', "body"),
        ('{"from_run": "0123456789abcdef"}', "from_run"),
        ("{", "body"),
    ]:
        reply = rig.coordinator.post("/v1/runs", content=body)
        assert_problem(reply, 422, "invalid-input")
        assert [fault["place"] for fault in reply.json()["faults"]] == [place]


def test_an_idempotency_key_gives_one_run_however_often_it_is_sent(rig):
    def send(body):
        return rig.coordinator.post("/v1/runs", json=body, headers={"Idempotency-Key": "tomorrow"})

    with ThreadPoolExecutor(6) as pool:
        (run_id,) = {reply.json()["id"] for reply in pool.map(send, [{}] * 6)}
    rig.finish(run_id)
    assert send({"method": "fast"}).json()["id"] == run_id
    assert_problem(send({"method": "standard"}), 422, "invalid-input")
    assert len(rig.coordinator.get("/v1/runs").json()["runs"]) == 1


def test_events_arrive_live_and_resume_after_the_last_one_seen(rig):
    pause = rig.scripts["grid"].pause_at(3)
    run_id = rig.start()
    with rig.coordinator.stream("GET", f"/v1/runs/{run_id}/events") as reply:
        live = parse_events(reply.iter_lines())
        seen = [next(live), next(live)]
    pause.release()
    seen += events(rig, run_id, **{"Last-Event-ID": "2"})
    agreement = rig.agreement(run_id)
    assert [number for number, _, _ in seen] == list(range(1, agreement["rounds"] + 2))
    assert [data for _, kind, data in seen if kind == "round"] == agreement["history"]
    assert seen[-1][1:] == ("end", agreement)
    assert events(rig, run_id) == seen
    assert events(rig, run_id, **{"Last-Event-ID": str(seen[-1][0])}) == []


def test_cancelling_ends_a_running_and_a_waiting_run_everywhere(rig):
    pause = rig.scripts["gas"].pause_at(2)
    running, waiting, last = rig.start(), rig.start(), rig.start()
    pause.wait()
    assert all(user.get("/healthz").status_code == 200 for user in (rig.coordinator, *rig.owners))
    for run_id in (waiting, running, running):
        assert rig.coordinator.post(f"/v1/runs/{run_id}/cancel").json()["status"] == "cancelled"
    pause.release()
    assert rig.finish(last)["status"] == "agreed"
    assert (rig.agreement(running)["rounds"], rig.agreement(waiting)["rounds"]) == (1, 0)
    for owner in rig.owners:
        until(lambda owner=owner: owner.get(f"/v1/runs/{running}").json()["status"] == "cancelled")
        assert_problem(owner.get(f"/v1/runs/{running}/schedule"), 409, "not-agreed")
    assert_problem(rig.coordinator.post(f"/v1/runs/{last}/cancel"), 409, "run-ended")


def test_runs_queue_on_the_case_they_were_started_with_until_the_queue_is_full(make_rig):
    rig = make_rig(max_queue=2)
    pause = rig.scripts["grid"].pause_at(2)
    first, second = rig.start(), rig.start(method="standard")
    rig.upload(NEXT_DAY)
    third = rig.start()
    refused = rig.coordinator.post("/v1/runs")
    assert_problem(refused, 429, "queue-full")
    assert int(refused.headers["Retry-After"]) > 0
    pause.release()
    for run_id, day in [(first, "2026-07-15"), (second, "2026-07-15"), (third, "2026-07-16")]:
        agreement = rig.finish(run_id)
        rig.settled_cost(agreement)
        assert agreement["horizon"]["start"].startswith(day)
        assert rig.gas.get(f"/v1/runs/{run_id}/case").json()["horizon"]["start"].startswith(day)


def test_runs_are_listed_in_pages_and_old_ones_are_pruned_unless_binding(make_rig):
    rig = make_rig(keep_runs=3, operator={"keep_runs": 3})
    binding = rig.run()["id"]
    for owner in rig.owners:
        owner.post(f"/v1/runs/{binding}/confirm")
    assert rig.agreement(binding)["binding"]
    later = [rig.run(max_rounds=1)["id"] for _ in range(5)]
    for user in (rig.coordinator, *rig.owners):
        until(lambda user=user: user.get(f"/v1/runs/{later[1]}").status_code == 404)
        first = user.get("/v1/runs", params={"limit": 3}).json()
        second = user.get("/v1/runs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
        assert [run["id"] for run in first["runs"] + second["runs"]] == [*later[:1:-1], binding]
        assert second["next_cursor"] is None


def test_a_run_can_start_from_an_earlier_one_that_fits(rig):
    earlier = rig.run()
    assert rig.run(from_run=earlier["id"])["rounds"] < earlier["rounds"]
    rig.upload(("MT2", "MT9"))
    misfit = rig.run(from_run=earlier["id"])
    assert (misfit["status"], misfit["rounds"]) == ("failed", 0)
    assert "does not fit" in misfit["message"]


def test_operators_that_do_not_match_are_refused_before_round_one(rig):
    rig.gas.put("/v1/case", content=case_text("gas", NEXT_DAY, ("MT2", "MT9"), ("EUR", "USD")))
    agreement = rig.run()
    assert (agreement["status"], agreement["rounds"]) == ("failed", 0)
    assert all(word in agreement["message"] for word in ("horizon.start", "currency", "MT2", "MT9"))


def test_an_operator_without_a_case_is_named(stack):
    rig = Rig(stack)
    rig.grid.put("/v1/case", content=case_text("grid"))
    assert_problem(rig.gas.get("/v1/case"), 404, "no-case")
    agreement = rig.run()
    assert (agreement["status"], agreement["operator"]) == ("failed", "gas")
    assert "upload" in agreement["message"]


def test_only_the_owner_reads_why_a_day_is_infeasible(rig):
    finding = Finding(
        limit="pressure_min", place="node 4", steps=[2], shortfall=0.2, unit="bar", message="too low"
    )
    rig.scripts["gas"].findings = [finding]
    rig.scripts["gas"].before = lambda request: Infeasible()
    agreement = rig.run()
    assert (agreement["status"], agreement["operator"]) == ("infeasible", "gas")
    assert rig.gas.get(f"/v1/runs/{agreement['id']}").json()["findings"] == [finding.model_dump()]
    assert "node 4" not in json.dumps(agreement)


@pytest.mark.parametrize("role", ROLES)
def test_a_case_is_taken_as_yaml_or_json_and_a_bad_one_changes_nothing(rig, role):
    owner = getattr(rig, role)
    from_yaml = owner.put("/v1/case", content=case_text(role).encode("utf-16")).json()
    assert owner.put("/v1/case", json=yaml.safe_load(case_text(role))).json() == from_yaml
    stored = owner.get("/v1/case").json()
    assert owner.put("/v1/case", json=stored).json() == from_yaml

    reply = owner.put("/v1/case", content=case_text(role, ("currency", "curency"), ("0.1031415", ".nan")))
    assert_problem(reply, 422, "invalid-input")
    places = " ".join(fault["place"] for fault in reply.json()["faults"])
    assert "curency" in places and "deviation" in places
    assert owner.get("/v1/case").json() == stored
