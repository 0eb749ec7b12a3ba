"""Seeded properties: the adversaries against brute force, and the certificate against one planner."""

import json

import pytest

from gridgas.central import solve_central
from shared.protocol import Settings
from tests.support import judge
from tests.support.cases import from_document
from tests.support.reference_days import solve, total
from tests.support.small_days import small_day


def brute_force(grid, gas, result) -> tuple[float, float]:
    files = {"grid_case": grid, "gas_case": gas}
    files |= {
        name: json.loads(getattr(result, name).model_dump_json()) for name in ("agreement", "grid", "gas")
    }
    return judge.grid_worst_case(files), judge.gas_worst_case(files)


@pytest.mark.parametrize("adversary", ["vertices", "dual"])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_the_adversary_finds_the_day_that_brute_force_does(seed, adversary):
    grid, gas = small_day(seed)
    result = solve(grid, gas, adversary=adversary)
    assert result.grid.adversary == result.gas.adversary == adversary
    reported = result.grid.worst_case_cost, result.gas.worst_case_cost
    assert brute_force(grid, gas, result) == pytest.approx(reported, abs=0.01)


@pytest.mark.parametrize("seed", range(10, 22))
def test_the_certified_gap_is_never_below_the_true_one(seed):
    grid, gas = small_day(seed)
    result = solve(grid, gas, certify=True)
    best = solve_central(from_document(grid), from_document(gas), Settings(certify=True), gap=1e-6)
    assert result.agreement.gap_bound >= total(result) - total(best) - 1e-6
    assert total(result) >= total(best) - best.agreement.gap_bound - 1e-6
    assert total(result) - total(best) <= 0.005 * abs(total(best))


@pytest.mark.slow
def test_twelve_uncertain_profiles_go_to_the_dual_adversary():
    grid, gas = small_day(3, steps=1, profiles=12)
    result = solve(grid, gas)
    assert (result.grid.adversary, result.gas.adversary) == ("dual", "vertices")
    assert brute_force(grid, gas, result)[0] == pytest.approx(result.grid.worst_case_cost, abs=0.01)


@pytest.mark.parametrize("seed", [2, 6])
@pytest.mark.slow
def test_both_adversaries_agree_on_many_budgeted_profiles(seed):
    grid, gas = small_day(seed, steps=3, profiles=7)
    dual, listed = (solve(grid, gas, adversary=adversary) for adversary in ("auto", "vertices"))
    assert dual.grid.adversary == "dual"
    assert total(dual) == pytest.approx(total(listed), rel=3e-4)
