"""Small cases for studies and back-tests."""

import csv
import json
import re
from pathlib import Path
from typing import Any

import yaml

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.casefile import parse_case

Document = dict[str, Any]

GATE_PRICE = 20.0


def _common(steps: int) -> Document:
    horizon = {"date": "2024-06-01", "timezone": "Europe/Berlin", "step_minutes": 1440 // steps}
    return {"format": 1, "currency": "EUR", "horizon": horizon}


def _turbine(name: str, bus: int, beta: float) -> Document:
    return {"name": name, "bus": bus, "p_max_mw": 1.0, "fuel": {"alpha": 0.0, "beta": beta}}


def contested(steps: int = 4, price: Any = 100.0) -> tuple[Document, Document]:
    """Two turbines that burn 2 and 4 MW at full load, behind a gate with 3 MW to spare."""
    grid = _common(steps) | {
        "exchange": {"buy_price": price, "sell_price": 0.0},
        "turbines": [_turbine("good", 2, 2.0), _turbine("poor", 3, 4.0)],
        "loads": [{"bus": 3, "p_mw": 3.0}],
        "feeder": {
            "model": "lindistflow",
            "base_kv": 20.0,
            "slack_bus": 1,
            "voltage_min_pu": 0.9,
            "voltage_max_pu": 1.1,
            "lines": [{"from": bus, "to": bus + 1, "r_ohm": 1.0, "x_ohm": 1.0} for bus in (1, 2)],
        },
    }
    gas = _common(steps) | {
        "supplies": [{"name": "gate", "node": 1, "pressure_bar": 5.0, "max_mw": 4.0, "price": GATE_PRICE}],
        "offtakes": [{"name": "poor", "node": 2}, {"name": "good", "node": 2}],
        "loads": [{"node": 2, "flow_mw": 1.0}],
        "network": {"pressure_min_bar": 2.0, "pipes": [{"from": 1, "to": 2, "weymouth_mw_per_bar": 5.0}]},
    }
    return grid, gas


def furnished() -> tuple[Document, Document]:
    """The same with uncertainty, a tank, air conditioners and ice, in four steps of six hours."""
    grid, gas = contested(price=[30.0, 150.0, 170.0, 100.0])
    grid["profiles"] = {"load": 1.0, "cooling": [0.0, 1.0, 0.5, 0.0]}
    gas["profiles"] = {"load": 1.0}
    for case in (grid, gas):
        case["loads"][0]["profile"] = "load"
        case["uncertainty"] = {"load": {"deviation": 0.1}}
    cycle = {"on_minutes": 7, "off_minutes": 3}
    grid["air_conditioners"] = [{"name": "AC", "bus": 2, "p_mw": 0.5, "cycle": cycle}]
    ice = {"name": "ice", "bus": 3, "cooling_mw": 0.3, "profile": "cooling", "chiller_max_mw": 0.6, "cop": 3}
    grid["ice_storages"] = [ice | {"capacity_mwh": 0.9, "melt_max_mw": 0.5, "ice_efficiency": 0.75}]
    tank = {"name": "tank", "node": 2, "max_mwh": 4.0, "initial_mwh": 1.0}
    gas["tanks"] = [tank | {"inject_max_mw": 1.0, "withdraw_max_mw": 1.0, "inject_cost": 1.0}]
    return grid, gas


def parsed(grid: Document, gas: Document) -> tuple[GridCase, GasCase]:
    return (
        parse_case(json.dumps(grid).encode(), GridCase, "grid"),
        parse_case(json.dumps(gas).encode(), GasCase, "gas"),
    )


def written(folder: Path, grid: Document, gas: Document) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, document in (("grid.yaml", grid), ("gas.yaml", gas)):
        (folder / name).write_text(yaml.safe_dump(json.loads(json.dumps(document))))
    return folder


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def report_blocks(path: Path) -> list[Document]:
    """The data from which a report draws itself."""
    data = re.search(r'<script type="application/json" id="report">(.*?)</script>', path.read_text(), re.S)
    return [block for section in json.loads(data[1])["sections"] for block in section["blocks"]]
