"""The shell commands of docs/api.md, against real services."""

import json
import re
import shutil
import subprocess

import pytest

from tests.support.files import ROOT
from tests.support.processes import Deployment, environment
from tests.support.rig import WAIT_S, parse_events

OPTIMUM = 4818.21  # of the reference day, from an independent implementation
TOKEN_VARIABLES = {
    "coordinator": "GRIDGAS_API_TOKEN",
    "grid": "GRIDGAS_GRID_OWNER_TOKEN",
    "gas": "GRIDGAS_GAS_OWNER_TOKEN",
}


@pytest.mark.skipif(not all(map(shutil.which, ["bash", "curl", "jq"])), reason="needs bash, curl and jq")
@pytest.mark.slow
def test_the_day_with_curl(stack, tmp_path):
    deployment = Deployment(stack, tmp_path, tapped=False)
    variables = {"no_proxy": "*"}
    for name, service in deployment.services.items():
        variables |= {name.upper(): service.url, TOKEN_VARIABLES[name]: service.token}
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL))
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=environment(**variables),
        capture_output=True,
        text=True,
        timeout=WAIT_S,
    )
    assert done.returncode == 0, done.stdout + done.stderr

    def saved(name):
        text = (tmp_path / name).read_text()
        return json.loads(text) if name.endswith(".json") else text.splitlines()

    agreement = saved("agreement.json")
    assert deployment.settled_cost(agreement) == pytest.approx(OPTIMUM, rel=0.0015)
    assert agreement["binding"] and agreement["gap_bound"] is not None
    events = list(parse_events(saved("events.txt")))
    assert len(events) == agreement["rounds"] + 1
    assert list(parse_events(saved("later-events.txt"))) == events[10:]
    assert len(saved("nominations.csv")) == 1 + 4 * 24
    assert any(line.startswith("pressures,") for line in saved("gas.csv"))

    grid, gas = saved("grid-setpoints.json"), saved("gas-setpoints.json")
    assert any("wind" in warning for warning in grid["warnings"])
    for name, turbine in grid["turbines"].items():
        assert turbine["fuel_mw"] <= saved("grid.json")["nominations_mw"][name][18] + 1e-6
    assert (gas["within_limits"], gas["warnings"]) == (True, [])
    (revision,) = saved("page.json")["runs"]
    assert (revision["revises"], revision["binding"]) == (agreement["id"], True)
    assert [part["first_step"] for part in saved("day.json")["in_force"]] == [1, 17]
