"""Commit's search, on programs small enough to try every commitment by hand."""

import itertools

import numpy as np
import pytest

from shared.lp import Program, Rounding, Rows

STEPS, LEAST_STEPS_ON, LEAST_MW, FULL_MW = 10, 3, 0.4, 1.0
ON, START, POWER = np.arange(3 * STEPS).reshape(3, STEPS)


def turbine(seed):
    """It sells up to a demand, and dumps the rest; the relaxation runs it partly."""
    random = np.random.default_rng(seed)
    return random.uniform(0.1, 1.0, STEPS), random.uniform(-8, 30, STEPS), random.uniform(2, 8)


def program_of(demand_mw, margin, fixed_cost):
    sold = 3 * STEPS + np.arange(STEPS)
    later = [(ON[k:], START[:-k]) for k in range(1, LEAST_STEPS_ON)]
    rows = [
        Rows.from_terms([(POWER, 1.0), (ON, -FULL_MW)], -np.inf, 0.0),
        Rows.from_terms([(POWER, 1.0), (ON, -LEAST_MW)], 0.0, np.inf),
        Rows.from_terms([(sold, 1.0), (POWER, -1.0)], -np.inf, 0.0),
        Rows.from_terms([(START[:1], 1.0), (ON[:1], -1.0)], 0.0, np.inf),
        Rows.from_terms([(START[1:], 1.0), (ON[1:], -1.0), (ON[:-1], 1.0)], 0.0, np.inf),
        *(Rows.from_terms([(on, 1.0), (start, -1.0)], 0.0, np.inf) for on, start in later),
    ]
    cost = np.concatenate([np.full(STEPS, fixed_cost), np.full(STEPS, 3.0), np.full(STEPS, 2.0), -margin])
    upper = np.concatenate([np.ones(3 * STEPS), demand_mw])
    integer = np.arange(4 * STEPS) < STEPS
    return Program(cost, np.zeros(4 * STEPS), upper, integer, Rows.stack(rows, 4 * STEPS))


def cost_by_hand(on, demand_mw, margin, fixed_cost):
    starts = np.flatnonzero(np.diff(on, prepend=0) > 0)
    if not all(all(on[start : start + LEAST_STEPS_ON]) for start in starts):
        return np.inf
    at_least = 2 * LEAST_MW - np.maximum(margin, 0) * np.minimum(demand_mw, LEAST_MW)
    at_demand = 2 * np.maximum(demand_mw, LEAST_MW) - margin * demand_mw
    return 3.0 * len(starts) + np.dot(on, fixed_cost + np.minimum(at_least, at_demand))


def cheapest(*day):
    return min(cost_by_hand(np.array(on), *day) for on in itertools.product((0, 1), repeat=STEPS))


def test_the_search_alone_keeps_every_rule_and_nearly_always_finds_the_cheapest():
    rounding, found_the_best, had_to_round = Rounding(gap=1e-6), 0, 0
    for day in map(turbine, range(30)):  # one `Rounding`, so each starts from the last one's basis
        solution, best = rounding.rounded(program_of(*day)), cheapest(*day)
        on = solution.values[ON]
        assert on == pytest.approx(on.round(), abs=1e-6)
        assert solution.objective == pytest.approx(cost_by_hand(on.round(), *day), abs=1e-6)
        assert solution.bound <= best + 1e-6
        found_the_best += solution.objective <= best + 1e-6
        had_to_round += solution.bound < best - 0.01
    assert had_to_round >= 25 and found_the_best >= 27


@pytest.mark.parametrize("seed", range(10))
def test_a_doubtful_result_goes_on_to_the_optimum(seed):
    day = turbine(seed)
    solution = Rounding(gap=1e-6).solve(program_of(*day), doubt=0.0, most_nodes=30)
    assert solution.objective == pytest.approx(cheapest(*day), abs=1e-5)


def test_a_program_that_only_fractions_satisfy_has_no_solution():
    too_little = Rows.from_terms([(POWER[4:5], 1.0)], 0.1, 0.2)
    assert Rounding(gap=1e-6).solve(program_of(*turbine(0)).with_rows(too_little), np.inf, 30) is None


def test_rows_added_later_are_kept_though_the_search_starts_from_the_earlier_basis():
    day, rounding = turbine(1), Rounding(gap=1e-6)
    first = rounding.rounded(program_of(*day))
    step = first.values[ON].argmax()
    assert first.values[ON][step] == pytest.approx(1)
    banned = program_of(*day).with_rows(Rows.from_terms([(POWER[step : step + 1], 1.0)], 0.0, 0.3))
    second = rounding.rounded(banned)
    assert second.values[ON][step] == pytest.approx(0, abs=1e-6)
    assert second.objective == pytest.approx(cost_by_hand(second.values[ON].round(), *day), abs=1e-6)
