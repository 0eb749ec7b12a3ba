"""The optima come from a separate implementation of the model; the judge shares no code with ours."""

import pytest

from gridgas.central import solve_central
from gridgas.results import write_result
from shared.protocol import Settings
from tests.support import judge
from tests.support.reference_days import EXAMPLES, REFERENCE, cases, solved, total

CASES = {
    "case 1": (REFERENCE, {"uncertainty": False, "demand_response": False}, 4058.91),
    "case 2": (REFERENCE, {"demand_response": False}, 5061.66),
    "case 3": (REFERENCE, {"uncertainty": False}, 3849.03),
    "case 4": (REFERENCE, {}, 4818.21),
    "budget": ("ieee33-gas7-budget", {}, 4328.32),
    "15min": ("ieee33-gas7-15min", {}, 4807.86),
    "scarce": ("ieee33-gas7-scarce", {}, 5295.66),
}
OPTIMA_GAP = 5e-5


def judged(name, result, folder):
    write_result(result, folder)
    return judge.load(EXAMPLES / name, folder)


@pytest.mark.parametrize(
    "label",
    [pytest.param(one, marks=[pytest.mark.slow] * (one in ("15min", "scarce", "budget"))) for one in CASES],
)
def test_the_agreed_plan_is_near_the_optimum_holds_everywhere_and_is_certified(label, tmp_path):
    name, switches, optimum = CASES[label]
    result = solved(name, certify=True, **switches)
    assert -OPTIMA_GAP <= total(result) / optimum - 1 <= (0.006 if label == "scarce" else 0.0015)

    files = judged(name, result, tmp_path)
    assert judge.grid_worst_case(files) == pytest.approx(files["grid"]["worst_case_cost"], abs=0.02)
    assert judge.gas_worst_case(files) == pytest.approx(files["gas"]["worst_case_cost"], abs=0.02)
    assert (
        files["grid"]["nominations_mw"]
        == files["gas"]["nominations_mw"]
        == files["agreement"]["nominations_mw"]
    )

    assert result.agreement.gap_bound >= total(result) - optimum
    assert label == "scarce" or result.agreement.gap_bound < 0.01 * optimum


def test_the_judge_refuses_a_plan_that_promises_too_much(tmp_path):
    files = judged(REFERENCE, solved(REFERENCE, certify=True), tmp_path)
    files["agreement"]["nominations_mw"]["MT4"][19] += 0.05
    with pytest.raises(AssertionError):
        judge.gas_worst_case(files)
    files["agreement"]["nominations_mw"]["MT4"][19] = 0.5
    with pytest.raises(AssertionError, match="least fuel"):
        judge.grid_worst_case(files)


@pytest.mark.parametrize(
    "label", ["case 4", *(pytest.param(c, marks=pytest.mark.slow) for c in CASES if c != "case 4")]
)
def test_the_central_planner_meets_the_optimum(label, tmp_path):
    name, switches, optimum = CASES[label]
    result = solve_central(*cases(name), Settings(**switches), gap=1e-4)
    assert total(result) == pytest.approx(optimum, rel=2e-4)
    files = judged(name, result, tmp_path)
    assert judge.grid_worst_case(files) + judge.gas_worst_case(files) == pytest.approx(
        total(result), abs=0.04
    )


@pytest.mark.slow
def test_fast_needs_fewer_rounds_than_standard_over_the_papers_cases():
    rounds = {"fast": 0, "standard": 0}
    for name, switches, optimum in (CASES[f"case {number}"] for number in range(1, 5)):
        for method in rounds:
            result = solved(name, method=method, **switches)
            rounds[method] += result.agreement.rounds
            assert total(result) == pytest.approx(optimum, rel=0.0005)
        assert not any(record.restarted for record in result.agreement.history)
    assert rounds["fast"] < rounds["standard"]
