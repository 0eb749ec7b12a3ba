"""What release 3de3742 stored opens whole: a revised result, a backup, and the three databases."""

import json
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

import gridgas
from gridgas.cli import main
from tests.released.comparing import assert_holds, assert_same_replies
from tests.support.processes import Deployment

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
