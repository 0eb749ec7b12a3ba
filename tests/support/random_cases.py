"""Seeded days that mix every element, with limits tight enough to bind."""

import numpy as np

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply

STEPS = 6
TURBINES = ["A", "B", "C"]


def _uncertainty(random, names) -> dict:
    budget = {"budget_hours": 2} if random.random() < 0.3 else {}
    return {name: {"deviation": random.choice([0.05, 0.15])} | budget for name in names}


def _sometimes(random, chance: float, **keys) -> dict:
    return keys if random.random() < chance else {}


def random_grid(seed: int):
    random = np.random.default_rng([seed, 0])

    def bus():
        return random.integers(2, 9)

    ratings = [{}, {}, {"max_mw": 1.6}, {"max_mva": 1.7}, {"max_current_a": 100}]
    lines = [
        line(random.integers(max(1, end - 3), end), end, *random.uniform(0.3, 2, 2), b_microsiemens=200)
        | random.choice(ratings)
        for end in range(2, 9)
    ]
    unit = {"from": 0, "to": 1, "from_kv": 110, "to_kv": 10, "rated_mva": random.choice([2.2, 6])}
    unit |= {"impedance_percent": 6, "resistance_percent": 0.8, "iron_loss_kw": 4, "tap_percent": -1.5}
    buy_price = random.uniform(-60 if random.random() < 0.35 else 20, 170, STEPS)
    battery = {"name": "S", "bus": bus(), "capacity_mwh": 1, "charge_max_mw": 0.4, "discharge_max_mw": 0.4}
    return grid_case(
        STEPS,
        feeder={"model": random.choice(["ac", "ac", "lindistflow"]), "lines": lines, "transformers": [unit]}
        | {"voltage_min_pu": 0.94, "voltage_max_pu": 1.04},
        exchange={"buy_price": buy_price, "sell_price": 0.75 * buy_price}
        | _sometimes(random, 0.2, export_max_mw=0.5),
        profiles={name: random.uniform(0.2, 1, STEPS) for name in ("homes", "works", "wind")},
        uncertainty=_uncertainty(random, ("homes", "works", "wind")),
        loads=[
            {
                "bus": bus(),
                "p_mw": mw,
                "q_mvar": mw * random.uniform(0, 0.6),
                "profile": random.choice(["homes", "works"]),
            }
            for mw in random.uniform(0.1, 0.6, 8)
        ],
        renewables=[{"name": name, "bus": bus(), "p_mw": 1.2, "profile": "wind"} for name in "VW"],
        turbines=[
            turbine(name, bus(), q_max_mvar=0.4, start_cost=8, min_up_hours=random.choice([0, 2]))
            | {"fuel": {"alpha": 0.2, "beta": random.uniform(2.2, 2.6), "gamma": 0.4}}
            for name in TURBINES
        ],
        **_sometimes(random, 0.5, batteries=[battery | {"charge_efficiency": 0.9}]),
        **_sometimes(random, 0.4, value_of_lost_load=3000),
    )


def random_gas(seed: int):
    random = np.random.default_rng([seed, 1])

    def node():
        return random.integers(1, 8)

    ends = [(random.integers(max(0, end - 3), end), end) for end in range(1, 8)]
    ends += [random.choice(8, 2, replace=False) for _ in range(random.integers(4))]
    network = {"pressure_min_bar": 3.2, "pressure_max_bar": 5.6}
    network |= {"pipes": [pipe(*pair, random.uniform(0.8, 3)) for pair in ends]}
    network |= _sometimes(random, 0.3, regulators=[{"from": 0, "to": node(), "pressure_bar": 4.2}])
    supplies = [supply(0, price=random.uniform(15, 25, STEPS)) | _sometimes(random, 0.3, max_mw=7)]
    if random.random() < 0.4:
        supplies.append(supply(node(), random.uniform(4.2, 5), price=random.uniform(12, 35)))
    if random.random() < 0.3:
        supplies.append({"name": "bio", "node": node(), "price": 18, "max_mw": 1.5})
    if random.random() < 0.2:
        network["compressors"] = [{"from": 0, "to": 8, "ratio": 1.08}]
        network["pipes"].append(pipe(8, node(), 0.5))
    tank = {"max_mwh": 4, "initial_mwh": 1.5, "inject_max_mw": 1.2, "withdraw_max_mw": 1.2, "inject_cost": 1}
    return gas_case(
        STEPS,
        network=network,
        supplies=supplies,
        profiles={"heat": random.uniform(0.2, 1, STEPS)},
        uncertainty=_uncertainty(random, ["heat"]),
        loads=[{"node": node(), "flow_mw": random.uniform(0.3, 1.2), "profile": "heat"} for _ in range(5)],
        offtakes=[offtake(name, node()) for name in TURBINES],
        tanks=[tank | {"name": f"tank {number}", "node": node()} for number in range(random.integers(3))],
        **_sometimes(random, 0.3, value_of_lost_load=800),
    )
