"""After a clean stop, a service's one database file holds all its data."""

import shutil
import signal
import sqlite3
import threading
from contextlib import ExitStack, closing

import pytest
from fastapi.testclient import TestClient

from coordinator.service import build_coordinator
from shared.service.config import CoordinatorConfig, OperatorConfig, database_path
from shared.service.database import Database
from shared.service.operator.service import build_operator
from tests.support.processes import Deployment
from tests.support.rig import LINK_TOKENS, USER_TOKENS, WAIT_S, case_text
from tests.support.scripted import Script

OWNER = {"Authorization": f"Bearer {USER_TOKENS['grid']}"}


def one_file_copied(data, *names):
    """A new data folder with only the services' database files."""
    copy = data / f"copy-{len(list(data.glob('copy-*')))}"
    copy.mkdir()
    for name in names:
        shutil.copy(database_path(data, name), copy)
    return copy


def grid_service(data):
    tokens = {"user": USER_TOKENS["grid"], "grid": LINK_TOKENS["grid"]}
    return build_operator(Script().kind("grid"), OperatorConfig(data=data), tokens)


def stored_notes(data):
    with closing(Database(one_file_copied(data, "service"), "service", "", [])) as db:
        return [row[0] for row in db.rows("SELECT text FROM notes")]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_the_three_services_start_from_copies_of_their_one_file(tmp_path, number):
    with ExitStack() as stack:
        first = Deployment(stack, tmp_path, tapped=False)
        run_id = first.bind(first.run()["id"])
        schedules, unfinished = first.schedules(run_id), first.start(revises=run_id, from_step=2)
        for service in first.services.values():
            service.process.send_signal(number)
        assert [service.process.wait(WAIT_S) for service in first.services.values()] == [0, 0, 0]
    assert [path.name for path in tmp_path.iterdir() if path.name.endswith(("-wal", "-journal"))] == []
    with ExitStack() as stack:
        second = Deployment(stack, one_file_copied(tmp_path, *first.services), tapped=False)
        assert second.finish(unfinished)["status"] == "agreed"
        assert second.schedules(run_id) == schedules
        assert all(user.get(f"/v1/runs/{run_id}").json()["binding"] for user in second.users)


def test_an_app_closes_its_database_after_each_lifespan_and_can_still_be_used(tmp_path):
    owner = TestClient(grid_service(tmp_path).app, headers=OWNER)

    def upload(day):
        owner.put("/v1/case", content=case_text("grid", ("2026-07-15", day))).raise_for_status()

    def day_in(data):
        with TestClient(grid_service(data).app, headers=OWNER) as other:
            return other.get("/v1/case").json()["horizon"]["start"][:10]

    for day in ("2026-07-16", "2026-07-17"):
        with owner:
            upload(day)
        assert not list(tmp_path.glob("*-wal"))
        assert day_in(one_file_copied(tmp_path, "grid")) == day
    upload("2026-07-18")
    assert day_in(one_file_copied(tmp_path, "grid")) == day_in(tmp_path) == "2026-07-18"


def test_a_stopped_coordinator_has_closed_its_database_and_can_still_be_read(tmp_path, rig):
    config = CoordinatorConfig(data=tmp_path, grid_url=rig.urls["grid"], gas_url=rig.urls["gas"])
    service = build_coordinator(config, {"user": USER_TOKENS["grid"], **LINK_TOKENS})
    dispatcher = TestClient(service.app, headers=OWNER)
    run_id = dispatcher.post("/v1/runs").json()["id"]
    service.stop()
    assert dispatcher.get(f"/v1/runs/{run_id}").json()["id"] == run_id
    with service.db.closed():
        copy = one_file_copied(tmp_path, "coordinator")
    with closing(sqlite3.connect(database_path(copy, "coordinator"))) as db:
        assert db.execute("SELECT id FROM runs").fetchall() == [(run_id,)]


def test_a_service_without_a_data_folder_keeps_its_data_between_lifespans():
    owner = TestClient(grid_service(None).app, headers=OWNER)
    with owner:
        owner.put("/v1/case", content=case_text("grid")).raise_for_status()
    with owner:
        assert owner.get("/v1/case").status_code == 200


def test_closing_waits_for_a_transaction_though_another_program_has_the_file_open(tmp_path):
    db = Database(tmp_path, "service", "CREATE TABLE notes (text)", [])
    closer = threading.Thread(target=db.close)
    with closing(sqlite3.connect(database_path(tmp_path, "service"))) as other:
        other.execute("SELECT * FROM notes").fetchall()
        with db.transaction() as connection:
            closer.start()
            connection.execute("INSERT INTO notes VALUES ('before')")
        closer.join()
        assert stored_notes(tmp_path) == ["before"]
        db.write("INSERT INTO notes VALUES ('after')")
        assert stored_notes(tmp_path) == ["before", "after"]
