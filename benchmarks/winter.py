"""Generates seeded winter days on which gas is scarce.

The networks are synthetic, and the turbines are similar to each other and have high minimum outputs.
"""

import numpy as np

from benchmarks.family import Document

HOURS = np.arange(24)
BUSES, NODES = 20, 10


def day(seed: int) -> tuple[Document, Document]:
    """Return one day's two case files.

    The four lowest bits of the seed switch on a tank, load shedding, a meshed gas network and AC power flow.
    """
    random = np.random.default_rng([1, seed])
    has_tank, sheds, is_meshed, is_ac = (bool(seed >> bit & 1) for bit in range(4))
    turbines = _turbines(random)
    horizon = {"date": "2026-01-20", "timezone": "Europe/Berlin", "step_minutes": 60}
    common = {"format": 1, "currency": "EUR", "horizon": horizon}
    grid, gas = _grid(random, turbines, is_ac), _gas(random, turbines, has_tank, is_meshed)
    if sheds:
        grid["value_of_lost_load"], gas["value_of_lost_load"] = 3000, 1200
        grid["exchange"]["import_max_mw"] = 0.85 * sum(load["p_mw"] for load in grid["loads"])
    return common | grid, common | gas


def _two_peaks(random: np.random.Generator, night: float) -> np.ndarray:
    morning, evening = (np.exp(-(((HOURS - random.uniform(at - 1, at + 1)) / 2.5) ** 2)) for at in (7.5, 18))
    shape = night + (1 - night) * (random.uniform(0.7, 1) * morning + evening) + random.normal(0, 0.02, 24)
    return np.asarray((shape / shape.max()).round(3))


def _turbines(random: np.random.Generator) -> list[Document]:
    size_mw, least_share = random.uniform(0.5, 0.9), random.uniform(0.5, 0.8)
    return [
        {
            "name": f"T{number}",
            "bus": int(random.integers(2, BUSES)),
            "p_min_mw": round(least_share * size_mw, 3),
            "p_max_mw": round(size_mw, 3),
            "q_max_mvar": 0.3,
            "fuel": {"alpha": 0.25, "beta": round(random.uniform(2.2, 2.4), 3), "gamma": 0.2},
            "start_cost": 35,
            "min_up_hours": 3,
            "min_down_hours": 2,
        }
        for number in range(1, int(random.integers(3, 8)) + 1)
    ]


def _grid(random: np.random.Generator, turbines: list[Document], is_ac: bool) -> Document:
    buy_price = (random.uniform(200, 350) * _two_peaks(random, 0.6)).round(2)
    lines = [
        {"from": int(random.integers(max(0, bus - 4), bus)), "to": bus, "r_ohm": 0.35, "x_ohm": 0.3}
        for bus in range(1, BUSES)
    ]
    load_mw = 1.3 * sum(turbine["p_max_mw"] for turbine in turbines) / (BUSES - 1)
    return {
        "exchange": {"buy_price": buy_price.tolist(), "sell_price": (buy_price - 15).tolist()},
        "profiles": {"homes": _two_peaks(random, 0.5).tolist(), "wind": random.uniform(0, 0.4, 24).tolist()},
        "uncertainty": {"homes": {"deviation": 0.05}, "wind": {"deviation": 0.25}},
        "turbines": turbines,
        "renewables": [{"name": "wind", "bus": BUSES - 1, "p_mw": 1.0, "profile": "wind"}],
        "loads": [
            {"bus": bus, "p_mw": load_mw, "q_mvar": 0.3 * load_mw, "profile": "homes"}
            for bus in range(1, BUSES)
        ],
        "feeder": {"model": "ac" if is_ac else "lindistflow", "base_kv": 20, "slack_bus": 0, "lines": lines}
        | {"voltage_min_pu": 0.95, "voltage_max_pu": 1.05},
    }


def _gas(random: np.random.Generator, turbines: list[Document], has_tank: bool, is_meshed: bool) -> Document:
    """Return a gas case whose gate can supply less than half of the turbines' fuel at the peak."""
    town_mw, fuel_mw = 15.0, 2.7 * sum(turbine["p_max_mw"] for turbine in turbines)
    ends = [(int(random.integers(max(0, node - 3), node)), node) for node in range(1, NODES)]
    ends += [(0, NODES - 2), (2, NODES - 1)] * is_meshed
    pipes = [
        {
            "from": start,
            "to": end,
            "weymouth_mw_per_bar": random.uniform(0.7, 1.2) * (13 - end) * (1 - 0.5 * is_meshed),
        }
        for start, end in ends
    ]
    gate = {"name": "gate", "node": 0, "pressure_bar": 5, "price": 45}
    tank = {"name": "tank", "node": NODES // 2, "max_mwh": 14, "initial_mwh": 7, "inject_cost": 1}
    return {
        "supplies": [gate | {"max_mw": 1.1 * town_mw + random.uniform(0.05, 0.45) * fuel_mw}],
        "profiles": {"heat": _two_peaks(random, 0.55).tolist()},
        "uncertainty": {"heat": {"deviation": 0.1}},
        "loads": [
            {"node": node, "flow_mw": town_mw / (NODES - 1), "profile": "heat"} for node in range(1, NODES)
        ],
        "offtakes": [
            {"name": turbine["name"], "node": int(random.integers(1, NODES))} for turbine in turbines
        ],
        "tanks": [tank | {"inject_max_mw": 2.5, "withdraw_max_mw": 2.5}] * has_tank,
        "network": {"pressure_min_bar": 3, "pipes": pipes},
    }
