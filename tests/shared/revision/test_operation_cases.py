"""The days in tests/support/operation, each with its right value worked out apart from the optimiser."""

import shutil

import numpy as np
import pytest
from pytest import approx

import gridgas
from shared.casefile.reading import changed_case
from tests.support.files import ROOT

FOLDER = ROOT / "tests/support/operation"


def solve(case, revise=None, from_step=None):
    found = gridgas.solve(case, mode="in_process", revise=revise, from_step=from_step)
    assert found.agreement.status == "agreed"
    for verdict in found.verify(case, days=10).values():
        assert verdict.holds, [violation.message for violation in verdict.violations]
    return found


def measured(case, role, hour, **readings):
    section = {"time": f"2027-01-15T{hour:02}:00:00+00:00", **readings}
    cases = {"grid": case.grid, "gas": case.gas}
    return gridgas.Case(**cases | {role: changed_case(cases[role], {"measured": section}, role)})


@pytest.mark.slow
def test_a_second_revision_remembers_the_meter():
    case = gridgas.load_case(FOLDER / "measurement-forgotten")
    first = solve(case)
    meter_mwh = 3 * sum(first.gas.scenarios["worst"].supplies["gate"].flow_mw[:3]) + 15
    second = solve(measured(case, "gas", 9, supplies_mwh={"gate": meter_mwh}), first, 4)
    third = solve(measured(case, "gas", 12, tanks_mwh={"K": 2}), second, 5)
    assert meter_mwh + 3 * sum(third.gas.scenarios["worst"].supplies["gate"].flow_mw[3:]) <= 120 + 1e-3


@pytest.mark.slow
def test_a_second_revision_remembers_the_restart():
    case = gridgas.load_case(FOLDER / "restart-forgotten")
    stopped = measured(case, "grid", 6, turbines={"T2": {"running": False, "hours_in_state": 3}})
    second = solve(stopped, solve(case), 3)
    third = solve(stopped, second, 6)
    assert third.worst_case_cost == approx(second.worst_case_cost, rel=1e-4)
    before, after = (one.grid.scenarios["forecast"].turbines["T2"].p_mw for one in (second, third))
    assert after == approx(before, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("continues-loses-a-ramp-step", -140 * (2.5 + 3 + 3.5)),
        ("continues-at-finer-steps", 50 * 0.25 * np.arange(0.5, 1.9, 0.125).sum()),
    ],
)
def test_a_day_ramps_from_where_a_certain_day_ended(tmp_path, name, cost):
    folder = shutil.copytree(FOLDER / name, tmp_path / name)
    solve(gridgas.load_case(folder / "yesterday")).write(folder / "plan")
    assert solve(gridgas.load_case(folder / "today")).worst_case_cost == approx(cost, abs=0.05)


def test_a_revision_ramps_from_where_a_certain_morning_ended():
    morning, noon = (
        gridgas.load_case(FOLDER / "revision-loses-a-ramp-step" / n) for n in ("morning", "noon")
    )
    assert solve(noon, solve(morning), 3).worst_case_cost == approx(-140 * (2 + 2 + 2.5 + 3), abs=0.05)


@pytest.mark.parametrize(("initial_mw", "price", "p_mw"), [(0.1, 200, 1), (0.8, 200, 1.3), (0.1, 10, 0)])
def test_a_unit_below_its_minimum_ramps_from_where_it_is(initial_mw, price, p_mw):
    case = gridgas.load_case(FOLDER / "ramp-broken-from-below-minimum")
    changes = {"turbines": {"G": {"initial_mw": initial_mw}}}
    grid = changed_case(case.grid, changes | {"exchange": {"buy_price": price, "sell_price": price}}, "grid")
    assert solve(gridgas.Case(grid, case.gas)).worst_case_cost == approx((60 - price) * p_mw, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "from_step"), [("infeasible", 7), ("gas-loses", 3), ("grid-loses", 9)])
def test_an_unchanged_revision_states_both_gains(name, from_step):
    case = gridgas.load_case(FOLDER / f"unchanged-revision-{name}")
    new = solve(case, solve(case), from_step)
    assert new.grid.gain >= 0 and new.gas.gain >= 0
    for supply in case.gas.supplies:
        flow_mw = new.gas.scenarios["worst"].supplies[supply.name].flow_mw
        assert case.gas.horizon.step_hours * sum(flow_mw) <= (supply.max_mwh or np.inf) + 1e-3
