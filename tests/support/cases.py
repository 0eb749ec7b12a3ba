"""Small cases whose answers can be worked out by hand, read as a user's files would be."""

import json

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.casefile import parse_case
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply


def from_document(document: dict):
    text = json.dumps(document, default=lambda value: value.tolist())
    return parse_case(text.encode(), GridCase if "feeder" in document else GasCase, "case")


def _case(steps: int, step_minutes: int, keys: dict):
    horizon = {"start": "2026-07-15T00:00:00+00:00", "steps": steps, "step_minutes": step_minutes}
    return from_document({"format": 1, "currency": "EUR", "horizon": horizon} | keys)


def grid_case(steps: int, step_minutes: int = 60, feeder: dict | None = None, **keys) -> GridCase:
    """One lossless line at 10 kV, buying at 100 and selling at 50."""
    one_line = {"model": "lindistflow", "base_kv": 10, "slack_bus": 0, "lines": [line(0, 1)]}
    defaults = {"exchange": {"buy_price": 100, "sell_price": 50}, "feeder": one_line | (feeder or {})}
    return _case(steps, step_minutes, defaults | keys)


def gas_case(steps: int, step_minutes: int = 60, **keys) -> GasCase:
    """One wide pipe from a supply at 5 bar and 20 a MWh."""
    defaults = {"supplies": [supply(0)], "network": {"pressure_min_bar": 3, "pipes": [pipe(0, 1, 10)]}}
    return _case(steps, step_minutes, defaults | keys)


def turbine(name: str = "G", bus=1, **keys) -> dict:
    """0.2 to 1 MW on 3 MW of fuel per MW: 60 a MWh at the default gas price."""
    return {"name": name, "bus": bus, "p_min_mw": 0.2, "p_max_mw": 1, "fuel": {"alpha": 0, "beta": 3}} | keys


def offtake(name: str = "G", node=1) -> dict:
    return {"name": name, "node": node}
