"""The judge's own parts, against brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from gridgas.inprocess import solve_in_process
from gridgas.verify import days as days_module
from gridgas.verify.days import Days
from gridgas.verify.judge import verify_plan
from gridgas.verify.programs import Programs
from shared.protocol import Settings
from tests.support.cases import grid_case, turbine
from tests.support.solving import scheduled


def budgeted_days() -> Days:
    uncertainty = {"a": {"deviation": 0.1, "budget_hours": 1}, "b": {"deviation": 0.5, "budget_hours": 2.5}}
    profiles = {"a": [1, 2, 3, 4], "b": [0, 1, 1, 1], "certain": 1}
    return Days(grid_case(4, profiles=profiles, uncertainty=uncertainty), uncertain=True)


@pytest.mark.parametrize("seed", range(3))
def test_programs_solved_together_have_the_optima_of_each_alone(seed):
    random = np.random.default_rng(seed)
    rows = np.repeat(random.normal(size=(4, 6)), 2, axis=0)  # twice each, so every optimum is degenerate
    room = np.repeat(random.uniform(0.1, 1, (40, 4)), 2, axis=1)
    cost = random.normal(size=6) * [1, 1, 1, 1, 0, 0] + 0.2 * random.normal(size=(40, 1)) * [1, 0, 0, 0, 0, 0]
    lower, upper = np.zeros((40, 6)), random.uniform(0, 1, (40, 6)) * (random.random((40, 6)) < 0.9)
    solutions = Programs(np.zeros((6, 6)), rows, cost, room, lower, upper).solve()
    assert (solutions @ rows.T <= room + 1e-6).all()
    alone = [
        linprog(cost[n], rows, room[n], bounds=np.column_stack([lower[n], upper[n]])).fun for n in range(40)
    ]
    assert (cost * solutions).sum(axis=1) == pytest.approx(alone, abs=1e-6)


def test_the_worst_day_under_budgets_is_the_costliest_that_they_allow():
    days, random = budgeted_days(), np.random.default_rng(0)
    vertices = [days.vertices(step) for step in range(4)]
    costs = [random.normal(size=len(listed)) for listed in vertices]
    allowed = [
        sum(cost for _, cost in day)
        for day in itertools.product(*(zip(*pair, strict=True) for pair in zip(vertices, costs, strict=True)))
        if (sum(np.abs(vertex) for vertex, _ in day)[:2] <= [1, 2]).all()
    ]
    assert days.worst_cost(vertices, costs) == pytest.approx(max(allowed))


def test_sampled_days_spend_their_budgets_and_stay_in_the_set():
    days = budgeted_days()
    change = np.concatenate(list(days.sample(1500, seed=0, scale=1))) - days.forecast
    assert len(change) == 1500
    assert (np.count_nonzero(change, axis=1) == [1, 2, 0, 0]).all()
    assert np.abs(change).max(axis=0) == pytest.approx(np.abs(days.swing), rel=0.02)
    assert (np.abs(change) <= np.abs(days.swing)).all()


def test_too_many_vertices_are_drawn_and_the_verdict_says_so(monkeypatch):
    names = "abcd"
    case = grid_case(
        2,
        profiles=dict.fromkeys(names, 1),
        uncertainty={name: {"deviation": 0.1} for name in names},
        loads=[{"bus": 1, "p_mw": 0.5, "profile": name} for name in names],
    )
    result = scheduled(case)
    monkeypatch.setattr(days_module, "MOST_VERTICES", 2)
    verdict = verify_plan(case, result, days=0)
    assert verdict.holds and not verdict.every_vertex
    assert verdict.worst_cost == pytest.approx(2 * 2.2 * 100)


def test_a_sampled_day_costs_what_its_best_dispatch_costs():
    exchange = {"buy_price": 100, "sell_price": -10}
    case = grid_case(
        3,
        exchange=exchange,
        profiles={"load": 1},
        uncertainty={"load": {"deviation": 0.9}},
        loads=[{"bus": 1, "p_mw": 0.8, "profile": "load"}],
        turbines=[turbine(p_min_mw=0.3)],
    )
    load_mw = 0.8 * next(Days(case, uncertain=True).sample(200, seed=4, scale=1))[:, :, 0]
    by_hand = 100 * np.maximum(load_mw - 1, 0) + 10 * np.maximum(0.3 - load_mw, 0)
    verdict = verify_plan(case, scheduled(case), days=200, seed=4)
    assert verdict.sample.costs == pytest.approx(by_hand.sum(axis=1), abs=0.01)


def test_a_plan_made_without_uncertainty_fails_on_the_cases_days_but_breaks_no_promise(cases):
    result = solve_in_process(*cases.values(), Settings(uncertainty=False))
    for case in cases.values():
        assert verify_plan(case, result, days=50).sample.failed_days == 0
        verdict = verify_plan(case, result, days=50, case_uncertainty=True)
        assert verdict.holds and not verdict.sample.promised
        assert verdict.sample.failed_days > 10


def test_a_plan_is_judged_without_demand_response_if_it_was_made_so(cases):
    grid = cases["grid"].model_copy(update={"value_of_lost_load": 2000.0})
    verdict = verify_plan(grid, scheduled(grid, cases["gas"], demand_response=False), days=0)
    assert verdict.worst_cost == pytest.approx(verdict.promised_cost, abs=0.01)
