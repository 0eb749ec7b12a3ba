"""Checks a result from its files with the design's equations, and with no code of the product.

It knows the paper's system: a LinDistFlow feeder, and a tree of pipes with one supply and one tank.
"""

import itertools
import json
from pathlib import Path

import numpy as np
import yaml
from scipy.optimize import brentq, linprog

EXACT = 1e-6


def load(case: Path, result: Path) -> dict:
    documents = {
        f"{role}_case": yaml.safe_load((case / f"{role}.yaml").read_text()) for role in ("grid", "gas")
    }
    return documents | {
        name: json.loads((result / f"{name}.json").read_text()) for name in ("agreement", "grid", "gas")
    }


def at(series, step):
    return series[step] if isinstance(series, list) else series


def paths(root, edges) -> dict:
    """For each vertex of a tree, the numbers of the edges between it and the root."""
    found = {root: []}
    while len(found) <= len(edges):
        for number, edge in enumerate(edges):
            for near, far in ((edge["from"], edge["to"]), (edge["to"], edge["from"])):
                if near in found and far not in found:
                    found[far] = [*found[near], number]
    return found


def worst_day(case: dict, settings: dict, cost_of) -> float:
    """Dynamic programming over the budgets used. `cost_of(step, factors)` meets every vertex."""
    sets = case.get("uncertainty", {}) if settings["uncertainty"] else {}
    steps, hours = case["horizon"]["steps"], case["horizon"]["step_minutes"] / 60
    budgets = [
        int(entry["budget_hours"] / hours) if "budget_hours" in entry else None for entry in sets.values()
    ]
    best = {(0,) * len(sets): 0.0}
    for step in range(steps):
        following = {}
        for signs in itertools.product(*((-1, 1) if budget is None else (-1, 0, 1) for budget in budgets)):
            factors = {name: at(values, step) for name, values in case.get("profiles", {}).items()}
            for (name, entry), sign in zip(sets.items(), signs, strict=True):
                factors[name] *= 1 + sign * entry["deviation"]
            cost = cost_of(step, factors | {None: 1.0})
            for used, total in best.items():
                now = tuple(
                    0 if b is None else u + abs(s) for u, s, b in zip(used, signs, budgets, strict=True)
                )
                if all(b is None or u <= b for u, b in zip(now, budgets, strict=True)):
                    following[now] = max(following.get(now, -np.inf), total + cost)
        best = following
    return hours * max(best.values())


def grid_worst_case(files: dict) -> float:
    """Asserts that the plan holds at every vertex, and gives its true worst-case cost."""
    case, plan, agreement = files["grid_case"], files["grid"], files["agreement"]
    feeder, turbines, plants = case["feeder"], case.get("turbines", []), case.get("renewables", [])
    responds, way = agreement["settings"]["demand_response"], paths(feeder["slack_bus"], feeder["lines"])
    buses, slack_pu = list(way), feeder.get("slack_voltage_pu", 1.0)
    r, x = (
        np.array(
            [[sum(feeder["lines"][n][key] for n in set(way[a]) & set(way[b])) for b in buses] for a in buses]
        )
        / (feeder["base_kv"] ** 2 * slack_pu)
        for key in ("r_ohm", "x_ohm")
    )
    for ice in case.get("ice_storages", []):
        check_ice(case, ice, plan["ice_storages"][ice["name"]], responds)

    def cost_of(step, factors):
        p, q = np.zeros((2, len(buses)))
        for load in case["loads"]:
            p[buses.index(load["bus"])] += load["p_mw"] * factors[load.get("profile")]
            q[buses.index(load["bus"])] += load.get("q_mvar", 0) * factors[load.get("profile")]
        for group in case.get("air_conditioners", []):
            duty = group["cycle"]["on_minutes"] / sum(group["cycle"].values()) if responds else 1
            p[buses.index(group["bus"])] += group["p_mw"] * factors[group["profile"]] * duty
        for ice in case.get("ice_storages", []):
            own = plan["ice_storages"][ice["name"]]
            p[buses.index(ice["bus"])] += (own["cool_mw"][step] + own["make_mw"][step]) / ice["cop"]
        on = [plan["turbines"][turbine["name"]]["on"][step] for turbine in turbines]
        fuel = [agreement["nominations_mw"][turbine["name"]][step] for turbine in turbines]
        bounds = [output_range(*each) for each in zip(turbines, on, fuel, strict=True)]
        bounds += [(0, plant["p_mw"] * factors[plant["profile"]]) for plant in plants]
        bounds += [
            (-t["q_max_mvar"] * runs, t["q_max_mvar"] * runs) for t, runs in zip(turbines, on, strict=True)
        ]
        sites = [buses.index(item["bus"]) for item in (*turbines, *plants)]
        lift = np.hstack([r[:, sites], x[:, sites[: len(turbines)]]])
        voltage, gives = slack_pu - r @ p - x @ q, np.arange(len(bounds)) < len(sites)
        exchange = case["exchange"]
        rows = np.vstack([lift, -lift, gives, -1.0 * gives])
        room = [*(feeder["voltage_max_pu"] - voltage), *(voltage - feeder["voltage_min_pu"])]
        room += [p.sum() + exchange.get("export_max_mw", 1e3), exchange.get("import_max_mw", 1e3) - p.sum()]
        buy, sell = at(exchange["buy_price"], step), at(exchange["sell_price"], step)
        assert buy * sell >= 0, "only then does the cost move one way with the import"
        best = linprog(-np.sign(buy) * gives, rows, np.array(room) + EXACT / 2, bounds=bounds)
        assert best.success, f"no dispatch in step {step + 1} at {factors}"
        import_mw = p.sum() - gives @ best.x
        return (buy if import_mw > 0 else sell) * import_mw

    switching = 0.0
    for turbine in turbines:
        changes = np.diff([turbine.get("initially_on", False), *plan["turbines"][turbine["name"]]["on"]])
        switching += turbine["start_cost"] * sum(changes > 0) + turbine["stop_cost"] * sum(changes < 0)
    return switching + worst_day(case, agreement["settings"], cost_of)


