"""Heat sites, each day worked out by hand."""

import pytest
from pytest import approx

from grid_operator.operation.setpoints import setpoints
from grid_operator.results.tables import schedule_tables
from gridgas.cases import read_cases
from gridgas.central import solve_central
from shared.results.setpoints import Measurements
from tests.support.cases import gas_case, offtake
from tests.support.files import ROOT
from tests.support.gas_networks import supply
from tests.support.plant import boiler, chp, heated, load, prices, pump, site
from tests.support.solving import refused, scheduled, total_cost

UNCERTAIN = {"profiles": {"cold": 1}, "uncertainty": {"cold": {"deviation": 0.2}}}


def heat(result, day="forecast"):
    return result.grid.scenarios[day].heat_sites["H"]


def output_mw(result, day="forecast"):
    return result.grid.scenarios[day].turbines["G"].p_mw


def test_the_turbine_follows_the_heat():
    """Its MWh costs 80, and saves 60 of power and 44.44 of the boiler's gas."""
    result = scheduled(heated())
    assert output_mw(result) == approx([0.75], abs=1e-3)
    assert total_cost(result) == approx(75, abs=0.01)
    assert result.agreement.nominations_mw == {"G": approx([3], abs=3e-3), "K": approx([0], abs=3e-3)}


def test_the_boiler_takes_over_when_power_is_cheap():
    result = scheduled(heated(exchange=prices(30)))
    assert heat(result).boilers["K"].fuel_mw == approx([1.5 / 0.9], abs=1e-3)
    assert total_cost(result) == approx(30 + 20 * 1.5 / 0.9, abs=0.01)


@pytest.mark.parametrize(("dump", "mw", "vented_mw", "cost"), [(True, 1, 0.5, 80), (False, 0.75, 0, 110)])
def test_surplus_heat_is_vented_only_where_it_may_be(dump, mw, vented_mw, cost):
    result = scheduled(heated(exchange=prices(200), heat_sites=[site(dump=dump)]))
    assert (*output_mw(result), *heat(result).vented_mw) == approx((mw, vented_mw), abs=1e-3)
    assert total_cost(result) == approx(cost, abs=0.05)


def test_a_site_that_may_not_vent_is_planned_for_its_lowest_demand():
    """Demand lies from 1.2 to 1.8 MW. The turbine's minimum of 0.7 MW gives 1.4 MW of heat, so it stays off.

    Power costs 200, and the boiler is nominated 2 MW of gas for the highest demand.
    """
    keys = {"turbines": [chp(p_min_mw=0.7)], "heat_sites": [site(dump=False, profile="cold")]}
    result = scheduled(heated(exchange=prices(200), **keys, **UNCERTAIN))
    assert result.grid.turbines["G"].on == [0]
    assert total_cost(result) == approx(200 + 2 * 20, abs=0.05)


def test_a_surplus_is_measured_against_the_lowest_demand():
    """The turbine must give 1.4 MW of heat, which is 0.2 MW more than the lowest demand."""
    keys = {"turbines": [chp(p_min_mw=0.7, must_run=1)], "heat_sites": [site(dump=False, profile="cold")]}
    [finding] = refused(heated(**keys, **UNCERTAIN)).findings["grid"]
    assert (finding.limit, finding.shortfall) == ("heat_surplus", approx(0.2, abs=1e-3))


def test_a_heat_pump_runs_while_its_cop_beats_the_boiler():
    """Heat costs 15, then 30, against the boiler's 22.22."""
    result = scheduled(heated(2, turbines=[], heat_sites=[site(heat_pumps=[pump(cop=[4, 2])])]))
    assert heat(result).heat_pumps["P"].p_mw == approx([0.25, 0], abs=1e-3)
    assert result.grid.scenarios["forecast"].exchange_mw == approx([1.25, 1], abs=1e-3)
    assert total_cost(result) == approx(120 + 15 + 2 * 20 / 0.9, abs=0.02)


@pytest.mark.parametrize(("step_minutes", "kept"), [(60, 0.81), (30, 0.9)])
def test_a_store_keeps_the_turbines_heat_for_later(step_minutes, kept):
    """The turbine runs for the dear power of step one, whose heat nobody needs yet."""
    store = {"capacity_mwh": 5, "max_mw": 1.2, "loss_per_hour": 0.19}
    case = heated(
        2,
        step_minutes,
        exchange=prices([200, 0]),
        profiles={"cold": [0, 1]},
        heat_sites=[site(profile="cold", store=store)],
    )
    result, hours = scheduled(case), step_minutes / 60
    assert result.grid.heat_sites["H"].level_mwh == approx([1.2 * hours, 0], abs=1e-3)
    assert total_cost(result) == approx(hours * (80 + (1.5 - 1.2 * kept) * 20 / 0.9), abs=0.02)


