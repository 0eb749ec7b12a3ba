"""What release 6ad6672 stored opens whole."""

import json
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

import gridgas
from gridgas.cli import main
from gridgas.verify.verdict import Verdict
from tests.released.comparing import assert_holds, assert_same_replies
from tests.support.processes import Deployment

RELEASE = Path(__file__).parent / "6ad6672"


def stored(name):
    return json.loads((RELEASE / name).read_text())


def test_a_result_is_read_and_written_again_without_loss(tmp_path):
    solution = gridgas.load_solution(RELEASE / "result")
    assert solution.bill == solution.grid.gas_bill == pytest.approx(solution.agreement.bill)
    assert solution.gain == {"grid": None, "gas": None}
    solution.write(tmp_path)
    for name in ("agreement.json", "grid.json", "gas.json"):
        assert_holds(json.loads((tmp_path / name).read_text()), stored(f"result/{name}"))
    for table in (RELEASE / "result/tables").iterdir():
        assert (tmp_path / "tables" / table.name).read_text() == table.read_text(), table.name


def test_a_result_still_belongs_to_its_case_and_gets_the_same_verdict(tmp_path):
    verdicts = gridgas.load_solution(RELEASE / "result").verify(gridgas.load_case(RELEASE / "case"), days=5)
    for role in ("grid", "gas"):
        then = stored("verdict.json")[role]
        assert Verdict.model_validate(then).holds
        assert_holds(verdicts[role].model_dump(), then, tolerance=1e-3)
    report = tmp_path / "report.html"
    assert (
        main(["report", str(RELEASE / "result"), "--case", str(RELEASE / "case"), "--out", str(report)]) == 0
    )


def test_the_case_still_has_the_same_cost():
    then = gridgas.load_solution(RELEASE / "result").worst_case_cost
    assert gridgas.solve(RELEASE / "case", mode="in_process").worst_case_cost == pytest.approx(then, rel=1e-5)


def test_a_back_test_resumes_from_its_stored_day(tmp_path, capsys):
    folder = shutil.copytree(RELEASE / "backtest", tmp_path / "backtest")
    period = ["--from", "2024-06-01", "--to", "2024-06-01", "--samples", "10"]
    assert main(["backtest", str(folder / "case"), "--out", str(folder / "stored"), *period]) == 0
    output = capsys.readouterr()
    assert "1 of 1 days are done" in output.err and "Days stored by an earlier release: 1" in output.out
    day = "stored/days/2024-06-01.json"
    assert_holds(json.loads((folder / day).read_text()), stored(f"backtest/{day}"))


def test_the_three_databases_give_the_same_replies_and_keep_their_binding_run(tmp_path):
    data = shutil.copytree(RELEASE / "databases", tmp_path / "data")
    with ExitStack() as stack:
        services = Deployment(stack, data, case=RELEASE / "case", tapped=False)
        assert_same_replies(services, stored("replies.json"))

        binding, _ = services.coordinator.get("/v1/runs").json()["runs"]
        assert binding["binding"] and binding["settings"]["bill"] == "marginal"
        for schedule in services.schedules(binding["id"]):
            assert schedule["bill"] == schedule["gas_bill"] == pytest.approx(binding["bill"])
        rival = services.run(from_run=binding["id"])
        assert rival["status"] == "agreed", rival["message"]
        for owner in services.owners:
            refusal = owner.post(f"/v1/runs/{rival['id']}/confirm")
            assert refusal.status_code == 409 and binding["id"] in refusal.json()["detail"]
        revision = services.bind(services.run(revises=binding["id"], from_step=3)["id"])
        date = binding["horizon"]["start"][:10]
        assert services.in_force(date) == [[binding["id"]] * 2 + [revision] * 2] * 3
