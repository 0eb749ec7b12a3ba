"""Schedules a case, and lets the independent judge try every plan before a test sees it."""

from gridgas.inprocess import solve_in_process
from gridgas.results import Result
from gridgas.verify.judge import verify_plan
from shared.protocol import Settings
from tests.support.cases import gas_case, grid_case, offtake


def both(grid, gas):
    """Where a test gives one side, the other has nothing to object to."""
    horizon = (grid or gas).horizon
    shape = horizon.steps, horizon.step_minutes
    if gas is None:
        return grid, gas_case(*shape, offtakes=[offtake(name) for name in grid.turbine_names()])
    return grid or grid_case(*shape), gas


def scheduled(grid=None, gas=None, **switches) -> Result:
    cases = both(grid, gas)
    result = solve_in_process(*cases, Settings(**switches))
    assert result.agreement.status == "agreed", result.findings or result.agreement.message
    for case in cases:
        verdict = verify_plan(case, result, days=20)
        assert verdict.holds, [violation.message for violation in verdict.violations]
    return result


def refused(grid=None, gas=None) -> Result:
    result = solve_in_process(*both(grid, gas))
    assert result.agreement.status == "infeasible"
    assert result.grid is None and result.gas is None
    return result


def total_cost(result: Result) -> float:
    return result.grid.worst_case_cost + result.gas.worst_case_cost
