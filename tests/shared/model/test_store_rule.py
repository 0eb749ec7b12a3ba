"""The store rule in set points and in a plan's scenarios, each day worked out by hand."""

from dataclasses import replace

import pytest
from pytest import approx

from gas_operator.operation.setpoints import setpoints as gas_setpoints
from gas_operator.results.schedule import GasMeasurements
from grid_operator.operation.setpoints import setpoints as grid_setpoints
from grid_operator.results.schedule import GridMeasurements
from gridgas.cases import read_cases
from gridgas.verify.judge import verify_plan
from shared.basics.errors import InputError
from tests.support.cases import gas_case, grid_case
from tests.support.files import ROOT
from tests.support.gas_networks import pipe, supply
from tests.support.plant import battery, heated, load, prices, pump, site
from tests.support.revising import revised
from tests.support.solving import scheduled, total_cost

COLD = {"profiles": {"cold": 1}, "uncertainty": {"cold": {"deviation": 0.2}}}


def planned(case):
    """Return a function that gives the case's set points, with the result as its attribute `result`."""
    is_grid = hasattr(case, "feeder")

    def at(step, **measured):
        if is_grid:
            return grid_setpoints(case, at.result.grid, GridMeasurements(step=step, **measured))
        return gas_setpoints(case, at.result.gas, GasMeasurements(step=step, **measured))

    at.case, at.result = case, scheduled(case) if is_grid else scheduled(gas=case)
    return at


def pumped(dump=True, **keys):
    """A pump of 2 MW and COP 4 meets 0.8 to 1.2 MW of heat. It stores 0.8 MWh in step 1 for step 2."""
    store = {"capacity_mwh": 0.8, "max_mw": 1}
    heat = site(1, profile="cold", dump=dump, boilers=[], heat_pumps=[pump(max_mw=2)], store=store)
    defaults = {"exchange": prices([20, 100]), "turbines": [], "heat_sites": [heat], **COLD}
    return heated(2, **defaults | keys)


@pytest.fixture(scope="module")
def heat():
    return planned(pumped())


def test_inside_the_set_the_store_follows_its_plan(heat):
    found = heat(1, profiles={"cold": 1.2})
    assert found.heat_sites["H"].store_mw == approx(-0.8) and not found.warnings
    assert (found.stores[0].level_mwh, found.stores[0].planned_level_mwh) == approx((0.8, 0.8))
    assert not found.revision_advised


@pytest.mark.parametrize(("cold", "charge_mw", "unmet_mw"), [(1.5, 0.5, 0), (2.3, 0, 0.3)])
def test_demand_comes_before_charging(heat, cold, charge_mw, unmet_mw):
    found = heat(1, profiles={"cold": cold})
    assert (-found.heat_sites["H"].store_mw, found.heat_sites["H"].unmet_mw) == approx((charge_mw, unmet_mw))
    assert found.within_limits == (not unmet_mw) and found.stores[0].level_mwh == approx(charge_mw)
    assert found.revision_advised and "ask the dispatcher for a revision" in found.warnings[1]


@pytest.mark.parametrize("dump", [True, False])
def test_a_store_keeps_the_heat_that_nobody_takes(dump):
    found = planned(pumped(dump))(2, profiles={"cold": 0.5})
    assert (found.heat_sites["H"].store_mw, found.heat_sites["H"].vented_mw) == approx((0.5, 0))
    assert found.within_limits and found.stores[0].level_mwh == approx(0.3) and not found.revision_advised


def test_charging_stops_when_the_store_is_full(heat):
    found = heat(1, heat_store_levels_mwh={"H": 0.5})
    assert found.heat_sites["H"].heat_pumps["P"].heat_mw == approx(1.3) and not found.warnings
    assert found.stores[0].level_mwh == approx(0.8)


def test_a_store_gives_only_what_it_holds(heat):
    found = heat(2, heat_store_levels_mwh={"H": 0.25})
    assert (found.heat_sites["H"].store_mw, found.exchange_mw) == approx((0.25, 1 + 0.75 / 4))


def test_an_impossible_level_is_refused(heat):
    with pytest.raises(InputError) as error:
        heat(1, profiles={"X": 1}, heat_store_levels_mwh={"H": 8, "X": 0}, battery_levels_mwh={"H": 0})
    places = [fault.place for fault in error.value.faults]
    assert places == ["profiles", "heat_store_levels_mwh.H", "heat_store_levels_mwh", "battery_levels_mwh"]
    assert "from 0 to 0.8 MWh, not 8" in str(error.value)


