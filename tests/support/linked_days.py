"""Seeded small days with everything that links one step to another, for tests of revisions."""

import numpy as np

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply
from tests.support.plant import battery, boiler


def linked_day(seed: int):
    """Return the two cases of a day with ramps, minimum times, stores, heat, budgets and daily caps."""
    random = np.random.default_rng([seed, 22])
    steps, minutes = int(random.integers(4, 7)), int(random.choice([15, 30, 60, 180]))
    hours = minutes / 60

    def sometimes(chance, **keys):
        return keys if random.random() < chance else {}

    def shape():
        return random.uniform(0.3, 1, steps).round(3)

    def uncertainty(*names):
        return {
            name: {"deviation": random.choice([0.07, 0.17])}
            | sometimes(0.7, budget_hours=hours * random.integers(1, 4))
            for name in names
            if random.random() < 0.7
        }

    def unit(name, **keys):
        fuel = {"alpha": random.uniform(0, 0.3), "beta": random.uniform(2.3, 2.8)} | sometimes(0.5, gamma=0.2)
        return (
            turbine(name, random.integers(1, 3), p_min_mw=random.choice([0, 0.2, 0.6]), fuel=fuel, **keys)
            | {"start_cost": random.uniform(0, 8)}
            | sometimes(0.7, ramp_mw_per_hour=random.uniform(0.15, 0.6) / hours)
            | sometimes(0.4, min_up_hours=hours * random.integers(2, 4))
            | sometimes(0.4, min_down_hours=hours * 2)
            | sometimes(0.4, initially_on=True, initial_mw=random.uniform(0.1, 1), hours_in_state=hours)
            | sometimes(0.2, start_fuel_mwh=0.1 * hours)
            | sometimes(0.25, available=random.choice([1, 1, 1, 0.7, 0], steps))
        )

    store = {"capacity_mwh": 2 * hours, "initial_mwh": hours, "loss_per_hour": random.choice([0, 0.02])}
    site = {"name": "H", "demand_mw": 0.9, "profile": "heat", "boilers": [boiler(max_mw=1.5)]}
    heat = sometimes(0.6, heat_sites=[site | sometimes(0.8, store=store | {"max_mw": 0.6})])
    ice = {"name": "I", "bus": 2, "cooling_mw": 0.6, "profile": "cool", "chiller_min_mw": 0.1}
    ice |= {"chiller_max_mw": 0.9, "cop": 3.2, "melt_max_mw": 0.6}
    buy = random.uniform(20, 190, steps).round(1)
    grid = grid_case(
        steps,
        minutes,
        feeder={"model": random.choice(["ac", "lindistflow"]), "lines": [line(0, 1, 1, 1), line(1, 2, 1, 1)]},
        exchange={"buy_price": buy, "sell_price": 0.7 * buy} | sometimes(0.3, import_max_mw=1.9),
        profiles={"load": shape(), "heat": shape(), "cool": shape()},
        uncertainty=uncertainty("load", *["heat"] * len(heat)),
        loads=[{"bus": bus, "p_mw": 1, "q_mvar": 0.2, "profile": "load"} for bus in (1, 2)],
        turbines=[unit("A", **{"heat": {"site": "H", "per_mw": 0.9}} if heat else {}), unit("B")],
        **heat,
        **sometimes(0.5, batteries=[battery(charge_efficiency=0.9, charge_max_mw=0.5, **store)]),
        **sometimes(0.4, ice_storages=[ice | store]),
        **sometimes(0.3, value_of_lost_load=2000),
    )
    town = shape()
    cap_mwh = hours * (2.4 * town.sum() + random.uniform(1.2, 3.5) * steps)
    gate = supply(0, name="gate", price=random.uniform(18, 32, steps).round(1))
    tank = {"name": "T", "node": 2, "max_mwh": 3 * hours, "initial_mwh": hours, "inject_cost": 1}
    bio = {"name": "bio", "node": 1, "price": 27, "max_mw": 0.5} | sometimes(0.5, max_mwh=hours)
    gas = gas_case(
        steps,
        minutes,
        network={"pressure_min_bar": 3.5, "pipes": [pipe(0, 1, random.uniform(1.8, 4)), pipe(1, 2, 3)]},
        supplies=[gate | sometimes(0.7, max_mwh=cap_mwh), *[bio] * (random.random() < 0.3)],
        profiles={"town": town, "works": shape()},
        uncertainty=uncertainty("town", "works"),
        loads=[{"node": 2, "flow_mw": 2, "profile": "town"}, {"node": 1, "flow_mw": 0.5, "profile": "works"}],
        offtakes=[offtake(name, random.integers(1, 3)) for name in grid.turbine_names()],
        **sometimes(0.6, tanks=[tank | {"inject_max_mw": 1, "withdraw_max_mw": 1}]),
        **sometimes(0.3, value_of_lost_load=500),
    )
    return grid, gas
