"""Tables, frames and the rest of the Python interface."""

import csv
import io
import subprocess
import sys

import numpy as np
import pytest

import gridgas
from gridgas.api import Switches
from shared.protocol import Settings
from shared.results.tables import TidyTable
from tests.support.files import ROOT, write_case

NAME = "=Süd+1"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    renamed = [("name: MT1", f'name: "{NAME}"')]
    return gridgas.load_case(write_case(tmp_path_factory.mktemp("case"), renamed, renamed), "2025-10-26")


@pytest.fixture(scope="module")
def solution(case):
    return gridgas.solve(case, mode="in_process")


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_csv_tables_have_local_times_units_and_names_that_stay_text(solution, tmp_path):
    solution.write(tmp_path)
    assert {path.stem for path in (tmp_path / "tables").iterdir()} == set(solution.table_names)
    nominations = rows((tmp_path / "tables/nominations.csv").read_bytes())
    assert list(nominations[0]) == ["step", "time", "turbine", "nomination_mw", "price_EUR_per_mwh"]
    assert [row["time"][11:] for row in nominations[2:4]] == ["02:00:00+02:00", "02:00:00+01:00"]
    assert {row["turbine"] for row in nominations} == {f"'{NAME}"}
    written = [float(row["nomination_mw"]) for row in nominations]
    assert max(written) > 1 and written == pytest.approx(solution.agreement.nominations_mw[NAME], abs=1e-9)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1"])
def test_formulas_are_marked_as_text_but_negative_numbers_are_not(name):
    (row,) = rows(TidyTable(["name", "value"], [[name, -2.5]]).to_csv())
    assert row == {"name": f"'{name}", "value": "-2.5"}


def test_frames_hold_the_schedule(solution, tmp_path):
    frames = solution.frames()
    forecast = frames["grid_turbines"].query("scenario == 'forecast'")
    assert forecast["p_mw"].tolist() == solution.grid.scenarios["forecast"].turbines[NAME].p_mw
    assert set(forecast["turbine"]) == {NAME}
    assert str(forecast["time"].dt.tz) == "Europe/Berlin"
    assert set(forecast["time"].diff().dropna().dt.total_seconds()) == {3600} and len(forecast) == 25
    assert frames["gas_tanks"].empty
    solution.write(tmp_path)
    (tmp_path / "gas.json").unlink()
    loaded = gridgas.load_solution(tmp_path)
    assert loaded.frame("grid_voltages").equals(frames["grid_voltages"])
    with pytest.raises(gridgas.InputError, match=r"gas\.json"):
        loaded.frame("gas_pressures")


def test_the_manual_lists_every_table(solution):
    page = (ROOT / "docs/files.md").read_text()
    assert [name for name in solution.table_names if f"`{name}`" not in page] == []


def test_one_planner_finds_the_same_cost(case, solution):
    central = gridgas.solve(case, mode="central")
    assert central.worst_case_cost == pytest.approx(solution.worst_case_cost, rel=2e-3)


def test_a_run_that_did_not_agree_gives_no_numbers(case):
    solution = gridgas.solve(case.changed(grid={"exchange": {"import_max_mw": 0.1}}), mode="in_process")
    assert solution.status == "infeasible" and solution.reasons
    with pytest.raises(gridgas.InfeasibleError, match="grid"):
        solution.frame("grid_turbines")


def test_changes_are_validated(case):
    changed = case.changed(grid={"exchange": {"buy_price": np.arange(25)}, "uncertainty": {"sun": None}})
    assert changed.grid.exchange.buy_price == list(range(25)) and list(changed.grid.uncertainty) == ["load"]
    for changes, message in [
        ({"turbines": {NAME: {"p_min_mw": 9}}}, "exceeds p_max_mw"),
        ({"turbines": {"MT9": {}}}, "nothing here is named 'MT9'"),
        ({"exchange": {"sell_price": float("nan")}}, "NaN"),
        ({"currency": "USD"}, "currency"),
    ]:
        with pytest.raises(gridgas.InputError, match=message):
            case.changed(grid=changes)


def test_switches_are_those_of_a_run(case):
    assert Switches.__annotations__.keys() == Settings.model_fields.keys()
    with pytest.raises(gridgas.InputError, match=r'(?s)did you mean "max_rounds".*penalty: must be above 0'):
        gridgas.solve(case, max_round=3, penalty=0)


def test_a_series_is_indexed_by_local_time():
    prices = gridgas.load_series(ROOT / "docs/tutorial/prices.csv", "2024-05-14", "Europe/Berlin", scale=2)
    assert prices["2024-05-14 13:00"] == -8


def test_nothing_heavy_is_imported_until_it_is_used():
    code = (
        "import sys, gridgas; print('pydantic' in sys.modules); gridgas.load_case('examples/ieee33-gas7')\n"
    )
    code += "print(*{'pandas', 'openpyxl', 'pyomo', 'shared.series'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == ["False"]
