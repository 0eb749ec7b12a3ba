"""A day in operation with the real solvers: revisions, kills, restores and a full disk."""

import datetime as dt
import itertools
import resource
import shutil
import threading
import zipfile
from contextlib import ExitStack

import pytest

from gridgas.cli import main
from shared.terms.agreement import Agreement
from tests.support.files import ROOT
from tests.support.processes import Deployment
from tests.support.rig import case_text, client, until

OUTAGE = {"turbines": {"MT1": {"available": [1, 1, 0, 0]}}}
_DATES = (str(dt.date(2026, 8, 1) + dt.timedelta(days)) for days in itertools.count(0, 2))


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path_factory.mktemp("data"), coordinator=["--patience", "20"])


@pytest.fixture
def date(deployment):
    """A day of its own, which both have loaded."""
    date = next(_DATES)
    deployment.upload(("2026-07-15", date))
    return date


def setpoints(deployment, run_id, step):
    return deployment.grid.post(f"/v1/runs/{run_id}/setpoints", json={"step": step}).raise_for_status().json()


def saved(deployment, name, folder):
    """As `gridgas backup` would write it where this service has a data folder of its own."""
    both, own = folder / "all.zip", folder / f"{name}.zip"
    assert main(["backup", "--data", str(deployment.services[name].data), "--out", str(both)]) == 0
    with zipfile.ZipFile(both) as source, zipfile.ZipFile(own, "w") as archive:
        assert not any("token" in entry for entry in source.namelist())
        archive.writestr("gridgas-backup.json", f'{{"format": 1, "services": ["{name}"]}}')
        archive.writestr(f"{name}.sqlite3", source.read(f"{name}.sqlite3"))
    return own


def restore(deployment, name, backup):
    service = deployment.services[name]

    def put_back():
        assert main(["restore", str(backup), "--data", str(service.data)]) == 0

    service.restart(put_back)


def test_an_outage_is_revised_while_tomorrow_is_loaded(deployment, date):
    old = deployment.run()
    assert setpoints(deployment, old["id"], 3)["notice"].startswith("these set points are not in force")
    deployment.bind(old["id"])
    tomorrow = str(dt.date.fromisoformat(date) + dt.timedelta(1))
    deployment.upload(("2026-07-15", tomorrow))
    deployment.grid.patch(f"/v1/case?date={date}", json=OUTAGE).raise_for_status()
    assert deployment.grid.get("/v1/case").json()["horizon"]["start"].startswith(tomorrow)
    new, rival = (deployment.run(revises=old["id"], from_step=3) for _ in range(2))
    deployment.settled_cost(new)
    assert new["nominations_mw"]["MT1"] == [*old["nominations_mw"]["MT1"][:2], 0, 0]
    assert new["terms_digest"] == Agreement(**new).terms().digest and new["horizon"] == old["horizon"]
    for owner, schedule in zip(deployment.owners, deployment.schedules(new["id"]), strict=True):
        assert schedule["terms_digest"] == new["terms_digest"] and schedule["gain"] >= 0
        own = owner.get(f"/v1/runs/{new['id']}").json()
        assert (own["prices"], own["fallback"]) == (new["prices"], new["fallback"])
    deployment.grid.post(f"/v1/runs/{new['id']}/confirm").raise_for_status()
    assert deployment.in_force(date) == [[old["id"]] * 4] * 3

    deployment.bind(new["id"])
    assert deployment.in_force(date) == [[old["id"]] * 2 + [new["id"]] * 2] * 3
    assert [user.get(f"/v1/runs/{old['id']}").json()["superseded_by"] for user in deployment.users] == [
        new["id"]
    ] * 3
    assert deployment.gas.post(f"/v1/runs/{rival['id']}/confirm").status_code == 409
    assert (
        deployment.coordinator.post("/v1/runs", json={"revises": old["id"], "from_step": 4}).status_code
        == 409
    )
    stale, fresh = (setpoints(deployment, run["id"], 3) for run in (old, new))
    assert (stale["in_force"], stale["plan_in_force"]) == (False, new["id"]) and new["id"] in stale[
        "warnings"
    ][0]
    assert fresh["in_force"] and fresh["turbines"]["MT1"]["p_mw"] == 0 < stale["turbines"]["MT1"]["p_mw"]
    assert setpoints(deployment, new["id"], 2) == setpoints(deployment, old["id"], 2)

    text = case_text("grid", ("2026-07-15", tomorrow))
    deployment.grid.put("/v1/case?continues=true", content=text).raise_for_status()
    first, second = deployment.grid.get("/v1/case").json()["turbines"]
    assert (first["initially_on"], first["hours_in_state"], second["initially_on"]) == (False, 12, True)
    assert deployment.grid.put("/v1/case?continues=true", content=case_text("grid")).status_code == 409
    anew = deployment.bind(deployment.run(revises=new["id"], from_step=1)["id"])
    assert deployment.in_force(date) == [[anew] * 4] * 3


@pytest.mark.parametrize("victim", ["coordinator", "grid", "gas"])
@pytest.mark.slow
def test_kills_during_a_revision_leave_one_plan_in_force(deployment, date, victim):
    old = deployment.bind(deployment.run()["id"])
    deployment.grid.patch("/v1/case", json=OUTAGE).raise_for_status()
    tap, killed_at, lock = deployment.taps["gas" if victim == "gas" else "grid"], [], threading.Lock()

    def kill_once_a_stage(request, forward):
        stage = request.stage == "standing" and (b'"held"' in request.body or "binding")
        with lock:
            reply, stage = forward(), stage or request.stage
            if stage not in ("prove", "settle", True, "binding") or stage in killed_at or reply.status == 202:
                return reply
            killed_at.append(stage)
            deployment.services[victim].restart()
            return None

    passing, tap.meddle = tap.meddle, kill_once_a_stage
    try:
        new = deployment.run(revises=old, from_step=3)["id"]
        assert until(lambda: deployment.in_force(date)) == [[old] * 4] * 3
        deployment.bind(new)
        until(lambda: len(killed_at) == 4 and not lock.locked(), "the last kill")
    finally:
        tap.meddle = passing
    assert until(lambda: deployment.in_force(date)) == [[old, old, new, new]] * 3


