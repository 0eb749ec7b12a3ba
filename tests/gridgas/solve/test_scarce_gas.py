"""Commitment by quotes, against answers by hand, an exact program of its own and the central planner."""

import numpy as np
import pytest

import gridgas
from benchmarks import family, winter
from coordinator.negotiation import negotiate
from coordinator.phases import Operators
from gridgas.central import solve_central
from gridgas.cli import main
from gridgas.inprocess import negotiators, solve_in_process
from gridgas.verify.judge import verify_plan
from shared.protocol import Settings
from shared.protocol.replies import Kept, Quoted
from tests.support.cases import from_document, gas_case, grid_case, offtake, turbine
from tests.support.files import DATA, needs_data
from tests.support.gas_networks import pipe, supply
from tests.support.random_cases import random_gas, random_grid
from tests.support.reference_days import documents, evening, solve, solved, total
from tests.support.scarce_days import optimum, scarce_day
from tests.support.study_cases import written

HARD = {
    "gas-shedding": 369_718.56,
    "tank-carries-the-peak": 66_698.69,
    "ten-twins": 67_221.19,
    "six-twins": 230_832.07,
    "one-turbine": 21_063.49,
}


def overheard(grid, gas, **switches):
    operators, messages = negotiators(grid, gas, Settings(**switches)), []

    def send(role, request):
        messages.append((role, request, operators[role].reply(request)))
        return messages[-1][2]

    negotiate(operators["grid"].hello(), operators["gas"].hello(), Settings(**switches), Operators(send))
    return messages


def gas_cost(gas, nominations_mw):
    """By a gas operator that has made no quote; None if it cannot deliver."""
    operator = negotiators(from_document(evening()[0]), gas, Settings())["gas"]
    plan = operator.planner.proved_schedule(operator.array(nominations_mw), operator.array(nominations_mw))
    return plan and plan.worst_case_cost


@pytest.mark.parametrize(
    "seeds",
    [[*range(12), 170, 176, 186, 191], pytest.param(range(12, 150), marks=pytest.mark.slow)],
    ids=["sample", "more"],
)
def test_small_days_end_at_the_exact_optimum_and_within_their_certificate(seeds):
    for seed in seeds:
        day = scarce_day(seed)
        result, best = solve(*day, certify=True), optimum(*day)
        assert total(result) == pytest.approx(best, rel=1e-3), seed
        assert result.agreement.gap_bound >= total(result) - best - 1e-6 * abs(best), seed
        assert result.agreement.gap_bound_is_relative is False


@pytest.mark.parametrize("name", ["ieee33-gas7", "ieee33-gas7-budget"])
def test_no_benders_cut_lies_above_the_true_cost(name):
    grid, gas = map(from_document, evening(name))
    quotes = [q for _, _, reply in overheard(grid, gas) if isinstance(reply, Quoted) for q in reply.quotes]
    names, random = gas.turbine_names(), np.random.default_rng(0)

    def array(table):
        return np.array([table[name] for name in names])

    def height(mw):
        by_valuation = {}
        for q in quotes:
            at_mw, is_by_step = array(q.nominations_mw), q.kind == "steps"
            axis = 0 if is_by_step else None
            averages = q.average_prices if is_by_step else q.average_price
            heights = np.array(averages) * at_mw.sum(axis).clip(min=1e-3) + (
                array(q.prices) * (mw - at_mw)
            ).sum(axis)
            by_valuation.setdefault(q.valuation if is_by_step else id(q), []).append(heights)
        return max(np.max(heights, axis=0).sum() for heights in by_valuation.values())

    days_mw = [array(q.nominations_mw) for q in quotes if q.kind == "day"]
    points_mw = [0.9999 * mw for mw in days_mw] + [
        random.uniform(0, 1, days_mw[0].shape) * days_mw[-1] for _ in range(5)
    ]
    base = [gas_cost(gas, dict(zip(names, mw.tolist(), strict=True))) - height(mw) for mw in points_mw]
    at_quotes, elsewhere = base[: len(days_mw)], base[len(days_mw) :]
    assert len(days_mw) > 1 and np.ptp(at_quotes) < 0.5 and min(elsewhere) > min(at_quotes) - 0.05


