"""Generates seeded variations of the reference system, at any multiple of its size and any step length."""

import copy
import json
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.casefile import parse_case

Document = dict[str, Any]

REFERENCE = Path(__file__).parent.parent / "examples" / "ieee33-gas7"
_ROOT = 1  # the substation's bus and the city gate's node, which all copies share


def day(seed: int, copies: int = 1, step_minutes: int = 60) -> tuple[Document, Document]:
    """Return one day's two case files. Prices, weather, loads, turbines and pipes vary with the seed."""
    random = np.random.default_rng(seed)
    grid, gas = (yaml.safe_load((REFERENCE / f"{role}.yaml").read_text()) for role in ("grid", "gas"))
    _vary_the_day(grid, gas, random)
    _multiply(grid, ("turbines", "renewables", "air_conditioners", "ice_storages", "loads"), "bus", copies)
    _multiply(grid["feeder"], ("lines",), "bus", copies)
    _multiply(gas, ("offtakes", "tanks", "loads"), "node", copies)
    _multiply(gas["network"], ("pipes",), "node", copies)
    grid["exchange"] |= {key: copies * grid["exchange"][key] for key in ("import_max_mw", "export_max_mw")}
    gas["supplies"][0]["max_mw"] *= copies
    for turbine in grid["turbines"]:
        turbine["fuel"]["beta"] *= random.uniform(0.95, 1.05)
        turbine["start_cost"] *= random.uniform(0.5, 2.0)
    for pipe in gas["network"]["pipes"]:
        pipe["weymouth_mw_per_bar"] *= random.uniform(0.9, 1.15)
    for document in (grid, gas):
        _resample(document, step_minutes)
    return grid, gas


def updated(grid: Document, seed: int) -> Document:
    """Return the grid's case after a forecast update that changes load, wind and PV by about 2 %."""
    random, grid = np.random.default_rng([seed, 1]), copy.deepcopy(grid)
    for name in ("load", "wind", "pv"):
        values = np.array(grid["profiles"][name])
        grid["profiles"][name] = (values * (1 + 0.02 * _smooth_noise(random, len(values)))).tolist()
    return grid


def cases(grid: Document, gas: Document) -> tuple[GridCase, GasCase]:
    return (
        parse_case(json.dumps(grid).encode(), GridCase, "grid.yaml"),
        parse_case(json.dumps(gas).encode(), GasCase, "gas.yaml"),
    )


def write(folder: Path, grid: Document, gas: Document) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for role, document in (("grid", grid), ("gas", gas)):
        (folder / f"{role}.yaml").write_text(json.dumps(document))
    return folder


def _smooth_noise(random: np.random.Generator, steps: int) -> np.ndarray:
    return np.convolve(random.normal(size=steps + 2), np.ones(3) / np.sqrt(3), mode="valid")


def _vary_the_day(grid: Document, gas: Document, random: np.random.Generator) -> None:
    def vary(values: list[float], low: float, high: float, noise: float) -> list[float]:
        factor = random.uniform(low, high) * np.maximum(1 + noise * _smooth_noise(random, len(values)), 0.0)
        return (factor * values).round(4).tolist()

    for name, low, high, noise in (
        ("load", 0.75, 0.98, 0.02),
        ("wind", 0.4, 1.3, 0.2),
        ("pv", 0.2, 1.1, 0.1),
    ):
        grid["profiles"][name] = vary(grid["profiles"][name], low, high, noise)
    buy = vary(np.roll(grid["exchange"]["buy_price"], random.integers(-2, 3)).tolist(), 0.6, 1.5, 0.12)
    grid["exchange"] |= {"buy_price": buy, "sell_price": (random.uniform(0.5, 0.9) * np.array(buy)).tolist()}
    gas["profiles"]["load"] = vary(gas["profiles"]["load"], 0.7, 1.15, 0.04)
    gas["supplies"][0] |= {"price": random.uniform(12, 26), "max_mw": random.uniform(10, 13)}


def _multiply(document: Document, keys: tuple[str, ...], place: str, copies: int) -> None:
    for key in keys:
        items = []
        for number in range(copies):
            for item in copy.deepcopy(document[key]):
                for end in {place, "from", "to"} & set(item):
                    item[end] += 0 if item[end] == _ROOT else 100 * number
                if "name" in item and number:
                    item["name"] += f".{number}"
                items.append(item)
        document[key] = items


def _resample(document: Document, step_minutes: int) -> None:
    """Change the step length. Profiles are interpolated, and each hour's prices hold for the whole hour."""
    parts = 60 // step_minutes
    hours = np.arange(24 * parts) / parts
    document["horizon"] |= {"steps": len(hours), "step_minutes": step_minutes}
    for name, values in document["profiles"].items():
        document["profiles"][name] = np.interp(hours, np.arange(24), values).round(5).tolist()
    for key in ("buy_price", "sell_price") if "exchange" in document else ():
        document["exchange"][key] = np.repeat(document["exchange"][key], parts).tolist()
