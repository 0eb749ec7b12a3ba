"""`kill -9` and a restart, with the real solvers."""

import shutil
import sqlite3
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from gridgas.services import operator_kind
from shared.basics.errors import InputError
from shared.service.database import Database
from shared.service.operator.schema import SCHEMA, migrations
from tests.support.files import ROOT
from tests.support.processes import Deployment
from tests.support.rig import until

STAGES = ["hello", "relax", "commit", "refine", "settle", "certify", "end"]
SERVICES = ["coordinator", "grid", "gas"]


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path_factory.mktemp("data"))


def run_with_kills(deployment, victim, after_the_answer):
    """Kills it once a stage: before the operator has the message, or before its answer arrives."""
    tap = deployment.taps["gas" if victim == "gas" else "grid"]
    service, killed_in, lock = deployment.services[victim], [], threading.Lock()

    def kill_once_a_stage(request, forward):
        with lock:
            if request.stage not in STAGES or request.stage in killed_in:
                return forward()
            if after_the_answer and (reply := forward()).status == 202:
                return reply
            killed_in.append(request.stage)
            service.kill()
            service.start()
            return None

    undisturbed = deployment.run(certify=True)
    passing, tap.meddle = tap.meddle, kill_once_a_stage
    try:
        key = {"Idempotency-Key": f"{victim}-{after_the_answer}"}
        started = until(lambda: deployment.coordinator.post("/v1/runs", json={"certify": True}, headers=key))
        agreement = deployment.finish(started.json()["id"])
    finally:
        tap.meddle = passing
    assert deployment.settled_cost(agreement) == pytest.approx(deployment.settled_cost(undisturbed), rel=1e-6)
    assert agreement["rounds"] == undisturbed["rounds"]
    assert set(STAGES) - set(killed_in) <= ({"commit"} if victim == "gas" else set())


@pytest.mark.parametrize(
    "victim", [pytest.param(one, marks=[pytest.mark.slow] * (one != "gas")) for one in SERVICES]
)
def test_a_run_survives_a_kill_in_every_phase(deployment, victim):
    run_with_kills(deployment, victim, after_the_answer=True)


@pytest.mark.slow
def test_the_reference_day_survives_a_kill_of_the_grid_operator_in_every_phase(stack, tmp_path):
    run_with_kills(
        Deployment(stack, tmp_path, ROOT / "examples" / "ieee33-gas7"), "grid", after_the_answer=False
    )


def test_a_run_survives_a_cut_in_the_network(deployment):
    tap, cut = deployment.taps["gas"], threading.Event()

    def cut_in_refine(request, forward):
        if request.stage == "refine":
            cut.set()
        return None if cut.is_set() else forward()

    passing, tap.meddle = tap.meddle, cut_in_refine
    run_id = deployment.start()
    until(lambda: not deployment.coordinator.get("/v1/operators").json()["gas"]["reachable"])
    assert deployment.agreement(run_id)["status"] == "running"
    tap.meddle = passing
    deployment.settled_cost(deployment.finish(run_id))


def test_operators_open_no_connection_of_their_own(deployment):
    deployment.settled_cost(deployment.run())
    for role in ("grid", "gas"):
        service = deployment.services[role]
        ports = {
            connection.laddr.port for connection in psutil.Process(service.process.pid).net_connections()
        }
        assert ports == {int(service.port)}


@pytest.mark.slow
def test_everything_outlasts_all_three_and_a_dead_operator_fails_the_run(stack, tmp_path):
    deployment = Deployment(stack, tmp_path, coordinator=["--patience", "3"])
    deployment.upload(("2026-07-15", "2026-07-16"))
    run_id = deployment.run()["id"]
    for owner in deployment.owners:
        owner.post(f"/v1/runs/{run_id}/confirm").raise_for_status()

    def everything():
        cases = [owner.get("/v1/case").json() for owner in deployment.owners]
        return deployment.agreement(run_id), deployment.schedules(run_id), cases

    before = everything()
    for service in deployment.services.values():
        service.kill()
        service.start()
    assert until(everything) == before
    assert before[0]["binding"] and before[2][0]["horizon"]["start"].startswith("2026-07-16")

    def die_in_round_three(request, forward):
        if b'"round":3,' in request.body:
            deployment.services["gas"].kill()
        return forward()

    deployment.taps["gas"].meddle = die_in_round_three
    failed = deployment.run()
    assert (failed["status"], failed["operator"]) == ("failed", "gas")
    assert failed["message"].startswith("in round 3, the gas operator could not be reached")
    assert all(f"run={failed['id']}" in service.log for service in deployment.services.values())


def test_data_of_another_version_or_in_use_is_refused_and_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("shared.service.database.LOCK_WAIT_S", 0.01)
    never_needed = pytest.fail
    first = Database(tmp_path, "service", "CREATE TABLE notes (text)", [never_needed])
    first.write("INSERT INTO notes VALUES ('kept')")
    with pytest.raises(InputError, match="in use"):
        Database(tmp_path, "service", "", [never_needed])
    first.close()
    with pytest.raises(InputError, match="schema version 2"):
        Database(tmp_path, "service", "", [])
    with closing(sqlite3.connect(tmp_path / "service.sqlite3")) as connection:
        assert connection.execute("SELECT text FROM notes").fetchall() == [("kept",)]


def test_a_released_database_with_a_damaged_document_is_left_byte_for_byte(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/released/6ad6672/databases/gas.sqlite3", tmp_path))
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE rounds SET schedule = '{}' WHERE schedule IS NOT NULL")
    before = path.read_bytes()
    with pytest.raises(InputError, match="is left as it was"):
        Database(tmp_path, "gas", SCHEMA, migrations(operator_kind("gas")))
    assert path.read_bytes() == before


def test_a_migration_that_fails_leaves_the_data_as_it_was(tmp_path):
    def half_done(db):
        db.execute("ALTER TABLE notes ADD COLUMN author")
        db.execute("UPDATE missing SET text = ''")

    Database(tmp_path, "service", "CREATE TABLE notes (text)", []).close()
    with pytest.raises(InputError, match="no such table"):
        Database(tmp_path, "service", "", [half_done])
    with closing(sqlite3.connect(tmp_path / "service.sqlite3")) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
        assert len(connection.execute("PRAGMA table_info(notes)").fetchall()) == 1


@pytest.mark.slow
def test_memory_and_data_stay_flat_over_a_hundred_runs(stack, tmp_path):
    keep = ["--keep-runs", "10"]
    deployment = Deployment(stack, tmp_path, operator=keep, coordinator=keep, tapped=False)

    def sizes_mb_after(runs):
        for run in range(runs):
            deployment.upload(("38.31415", f"{30 + run / 10}"), ("17.31415", f"{15 + run / 50}"))
            deployment.settled_cost(deployment.run(tolerance_mw=0.05))
        services = deployment.services.values()
        memory = [psutil.Process(service.process.pid).memory_info().rss / 2**20 for service in services]
        return memory, [(tmp_path / f"{service.name}.sqlite3").stat().st_size / 2**20 for service in services]

    (warm_memory, warm_data), (memory, data) = sizes_mb_after(15), sizes_mb_after(100)
    assert memory == pytest.approx(warm_memory, abs=8)
    assert data == pytest.approx(warm_data, abs=0.5)
