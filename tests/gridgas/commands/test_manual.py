"""The manual's commands and code run as they are written."""

import re
import shlex
import shutil
from typing import get_args

import pytest

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.results import read_result
from shared.case.horizon import Horizon
from shared.casefile.shapes import bare, is_model
from tests.support.files import DATA, ROOT, gridgas, needs_data
from tests.support.key_tables import BLOCK, PAGE, current_page, models_named

DOCS = ROOT / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)


def edit(folder, diff):
    """Each `-` line is the start of one line of the file, which the `+` lines after it replace."""
    name, _, changes = diff.removeprefix("--- ").partition("\n")
    lines = (folder / name).read_text().split("\n")
    for old, new in re.findall(r"^-(.*)\n((?:\+.*\n)+)", changes, re.MULTILINE):
        (at,) = [number for number, line in enumerate(lines) if line.startswith(old)]
        lines[at : at + 1] = [line[1:] for line in new.splitlines()]
    (folder / name).write_text("\n".join(lines))


def follow_the_tutorial(folder, capsys, steps):
    for language, text in steps:
        if language == "diff":
            edit(folder, text)
        elif language == "python":
            exec(text, {})
        else:
            for command in text.splitlines():
                status, _, error = gridgas(capsys, *shlex.split(command)[1:])
                assert status == 0, f"{command}\n{error}"
    result = read_result(folder / "result")
    assert (result.agreement.status, result.agreement.horizon.start.day) == ("agreed", 14)
    return result


@pytest.mark.slow
def test_the_tutorial(tmp_path, monkeypatch, capsys):
    shutil.copytree(DOCS / "tutorial", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    on = follow_the_tutorial(tmp_path, capsys, blocks("tutorial.md")).grid.turbines["MT1"].on
    assert (on[7], on[13], on[18]) == (1, 0, 1)
    assert (tmp_path / "result/tables/grid_turbines.csv").exists()
    assert read_result(tmp_path / "result-13").agreement.horizon.start.day == 13


@needs_data
@pytest.mark.slow
def test_the_tutorial_with_public_files(tmp_path, monkeypatch, capsys):
    shutil.copy(DATA / "matpower/case33bw.m", tmp_path / "feeder.m")
    shutil.copy(DATA / "pandapipes/gas_net_schutterwald_1bar.json", tmp_path / "network.json")
    shutil.copy(DATA / "prices/entsoe_old_DE-LU_2024_partial.csv", tmp_path / "prices.csv")
    monkeypatch.chdir(tmp_path)
    one_day = [block for block in blocks("tutorial.md") if "result-13" not in block[1]]
    assert any(follow_the_tutorial(tmp_path, capsys, one_day).grid.turbines["MT1"].on)


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gridgas(capsys, "init", "my-case")
    exec(blocks("python.md")[0][1], {})
    first, *_, cheap, dear = capsys.readouterr().out.splitlines()
    costs = [float(line.split()[1]) for line in (cheap, first, dear)]
    assert first.startswith("agreed") and costs == sorted(set(costs))


def test_the_tables_of_keys_are_current():
    assert PAGE.read_text("utf-8") == current_page(), "run python -m tests.support.key_tables"


def parts_of(annotation):
    annotation = bare(annotation)
    inner = (
        [field.annotation for field in annotation.model_fields.values()]
        if is_model(annotation)
        else get_args(annotation)
    )
    return {part for item in inner for part in parts_of(item)} | (
        {annotation} if is_model(annotation) else set()
    )


def test_every_part_of_a_case_has_its_table():
    tabled = {models_named(found["models"])[0] for found in BLOCK.finditer(PAGE.read_text("utf-8"))}
    # The horizon is tabled as it is written, and earlier readings have the keys of `measured`.
    untabled = (parts_of(GridCase) | parts_of(GasCase)) - tabled
    assert {part.__name__ for part in untabled} == {Horizon.__name__, "GridReadings", "GasReadings"}
