"""docs/networks.md explains every key of both networks, and its examples are valid."""

import re

import pytest
import yaml

from gas_operator import network_case
from grid_operator import feeder_case
from gridgas.verify.nominal import check_gas, check_grid
from shared.case import Part
from tests.support.cases import gas_case, grid_case
from tests.support.files import ROOT

PAGE = (ROOT / "docs" / "networks.md").read_text(encoding="utf-8")
FOR_DRAWINGS_AND_NAMES = {"x", "y", "name"}
IN_THE_CASE_FORMAT = {"profile", "value_of_lost_load", "max_mwh", "spare_mwh"}


@pytest.mark.parametrize("module", [feeder_case, network_case])
def test_every_key_is_mentioned(module):
    parts = [part for part in vars(module).values() if isinstance(part, type) and issubclass(part, Part)]
    keys = {field.alias or name for part in parts for name, field in part.model_fields.items()}
    assert keys - set(re.findall(r"\w+", PAGE)) <= FOR_DRAWINGS_AND_NAMES | IN_THE_CASE_FORMAT


def test_the_examples_are_valid_and_solve():
    grid, gas = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL))
    assert check_grid(grid_case(1, feeder={"slack_bus": None} | grid["feeder"])).converged
    assert check_gas(gas_case(1, **gas)).pressure_min_barg == pytest.approx(4, abs=0.1)
