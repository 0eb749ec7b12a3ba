"""Device files that a user wrote for release 3de3742 work unchanged. They declare no series."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.support.extended import Extended

SCRIPT = """
import gridgas
from grid_operator.service import KIND
from shared.schedule import Measurements
gridgas.solve("case", mode="in_process").write("result")
revised = gridgas.solve("noon", mode="in_process", revise="result", from_step=2)
revised.write("revised")
print(KIND.setpoints(gridgas.load_case("noon").grid, revised.grid, Measurements(step=2)).model_dump_json())
"""


@pytest.fixture(scope="module")
def revision(tmp_path_factory):
    """The load is planned to draw 1 and 0.5 MW. From step 2 it needs 1.8 MWh in all, instead of 1.5."""
    extended = Extended(tmp_path_factory.mktemp("released"), Path(__file__).parent / "3de3742/devices")
    extended.write_case("case")
    extended.write_case("noon", energy_mwh=1.8)
    ran = extended.python("-c", SCRIPT)
    assert ran.returncode == 0, ran.stderr
    return extended.folder / "revised", json.loads(ran.stdout)


def test_their_lists_are_joined_as_series(revision):
    grid, gas = (json.loads((revision[0] / f"{role}.json").read_text()) for role in ("grid", "gas"))
    assert grid["flexible_loads"]["L"]["draw_mw"] == approx([1, 0.8], abs=1e-5)
    assert gas["scenarios"]["worst"]["furnaces"]["F"]["oil_mw"] == approx([0.2, 0], abs=1e-3)


def test_their_lists_are_sliced_for_set_points(revision):
    assert revision[1]["flexible_loads"]["L"]["draw_mw"] == approx(0.8, abs=1e-5)


def test_their_lists_are_columns_of_the_tables(revision):
    for table, column in (("grid_flexible_loads", "draw_mw"), ("gas_furnaces", "oil_mw")):
        assert (revision[0] / f"tables/{table}.csv").read_text().splitlines()[0].endswith(f",{column}")
