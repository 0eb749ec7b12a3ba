"""`verify` has a rule for each key: a plan made without the key fails, and so does a false figure."""

import pytest

from gridgas.inprocess import solve_in_process
from gridgas.verify.judge import verify_plan
from tests.support.cases import from_document, gas_case, offtake
from tests.support.feeders import line
from tests.support.gas_networks import pipe
from tests.support.plant import battery, boiler, chp, heated, load, prices, pump, site

GRID = heated(
    3,
    exchange=prices([20, 200, 300]) | {"import_max_mw": 2},
    feeder={"lines": [line(0, 1) | {"max_mva": 5}]},
    profiles={"cold": [1, 0.5, 1], "shift": [0, 0, 1]},
    uncertainty={"cold": {"deviation": 0.1}},
    loads=[load(), load(4, name="mill", profile="shift", value_of_lost_load=900)],
    turbines=[
        chp(p_min_mw=0.2, ramp_mw_per_hour=0.7, start_fuel_mwh=0.1, running_cost=2, initially_on=False)
    ],
    batteries=[battery(capacity_mwh=0.2, wear_cost=5, loss_per_hour=0.1)],
    heat_sites=[site(2.2, profile="cold", heat_pumps=[pump()], store={"capacity_mwh": 0.2, "max_mw": 0.2})],
)
GAS = gas_case(
    3,
    supplies=[{"name": "gate", "node": 0, "pressure_barg": 4, "price": 20, "max_mwh": 12}],
    network={"pipes": [pipe(0, 1, 10)]},
    loads=[{"node": 1, "flow_mw": 1}, {"name": "kiln", "node": 1, "flow_mw": 1, "value_of_lost_load": 25}],
    offtakes=[offtake("G"), offtake("K")],
    tanks=[
        {
            "name": "T",
            "node": 1,
            "max_mwh": 1,
            "initial_mwh": 0,
            "inject_max_mw": 1,
            "withdraw_max_mw": 1,
            "inject_cost": 9,
        }
    ],
)
CASES = {"grid": GRID, "gas": GAS}


@pytest.fixture(scope="module")
def honest():
    result = solve_in_process(GRID, GAS)
    assert all(verify_plan(case, result, days=5).holds for case in CASES.values())
    return result


def changed(document, path, value):
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    part = document
    for key in keys:
        part = part[key]
    last = str(last) if isinstance(part, dict) else last
    part[last] = value(part[last]) if callable(value) else value
    return document


def violated(case, honest, role, plan) -> set[str]:
    plan = plan.model_copy(update={"case_fingerprint": case.fingerprint()})
    result = type(honest)(**vars(honest) | {role: plan, "fallback": None})
    return {violation.limit for violation in verify_plan(case, result, days=5).violations}


@pytest.mark.parametrize(
    ("role", "path", "value", "limit"),
    [
        ("grid", "turbines.0.ramp_mw_per_hour", 0.5, "ramp_up"),
        (
            "grid",
            "turbines.0",
            lambda unit: unit | {"initially_on": True, "initial_mw": 1, "ramp_mw_per_hour": 0.5},
            "ramp_down",
        ),
        ("grid", "turbines.0.available", 0.8, "band_max"),
        ("grid", "turbines.0.available", [1, 0.1, 1], "outage"),
        ("grid", "turbines.0.running_cost", 9, "cost"),
        ("grid", "turbines.0.start_fuel_mwh", 0.5, "band_max"),
        ("grid", "turbines.0.fuel.basis", "lower", "band_max"),
        ("grid", "turbines.0.heat.per_mw", 1, "heat_min"),
        ("grid", "heat_sites.0.demand_mw", 3, "heat_min"),
        ("grid", "heat_sites.0.dump", False, "vented_heat_max"),
        ("grid", "heat_sites.0.boilers.0", boiler(efficiency=0.5), "boiler_max"),
        ("grid", "heat_sites.0.boilers.0", boiler(max_mw=0.01), "boiler_max"),
        ("grid", "heat_sites.0.heat_pumps.0.cop", 3, "cop"),
        ("grid", "heat_sites.0.heat_pumps.0.max_mw", 0.5, "draw_max"),
        ("grid", "heat_sites.0.store.max_mw", 0.1, "charge_max"),
        ("grid", "heat_sites.0.store.capacity_mwh", 0.1, "heat_store_level_max"),
        ("grid", "heat_sites.0.store.loss_per_hour", 0.2, "heat_store_level"),
        ("grid", "heat_sites.0.store.final_mwh", 0.1, "heat_store_final"),
        ("grid", "batteries.0.wear_cost", 50, "cost"),
        ("grid", "batteries.0.loss_per_hour", 0.3, "battery_level"),
        ("grid", "batteries.0", lambda unit: unit | {"capacity_mwh": 1, "min_mwh": 0.9}, "battery_level_min"),
        ("grid", "loads.1.value_of_lost_load", 2000, "cost"),
        ("gas", "supplies.0.max_mwh", 11, "supply_day_max"),
        ("gas", "loads.1.value_of_lost_load", 40, "cost"),
        ("gas", "tanks.0.min_mwh", 0.5, "tank_level_min"),
    ],
)
def test_a_plan_for_other_plant_fails(honest, role, path, value, limit):
    case = from_document(changed(CASES[role].model_dump(mode="json", by_alias=True), path, value))
    assert limit in violated(case, honest, role, getattr(honest, role))


@pytest.mark.parametrize(
    ("role", "path", "value", "limit"),
    [
        ("grid", "turbines.G.band_min_mw", None, "format"),
        ("grid", "turbines.G.band_min_mw.2", 0.0, "band_min"),
        ("grid", "turbines.G.end_state.initial_mw", 0.1, "end_state"),
        ("grid", "scenarios.worst.heat_sites", {}, "format"),
        ("grid", "scenarios.worst.heat_sites.H.boilers.K.heat_mw.0", 0.0, "heat_min"),
        ("grid", "scenarios.worst.heat_sites.H.vented_mw.0", 1.0, "vented_heat"),
        ("grid", "scenarios.worst.loading_percent.0-1.2", 10.0, "loading"),
        ("grid", "scenarios.worst.shed_by_load_mw", {}, "shedding_max"),
        ("gas", "supply_allowances.gate.flow_mw.2", 0.5, "supply_day_max"),
        ("gas", "supply_allowances.gate.flow_mw.2", lambda mw: mw + 0.5, "supply_day_max"),
        ("gas", "scenarios.worst.pressure_barg.1", [5.0] * 3, "pressure"),
        ("gas", "scenarios.worst.shed_by_load_mw", {}, "shed_max"),
    ],
)
def test_a_false_figure_fails(honest, role, path, value, limit):
    plan = getattr(honest, role)
    plan = type(plan).model_validate(changed(plan.model_dump(), path, value))
    assert limit in violated(CASES[role], honest, role, plan)


def test_a_unit_that_must_run_and_does_not(honest):
    case = from_document(changed(GRID.model_dump(mode="json", by_alias=True), "turbines.0.must_run", 1))
    plan = type(honest.grid).model_validate(changed(honest.grid.model_dump(), "turbines.G.on.0", 0))
    assert "must_run" in violated(case, honest, "grid", plan)
