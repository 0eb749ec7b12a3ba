"""Schedules a generated 141-bus AC feeder with a meshed gas network of 2,500 nodes.

python benchmarks/large_case.py [--seed N] [--keep DIR] [--verify]
"""

import argparse
import contextlib
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import yaml

Document = dict[str, Any]

TURBINES = 8
HOURS = np.arange(24)


def bump(hour: float, width: float) -> np.ndarray:
    return np.exp(-(((HOURS - hour) / width) ** 2))


def series(values: np.ndarray) -> list[float]:
    return np.round(values, 3).tolist()


def common(name: str) -> Document:
    horizon = {"start": "2026-01-15T00:00:00+01:00", "steps": 24, "step_minutes": 60}
    return {"format": 1, "name": name, "currency": "EUR", "horizon": horizon}


def grid_document(seed: int = 0, buses: int = 141) -> Document:
    """Return a feeder of about 10 MW at 12.47 kV that needs its turbines for voltage at the evening peak."""
    random = np.random.default_rng([seed, 0])
    parents = [0] + [
        bus - 1 if random.random() < 0.75 else int(random.integers(bus)) for bus in range(1, buses)
    ]
    load_mw = random.uniform(0.2, 1.8, buses) * (random.random(buses) < 0.6) * (np.arange(buses) > 0)
    load_mw *= 10 / load_mw.sum()
    carried_mw, drop = load_mw.copy(), np.zeros(buses)
    for bus in range(buses - 1, 0, -1):
        carried_mw[parents[bus]] += carried_mw[bus]
    r_ohm = random.uniform(0.5, 1.5, buses) / np.sqrt(0.5 + carried_mw)
    for bus in range(1, buses):
        drop[bus] = drop[parents[bus]] + r_ohm[bus] * (1 + 0.75 * 0.5) * carried_mw[bus] / 12.47**2
    r_ohm *= 0.06 / drop.max()
    far_first = np.argsort(-drop).tolist()
    buy = 60 + 50 * bump(8, 2.5) + 95 * bump(18.5, 3) - 25 * bump(3, 3)
    return common("generated feeder") | {
        "profiles": {
            "load": series(0.5 + 0.3 * bump(9, 3.5) + 0.5 * bump(18.5, 3.5)),
            "wind": series(0.5 + 0.3 * np.cos(HOURS * math.pi / 12)),
            "pv": series(np.maximum(1.1 * bump(12, 3.5) - 0.1, 0)),
        },
        "uncertainty": {name: {"deviation": 0.1} for name in ("load", "wind", "pv")},
        "exchange": {"buy_price": series(buy), "sell_price": series(0.75 * buy)},
        "turbines": [
            {
                "name": f"MT{number + 1}",
                "bus": far_first[number * buses // (TURBINES + 2)],
                "p_min_mw": 0.25,
                "p_max_mw": 1.0,
                "q_max_mvar": 0.35,
                "fuel": {"alpha": 0.22, "beta": round(random.uniform(2.2, 2.6), 2), "gamma": 0.4},
                "start_cost": 12.0,
                "min_up_hours": 2,
            }
            for number in range(TURBINES)
        ],
        "renewables": [
            {"name": f"{kind} {bus}", "bus": int(bus), "p_mw": 0.4, "profile": kind}
            for kind in ("wind", "pv")
            for bus in random.choice(buses, 5, replace=False)
        ],
        "batteries": [
            {"name": "battery", "bus": far_first[buses // 3], "capacity_mwh": 2.0, "initial_mwh": 0.5}
            | {"charge_max_mw": 0.5, "discharge_max_mw": 0.5, "charge_efficiency": 0.92}
        ],
        "feeder": {
            "model": "ac",
            "base_kv": 12.47,
            "slack_bus": 0,
            "voltage_min_pu": 0.95,
            "voltage_max_pu": 1.05,
            "lines": [
                {"from": parents[bus], "to": bus, "r_ohm": round(float(r_ohm[bus]), 5)}
                | {
                    "x_ohm": round(0.75 * float(r_ohm[bus]), 5),
                    "max_mva": round(1.5 + 1.3 * float(carried_mw[bus]), 2),
                }
                for bus in range(1, buses)
            ],
        },
        "loads": [
            {"bus": bus, "p_mw": round(mw, 4), "q_mvar": round(mw / 2, 4), "profile": "load"}
            for bus, mw in enumerate(load_mw.tolist())
            if mw
        ],
    }


def gas_document(seed: int = 0, side: int = 50) -> Document:
    """Return the gas network of a town on a slope, with `side` by `side` street corners.

    The mains form a grid, and smaller pipes in the lanes close further loops.
    """
    random = np.random.default_rng([seed, 1])

    def pipe(start: tuple[int, int], end: tuple[int, int], diameter_mm: int) -> Document:
        ends = {"from": start[0] * side + start[1], "to": end[0] * side + end[1]}
        return ends | {"length_m": round(random.uniform(0.6, 1.4) * 7500 / side), "diameter_mm": diameter_mm}

    pipes = []
    for row, column in np.ndindex(side, side):
        from_above = random.random() < 0.5
        for along_main, wanted, start in (
            (column % 7 == 0, from_above and row % 7 != 0, (row - 1, column)),
            (row % 7 == 0, not from_above and column % 7 != 0, (row, column - 1)),
        ):
            if min(start) >= 0 and (along_main or wanted or random.random() < 0.03):
                pipes.append(pipe(start, (row, column), 100 if along_main else 50))
    on_mains = [
        row * side + column for row, column in np.ndindex(side, side) if row % 7 == 0 and column % 7 == 0
    ]
    places = random.choice(on_mains[1:-1], TURBINES + 2, replace=len(on_mains) < TURBINES + 4).tolist()
    loaded = random.choice(side * side, 3 * side * side // 5, replace=False).tolist()
    return common("generated town") | {
        "profiles": {
            "heat": series(0.4 + 0.55 * bump(7, 2.5) + 0.6 * bump(19, 3)),
            "works": series(0.3 + bump(12, 5)),
        },
        "uncertainty": {"heat": {"deviation": 0.1}, "works": {"deviation": 0.05}},
        "supplies": [
            {"name": "north gate", "node": on_mains[0], "pressure_barg": 4.0, "price": 22.0},
            {"name": "south gate", "node": on_mains[-1], "pressure_barg": 3.8, "price": 26.0},
            {"name": "biomethane", "node": places[-1], "max_mw": 1.5, "price": 24.0},
        ],
        "offtakes": [{"name": f"MT{number + 1}", "node": places[number]} for number in range(TURBINES)],
        "tanks": [
            {"name": "tank", "node": places[-2], "max_mwh": 20.0, "initial_mwh": 5.0}
            | {"inject_max_mw": 3.0, "withdraw_max_mw": 3.0, "inject_cost": 1.0}
        ],
        "loads": [
            {"node": node, "flow_mw": round(random.uniform(0.2, 1.8) * 24 / len(loaded), 5)}
            | {"profile": "heat" if random.random() < 0.8 else "works"}
            for node in loaded
        ],
        "network": {
            "pressure_min_barg": 3.6,
            "pressure_max_barg": 4.2,
            "nodes": [
                {"name": node, "height_m": round(140 + 30 * (node // side) / side, 1)}
                for node in range(side * side)
            ],
            "pipes": pipes,
        },
    }


def write_case(folder: Path, seed: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, document in (("grid.yaml", grid_document(seed)), ("gas.yaml", gas_document(seed))):
        (folder / name).write_text(yaml.safe_dump(document, default_flow_style=None, sort_keys=False))


def measure(*arguments: object) -> int:
    """Run a gridgas command, and print its time and the peak memory of all its processes together."""
    started, peak_bytes = time.perf_counter(), 0
    command = subprocess.Popen([sys.executable, "-m", "gridgas", *map(str, arguments)])
    while command.poll() is None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(command.pid)
            processes = [parent, *parent.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(process.memory_info().rss for process in processes))
        time.sleep(0.1)
    print(f"gridgas {arguments[0]}: {time.perf_counter() - started:.1f} s, peak {peak_bytes / 1e6:.0f} MB")
    return command.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the case and its result here")
    parser.add_argument("--verify", action="store_true", help="then time gridgas verify on the result")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        write_case(folder, arguments.seed)
        status = measure("solve", folder, "--out", folder / "result")
        return status or (measure("verify", folder, folder / "result") if arguments.verify else 0)


if __name__ == "__main__":
    sys.exit(main())
