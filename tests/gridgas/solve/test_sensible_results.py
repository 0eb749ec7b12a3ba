"""Least losses, loading, gauge pressures and the ice that counts as moved."""

import math

import pytest
from pytest import approx

from gas_operator.operation.setpoints import setpoints as gas_setpoints
from gas_operator.results.schedule import GasMeasurements
from gas_operator.results.tables import schedule_tables as gas_tables
from grid_operator.operation.setpoints import setpoints
from grid_operator.results.tables import schedule_tables
from gridgas.cases import read_cases
from gridgas.commands.demo import EXAMPLE as DEMO
from gridgas.commands.verify import last_line
from gridgas.verify.judge import verify_plan
from shared.results.setpoints import Measurements
from tests.support.cases import gas_case, grid_case, turbine
from tests.support.feeders import line
from tests.support.files import EXAMPLE
from tests.support.gas_networks import pipe
from tests.support.plant import load, prices
from tests.support.solving import scheduled


@pytest.mark.parametrize(("q_mvar", "expected_mvar"), [(0.2, 0.2), (-0.1, -0.1), (0.9, 0.5)])
def test_free_reactive_power_covers_the_load_beside_it(q_mvar, expected_mvar):
    case = grid_case(
        1,
        feeder={"lines": [line(0, 1, 1, 1)]},
        loads=[load(2, q_mvar=q_mvar)],
        turbines=[turbine(q_max_mvar=0.5)],
    )
    plan = scheduled(case).grid
    assert plan.scenarios["forecast"].turbines["G"].q_mvar == approx([expected_mvar], abs=1e-4)
    assert setpoints(case, plan, Measurements(step=1)).turbines["G"]["q_mvar"] == approx(
        expected_mvar, abs=1e-4
    )


def test_the_reference_day_under_lindistflow_keeps_its_voltages_under_ac():
    grid, gas = read_cases(EXAMPLE)
    verdict = verify_plan(grid, scheduled(grid, gas), days=0)
    assert min(day.voltage_min_pu for day in verdict.ac.values()) > 0.95
    assert last_line([verdict]) == "The plan holds."


def test_the_demo_is_the_reference_system_under_ac():
    (grid, gas), (reference_grid, reference_gas) = read_cases(DEMO), read_cases(EXAMPLE)
    assert (grid.feeder.model, reference_grid.feeder.model) == ("ac", "lindistflow")
    assert gas == reference_gas
    assert grid.model_dump(exclude={"feeder": "model"}) == reference_grid.model_dump(
        exclude={"feeder": "model"}
    )


def test_each_rated_branch_has_its_loading():
    """1.2 MW and 0.5 Mvar are 1.3 MVA, or 75.06 A at 10 kV."""
    lines = [
        line(0, 1) | {"max_mva": 2},
        line(1, 2),
        line(2, 3) | {"name": "spur", "max_current_a": 100, "max_mva": 9},
    ]
    case = grid_case(1, feeder={"lines": lines}, loads=[load(1.2, bus=3, q_mvar=0.5)])
    plan, percent = scheduled(case).grid, {"0-1": 65, "spur": 1300 / 10 / math.sqrt(3)}
    assert {name: value for name, (value,) in plan.scenarios["worst"].loading_percent.items()} == approx(
        percent, abs=0.01
    )
    assert setpoints(case, plan, Measurements(step=1)).loading_percent == approx(percent, abs=0.01)
    assert len(list(schedule_tables(plan)["loading"].rows)) == 4


def test_pressures_are_gauge_too_where_the_case_uses_gauge():
    gate = {"name": "gate", "node": 0, "pressure_barg": 4, "price": 20}
    case = gas_case(1, supplies=[gate], network={"pipes": [pipe(0, 1, 1)]}, loads=[{"node": 1, "flow_mw": 3}])
    plan, barg = scheduled(gas=case).gas, math.sqrt(5.01325**2 - 9) - 1.01325
    assert plan.scenarios["worst"].pressure_barg == {"0": approx([4]), "1": approx([barg])}
    assert gas_setpoints(case, plan, GasMeasurements(step=1)).pressure_barg["1"] == approx(barg)
    assert len(list(gas_tables(plan)["gauge_pressures"].rows)) == 4
    assert scheduled(gas=gas_case(1)).gas.scenarios["worst"].pressure_barg == {}


def test_ice_made_and_melted_in_one_step_has_moved_nothing():
    """At a negative price the chiller makes 1 MW of ice, of which half is lost and the rest melts at once."""
    ice = {"name": "I", "bus": 1, "cooling_mw": 0.5, "chiller_max_mw": 1, "cop": 2, "melt_max_mw": 1}
    ice |= {"capacity_mwh": 0, "ice_efficiency": 0.5}
    plan = scheduled(grid_case(1, exchange=prices(-10, -20), ice_storages=[ice])).grid
    assert plan.ice_storages["I"].melt_mw == approx([0.5])
    assert (plan.demand_response.moved_mwh, plan.demand_response.ice_making_mwh) == approx((0, 0.25))
