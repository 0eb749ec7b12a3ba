"""The commands accept a device whose results hold lists that are not series. The day has two steps."""

import json
import shutil

import pytest
from pytest import approx

from tests.support.extended import Extended

# Each text is added to the end of a toy device's file.
LOAD_WITH_LISTS = """
import dataclasses

class Plan(FlexiblePlan):
    mode: list[str]
    phase_shares: list[float]
    owners: list[str]
    faults: list[int]

class Model(FlexibleLoadModel):
    def plan(self, solved: Solved) -> Plan:
        lists = {"phase_shares": [0.5, 0.3, 0.2], "owners": ["mill"], "faults": []}
        return Plan(**dict(super().plan(solved)), mode=["auto"] * len(solved[self._draw]), **lists)

KIND = dataclasses.replace(KIND, model=Model, series=("draw_mw", "mode"))
"""
FURNACE_WITH_LISTS = """
import dataclasses

class Output(FurnaceOutput):
    burners: list[int]

class Model(FurnaceModel):
    def output(self, solved: Solved) -> Output:
        return Output(**dict(super().output(solved)), burners=[1, 2, 3])

KIND = dataclasses.replace(KIND, model=Model)
"""
SETPOINTS = """
import gridgas
from gas_operator.results.schedule import GasMeasurements
from gas_operator.service import KIND as gas
from grid_operator.service import KIND as grid
from shared.results.setpoints import Measurements
case, solution = gridgas.load_case("noon"), gridgas.load_solution("revised")
print(grid.setpoints(case.grid, solution.grid, Measurements(step=2)).flexible_loads["L"]["draw_mw"])
print(gas.setpoints(case.gas, solution.gas, GasMeasurements(step=2)).furnaces["F"]["oil_mw"])
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    extended = Extended(tmp_path_factory.mktemp("lists"))
    for name, addition in (
        ("grid_operator/devices/flexible_load.py", LOAD_WITH_LISTS),
        ("gas_operator/devices/furnace.py", FURNACE_WITH_LISTS),
    ):
        with (extended.product / name).open("a") as file:
            file.write(addition)
    extended.write_case("noon", energy_mwh=1.8)
    return extended.solve()


@pytest.fixture(scope="module")
def revised(extended):
    ran = extended.gridgas("solve", "noon", "--revise", "result", "--from-step", 2, "--out", "revised")
    assert ran.returncode == 0, ran.stderr
    return extended.folder / "revised"


def test_a_report_accepts_them(extended):
    ran = extended.gridgas("report", "result")
    assert ran.returncode == 0, ran.stderr


def test_a_revision_joins_the_series_and_leaves_the_other_lists_whole(revised):
    grid, gas = (json.loads((revised / f"{role}.json").read_text()) for role in ("grid", "gas"))
    assert grid["flexible_loads"]["L"] == {
        "draw_mw": approx([1, 0.8], abs=1e-5),
        "mode": ["auto", "auto"],
        "phase_shares": [0.5, 0.3, 0.2],
        "owners": ["mill"],
        "faults": [],
    }
    assert gas["scenarios"]["worst"]["furnaces"]["F"]["burners"] == [1, 2, 3]


def test_the_tables_leave_them_out(revised):
    for table, last_columns in (("grid_flexible_loads", "load,draw_mw"), ("gas_furnaces", "furnace,oil_mw")):
        assert (revised / f"tables/{table}.csv").read_text().splitlines()[0].endswith(last_columns)


def test_a_revision_with_them_gives_set_points(extended, revised):
    ran = extended.python("-c", SETPOINTS)
    assert [*map(float, ran.stdout.split())] == approx([0.8, 0], abs=1e-3), ran.stderr


def test_a_day_continues_from_a_plan_with_them(extended):
    case = json.loads((extended.folder / "case/grid.yaml").read_text())
    case["horizon"]["start"] = extended.result("grid")["horizon"]["start"].replace("T00", "T02")
    (extended.folder / "next.yaml").write_text(json.dumps(case | {"continues": "result"}))
    ran = extended.gridgas("check", "next.yaml")
    assert ran.returncode == 0, ran.stderr


def damaged(extended, **fields) -> str:
    """Return the name of a copy of the result in which the flexible load's plan has these fields."""
    shutil.copytree(extended.folder / "result", extended.folder / "damaged", dirs_exist_ok=True)
    grid = extended.result("grid")
    grid["flexible_loads"]["L"] |= fields
    (extended.folder / "damaged/grid.json").write_text(json.dumps(grid))
    return "damaged"


def test_a_report_refuses_a_series_of_the_wrong_length(extended):
    ran = extended.gridgas("report", damaged(extended, draw_mw=[1, 0.5, 0]))
    assert ran.returncode == 2 and "flexible_loads.L.draw_mw: has 3 values for 2 steps" in ran.stderr


@pytest.mark.parametrize("fields", [{"draw_mw": [1]}, {"phase_shares": [1e40]}])
def test_a_revision_refuses_a_short_series_and_an_absurd_number(extended, fields):
    earlier = damaged(extended, **fields)
    ran = extended.gridgas("solve", "noon", "--revise", earlier, "--from-step", 2, "--out", "refused")
    assert ran.returncode == 2 and "grid.json does not belong to this agreement, or is damaged" in ran.stderr
