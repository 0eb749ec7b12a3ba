"""A renewable whose reactive power follows its output."""

import pytest
from pytest import approx

from grid_operator.operation.setpoints import setpoints
from gridgas.verify.judge import verify_plan
from shared.casefile import changed_case
from shared.results.setpoints import Measurements
from tests.support.cases import grid_case
from tests.support.feeders import line
from tests.support.solving import scheduled


def exporting(mvar_per_mw, **feeder):
    """Each MW or Mvar fed in lifts the far bus by 0.05 p.u., which is all the room that it has."""
    return grid_case(
        1,
        feeder={"lines": [line(0, 1, 5, 5)], "voltage_max_pu": 1.05} | feeder,
        profiles={"wind": 1},
        uncertainty={"wind": {"deviation": 0.2}},
        renewables=[{"name": "W", "bus": 1, "p_mw": 2, "profile": "wind", "mvar_per_mw": mvar_per_mw}],
    )


@pytest.mark.parametrize("adversary", ["vertices", "dual"])
@pytest.mark.parametrize(("mvar_per_mw", "p_mw"), [(-0.25, 4 / 3), (0.25, 0.8)])
def test_a_plant_that_absorbs_reactive_power_is_curtailed_less(mvar_per_mw, p_mw, adversary):
    case = exporting(mvar_per_mw)
    plan = scheduled(case, adversary=adversary).grid
    assert plan.worst_case_cost == approx(-50 * p_mw, abs=0.01)
    assert setpoints(case, plan, Measurements(step=1)).renewables["W"] == approx(
        {"p_mw": p_mw, "q_mvar": mvar_per_mw * p_mw}, abs=1e-3
    )


def test_it_holds_the_voltage_at_its_limit_under_ac():
    plan = scheduled(exporting(-0.25, model="ac")).grid
    assert plan.scenarios["forecast"].voltage_pu["1"] == approx([1.05], abs=2e-4)


def test_a_plan_that_counts_on_absorption_fails_without_it():
    case = exporting(-0.25)
    result, unity = scheduled(case), changed_case(case, {"renewables": {"W": {"mvar_per_mw": 0}}}, "case")
    result.grid.case_fingerprint = unity.fingerprint()
    assert "voltage_max" in {violation.limit for violation in verify_plan(unity, result, days=0).violations}
