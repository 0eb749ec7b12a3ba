"""Revises a small day, and lets the independent judge try every plan before a test sees it."""

from gridgas.inprocess import solve_in_process
from gridgas.revising import Revised
from gridgas.verify.judge import verify_plan
from shared.protocol import Settings
from tests.support.cases import grid_case, turbine
from tests.support.plant import load, prices
from tests.support.solving import both


def revised(old, from_step, grid=None, gas=None, **switches):
    cases = both(grid, gas)
    result = solve_in_process(*cases, Settings(**switches), revised=Revised.of(old, from_step))
    assert result.agreement.status == "agreed", result.findings or result.agreement.message
    for case in cases:
        verdict = verify_plan(case, result, days=20)
        assert verdict.holds, [violation.message for violation in verdict.violations]
    return result


def day(buy, unit=None, **keys):
    """The turbine's MWh costs 60, against a load of 1 MW."""
    defaults = {"exchange": prices(buy), "loads": [load()], "turbines": [turbine(**unit or {})]}
    return grid_case(len(buy), **defaults | keys)


def at(step):
    return f"2026-07-15T{step - 1:02}:00:00+00:00"