@pytest.mark.parametrize("keys", [{}, {"value_of_lost_load": 3000}])
def test_charging_gives_way_to_the_feeder(keys):
    """A load of 1.2 MW leaves 0.3 MW of import, which makes 1.2 MW of heat: 0.2 MW for the store."""
    limited = {"exchange": prices([20, 100]) | {"import_max_mw": 1.5}, "loads": [load(profile="town")]}
    at = planned(pumped(**limited, profiles={"cold": 1, "town": 1}, **keys))
    found = at(1, profiles={"town": 1.2})
    assert found.heat_sites["H"].store_mw == approx(-0.2, abs=1e-4)
    assert found.within_limits and not found.shed_mw and found.revision_advised


def test_the_rule_holds_in_a_revision(heat):
    new = revised(heat.result, 2, heat.case)
    found = grid_setpoints(heat.case, new.grid, GridMeasurements(step=2, profiles={"cold": 0.5}))
    assert (found.step, found.stores[0].start_mwh, found.stores[0].level_mwh) == approx((2, 0.8, 0.3))


def tank(name="T", node=1):
    return {
        "name": name,
        "node": node,
        "max_mwh": 2,
        "initial_mwh": 0,
        "inject_max_mw": 2,
        "withdraw_max_mw": 2,
    }


def tanked(**keys):
    """Each pipe carries sqrt(5² - 3²) = 4 MW. The town at node 1 takes 2 MW, and gas is cheap in step 1."""
    defaults = {
        "supplies": [supply(0) | {"price": [10, 30]}],
        "network": {"pressure_min_bar": 3, "pipes": [pipe(0, 1), pipe(0, 2)]},
        "profiles": {"cold": 1},
        "loads": [{"node": 1, "flow_mw": 2, "profile": "cold"}, {"node": 2, "flow_mw": 2}],
        "tanks": [tank("far", 2), tank()],
    }
    return gas_case(2, **defaults | keys)


@pytest.mark.parametrize("keys", [{}, {"value_of_lost_load": 3000}])
def test_only_the_tank_that_violates_a_pressure_limit_is_filled_less(keys):
    at = planned(tanked(**keys))
    cold, arctic = (at(1, profiles={"cold": x}) for x in (1.6, 2.2))
    assert cold.tanks["T"]["inject_mw"] == approx(4 - 3.2, abs=2e-3)
    assert cold.within_limits and not cold.shed_mw and cold.revision_advised
    assert arctic.tanks["T"]["inject_mw"] == 0 and arctic.within_limits == bool(keys)
    assert [found.tanks["far"]["inject_mw"] for found in (cold, arctic)] == approx([2, 2], abs=2e-3)


def test_shedding_that_the_plan_intends_does_not_reduce_the_filling():
    """The tank must gain 2 MWh in its one step, so the plan sheds 1 MW of a load of 3 MW."""
    keys = {"profiles": {"cold": 1}, "loads": [{"node": 1, "flow_mw": 3, "profile": "cold"}]}
    network = {"pressure_min_bar": 3, "pipes": [pipe(0, 1)]}
    at = planned(
        gas_case(1, **keys, network=network, tanks=[tank() | {"final_mwh": 2}], value_of_lost_load=99)
    )
    for cold, inject_mw, shed_mw in [(1, 2, 1), (0.9, 2, 0.7), (1.1, 1.7, 1)]:
        found = at(1, profiles={"cold": cold})
        assert (found.tanks["T"]["inject_mw"], found.shed_mw["1"]) == approx((inject_mw, shed_mw), abs=2e-3)
        assert found.revision_advised == (inject_mw < 2)


def test_a_battery_follows_its_measured_level_and_gives_way_to_customers():
    """It draws 1 MW at 80 % in step 1, and gives 0.8 MWh at 50 % in step 2."""
    unit = battery(capacity_mwh=0.8, charge_efficiency=0.8, discharge_efficiency=0.5)
    keys = {"profiles": {"town": 1}, "loads": [load(profile="town")], "batteries": [unit]}
    at = planned(grid_case(2, exchange=prices([10, 100]) | {"import_max_mw": 2}, **keys))
    assert at(1, battery_levels_mwh={"B": 0.4}).batteries["B"]["charge_mw"] == approx(0.5)
    assert at(2, battery_levels_mwh={"B": 0.4}).exchange_mw == approx(1 - 0.2)
    assert at(1, profiles={"town": 1.25}).batteries["B"]["charge_mw"] == approx(0.75, abs=1e-4)


