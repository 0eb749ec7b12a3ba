"""One new file makes a whole device. The figures are worked out by hand."""

import json

import pytest

from tests.support.extended import Extended
from tests.support.files import ROOT

SETPOINTS = """
import json, gridgas
from gas_operator.results.schedule import GasMeasurements
from gas_operator.service import KIND as gas
from grid_operator.service import KIND as grid
from shared.results.setpoints import Measurements
case, solution = gridgas.load_case("case"), gridgas.load_solution("result")
print(grid.setpoints(case.grid, solution.grid, Measurements(step=2)).model_dump_json())
cold = GasMeasurements(step=1, profiles={"heat": 1.05})
print(gas.setpoints(case.gas, solution.gas, cold).model_dump_json())
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    return Extended(tmp_path_factory.mktemp("extended")).solve()


def test_it_is_in_the_balance_and_within_the_import_limit(extended):
    """Left out of the balance the day would cost 150, and left out of the limit 225."""
    grid = extended.result("grid")
    assert grid["flexible_loads"]["L"]["draw_mw"] == pytest.approx([1, 0.5], abs=1e-5)
    assert grid["scenarios"]["worst"]["exchange_mw"] == pytest.approx([2, 1.5], abs=1e-5)
    assert grid["worst_case_cost"] == pytest.approx(2 * 50 + 1.5 * 100)


def test_it_lowers_the_voltage_at_its_bus(extended):
    """The line has 1 ohm at 10 kV, so each MW takes 0.01 p.u."""
    scenario = extended.result("grid")["scenarios"]["forecast"]
    assert scenario["voltage_pu"]["1"] == pytest.approx([0.98, 0.985], abs=1e-6)
    assert scenario["load_mw"] == [1, 1]  # it has a bar of its own in the chart


def test_a_gas_device_meets_its_uncertain_profile_within_the_pressure_limit(extended):
    gas = extended.result("gas")
    assert gas["scenarios"]["worst"]["furnaces"]["F"]["oil_mw"] == pytest.approx([0.2, 0], abs=1e-3)
    assert gas["scenarios"]["worst"]["pressure_bar"]["1"][0] == pytest.approx(3, abs=1e-3)
    assert gas["scenarios"]["worst"]["load_mw"] == pytest.approx([2, 1.1], abs=1e-3)
    assert gas["worst_case_cost"] == pytest.approx(20 * (2 + 1.1) + 90 * 0.2, abs=0.02)
    assert gas["forecast_cost"] == pytest.approx(20 * (2 + 1), abs=0.02)


def test_it_is_in_the_set_points(extended):
    found = extended.python("-c", SETPOINTS)
    grid, gas = map(json.loads, found.stdout.splitlines() or pytest.fail(found.stderr))
    assert (grid["flexible_loads"]["L"]["draw_mw"], grid["exchange_mw"]) == pytest.approx(
        (0.5, 1.5), abs=1e-5
    )
    assert gas["furnaces"]["F"]["oil_mw"] == pytest.approx(0.1, abs=1e-3) and gas["within_limits"]


def test_it_is_in_the_tables(extended):
    header, *rows = (extended.folder / "result/tables/grid_flexible_loads.csv").read_text().splitlines()
    assert header == "step,time,flexible_load,draw_mw"
    assert [float(row.split(",")[-1]) for row in rows] == pytest.approx([1, 0.5], abs=1e-5)
    assert (
        (extended.folder / "result/tables/gas_furnaces.csv")
        .read_text()
        .startswith("step,time,scenario,furnace,oil_mw")
    )


def test_its_keys_are_checked_like_any_others(extended):
    extended.write_case("faulty", bus=7, energy_mwh=5, max_mv=1)
    checked = extended.gridgas("check", "faulty/grid.yaml")
    assert checked.returncode == 2
    for words in (
        '[L].bus (line 1): no bus is named "7"',
        "cannot be drawn in one day",
        'did you mean "max_mw"?',
    ):
        assert words in checked.stderr


@pytest.mark.parametrize(("role", "key"), [("grid", "flexible_loads"), ("gas", "furnaces")])
def test_verify_refuses_a_kind_that_it_has_no_rules_for(extended, role, key):
    verified = extended.gridgas("verify", f"case/{role}.yaml", "result")
    assert (verified.returncode, verified.stdout) == (2, "")
    assert f"{key}: verify has no rules for this kind of device" in verified.stderr


def test_a_result_from_before_the_device_still_opens_and_verifies(extended):
    release = ROOT / "tests/released/6ad6672"
    verified = extended.gridgas("verify", release / "case", release / "result", "--days", "0")
    assert verified.returncode == 0, verified.stderr
