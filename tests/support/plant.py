"""Plant whose answers can be worked out by hand. Gas costs 20 a MWh."""

from tests.support.cases import grid_case, turbine


def prices(buy, sell=0) -> dict:
    return {"buy_price": buy, "sell_price": sell}


def load(p_mw=1, **keys) -> dict:
    return {"bus": 1, "p_mw": p_mw} | keys


def chp(**keys) -> dict:
    """Burns 4 MW and gives 2 MW of heat for each MW."""
    return turbine(p_min_mw=0, fuel={"alpha": 0, "beta": 4}, heat={"site": "H", "per_mw": 2}) | keys


def site(demand_mw=1.5, **keys) -> dict:
    return {"name": "H", "demand_mw": demand_mw, "boilers": [boiler()]} | keys


def boiler(name="K", **keys) -> dict:
    return {"name": name, "max_mw": 5, "efficiency": 0.9} | keys


def pump(**keys) -> dict:
    return {"name": "P", "bus": 1, "max_mw": 1, "cop": 4} | keys


def battery(**keys) -> dict:
    return {"name": "B", "bus": 1, "capacity_mwh": 1, "charge_max_mw": 1, "discharge_max_mw": 1} | keys


def heated(steps=1, step_minutes=60, **keys):
    """A load of 1 MW, power at 60, and 1.5 MW of heat from the turbine or a 90 % boiler."""
    defaults = {"exchange": prices(60), "loads": [load()], "turbines": [chp()], "heat_sites": [site()]}
    return grid_case(steps, step_minutes, **defaults | keys)