def test_gas_is_nominated_for_the_coldest_day_and_set_points_follow_the_weather():
    case = heated(turbines=[], heat_sites=[site(profile="cold")], **UNCERTAIN)
    result = scheduled(case)
    assert result.agreement.nominations_mw["K"] == approx([2], abs=3e-3)
    mild, arctic = (
        setpoints(case, result.grid, Measurements(step=1, profiles={"cold": x})) for x in (0.9, 1.4)
    )
    assert mild.within_limits and mild.heat_sites["H"].boilers["K"].fuel_mw == approx(1.5)
    assert not arctic.within_limits and arctic.heat_sites["H"].unmet_mw == approx(0.3, abs=3e-3)
    assert any("misses its heat demand" in warning for warning in arctic.warnings)


def test_the_most_efficient_boiler_goes_first():
    boilers = [boiler("old", efficiency=0.5), boiler("new", max_mw=1, efficiency=1)]
    result = scheduled(heated(turbines=[], heat_sites=[site(boilers=boilers)]))
    assert result.agreement.nominations_mw == {"old": approx([1], abs=3e-3), "new": approx([1], abs=3e-3)}
    rows = schedule_tables(result.grid)["boilers"].rows
    assert {row[-2] for row in rows if "old" in row} == {heat(result).boilers["old"].heat_mw[0]}


def test_scarce_gas_moves_heat_to_the_feeder_and_both_gain():
    """The town leaves 1 MW of gas. The pump's heat costs 30, so gas is worth 27."""
    grid = heated(turbines=[], heat_sites=[site(heat_pumps=[pump(cop=2)])])
    gas = gas_case(
        1, supplies=[supply(0) | {"max_mw": 3}], loads=[{"node": 1, "flow_mw": 2}], offtakes=[offtake("K")]
    )
    result = scheduled(grid, gas)
    assert heat(result).heat_pumps["P"].heat_mw == approx([0.6], abs=3e-3)
    assert total_cost(result) == approx(60 + 60 + 18, abs=0.05)
    assert min(result.grid.gain, result.gas.gain) >= -1e-6


def test_a_turbine_that_is_cut_hands_its_gas_to_the_boiler_in_the_fallback():
    """2 MW of gas make 1 MW of heat in the turbine. With x of them in it, x / 2 + 0.9 (2 - x) = 1.5."""
    gas = gas_case(1, supplies=[supply(0) | {"max_mw": 2}], offtakes=[offtake("G"), offtake("K")])
    result = scheduled(heated(), gas)
    assert result.agreement.fallback.feasible
    assert result.agreement.nominations_mw["G"] == approx([0.75], abs=5e-3)
    assert result.agreement.fallback.nominations_mw["G"] == approx([0.75], abs=0.05)


@pytest.mark.parametrize(
    ("keys", "limit", "missed_mw"),
    [
        (
            {"turbines": [], "heat_sites": [site(boilers=[boiler(max_mw=1)], profile="cold")], **UNCERTAIN},
            "heat",
            0.8,
        ),
        (
            {"turbines": [chp(p_min_mw=0.9, must_run=1)], "heat_sites": [site(dump=False)]},
            "heat_surplus",
            0.3,
        ),
    ],
)
def test_unmet_heat_is_explained(keys, limit, missed_mw):
    [finding] = refused(heated(**keys)).findings["grid"]
    assert (finding.limit, finding.place, finding.steps) == (limit, "heat site H", [1])
    assert finding.shortfall == approx(missed_mw, abs=1e-3)


def test_heat_that_lacks_gas_is_explained_to_both():
    gas = gas_case(1, supplies=[supply(0) | {"max_mw": 1}], offtakes=[offtake("K")])
    findings = refused(heated(turbines=[], loads=[load()]), gas).findings
    assert "heat site H" in findings["grid"][0].message and findings["gas"][0].limit == "supply_max"


@pytest.mark.parametrize("switches", [{"adversary": "dual"}, {"weymouth": "incremental"}, {"order": "paper"}])
def test_the_papers_options_plan_heat_too(switches):
    """The turbine is nominated for the cold day, 0.9 MW. On the mild day it vents, as its gas is paid for."""
    result = scheduled(heated(heat_sites=[site(profile="cold")], **UNCERTAIN), **switches)
    assert total_cost(result) == approx(0.9 * 80 + 0.1 * 60, abs=0.05)


@pytest.mark.slow
def test_the_town_in_winter():
    cases = read_cases(ROOT / "examples" / "town-winter")
    result = scheduled(*cases)
    assert total_cost(result) == approx(total_cost(solve_central(*cases)), rel=5e-4)
    assert min(result.grid.gain, result.gas.gain) > 10
    centre = result.grid.scenarios["forecast"].heat_sites["centre"]
    used = [centre.turbines_mw, centre.store_mw, centre.heat_pumps["river"].heat_mw]
    assert all(max(mw) > 0.5 for mw in [*used, centre.boilers["boiler centre"].heat_mw])
