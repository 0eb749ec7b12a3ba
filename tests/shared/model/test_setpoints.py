"""Set points on the day, worked out by hand."""

import pytest

from gas_operator.operation.setpoints import setpoints as gas_setpoints
from gas_operator.results.schedule import GasMeasurements
from grid_operator.operation.setpoints import setpoints as grid_setpoints
from gridgas.inprocess import solve_in_process
from shared.basics.errors import InputError
from shared.results.setpoints import Measurements
from tests.support.cases import gas_case, grid_case, offtake, turbine

GRID = grid_case(
    2,
    exchange={"buy_price": 100, "sell_price": 80, "import_max_mw": 2, "export_max_mw": 0.5},
    profiles={"load": 1, "sun": 0.5},
    uncertainty={"load": {"deviation": 0.1}},
    turbines=[turbine()],
    renewables=[{"name": "PV", "bus": 1, "p_mw": 1, "profile": "sun"}],
    loads=[{"bus": 1, "p_mw": 2, "profile": "load"}],
)
GAS = gas_case(
    2,
    supplies=[{"name": "gate", "node": 0, "pressure_bar": 5, "price": [10, 20]}],
    profiles={"heat": 1},
    offtakes=[offtake()],
    loads=[{"node": 1, "flow_mw": 0.4, "profile": "heat"}],
    tanks=[
        {"name": "T", "node": 1, "max_mwh": 1, "initial_mwh": 0, "inject_max_mw": 1, "withdraw_max_mw": 1}
    ],
)


@pytest.fixture(scope="module")
def result():
    return solve_in_process(GRID, GAS)


def test_within_the_set_the_turbine_burns_its_nomination(result):
    found = grid_setpoints(GRID, result.grid, Measurements(step=1, profiles={"load": 1.1}))
    assert found.within_limits and not found.warnings
    assert found.exchange_mw == pytest.approx(2.2 - 0.5 - 1, abs=1e-3)
    assert found.turbines["G"]["fuel_mw"] == pytest.approx(result.agreement.nominations_mw["G"][0])


def test_outside_the_set_output_is_cut_to_the_export_limit(result):
    found = grid_setpoints(GRID, result.grid, Measurements(step=2, profiles={"load": 0.2}))
    assert found.within_limits and found.exchange_mw == pytest.approx(-0.5)
    assert len(found.warnings) == 1 and "outside the uncertainty set (0.9 to 1.1)" in found.warnings[0]


def test_a_limit_that_cannot_be_kept_is_named(result):
    found = grid_setpoints(GRID, result.grid, Measurements(step=1, profiles={"load": 2}))
    assert not found.within_limits and "import from the main grid reaches 2.5 MW" in found.warnings[1]


def test_a_withdrawal_is_cut_so_that_the_supply_does_not_run_backwards(result):
    planned = gas_setpoints(GAS, result.gas, GasMeasurements(step=2))
    assert planned.tanks["T"]["withdraw_mw"] == pytest.approx(1) and not planned.warnings
    tripped = gas_setpoints(GAS, result.gas, GasMeasurements(step=2, offtakes_mw={"G": 0}))
    assert tripped.within_limits and tripped.supplies["gate"]["flow_mw"] == pytest.approx(0, abs=1e-6)
    assert tripped.tanks["T"] == pytest.approx({"inject_mw": 0, "withdraw_mw": 0.4, "level_mwh": 0.6})


def test_a_low_tank_gives_only_what_it_holds_and_excess_offtake_is_flagged(result):
    measured = GasMeasurements(step=2, offtakes_mw={"G": 50}, tank_levels_mwh={"T": 0.25})
    found = gas_setpoints(GAS, result.gas, measured)
    assert found.tanks["T"]["withdraw_mw"] == pytest.approx(0.25) and not found.within_limits
    assert [warning.split()[0] for warning in found.warnings] == ["turbine", "tank", "pressure"]


def test_all_faults_of_the_measurements_are_named(result):
    with pytest.raises(InputError) as error:
        grid_setpoints(GRID, result.grid, Measurements(step=3, profiles={"lod": 1, "sun": -1}))
    assert [fault.place for fault in error.value.faults] == ["profiles", "profiles.sun", "step"]
