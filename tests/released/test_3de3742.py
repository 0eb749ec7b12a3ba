"""What release 3de3742 stored opens whole: a revised result, a backup, and the three databases."""

import json
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import gridgas
from coordinator.service import schema as coordinator_schema
from gridgas.cli import main
from gridgas.services import operator_kind
from shared.service.database import Database
from shared.service.operator import schema as operator_schema
from tests.released.comparing import assert_holds, assert_same_replies
from tests.support.processes import Deployment
from tests.support.rig import ROLES, all_say, until

RELEASE = Path(__file__).parent / "3de3742"
BINDING, REVISION, FINISHED, INTERRUPTED = (
    "8d50c8a5ceafc87b",
    "31324f16ea8f07df",
    "d3d96d192ccd539a",
    "e65984233698212a",
)


def stored(name):
    return json.loads((RELEASE / name).read_text())


def test_a_revised_result_is_read_and_written_again_without_loss(tmp_path):
    gridgas.load_solution(RELEASE / "revised").write(tmp_path)
    for file in (RELEASE / "revised").rglob("*.*"):
        name = file.relative_to(RELEASE / "revised")
        if file.suffix == ".json":
            assert_holds(json.loads((tmp_path / name).read_text()), stored(file), place=str(name))
        else:
            assert (tmp_path / name).read_text() == file.read_text(), name


def test_a_revised_result_gets_the_same_verdict():
    verdicts = gridgas.load_solution(RELEASE / "revised").verify(gridgas.load_case(RELEASE / "noon"), days=5)
    for role in ("grid", "gas"):
        assert verdicts[role].holds
        assert_holds(verdicts[role].model_dump(), stored("verdict.json")[role], tolerance=1e-3)


def test_the_case_and_its_revision_still_take_the_same_rounds_to_the_same_costs():
    first = gridgas.solve(RELEASE / "case", mode="in_process", certify=True)
    revised = gridgas.solve(RELEASE / "noon", revise=RELEASE / "result", from_step=3)
    for now, name in ((first, "result"), (revised, "revised")):
        then = gridgas.load_solution(RELEASE / name)
        assert now.cost_with_bill == pytest.approx(then.cost_with_bill, rel=1e-6)
        assert now.agreement.rounds == then.agreement.rounds


def test_a_backup_is_restored_and_its_binding_revision_can_be_revised_again(tmp_path):
    assert main(["restore", str(RELEASE / "backup.zip"), "--data", str(tmp_path)]) == 0
    with ExitStack() as stack:
        services = Deployment(stack, tmp_path, case=RELEASE / "noon", tapped=False)
        assert_same_replies(services, stored("replies.json"))
        again = services.bind(services.run(revises=REVISION, from_step=4)["id"])
        assert services.in_force() == [[BINDING, BINDING, REVISION, again]] * 3


def test_the_databases_give_the_same_replies_and_finish_the_run_that_the_upgrade_interrupted(tmp_path):
    data = shutil.copytree(RELEASE / "databases", tmp_path / "data")
    with ExitStack() as stack:
        services = Deployment(stack, data, case=RELEASE / "noon", tapped=False)
        assert_same_replies(services, stored("replies.json"))
        assert services.in_force() == [[BINDING, BINDING, REVISION, REVISION]] * 3
        resumed, finished = services.finish(INTERRUPTED), services.agreement(FINISHED)
        assert services.settled_cost(resumed) == pytest.approx(services.settled_cost(finished), rel=1e-6)
        assert resumed["rounds"] == finished["rounds"]
        assert_the_stored_day_goes_on(services)


def assert_the_stored_day_goes_on(services):
    """Check that the upgrade has changed nothing, and then amend the day, revise it and continue from it."""
    until(
        lambda: all(day["last_run"]["status"] == "agreed" and not day["unknown"] for day in services.days())
    )
    for day in all_say(services, "operate", []):
        assert (day["changed"], day["warnings"], day["confirmed"]) == ([], [], {})
        assert (day["last_run"]["id"], day["latest_binding"], day["run"]) == (INTERRUPTED, REVISION, None)
    lighter = {"kind": "forecast", "profile": "load", "scale": 0.5, "from_step": 4, "to_step": 4}
    services.grid.put("/v1/days/2026-07-15/amendments/lighter", json=lighter).raise_for_status()
    assert [day["changed"] for day in all_say(services, "revise", ["dispatcher"])] == [["grid"]] * 3
    again = services.bind(services.run(revises=REVISION, from_step=4)["id"])
    assert services.in_force() == [[BINDING, BINDING, REVISION, again]] * 3
    all_say(services, "operate", [])
    for role, owner in zip(ROLES, services.owners, strict=True):
        later = (RELEASE / "case" / f"{role}.yaml").read_text().replace("T00:00", "T04:00")
        owner.put("/v1/case?continues=true", content=later).raise_for_status()
    (turbine,) = services.grid.get("/v1/case?amended=true").json()["turbines"]
    band_max_mw = [
        services.schedules(run)[0]["turbines"]["G"]["band_max_mw"][-1] for run in (again, REVISION)
    ]
    assert (turbine["initially_on"], turbine["hours_in_state"]) == (True, 2)
    assert turbine["initial_mw"] + turbine["initial_spread_mw"] == pytest.approx(band_max_mw[0])
    assert band_max_mw[0] < band_max_mw[1] - 0.1
    services.settled_cost(services.run())


@pytest.mark.parametrize("name", ["coordinator", *ROLES])
@pytest.mark.parametrize("source", ["databases", "backup.zip"])
def test_a_migrated_database_has_the_tables_and_indexes_of_a_new_one(tmp_path, name, source):
    if source == "databases":
        shutil.copytree(RELEASE / source, tmp_path / "old")
    else:
        assert main(["restore", str(RELEASE / source), "--data", str(tmp_path / "old")]) == 0
    module = coordinator_schema if name == "coordinator" else operator_schema
    migrations = module.MIGRATIONS if name == "coordinator" else module.migrations(operator_kind(name))

    def layout(folder):
        with closing(Database(folder, name, module.SCHEMA, migrations)) as db:
            assert db.rows("PRAGMA foreign_key_check") == []
            statements = db.rows("SELECT name, sql FROM sqlite_master")
            return {name: sql and "".join(sql.split()) for name, sql in statements}

    assert layout(tmp_path / "old") == layout(tmp_path / "new")
