"""Seeded small cases of the paper's kind, with limits tight enough to bind."""

import numpy as np


def small_day(seed: int, steps: int = 4, profiles: int = 3) -> tuple[dict, dict]:
    random = np.random.default_rng(seed)
    common = {
        "format": 1,
        "currency": "EUR",
        "horizon": {"start": "2026-01-05T00:00:00+01:00", "steps": steps, "step_minutes": 60},
    }

    def uncertain(names):
        budget = {} if seed % 2 else {"budget_hours": int(random.integers(1, steps))}
        return {
            "profiles": {name: random.uniform(0.4, 1.0, steps).tolist() for name in names},
            "uncertainty": {name: {"deviation": random.uniform(0.05, 0.3)} | budget for name in names},
        }

    names = [f"p{number}" for number in range(profiles)]
    buy = random.uniform(-30 if seed % 5 == 4 else 40, 170, steps)
    size = 3 / profiles
    grid = common | uncertain(names)
    grid |= {
        "exchange": {"buy_price": buy.tolist(), "sell_price": (0.6 * buy).tolist()},
        "turbines": [
            {
                "name": name,
                "bus": int(random.integers(2, 5)),
                "p_min_mw": 0.2,
                "p_max_mw": random.uniform(0.5, 1.0),
                "q_max_mvar": 0.2,
                "fuel": {"alpha": random.uniform(0.1, 0.3), "beta": 2.4, "gamma": random.uniform(0.1, 0.6)},
                "start_cost": random.uniform(0, 10),
                "stop_cost": 1.0,
            }
            for name in "AB"
        ],
        "renewables": [
            {
                "name": name,
                "bus": int(random.integers(1, 5)),
                "p_mw": size * random.uniform(0.3, 1.5),
                "profile": name,
            }
            for name in names[2::3]
        ],
        "loads": [
            {
                "bus": int(random.integers(1, 5)),
                "p_mw": size * random.uniform(0.3, 0.8),
                "q_mvar": size * 0.2,
                "profile": name,
            }
            for name in names
            if name not in names[2::3]
        ],
        "feeder": {
            "model": "lindistflow",
            "base_kv": 10,
            "slack_bus": 0,
            "voltage_min_pu": 0.96,
            "voltage_max_pu": 1.02,
            "lines": [
                {
                    "from": int(random.integers(max(0, bus - 2), bus)),
                    "to": bus,
                    "r_ohm": random.uniform(0.5, 1.5),
                    "x_ohm": 0.8,
                }
                for bus in range(1, 5)
            ],
        },
    }
    gas = common | uncertain(["heat"])
    gas |= {
        "supplies": [
            {"name": "gate", "node": 0, "pressure_bar": 5, "max_mw": 6, "price": random.uniform(12, 25)}
        ],
        "offtakes": [{"name": "B", "node": 3}, {"name": "A", "node": 2}],
        "tanks": [
            {"name": "T", "node": 1, "min_mwh": 0, "max_mwh": 3, "initial_mwh": 1}
            | {"inject_max_mw": 1, "withdraw_max_mw": 1, "inject_cost": 1}
        ],
        "loads": [
            {"node": node, "flow_mw": random.uniform(0.2, 0.6), "profile": "heat"} for node in (1, 2, 3)
        ],
        "network": {
            "pressure_min_bar": 3.5,
            "pressure_max_bar": 5,
            "pipes": [
                {"from": start, "to": end, "weymouth_mw_per_bar": random.uniform(1.2, 2.4)}
                for start, end in ((0, 1), (1, 2), (1, 3))
            ],
        },
    }
    return grid, gas