def test_the_chiller_makes_up_for_missing_ice():
    """The plan makes 1 MWh of ice in step 1 for the cooling load of step 2."""
    ice = {"name": "I", "bus": 1, "cooling_mw": 1, "profile": "hot", "cop": 4, "capacity_mwh": 1}
    ice |= {"chiller_min_mw": 0.3, "chiller_max_mw": 1, "melt_max_mw": 1}
    at = planned(grid_case(2, exchange=prices([10, 100]), profiles={"hot": [0, 1]}, ice_storages=[ice]))
    for step, mwh, flows_mw in [(2, 0.5, (0.5, 0, 0.5)), (2, 0.9, (0.3, 0, 0.7)), (1, 0.8, (0, 0, 0))]:
        found = at(step, ice_storage_levels_mwh={"I": mwh})
        assert (*found.ice_storages["I"].values(), found.exchange_mw) == approx((*flows_mw, flows_mw[0] / 4))
    assert "misses its cooling load by 0.5 MW" in at(2, profiles={"hot": 2.5}).warnings[-1]


def test_the_reply_has_the_nominations_and_the_air_conditioners():
    group = {
        "name": "A",
        "bus": 1,
        "p_mw": 0.6,
        "profile": "hot",
        "cycle": {"on_minutes": 10, "off_minutes": 5},
    }
    found = planned(heated(profiles={"hot": 1}, air_conditioners=[group]))(1, profiles={"hot": 0.5})
    assert found.air_conditioners["A"] == approx({"on_minutes": 10, "off_minutes": 5, "draw_mw": 0.2})
    assert found.nominations_mw == approx({"G": 3, "K": 0}, abs=3e-3)


def test_a_plan_does_not_empty_its_store_into_the_vent():
    """The turbine earns 125 for each of its 8 MWh, and gives four times the heat that is needed."""
    cases = read_cases(ROOT / "tests/support/operation/heat-store-emptied-into-vent")
    result = scheduled(*cases)
    assert total_cost(result) == approx(-1000, abs=0.01)
    assert result.grid.heat_sites["H"].discharge_mw == approx([0] * 4, abs=1e-6)
    assert all(max(day.heat_sites["H"].store_mw) < 1e-6 for day in result.grid.scenarios.values())


@pytest.fixture(scope="module")
def mild():
    """The store gives the 1.2 MW of a cold step 1. The forecast takes 1 MW, and so needs less charging."""
    store = {"capacity_mwh": 1.2, "initial_mwh": 1.2, "max_mw": 2}
    heat = site(1, profile="cold", boilers=[], heat_pumps=[pump(max_mw=3)], store=store)
    return planned(heated(2, exchange=prices([100, 20]), turbines=[], heat_sites=[heat], **COLD))


def test_the_scenarios_are_run_under_the_store_rule(mild):
    plan = mild.result.grid
    forecast, worst = (plan.scenarios[day].heat_sites["H"] for day in ("forecast", "worst"))
    assert (*forecast.store_mw, *forecast.vented_mw) == approx((1, -1, 0, 0), abs=1e-6)
    assert worst.store_mw == approx([1.2, -1.2])
    assert (plan.forecast_cost, plan.worst_case_cost) == approx((120 + 20 * 2 / 4, 120 + 20 * 2.4 / 4))
    revised(mild.result, 2, mild.case)


@pytest.mark.parametrize(("store_mw", "vented_mw"), [([1.2, -1], [0.2, 0]), ([1, -1.2], [0, 0])])
def test_verify_refuses_a_store_that_is_run_too_low_or_too_high(mild, store_mw, vented_mw):
    plan = mild.result.grid.model_copy(deep=True)
    heat = plan.scenarios["forecast"].heat_sites["H"]
    heat.store_mw, heat.vented_mw = store_mw, vented_mw
    verdict = verify_plan(mild.case, replace(mild.result, grid=plan), days=1)
    assert "heat_store_level" in {violation.limit for violation in verdict.violations}
