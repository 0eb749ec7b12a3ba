"""Ramps, derating, running costs and fuel curves, each day worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from grid_operator.operation.setpoints import setpoints
from shared.results.setpoints import Measurements
from tests.support.cases import grid_case, turbine
from tests.support.plant import load, prices
from tests.support.solving import scheduled, total_cost


def day(buy, step_minutes=60, **keys):
    """The turbine's MWh costs 60, against a load of 1 MW."""
    return grid_case(len(buy), step_minutes, exchange=prices(buy), loads=[load()], turbines=[turbine(**keys)])


def output_mw(result):
    return result.grid.scenarios["forecast"].turbines["G"].p_mw


RUNNING = {"initially_on": True, "ramp_mw_per_hour": 0.3}


@pytest.mark.parametrize(
    ("buy", "step_minutes", "keys", "expected_mw"),
    [
        ([100] * 4, 60, {"ramp_mw_per_hour": 0.3}, [0.3, 0.6, 0.9, 1]),
        ([100] * 4, 15, {"ramp_mw_per_hour": 0.4}, [0.2, 0.3, 0.4, 0.5]),  # a start jumps to p_min_mw
        ([100] * 2, 60, RUNNING, [1, 1]),  # nothing is known of the hour before
        ([100] * 2, 60, RUNNING | {"initial_mw": 0.5}, [0.8, 1]),
        ([0] * 4, 60, RUNNING | {"initial_mw": 1}, [0.7, 0.4, 0.2, 0]),
        ([0] * 2, 60, RUNNING | {"initial_mw": 0.5, "initial_spread_mw": 0.1}, [0.3, 0]),
        ([100] * 3, 60, RUNNING | {"initial_mw": 1, "available": [1, 0, 1]}, [1, 0, 0.3]),  # a trip
        (
            [100] * 3,
            60,
            RUNNING | {"initial_mw": 0.5, "available": [1, 1, 0]},
            [0.6, 0.3, 0],
        ),  # a planned outage
        ([100] * 3, 60, {"available": [0.5, 0.1, 0.2]}, [0.5, 0, 0.2]),
        ([10] * 3, 60, {"must_run": [0, 1, 0]}, [0, 0.2, 0]),
        ([70, 80], 60, {"running_cost": 15}, [0, 1]),
    ],
)
def test_the_output(buy, step_minutes, keys, expected_mw):
    result = scheduled(day(buy, step_minutes, **keys))
    assert output_mw(result) == approx(expected_mw, abs=2e-3)
    own = 60 + keys.get("running_cost", 0)
    cost = (
        step_minutes
        / 60
        * sum(own * mw + price * (1 - mw) for mw, price in zip(expected_mw, buy, strict=True))
    )
    assert total_cost(result) == approx(cost, abs=0.1)


@pytest.mark.parametrize(("step_minutes", "first_mw"), [(60, 3.25), (30, 3.5)])
def test_start_fuel_is_nominated_in_the_step_of_the_start(step_minutes, first_mw):
    case = day([100, 100], step_minutes, start_fuel_mwh=0.25)
    result = scheduled(case)
    assert result.agreement.nominations_mw["G"] == approx([first_mw, 3], abs=3e-3)
    assert setpoints(case, result.grid, Measurements(step=1)).turbines["G"]["fuel_mw"] == approx(
        first_mw, abs=3e-3
    )


def test_start_fuel_can_make_a_start_too_dear():
    assert output_mw(scheduled(day([65], start_fuel_mwh=0.3))) == approx([0], abs=1e-6)


@pytest.mark.parametrize(("ratio", "mw"), [({}, 3.324), ({"higher_over_lower": 1.2}, 3.6)])
def test_a_curve_on_the_lower_heating_value_is_nominated_on_the_higher(ratio, mw):
    result = scheduled(day([100], fuel={"alpha": 0.5, "beta": 2, "gamma": 0.5, "basis": "lower"} | ratio))
    assert result.agreement.nominations_mw["G"] == approx([mw], abs=3e-3)


def test_set_points_keep_the_ramp_whatever_the_next_step_brings():
    """Nothing may be exported, so the turbine must be able to get down to the lowest load."""
    case = grid_case(
        4,
        exchange=prices(100) | {"export_max_mw": 0},
        profiles={"load": 0.8},
        uncertainty={"load": {"deviation": 0.25}},
        loads=[load(profile="load")],
        turbines=[turbine(initially_on=True, ramp_mw_per_hour=0.1)],
    )
    plan = scheduled(case).grid
    for loads in ([1, 0.6, 1, 0.6], [0.6, 1, 0.6, 1]):
        steps = [
            setpoints(case, plan, Measurements(step=t, profiles={"load": x})) for t, x in enumerate(loads, 1)
        ]
        assert all(step.within_limits for step in steps)
        assert np.abs(np.diff([step.turbines["G"]["p_mw"] for step in steps])).max() == approx(0.1, abs=2e-3)
        assert all(step.turbines["G"]["band_max_mw"] == approx(0.7, abs=2e-3) for step in steps)