def output_range(turbine: dict, on: int, nomination_mw: float) -> tuple[float, float]:
    if not on:
        return 0, 0
    fuel, low, high = turbine["fuel"], turbine["p_min_mw"], turbine["p_max_mw"]

    def excess(p):
        return fuel["alpha"] + fuel["beta"] * p + fuel["gamma"] * p**2 - nomination_mw

    assert excess(low) <= 1e-9, f"{turbine['name']} is on without its least fuel"
    return low, high if excess(high) <= 0 else low if excess(low) >= 0 else brentq(excess, low, high)


def check_ice(case: dict, ice: dict, plan: dict, responds: bool) -> None:
    hours, level = case["horizon"]["step_minutes"] / 60, ice["initial_mwh"]
    for step, (cool, make, melt) in enumerate(
        zip(plan["cool_mw"], plan["make_mw"], plan["melt_mw"], strict=True)
    ):
        assert abs(cool + melt - ice["cooling_mw"] * at(case["profiles"][ice["profile"]], step)) < EXACT
        assert min(cool, make) == 0 and 0 <= melt <= ice["melt_max_mw"] + EXACT
        if not responds:
            assert make == melt == 0
            continue
        assert (
            cool + make == 0 or ice["chiller_min_mw"] - EXACT <= cool + make <= ice["chiller_max_mw"] + EXACT
        )
        level = (1 - ice["loss_per_hour"]) ** hours * level + hours * (ice["ice_efficiency"] * make - melt)
        assert -EXACT <= level <= ice["capacity_mwh"] + EXACT and abs(level - plan["level_mwh"][step]) < EXACT
    assert level >= ice["initial_mwh"] - EXACT


def gas_worst_case(files: dict) -> float:
    """Asserts that each set of turbines can be served at every vertex, and gives the worst-case cost."""
    case, plan, agreement = files["gas_case"], files["gas"], files["agreement"]
    (supply,), (tank,), network = case["supplies"], case["tanks"], case["network"]
    way, own = paths(supply["node"], network["pipes"]), plan["tanks"][tank["name"]]
    nodes, hours = list(way), case["horizon"]["step_minutes"] / 60
    passes = np.array([[n in way[node] for node in nodes] for n in range(len(network["pipes"]))], dtype=float)
    weymouth = np.array([pipe["weymouth_mw_per_bar"] for pipe in network["pipes"]])
    at_tank = np.array(nodes) == tank["node"]
    inject, withdraw = np.array(own["inject_mw"]), np.array(own["withdraw_mw"])
    levels = tank["initial_mwh"] + hours * np.cumsum(inject - withdraw)
    assert not np.minimum(inject, withdraw).any() and np.allclose(levels, own["level_mwh"], atol=EXACT)
    assert tank["min_mwh"] - EXACT <= levels.min() and levels.max() <= tank["max_mwh"] + EXACT
    assert levels[-1] >= tank["initial_mwh"] - EXACT
    assert inject.max() <= tank["inject_max_mw"] + EXACT and withdraw.max() <= tank["withdraw_max_mw"] + EXACT

    def pressures(demand):
        flow = passes @ demand
        return np.sqrt(supply["pressure_bar"] ** 2 - passes.T @ (flow * np.abs(flow) / weymouth**2))

    def too_much(demand):
        return demand.sum() < 0 or pressures(demand).max() > network["pressure_max_bar"] + 1e-9

    def supplied(step, factors, taking):
        demand = inject[step] * at_tank
        for load in case["loads"]:
            demand[nodes.index(load["node"])] += load["flow_mw"] * factors[load.get("profile")]
        for offtake, takes in zip(case["offtakes"], taking, strict=True):
            demand[nodes.index(offtake["node"])] += takes * agreement["nominations_mw"][offtake["name"]][step]
        fits, fails = (0.0, 1.0) if too_much(demand - withdraw[step] * at_tank) else (1.0, 1.0)
        while fails - fits > 1e-7:  # the tank rule
            share = (fits + fails) / 2
            fits, fails = (
                (fits, share) if too_much(demand - share * withdraw[step] * at_tank) else (share, fails)
            )
        demand = demand - fits * withdraw[step] * at_tank
        assert not too_much(demand) and demand.sum() <= supply["max_mw"] + EXACT
        assert pressures(demand).min() >= network["pressure_min_bar"] - 1e-3, f"step {step + 1}"
        return demand.sum()

    def cost_of(step, factors):
        patterns = itertools.product((0, 1), repeat=len(case["offtakes"]))
        most_mw = max(supplied(step, factors, taking) for taking in patterns)
        return at(supply["price"], step) * most_mw + tank["inject_cost"] * inject[step]

    return worst_day(case, agreement["settings"], cost_of)
