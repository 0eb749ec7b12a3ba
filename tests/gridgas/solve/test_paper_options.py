"""The paper's own methods, each against the default on the same case."""

import numpy as np
import pytest

from grid_operator.model import GridModel
from gridgas.central import solve_central
from gridgas.inprocess import solve_in_process
from gridgas.verify.judge import verify_plan
from shared.basics.errors import SolverError
from shared.protocol import Settings
from shared.robust.dual_adversary import DualAdversary
from shared.robust.step_dual import StepProgram, vertex
from tests.support.cases import from_document, gas_case, grid_case, offtake, turbine
from tests.support.random_cases import random_gas, random_grid
from tests.support.reference_days import cases, documents, evening, solve, total


@pytest.mark.slow
def test_more_segments_bring_the_incremental_model_to_the_true_law():
    exact = total(solve(*evening()))
    results = [solve(*evening(), weymouth="incremental", segments=segments) for segments in (5, 16, 60)]
    errors_bar = [result.gas.incremental.pressure_error_bar for result in results]
    assert errors_bar[0] > 4 * errors_bar[1] > 16 * errors_bar[2] > 0
    assert total(results[0]) > total(results[1]) > exact
    assert total(results[2]) == pytest.approx(exact, rel=1e-3)
    assert verify_plan(from_document(evening()[1]), results[0], days=0).holds


def test_one_chord_gives_the_flow_worked_out_by_hand():
    """From 5 to 3 bar a pipe with C = 1 carries 4 MW. Its chord puts 3 MW at 12 bar^2, not 9."""
    grid = grid_case(1, turbines=[turbine()], loads=[{"bus": 1, "p_mw": 2}])
    pipes = [{"from": 0, "to": 1, "weymouth_mw_per_bar": 1}]
    gas = gas_case(
        1, offtakes=[offtake()], network={"pressure_min_bar": 3, "pressure_max_bar": 5, "pipes": pipes}
    )
    result = solve_central(grid, gas, Settings(weymouth="incremental", segments=2))
    assert result.agreement.nominations_mw["G"] == pytest.approx([3])
    assert result.gas.incremental.pressure_error_bar == pytest.approx(4 - 13**0.5)


@pytest.mark.parametrize("seed", [5, 13])
@pytest.mark.slow
def test_the_incremental_model_takes_meshes_and_devices(seed):
    grid, gas = random_grid(seed), random_gas(seed)
    result = solve_in_process(grid, gas, Settings(weymouth="incremental", segments=30))
    assert total(result) == pytest.approx(total(solve_in_process(grid, gas)), rel=0.02)
    assert verify_plan(gas, result, days=0).holds


def test_too_many_segments_are_refused():
    with pytest.raises(SolverError, match="fewer segments"):
        solve(*documents("ieee33-gas7-15min"), weymouth="incremental", segments=200)


def test_a_big_m_that_is_too_small_is_widened():
    """The cost is max(u, 0) + 50 max(u + v - 1.5, 0), and the known vertices all miss its steep corner."""
    model = GridModel(cases()[0], Settings(adversary="dual"))
    adversary = DualAdversary(model.recourse, model.uncertainty)
    adversary._landmarks = [np.array([[1.0, -1.0]]), np.array([[-1.0, -1.0]])]
    program = StepProgram(
        cost=np.array([1.0, 50.0]),
        matrix=np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]]),
        shift=np.array([[-1.0, 0], [0, 0], [-1, -1], [0, 0]]),
        right=np.array([0, 0, -1.5, 0]),
        choices=[(1, -1), (1, -1)],
    )
    dual, solution = adversary._costliest(program, 0, np.array([-1.0, 1.0]), np.zeros(2))
    assert adversary.widenings > 0
    assert vertex(dual, solution.values).tolist() == [1, 1]
    assert -solution.objective == pytest.approx(26)


def test_the_published_order_survives_where_the_worst_day_is_plain():
    result = solve(*evening(), order="paper")
    assert result.grid.paper_order.survives and result.gas.paper_order.survives
    assert total(result) == pytest.approx(total(solve(*evening())), rel=1e-3)


@pytest.mark.slow
def test_the_published_order_fails_under_budgets_and_the_run_recovers():
    grid, gas = evening()
    for entry in (*grid["uncertainty"].values(), *gas["uncertainty"].values()):
        entry["budget_hours"] = 2
    result = solve(grid, gas, order="paper")
    assert not result.gas.paper_order.survives
    assert all(verify_plan(from_document(case), result, days=0).holds for case in (grid, gas))
    assert total(result) == pytest.approx(total(solve(grid, gas)), rel=2e-3)
