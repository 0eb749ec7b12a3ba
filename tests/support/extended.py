"""A copy of the product with one new file for each operator, and no other change."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.cases import gas_case, grid_case
from tests.support.files import ROOT
from tests.support.gas_networks import pipe
from tests.support.processes import environment
from tests.support.rig import WAIT_S


class Extended:
    """Runs the copy, with `folder` as its working folder. The two new files come from `devices`."""

    def __init__(self, folder: Path, devices: Path = Path(__file__).parent) -> None:
        self.folder, self.product = folder, folder / "product"
        for package in ("coordinator", "gas_operator", "grid_operator", "gridgas", "shared"):
            shutil.copytree(ROOT / package, self.product / package)
        shutil.copy(devices / "flexible_load.py", self.product / "grid_operator/devices")
        shutil.copy(devices / "furnace.py", self.product / "gas_operator/devices")

    def python(self, *words) -> subprocess.CompletedProcess:
        command, variables = [sys.executable, *map(str, words)], environment(PYTHONPATH=str(self.product))
        return subprocess.run(
            command, capture_output=True, text=True, timeout=WAIT_S, env=variables, cwd=self.folder
        )

    def gridgas(self, *words) -> subprocess.CompletedProcess:
        return self.python("-m", "gridgas", *words)

    def write_case(self, name: str, **flexible) -> None:
        """The import limit leaves 1 MW beside the load. The pipe carries 2 of the furnace's 2.2 MW."""
        exchange = {"buy_price": [50, 100], "sell_price": 0, "import_max_mw": 2}
        grid = grid_case(2, exchange=exchange, loads=[{"bus": 1, "p_mw": 1}])
        network = {"pressure_min_bar": 3, "pipes": [pipe(0, 1, 0.5)]}
        gas = gas_case(
            2, network=network, profiles={"heat": [1, 0.5]}, uncertainty={"heat": {"deviation": 0.1}}
        )
        load = {"name": "L", "bus": 1, "max_mw": 2, "energy_mwh": 1.5} | flexible
        furnace = {"name": "F", "node": 1, "fuel_mw": 2, "profile": "heat", "oil_price": 90}
        (self.folder / name).mkdir()
        for role, case, toys in (
            ("grid", grid, {"flexible_loads": [load]}),
            ("gas", gas, {"furnaces": [furnace]}),
        ):
            document = case.model_dump(mode="json", exclude_defaults=True) | toys
            (self.folder / name / f"{role}.yaml").write_text(json.dumps(document))

    def solve(self) -> "Extended":
        """By the three services, into `result/`."""
        self.write_case("case")
        solved = self.gridgas("solve", "case", "--out", "result")
        assert solved.returncode == 0, solved.stderr
        return self

    def result(self, role: str) -> dict:
        return json.loads((self.folder / "result" / f"{role}.json").read_text())
