"""The wrong plans of release 3de3742, which store no chain of revisions."""

import json
import os
import shutil

import pytest

import gridgas
from gridgas.cli import main
from tests.support.files import ROOT

WRONG, CASES = ROOT / "tests/support/wrong_plans", ROOT / "tests/support/operation"
METER, RESTART = WRONG / "measurement-forgotten", WRONG / "restart-forgotten"


@pytest.fixture
def verify(capsys):
    def verdict_of(folder, *words, case=None):
        (case,) = [case] if case else folder.glob("*.yaml")
        status = main(["verify", str(case), str(folder), "--days", "2", "--json", *map(str, words)])
        verdict = json.loads(capsys.readouterr().out)[case.stem]
        assert status == (not verdict["holds"])
        return verdict

    return verdict_of


def messages(verdict):
    return [found["message"] for found in verdict["violations"]]


def alone(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / folder.name)


@pytest.mark.parametrize("folder", [METER, RESTART])
def test_the_first_revision_is_right(verify, folder):
    verdict = verify(folder / "first")
    assert (verdict["holds"], verdict["whole_chain"], verdict["notes"]) == (True, True, [])


def test_a_forgotten_meter_reading_is_found_in_the_folder_beside(verify):
    (found,) = verify(METER / "second")["violations"]
    assert (found["limit"], found["excess"]) == ("supply_day_max", pytest.approx(13.3, abs=0.05))


def test_the_verdict_says_when_the_earlier_result_is_missing_and_the_option_names_it(verify, tmp_path):
    second = alone(METER / "second", tmp_path)
    verdict = verify(second)
    assert not verdict["whole_chain"] and "--earlier" in verdict["notes"][0]
    verdict = verify(second, "--earlier", METER / "first")
    assert (verdict["holds"], verdict["whole_chain"]) == (False, False)
    verdict = verify(second, "--earlier", METER / "plan", "--earlier", METER / "first")
    assert (verdict["holds"], verdict["whole_chain"]) == (False, True)


def test_python_finds_the_earlier_results_too(tmp_path):
    folder = shutil.copytree(CASES / METER.name, tmp_path / "case")
    shutil.copy(METER / "second/gas.yaml", folder)
    case, moved = gridgas.load_case(folder), gridgas.load_solution(alone(METER / "second", tmp_path))
    assert not gridgas.load_solution(METER / "second").verify(case, days=0)["gas"].holds
    assert not moved.verify(case, days=0, earlier=[METER / "first"])["gas"].holds


def test_a_named_result_must_be_of_the_chain(capsys):
    second = METER / "second"
    assert main(["verify", str(second / "gas.yaml"), str(second), "--earlier", str(RESTART / "first")]) == 2
    assert "is not a result that the verified one continues" in capsys.readouterr().err


def test_damaged_folders_beside_the_result_are_passed_over(verify, tmp_path):
    second = alone(METER / "second", tmp_path)
    for name in ("a", "b", "c", "d"):
        shutil.copytree(METER / "first", tmp_path / name)
    (tmp_path / "a/gas.json").write_text("{")
    (tmp_path / "b/agreement.json").unlink()
    os.mkfifo(tmp_path / "b/agreement.json")
    os.mkfifo(tmp_path / "c/grid.json")
    (tmp_path / "notes.txt").write_text("not a result")
    assert not verify(second)["holds"]


def test_a_forgotten_restart_is_found_with_or_without_the_earlier_results(verify, tmp_path):
    words = "the revision starts with turbine T2 off for 12 h, but the earlier revisions leave it on for 9 h"
    assert messages(verify(RESTART / "second")) == [words]
    assert messages(verify(alone(RESTART / "second", tmp_path))) == [words]


def test_a_jump_from_below_the_minimum_output_is_found(verify):
    name = "ramp-broken-from-below-minimum"
    (found,) = verify(WRONG / name, case=CASES / name / "grid.yaml")["violations"]
    # From 0.1 MW the unit may reach its minimum of 1 MW, and the plan has 1.5.
    assert (found["limit"], found["excess"]) == ("ramp_up", pytest.approx(0.5, abs=1e-3))