def test_an_operator_restored_from_before_the_confirmation_is_bound_again(deployment, date, tmp_path):
    chosen, rival = deployment.run()["id"], deployment.run()["id"]
    token = deployment.gas.post("/v1/tokens", json={"name": "leaver"}).json()["token"]
    deployment.gas.post(f"/v1/runs/{rival}/confirm").raise_for_status()
    backup = saved(deployment, "gas", tmp_path)
    deployment.gas.delete(f"/v1/runs/{rival}/confirm")
    deployment.gas.delete("/v1/tokens/leaver")
    deployment.bind(chosen)
    restore(deployment, "gas", backup)
    until(lambda: deployment.gas.get(f"/v1/runs/{chosen}").json()["binding"])
    assert not deployment.gas.get(f"/v1/runs/{rival}").json()["confirmed"]
    assert deployment.gas.post(f"/v1/runs/{rival}/confirm").status_code == 409
    assert "recover" in [entry["action"] for entry in deployment.gas.get("/v1/record").json()["entries"]]
    with client(deployment.services["gas"].url, token) as leaver:
        assert leaver.get("/v1/runs").status_code == 401


@pytest.mark.slow
def test_an_operator_that_lost_the_plan_says_so_and_revises_from_step_one(deployment, date, tmp_path):
    backup = saved(deployment, "gas", tmp_path)
    lost = deployment.bind(deployment.run()["id"])
    restore(deployment, "gas", backup)
    until(lambda: all(lost in "".join(day["warnings"]) for day in deployment.days(date)[::2]), "the warnings")
    assert deployment.gas.post(f"/v1/runs/{deployment.run()['id']}/confirm").status_code == 409
    assert "only be revised from step 1" in deployment.run(revises=lost, from_step=2)["message"]
    anew = deployment.bind(deployment.run(revises=lost, from_step=1)["id"])
    assert deployment.in_force(date) == [[anew] * 4] * 3


def test_a_restored_coordinator_recovers_the_binding_runs_from_the_operators(deployment, date, tmp_path):
    known = deployment.run()["id"]
    backup = saved(deployment, "coordinator", tmp_path)
    deployment.bind(known)
    deployment.grid.patch("/v1/case", json=OUTAGE).raise_for_status()
    before = deployment.run(revises=known, from_step=3)
    deployment.bind(before["id"])
    restore(deployment, "coordinator", backup)
    until(lambda: deployment.in_force(date) == [[known] * 2 + [before["id"]] * 2] * 3)
    after = deployment.agreement(before["id"])
    for key in ("nominations_mw", "prices", "fallback", "bill", "terms_digest", "revises", "from_step"):
        assert after[key] == before[key]
    assert "its rounds are lost" in after["message"]


def test_the_coordinator_s_word_alone_binds_no_owner(rig):
    run = rig.run()
    claim = {key: run[key] for key in ("id", "horizon", "revises", "from_step", "terms_digest")}
    rig.links["gas"].put("/v1/negotiations", json={"runs": [claim], "receipts": {run["id"]: "0" * 64}})
    assert not rig.gas.get(f"/v1/runs/{run['id']}").json()["binding"]
    assert "Confirm it again" in rig.days()[2]["warnings"][0]
    assert rig.gas.post(f"/v1/runs/{run['id']}/confirm").json()["binding"]


def test_a_restore_that_cannot_be_changes_nothing(deployment, tmp_path, capsys):
    backup, data = saved(deployment, "gas", tmp_path), tmp_path / "grid"
    data.mkdir()
    kept = shutil.copy(ROOT / "tests/released/6ad6672/databases/grid.sqlite3", data)
    (tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:-200])
    for file, folder, words in (
        (backup, deployment.services["gas"].data, "is in use; stop the gas service first"),
        (backup, data, "is a backup of gas, but"),
        (tmp_path / "cut.zip", data, "this is not a whole backup"),
    ):
        assert main(["restore", str(file), "--data", str(folder)]) == 2
        assert words in capsys.readouterr().err
    assert [str(path) for path in data.iterdir()] == [kept]


@pytest.mark.slow
def test_a_full_disk_shows_ends_the_run_and_passes(stack, tmp_path):
    deployment = Deployment(stack, tmp_path, coordinator=["--patience", "2"])
    pid = deployment.services["gas"].process.pid
    unlimited = resource.prlimit(pid, resource.RLIMIT_FSIZE)

    def fill_the_disk_in_relax(request, forward):
        if request.stage == "relax":
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (4096, unlimited[1]))
        return forward()

    passing, deployment.taps["gas"].meddle = deployment.taps["gas"].meddle, fill_the_disk_in_relax
    failed = deployment.run()
    assert (failed["status"], failed["operator"]) == ("failed", "gas") and "disk is full" in failed["message"]
    assert deployment.gas.get("/healthz").status_code == 503
    assert deployment.coordinator.get("/v1/operators").json()["gas"]["contact"] == "storage_full"
    assert deployment.gas.put("/v1/case", content=case_text("gas")).status_code == 507
    deployment.taps["gas"].meddle = passing
    resource.prlimit(pid, resource.RLIMIT_FSIZE, unlimited)
    assert deployment.gas.get("/healthz").status_code == 200
    deployment.settled_cost(deployment.run())
