"""Changes of a case that must not change its cost, or only one way."""

import itertools

import numpy as np
import pytest

from tests.support.reference_days import OPTIMUM, documents, evening, solve, total

SAME = 0.0015


def test_renumbered_shuffled_and_reversed_networks_cost_the_same():
    grid, gas = documents()
    random = np.random.default_rng(1)
    number = dict(enumerate((random.permutation(40) * 7).tolist()))
    grid["feeder"]["slack_bus"] = number[1]
    for document, place, links in (
        (grid, "bus", grid["feeder"]["lines"]),
        (gas, "node", gas["network"]["pipes"]),
    ):
        for items in (value for value in document.values() if isinstance(value, list)):
            random.shuffle(items)
            for item in items:
                item[place] = number[item[place]]
        random.shuffle(links)
        for link in links:
            link["from"], link["to"] = number[link["to"]], number[link["from"]]
    assert total(solve(grid, gas)) == pytest.approx(OPTIMUM, rel=SAME)


@pytest.mark.parametrize("factor", [150, 1e-3])
def test_another_currency_costs_the_same_in_about_as_many_rounds(factor):
    grid, gas = documents()
    for item in (grid["exchange"], *grid["turbines"], *gas["supplies"], *gas["tanks"]):
        for key in (key for key in item if key.endswith(("price", "cost"))):
            item[key] = factor * np.array(item[key])
    result = solve(grid, gas)
    assert total(result) == pytest.approx(factor * OPTIMUM, rel=SAME)
    assert result.agreement.rounds <= 55


@pytest.mark.parametrize("hour", [12, 16])
@pytest.mark.slow
def test_a_flat_day_costs_the_same_at_any_step_length(hour):
    def flat(step_minutes):
        grid, gas = documents()
        for document in (grid, gas):
            document["horizon"] |= {"steps": 1440 // step_minutes, "step_minutes": step_minutes}
            document["profiles"] = {name: values[hour] for name, values in document["profiles"].items()}
        grid["exchange"] |= {key: grid["exchange"][key][hour] for key in ("buy_price", "sell_price")}
        return total(solve(grid, gas))

    assert flat(15) == pytest.approx(flat(60), rel=SAME)


@pytest.mark.slow
def test_cost_rises_with_the_budget_from_no_uncertainty_to_the_whole_box():
    def with_budget(hours):
        grid, gas = evening()
        for entry in (*grid["uncertainty"].values(), *gas["uncertainty"].values()):
            entry["budget_hours"] = hours
        return total(solve(grid, gas))

    costs = [with_budget(hours) for hours in (0, 1, 2.9, 4, 6)]
    assert all(later > earlier for earlier, later in itertools.pairwise(costs))
    assert costs[0] == pytest.approx(total(solve(*evening(), uncertainty=False)), rel=SAME)
    assert costs[2] == pytest.approx(with_budget(2), rel=1e-9)
    assert costs[-1] == pytest.approx(total(solve(*evening())), rel=SAME)
