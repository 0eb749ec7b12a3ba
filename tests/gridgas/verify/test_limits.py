"""A plan made for one case is judged against a slightly tighter one, whose violation is known by hand."""

from dataclasses import replace

import numpy as np
import pytest

from gridgas.verify.days import Days
from gridgas.verify.judge import verify_plan
from gridgas.verify.tally import Tally
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply
from tests.support.solving import scheduled


def judged(case, result, days=0):
    role = "grid" if hasattr(case, "feeder") else "gas"
    plan = getattr(result, role).model_copy(update={"case_fingerprint": case.fingerprint()})
    return verify_plan(case, replace(result, **{role: plan}, fallback=None), days)


def at_vertices(verdict):
    return {v.limit: (v.steps, round(v.excess, 6)) for v in verdict.violations if v.where == "vertices"}


def feeder(rating=None, **exchange):
    """It draws 0.9 to 1.1 MW in step 1, and gives as much in step 2."""
    return grid_case(
        2,
        30,
        feeder={"lines": [line(0, 1) | ({"max_mva": rating} if rating else {})]},
        exchange={"buy_price": 100, "sell_price": 50} | exchange,
        profiles={"net": [1, -1]},
        uncertainty={"net": {"deviation": 0.1, "budget_hours": 0.5}},
        loads=[{"bus": 1, "p_mw": 1, "profile": "net"}],
    )


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"import_max_mw": 1.09995, "export_max_mw": 1.09995, "rating": 1.0999}, {}),
        ({"import_max_mw": 1.09985}, {"exchange_max": ([1], 0.00015)}),
        ({"export_max_mw": 1.09985}, {"exchange_min": ([2], 0.00015)}),
        ({"rating": 1.0997}, {"loading_max": ([1, 2], 0.0003)}),
    ],
)
def test_a_feeders_limit_is_violated_from_one_tolerance_on(limits, expected):
    verdict = judged(feeder(**limits), scheduled(feeder()))
    assert at_vertices(verdict) == expected
    assert verdict.cost_tolerance == pytest.approx(1e-4 * 0.5 * 200, rel=0.01)


def test_a_published_day_may_not_spend_more_than_its_budget():
    result = scheduled(feeder())
    result.grid.scenarios["worst"].profiles["net"] = [1.1, -0.9]
    result.grid.scenarios["forecast"].profiles["net"] = [1.05, -1]
    found = {(v.where, v.limit) for v in judged(feeder(), result).violations}
    assert {("worst", "budget"), ("forecast", "profile")} <= found


def test_a_budgeted_profile_is_tried_low_and_high_and_at_its_forecast():
    days = Days(feeder(), uncertain=True)
    assert sorted(days.profiles(0, days.vertices(0))[:, 0]) == pytest.approx([0.9, 1, 1.1])


def test_output_is_held_to_what_the_nomination_pays_for_on_the_true_curve():
    def case(gamma):
        unit = turbine(fuel={"alpha": 0, "beta": 3, "gamma": gamma})
        return grid_case(1, turbines=[unit], loads=[{"bus": 1, "p_mw": 2}])

    # 3 MW of gas make 1 MW, but only 0.75 MW if 3 p + 4/3 p^2 = 3.
    assert judged(case(4 / 3), scheduled(case(0))).worst_cost == pytest.approx(125)


def town(least_bar=3.0, most_mw=None, **keys):
    """From 5 to 3 bar its pipe carries 2 MW."""
    return gas_case(
        2,
        30,
        supplies=[supply(0) | ({"max_mw": most_mw} if most_mw else {})],
        network={"pressure_min_bar": least_bar, "pipes": [pipe(0, 1, 0.5)]},
        **{"loads": [{"node": 1, "flow_mw": 1, "profile": "heat"}], "profiles": {"heat": [1, 2]}} | keys,
    )


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"least_bar": 3.0009, "most_mw": 1.9991}, {}),
        ({"least_bar": 3.0015}, {"pressure_min": ([2], 0.0015)}),
        ({"most_mw": 1.9985}, {"supply_max": ([2], 0.0015)}),
    ],
)
def test_a_gas_networks_limit_is_violated_from_one_tolerance_on(limits, expected):
    verdict = judged(town(**limits), scheduled(gas=town(2.0)))
    assert at_vertices(verdict) == expected
    assert verdict.cost_tolerance == pytest.approx(1e-3 * 0.5 * 40, rel=0.01)


def test_gas_is_shed_only_as_far_as_a_limit_calls_for_and_paid_for():
    case = town(profiles={"heat": [1, 2.4]}, value_of_lost_load=1000)
    result = scheduled(gas=case)
    verdict = judged(case, result, days=3)
    assert verdict.worst_cost == pytest.approx(0.5 * (3 * 20 + 0.4 * 1000), abs=0.3)
    assert verdict.sample.shed_mwh == pytest.approx([0.2] * 3, abs=1e-3)
    result.gas.scenarios["worst"].shed_mw["1"] = [1.5, 0.3]
    found = {v.limit: v.steps for v in judged(case, result).violations if v.where == "worst"}
    assert (found["shed_max"], found["pressure_min"]) == ([1], [2])


def test_a_tank_is_paid_for_and_held_to_its_own_final_level():
    def case(final_mwh):
        tank = {"name": "T", "node": 1, "max_mwh": 1, "initial_mwh": 0.1, "final_mwh": final_mwh}
        return town(
            profiles={"heat": [1, 2.4]},
            tanks=[tank | {"inject_max_mw": 1, "withdraw_max_mw": 1, "inject_cost": 8}],
        )

    result = scheduled(gas=case(0.2))
    assert judged(case(0.2), result).worst_cost == pytest.approx(0.5 * (3.6 * 20 + 0.6 * 8), abs=0.01)
    assert [v.limit for v in judged(case(0.3), result).violations] == ["tank_final"]


@pytest.mark.parametrize("turbines", [1, 12])
def test_a_plan_that_needs_the_turbines_to_take_their_gas_fails(turbines):
    names = [f"G{number}" for number in range(turbines)]
    biogas = {"name": "bio", "node": 1, "price": 1, "max_mw": 9}
    gas = gas_case(1, supplies=[supply(0), biogas], offtakes=[offtake(name) for name in names])
    units = [turbine(name) for name in names]
    result = scheduled(grid_case(1, turbines=units, loads=[{"bus": 1, "p_mw": turbines}]), gas)
    result.gas.scheduled_supplies["bio"].flow_mw = [0.5]
    verdict = judged(gas, result, days=50)
    assert at_vertices(verdict)["supply_min"] == ([1], 0.5)
    assert 0 < verdict.sample.failed_days < 50


def test_a_violation_lists_its_steps_in_spans():
    tally = Tally("plan")
    tally.forbid("x", "tank T", "overflows", np.array([0, 2, 0, 1, 1, 3, 0, 1, 1]), "MWh")
    tally.forbid("y", "tank T", "leaks", 0.5, "")
    assert [found.message for found in tally.violations()] == [
        "tank T overflows by up to 3 MWh in steps 2, 4-6, 8-9",
        "tank T leaks",
    ]
