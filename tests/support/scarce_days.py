"""Small days on which gas is short, and their optimum from a program that shares nothing with gridgas.

One bus. Each turbine has its own pipe from the gate, where the town and a tank are too.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

PIPE_MW_PER_CONSTANT = 4.0  # from 5 bar down to 3


def scarce_day(seed: int) -> tuple[dict, dict]:
    random = np.random.default_rng([14, seed])
    steps, count = int(random.integers(1, 7)), int(random.integers(1, 5))

    def between(low, high, size=None):
        return np.round(random.uniform(low, high, size), 2).tolist()

    def sometimes(chance, **keys):
        return keys if random.random() < chance else {}

    def turbine():
        most = between(0.4, 2)
        least = round(most * float(random.choice([0, 0.3, 0.6, 0.8, 1])), 3)
        fuel = {"alpha": float(random.choice([0, 0.3])), "beta": between(2.2, 3.4)}
        switching = sometimes(0.5, start_cost=between(5, 60)) | sometimes(0.3, min_up_hours=2)
        return {"bus": 1, "p_min_mw": least, "p_max_mw": most, "fuel": fuel} | switching

    twin, are_twins = turbine(), random.random() < 0.3
    turbines = [{"name": f"T{n}"} | (twin if are_twins else turbine()) for n in range(count)]
    full_mw = [unit["fuel"]["alpha"] + unit["fuel"]["beta"] * unit["p_max_mw"] for unit in turbines]
    load_mw, town_mw = between(0.5, 1.1) * sum(unit["p_max_mw"] for unit in turbines) + 0.5, between(1, 3)
    horizon = {"start": "2026-01-15T00:00:00+00:00", "steps": steps, "step_minutes": 60}
    common = {"format": 1, "currency": "EUR", "horizon": horizon}
    buy_price, sheds = np.array(between(40, 250, steps)), random.random() < 0.6
    grid = common | {
        "exchange": {"buy_price": buy_price.tolist(), "sell_price": (between(0, 0.8) * buy_price).tolist()}
        | ({"import_max_mw": between(0.2, 0.8) * load_mw} if sheds else {}),
        "profiles": {"load": between(0.5, 1, steps)},
        "loads": [{"bus": 1, "p_mw": load_mw, "profile": "load"}],
        "turbines": turbines,
        "feeder": {"model": "lindistflow", "base_kv": 20, "slack_bus": 0}
        | {"lines": [{"from": 0, "to": 1, "r_ohm": 0.01, "x_ohm": 0.01}]},
    }
    grid |= {"value_of_lost_load": float(random.choice([600, 3000, 10_000]))} if sheds else {}
    constants = [
        between(0.4, 1.1) * mw / PIPE_MW_PER_CONSTANT if random.random() < 0.3 else 50 for mw in full_mw
    ]
    tank = {"name": "tank", "node": "gate", "max_mwh": (size := between(1, 5)), "initial_mwh": size / 2}
    tank |= {"inject_max_mw": between(0.5, 2), "withdraw_max_mw": between(0.5, 2), "inject_cost": 1.0}
    gate = {"name": "gate", "node": "gate", "pressure_bar": 5, "price": between(15, 35, steps)}
    gas = common | {
        "supplies": [gate | {"max_mw": town_mw + between(0.1, 0.8) * sum(full_mw)}],
        "profiles": {"town": between(0.4, 1, steps)},
        "loads": [{"node": "gate", "flow_mw": town_mw, "profile": "town"}],
        "offtakes": [{"name": unit["name"], "node": unit["name"]} for unit in turbines],
        "network": {
            "pressure_min_bar": 3,
            "pipes": [
                {"from": "gate", "to": unit["name"], "weymouth_mw_per_bar": constant}
                for unit, constant in zip(turbines, constants, strict=True)
            ],
        },
    }
    return grid, gas | sometimes(0.5, tanks=[tank]) | sometimes(0.4, value_of_lost_load=between(200, 1500))


class _Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, cost=0.0, lower=0.0, upper=np.inf, integer=False):
        self.columns.append((cost, lower, upper, integer))
        return len(self.columns) - 1

    def require(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))

    def least_cost(self):
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for row, (terms, *_) in enumerate(self.rows):
            for column, factor in terms:
                matrix[row, column] += factor
        cost, lower, upper, integer = map(np.array, zip(*self.columns, strict=True))
        rows = LinearConstraint(matrix, *zip(*(row[1:] for row in self.rows), strict=True))
        return milp(
            cost,
            constraints=rows,
            integrality=integer,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 0},
        ).fun


def optimum(grid: dict, gas: dict) -> float:
    model, exchange, (gate,) = _Model(), grid["exchange"], gas["supplies"]
    on, filled = {unit["name"]: [] for unit in grid["turbines"]}, []
    for t in range(grid["horizon"]["steps"]):
        load_mw = grid["loads"][0]["p_mw"] * grid["profiles"]["load"][t]
        town_mw = gas["loads"][0]["flow_mw"] * gas["profiles"]["town"][t]
        power = [
            (model.variable(exchange["buy_price"][t], upper=exchange.get("import_max_mw", np.inf)), 1),
            (model.variable(-exchange["sell_price"][t]), -1),
        ]
        fuel = [(model.variable(gate["price"][t], upper=gate["max_mw"]), 1)]
        for case, balance, mw in ((grid, power, load_mw), (gas, fuel, town_mw)):
            if "value_of_lost_load" in case:
                balance.append((model.variable(case["value_of_lost_load"], upper=mw), 1))
        for unit, pipe in zip(grid["turbines"], gas["network"]["pipes"], strict=True):
            runs, mw, earlier = model.variable(upper=1, integer=True), model.variable(), on[unit["name"]]
            model.require([(mw, 1), (runs, -unit["p_min_mw"])], lower=0)
            model.require([(mw, 1), (runs, -unit["p_max_mw"])], upper=0)
            start = model.variable(unit.get("start_cost", 0))
            model.require([(start, 1), (runs, -1), *((before, 1) for before in earlier[-1:])], lower=0)
            if "min_up_hours" in unit and earlier:
                model.require([(runs, 1), (earlier[-1], -1), *((b, 1) for b in earlier[-2:-1])], lower=0)
            burnt = [(runs, unit["fuel"]["alpha"]), (mw, unit["fuel"]["beta"])]
            model.require(burnt, upper=PIPE_MW_PER_CONSTANT * pipe["weymouth_mw_per_bar"])
            earlier.append(runs)
            power.append((mw, 1))
            fuel += [(column, -factor) for column, factor in burnt]
        for tank in gas.get("tanks", []):
            inject = model.variable(tank["inject_cost"], upper=tank["inject_max_mw"])
            withdraw = model.variable(upper=tank["withdraw_max_mw"])
            filled = [*filled, (inject, 1), (withdraw, -1)]
            is_last = t == grid["horizon"]["steps"] - 1
            model.require(
                filled, 0 if is_last else -tank["initial_mwh"], tank["max_mwh"] - tank["initial_mwh"]
            )
            fuel += [(inject, -1), (withdraw, 1)]
        model.require(power, load_mw, load_mw)
        model.require(fuel, town_mw, town_mw)
    return model.least_cost()
