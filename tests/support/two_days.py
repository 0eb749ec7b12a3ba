"""Follows the plans in force through two days, by hand, and checks what links one step to the next.

It reads only the plans' flows and outputs, and the readings that the test made up. It uses neither the
plans' record of their states nor any code of the product.
"""

import itertools
from dataclasses import dataclass

import yaml

from tests.support.files import ROOT

STEPS, HOURS, NOISE = 8, 3.0, 1e-4
_CASES = ROOT / "tests/support/operation/restart-forgotten"


def case_for(role, date) -> dict:
    """Two engines with ramps, a battery, a heat store, a tank, and a daily cap that is felt."""
    case = yaml.safe_load((_CASES / f"{role}.yaml").read_text())
    case["horizon"]["date"] = date
    if role == "gas":
        case["supplies"][0]["max_mwh"] = 150
    return case


# For each store: its key in `measured`, its name, its list in a plan, its capacity, and its net inflow.
STORES = {
    "grid": [
        ("batteries_mwh", "BAT", "batteries", 2, lambda p, t: 0.9 * p["charge_mw"][t] - p["discharge_mw"][t]),
        ("heat_stores_mwh", "S", "heat_sites", 2, lambda p, t: p["charge_mw"][t] - p["discharge_mw"][t]),
    ],
    "gas": [("tanks_mwh", "K", "tanks", 6, lambda p, t: p["inject_mw"][t] - p["withdraw_mw"][t])],
}


@dataclass
class InForce:
    """One step with the plan in force in it. `t` counts the steps of its day from 0."""

    t: int
    case: dict
    plan: dict
    reading: dict  # what was measured at the start of the step, if a binding run has used it
    is_informed: bool  # the plan was made with all the readings up to this step


def check_stores(role, steps: list[InForce]) -> None:
    for key, name, plans, capacity_mwh, inflow_mw in STORES[role]:
        (store,) = (one.get("store", one) for one in steps[0].case[plans])
        level_mwh = store["initial_mwh"]
        for step in steps:
            plan = step.plan[plans][name]
            level_mwh = step.reading.get(key, {}).get(name, level_mwh) + HOURS * inflow_mw(plan, step.t)
            if step.is_informed:
                assert abs(level_mwh - plan["level_mwh"][step.t]) < NOISE, (name, step.t, level_mwh)
                assert -NOISE < level_mwh < capacity_mwh + NOISE, (name, step.t, level_mwh)
            level_mwh = min(max(level_mwh, 0), capacity_mwh)


def check_cap(steps: list[InForce]) -> None:
    for scenario in ("forecast", "worst"):
        taken_mwh = 0.0
        for step in steps:
            taken_mwh = step.reading.get("supplies_mwh", {}).get("gate", taken_mwh if step.t else 0.0)
            taken_mwh += HOURS * step.plan["scenarios"][scenario]["supplies"]["gate"]["flow_mw"][step.t]
            if step.is_informed:
                assert taken_mwh < step.case["supplies"][0]["max_mwh"] + NOISE, (scenario, step.t, taken_mwh)


def check_engines(steps: list[InForce]) -> None:
    for number, engine in enumerate(steps[0].case["turbines"]):
        name, ramp_mw = engine["name"], engine["ramp_mw_per_hour"] * HOURS
        was_on, was_planned_on, hours, before_mw = False, False, float("inf"), [0.0]
        for step in steps:
            if name in step.reading.get("turbines", {}):  # The test only ever reports a trip.
                was_on, hours, before_mw = False, 0.0, [0.0]
            is_on = is_planned_on = bool(step.plan["turbines"][name]["on"][step.t])
            if not step.is_informed and is_planned_on == was_planned_on:
                is_on = was_on
            days = step.plan["scenarios"].values()
            now_mw = [is_on * day["turbines"][name]["p_mw"][step.t] for day in days]
            available = step.case["turbines"][number]["available"]
            available = available[step.t] if isinstance(available, list) else available
            place = name, step.t, before_mw, now_mw
            assert max(now_mw) < available * engine["p_max_mw"] + NOISE, place
            if step.is_informed and available == 1:
                reach_mw = ramp_mw if is_on == was_on else max(ramp_mw, engine["p_min_mw"])
                assert all(abs(a - b) < reach_mw + NOISE for a, b in itertools.product(before_mw, now_mw)), (
                    place
                )
                if is_on != was_on:
                    assert hours >= engine["min_up_hours" if was_on else "min_down_hours"], place
            hours = HOURS + (hours if is_on == was_on else 0.0)
            was_on, was_planned_on, before_mw = is_on, is_planned_on, now_mw