@pytest.mark.parametrize("seed", [5, 170, 191])
def test_refine_gets_only_a_commitment_that_can_be_delivered(seed):
    grid, gas = map(from_document, scarce_day(seed))
    messages = overheard(grid, gas)
    (kept,) = (reply for _, _, reply in messages if isinstance(reply, Kept))
    phases = [request.phase for _, request, _ in messages]
    assert "commit" not in phases[phases.index("refine") :]
    for operator in negotiators(grid, gas, Settings()).values():
        assert operator.planner.proved_schedule(
            operator.array(kept.deliverable_mw), operator.array(kept.prices)
        )


def test_a_turbine_whose_least_fuel_is_all_that_there_is_still_runs():
    grid = grid_case(1, turbines=[turbine(p_min_mw=1)], loads=[{"bus": 1, "p_mw": 2}])
    gas = gas_case(1, tariff=50, supplies=[supply(0, max_mw=3)], offtakes=[offtake()])
    assert total(solve_in_process(grid, gas)) == pytest.approx(100 + 3 * 20)


def two_supplies(**keys):
    """The dear supply opens when the first pipe carries (5^2 - 4.8^2)^0.5 = 1.4 MW."""
    burner = turbine(p_min_mw=0, p_max_mw=1.6, fuel={"alpha": 0, "beta": 2.5}) | keys
    grid = grid_case(
        1, exchange={"buy_price": 100, "sell_price": 0}, turbines=[burner], loads=[{"bus": 1, "p_mw": 1.6}]
    )
    supplies, pipes = [supply(0), supply(2, 4.8, price=60)], [pipe(0, 1, 1), pipe(2, 1, 5)]
    return grid, gas_case(1, supplies=supplies, offtakes=[offtake()], network={"pipes": pipes})


@pytest.mark.parametrize("planner", [solve_in_process, solve_central])
@pytest.mark.parametrize("least_mw", [0, 0.55])
def test_gas_is_taken_up_to_where_a_dear_supply_opens(planner, least_mw):
    result = planner(*two_supplies(p_min_mw=least_mw), Settings(certify=True))
    assert total(result) == pytest.approx(1.4 * 20 + (1.6 - 1.4 / 2.5) * 100, abs=0.02)
    assert result.agreement.gap_bound_is_relative


def test_the_command_says_when_a_bound_is_relative(tmp_path, capsys):
    case = written(
        tmp_path,
        *(case.model_dump(mode="json", by_alias=True, exclude_defaults=True) for case in two_supplies()),
    )
    assert main(["central", str(case), "--out", str(tmp_path / "out"), "--certify"]) == 0
    assert "No plan near this one is more than" in capsys.readouterr().out


@pytest.mark.slow
def test_the_scarce_example_is_at_its_optimum():
    assert total(solved("ieee33-gas7-scarce")) == pytest.approx(5295.66, rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 13])
def test_a_winter_day_costs_what_the_central_planner_finds(seed):
    cases = family.cases(*winter.day(seed))
    result = solve_in_process(*cases)
    assert total(result) <= 1.0005 * total(solve_central(*cases, gap=5e-4)) and result.agreement.rounds <= 70
    assert all(verify_plan(case, result, days=20).holds for case in cases)


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_real_networks_under_scarce_gas(name):
    solution = gridgas.solve(DATA.parent / "cases/hard" / name, mode="in_process", certify=True)
    above = solution.worst_case_cost - HARD[name]
    assert above <= 5e-4 * HARD[name] and solution.agreement.rounds <= 70
    assert above <= solution.agreement.gap_bound <= 25e-4 * HARD[name]


@pytest.mark.parametrize(("seed", "known_cost"), [(3, 336.98), (15, 335.56)])
def test_the_fallbacks_cuts_do_not_hide_a_better_commitment_on_a_network_that_is_not_convex(seed, known_cost):
    assert total(solve_in_process(random_grid(seed), random_gas(seed))) <= 1.0005 * known_cost


@pytest.mark.slow
def test_a_feed_in_tariff_ends_near_the_central_planners_best():
    grid, gas = documents()
    grid["exchange"]["sell_price"] = 110
    assert total(solve(grid, gas)) <= 1.002 * 4412.74
