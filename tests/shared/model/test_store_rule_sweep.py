"""Random days are run by their set points, with the levels fed back, and judged by physics written here."""

import numpy as np
import pytest
from pytest import approx

from tests.shared.model.test_store_rule import planned, tank
from tests.support.cases import gas_case
from tests.support.gas_networks import pipe, supply
from tests.support.plant import boiler, chp, heated, load, prices, pump, site

pytestmark = pytest.mark.slow
STEPS, DEVIATION = 5, 0.25
UNCERTAIN = {"uncertainty": {"cold": {"deviation": DEVIATION}}}


def days(random, forecast):
    """Yield two days inside the uncertainty set and two outside it, each with whether it is inside."""
    yield True, forecast * (1 + DEVIATION * random.choice([-1, 1], STEPS))
    yield True, forecast * (1 + DEVIATION * random.uniform(-1, 1, STEPS))
    for _ in range(2):
        yield False, forecast * random.uniform(0, 2.5, STEPS)


@pytest.mark.parametrize("seed", range(6))
def test_a_heat_store(seed):
    random = np.random.default_rng(seed)
    forecast, capacity_mwh, loss = random.uniform(0.4, 1.2, STEPS), random.uniform(1, 3), 0.02 * (seed % 3)
    store = {
        "capacity_mwh": capacity_mwh,
        "initial_mwh": capacity_mwh / 2,
        "max_mw": 1,
        "loss_per_hour": loss,
    }
    heat = site(profile="cold", dump=seed != 3, boilers=[boiler(max_mw=1)], heat_pumps=[pump()], store=store)
    keys = {"turbines": [chp(p_min_mw=0.3)], "heat_sites": [heat], "loads": [load(2)], **UNCERTAIN}
    at = planned(
        heated(STEPS, exchange=prices(random.uniform(5, 160, STEPS)), profiles={"cold": forecast}, **keys)
    )
    plan = at.result.grid.heat_sites["H"]
    for day in at.result.grid.scenarios.values():
        assert np.minimum(day.heat_sites["H"].store_mw, day.heat_sites["H"].vented_mw).max() < 1e-5
    for inside, day in days(random, forecast):
        level_mwh = capacity_mwh / 2
        for t, cold in enumerate(day):
            found = at(t + 1, profiles={"cold": cold}, heat_store_levels_mwh={"H": level_mwh})
            run = found.heat_sites["H"]
            made_mw = 2 * found.turbines["G"]["p_mw"] + 0.9 * run.boilers["K"].fuel_mw
            surplus_mw = made_mw + 4 * run.heat_pumps["P"].p_mw + run.store_mw - 1.5 * cold
            level_mwh = (1 - loss) * level_mwh - run.store_mw
            assert -1e-6 < level_mwh < capacity_mwh + 1e-6
            level_mwh = max(level_mwh, 0)
            assert found.stores[0].level_mwh == approx(level_mwh, abs=1e-6)
            assert surplus_mw * run.store_mw < 1e-5, (
                "it charges with demand unmet, or discharges into the vent"
            )
            assert found.revision_advised == (level_mwh < plan.level_mwh[t] - 1e-3)
            if inside:
                assert found.within_limits and surplus_mw > -1e-5 and level_mwh > plan.level_mwh[t] - 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_tanks_along_one_pipe(seed):
    random = np.random.default_rng(seed)
    forecast = random.uniform(0.5, 1, STEPS)
    case = gas_case(
        STEPS,
        supplies=[supply(0) | {"price": random.uniform(10, 40, STEPS)}],
        network={"pressure_min_bar": 3, "pipes": [pipe(0, 1, 2), pipe(1, 2, 1)]},
        profiles={"cold": forecast},
        loads=[{"node": node, "flow_mw": 2, "profile": "cold"} for node in (1, 2)],
        tanks=[tank("near", 1) | {"initial_mwh": 1}, tank("far", 2) | {"initial_mwh": 1}],
        **UNCERTAIN,
    )
    at = planned(case)
    for inside, day in days(random, forecast):
        levels_mwh = {"near": 1.0, "far": 1.0}
        for t, cold in enumerate(day):
            found = at(t + 1, profiles={"cold": cold}, tank_levels_mwh=levels_mwh)
            fill_mw = {name: run["inject_mw"] - run["withdraw_mw"] for name, run in found.tanks.items()}
            far_mw = 2 * cold + fill_mw["far"]
            gate_mw = far_mw + 2 * cold + fill_mw["near"]
            end_bar = np.sqrt(max(0, 25 - (gate_mw / 2) ** 2 - far_mw * abs(far_mw)))
            assert gate_mw > -1e-6 and (end_bar > 2.999 or max(fill_mw.values()) <= 0)
            for name, mw in fill_mw.items():
                plan, before_mwh = at.result.gas.tanks[name], levels_mwh[name]
                assert -1e-6 < before_mwh + mw < 2 + 1e-6
                levels_mwh[name] = max(0.0, before_mwh + mw)
                if max(mw, 0) < min(plan.inject_mw[t], 2 - before_mwh) - 1e-4:
                    assert end_bar < 3.001, "the filling is reduced by more than is needed"
                if inside:
                    assert found.within_limits and levels_mwh[name] > plan.level_mwh[t] - 1e-5
