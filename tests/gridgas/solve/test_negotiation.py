"""How runs end, on cases small enough to work out by hand."""

import numpy as np
import pytest

from benchmarks import family
from coordinator.negotiation import WarmStart
from gridgas.central import solve_central
from gridgas.inprocess import solve_in_process
from shared.basics.errors import SolverError
from shared.lp import Program, Rows, solve_linear
from shared.protocol import Settings
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.reference_days import documents, evening, solve, total


def thin_pipe(most_mw, **keys):
    """From 5 to 3 bar a pipe carries four times its constant. The turbine needs 0.6 MW to run."""
    grid = grid_case(2, turbines=[turbine(**keys)], loads=[{"bus": 1, "p_mw": 2}])
    pipes = [{"from": 0, "to": 1, "weymouth_mw_per_bar": most_mw / 4}]
    return grid, gas_case(2, offtakes=[offtake()], network={"pressure_min_bar": 3, "pipes": pipes})


def test_scarce_gas_is_priced_at_what_it_earns():
    result = solve_in_process(*thin_pipe(1.5))
    assert result.agreement.nominations_mw["G"] == pytest.approx([1.5, 1.5], abs=1e-3)
    assert result.agreement.prices["G"] == pytest.approx([100 / 3] * 2, abs=0.3)
    assert total(result) == pytest.approx(2 * (1.5 * 100 + 1.5 * 20), rel=1e-4)
    assert result.grid.gas_bill == result.gas.gas_bill == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("method", ["fast", "standard"])
@pytest.mark.parametrize("most_mw", [0.1, 0.45, 0.59, 0.5995])
def test_a_turbine_whose_pipe_cannot_carry_its_least_fuel_ends_up_off(most_mw, method):
    result = solve_in_process(*thin_pipe(most_mw), Settings(method=method))
    assert total(result) == pytest.approx(400)
    assert result.grid.turbines["G"].on == [0, 0]
    assert result.agreement.nominations_mw["G"] == [0, 0]


def test_a_starved_turbine_ends_up_off_on_the_reference_day_too():
    grid, gas = documents()
    gas["network"]["pipes"][-1]["weymouth_mw_per_bar"] = 0.2
    result = solve(grid, gas)
    assert result.agreement.status == "agreed"
    assert not any(result.grid.turbines["MT4"].on) and not any(result.agreement.nominations_mw["MT4"])


@pytest.mark.parametrize("planner", [solve_in_process, solve_central])
def test_a_turbine_that_must_run_on_too_thin_a_pipe_is_infeasible(planner):
    result = planner(*thin_pipe(0.5, initially_on=True, hours_in_state=0, min_up_hours=4))
    assert (result.agreement.status, result.agreement.operator) == ("infeasible", None)
    assert result.findings["grid"][-1].shortfall == pytest.approx(0.1, abs=0.003)
    assert result.findings["gas"][0].limit == "pressure_min"


def test_running_out_of_rounds_names_both_residuals_and_publishes_nothing():
    result = solve(*evening(), max_rounds=6)
    agreement, last = result.agreement, result.agreement.history[-1]
    assert (agreement.status, agreement.rounds, agreement.nominations_mw, result.grid) == (
        "not_converged",
        6,
        {},
        None,
    )
    assert f"{last.primal_mw:.3g} MW" in agreement.message and f"{last.dual:.3g}" in agreement.message


@pytest.mark.parametrize("penalty", [1e-3, 1e5])
@pytest.mark.slow
def test_a_bad_starting_penalty_costs_rounds_but_not_money(penalty):
    assert total(solve(*evening(), penalty=penalty)) == pytest.approx(total(solve(*evening())), rel=1.5e-3)


@pytest.mark.parametrize("tolerance_mw", [1e-5, 0.02])
def test_the_tolerance_is_met(tolerance_mw):
    result = solve(*evening(), tolerance_mw=tolerance_mw)
    assert result.agreement.status == "agreed" and result.agreement.history[-1].primal_mw <= tolerance_mw


@pytest.mark.slow
def test_a_warm_start_saves_rounds_and_a_stale_one_costs_no_money():
    def start(result):
        return WarmStart(result.agreement.nominations_mw, result.agreement.prices)

    grid, gas = family.day(0)
    earlier, later = solve_in_process(*family.cases(grid, gas)), family.cases(family.updated(grid, 0), gas)
    cold, warm = solve_in_process(*later), solve_in_process(*later, start=start(earlier))
    stale = solve_in_process(*later, start=start(solve_in_process(*family.cases(*family.day(6)))))
    relaxed = [
        sum(record.phase == "relax" for record in run.agreement.history) for run in (warm, cold, stale)
    ]
    assert relaxed[0] == 1 < min(relaxed[1:]) and warm.agreement.rounds < cold.agreement.rounds
    assert [total(warm), total(stale)] == pytest.approx([total(cold)] * 2, rel=1e-3)


@pytest.mark.parametrize(("coefficient", "cause"), [(1.0, "Unbounded"), (1e15, "too large")])
def test_no_status_but_optimal_passes_as_a_solution(coefficient, cause):
    rows = Rows.from_terms([(np.array([0]), coefficient)], 1.0, np.inf)
    with pytest.raises(SolverError, match=cause):
        solve_linear(
            Program(np.array([-1.0]), np.zeros(1), np.full(1, np.inf), np.zeros(1, dtype=bool), rows)
        )
