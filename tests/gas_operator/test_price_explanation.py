"""The pipes and daily caps that a gas schedule names as the causes of its price."""

import numpy as np
import pytest

from gas_operator.hydraulics import Hydraulics
from gas_operator.model.binding import binding_limits
from tests.support.dear_gas import STEPS, capped, hungry_grid, two_pipes
from tests.support.gas_networks import checked, demand_at, pipe, supply
from tests.support.revising import revised
from tests.support.solving import scheduled


def limit_at_the_end(*demands_mw, **keys):
    """The limit at the node `end`, with a step for each of the demands."""
    end = [{"name": "end", "pressure_min_bar": 3.0001}]
    network, supplies = checked([supply("gate", 10)], nodes=end, **keys)
    hydraulics = Hydraulics(network, supplies)
    state = hydraulics.solve(np.vstack([demand_at(hydraulics, by_node) for by_node in demands_mw]))
    [limit] = binding_limits(network, hydraulics, state)
    return limit


def test_a_pipe_on_the_path_with_less_flow_is_ranked_too():
    wide = [pipe("gate", "mid", 3 / 51**0.5), pipe("mid", "end", 3 / 40**0.5)]
    limit = limit_at_the_end({"end": 4}, pipes=[*wide, pipe("end", "gate", 1 / 91**0.5)])
    assert limit.pipe_losses == {1: [("end", "gate", 7.0), ("mid", "end", 4.0)]}


def test_each_step_has_its_own_ranking():
    pipes = [pipe("gate", "mid", 3 / 51**0.5), pipe("mid", "end", 3 / 40**0.5)]
    limit = limit_at_the_end({"end": 3}, {"mid": 3 * (91 / 51) ** 0.5}, pipes=pipes)
    assert limit.pipe_losses == {1: [("mid", "end", 4.0), ("gate", "mid", 3.0)], 2: [("gate", "mid", 7.0)]}


@pytest.mark.parametrize(
    ("outlet_bar", "losses"), [(9, [("gate", "in", 5.0)]), (4, [("out", "end", 1.0)])], ids=["open", "holds"]
)
def test_a_loss_counts_only_if_it_passes_the_regulator(outlet_bar, losses):
    pipes = [pipe("gate", "in", 1 / 75**0.5), pipe("out", "end", 1 / (min(outlet_bar, 5) ** 2 - 9) ** 0.5)]
    regulator = {"from": "in", "to": "out", "pressure_bar": outlet_bar}
    assert limit_at_the_end({"end": 1}, pipes=pipes, regulators=[regulator]).pipe_losses == {1: losses}


def test_pipes_are_ranked_in_bar_in_a_plan_and_its_revision():
    first = scheduled(hungry_grid(), two_pipes())
    for result in (first, revised(first, 2, hungry_grid(), two_pipes())):
        [limit] = result.gas.binding_limits
        assert limit.pipes == [("mid", "end"), ("gate", "mid")]
        assert list(limit.pipe_losses) == limit.steps == [1, 2, 3]
        assert [bar for *_, bar in limit.pipe_losses[3]] == pytest.approx([4, 3], abs=0.02)


BUDGETED = {
    "profiles": {"homes": 1},
    "uncertainty": {"homes": {"deviation": 0.5, "budget_hours": 1}},
    "loads": [{"node": 1, "flow_mw": 2, "profile": "homes"}],
}


# The turbine burns up to 18 MWh. The homes add 6 MWh, and 1 MWh in their one high step.
@pytest.mark.parametrize(
    ("max_mwh", "keys", "is_active"), [(18.5, {}, False), (24.5, BUDGETED, True), (25.5, BUDGETED, False)]
)
def test_a_cap_is_active_only_if_some_scenario_uses_it_up(max_mwh, keys, is_active):
    result = scheduled(hungry_grid(), capped(max_mwh, **keys))
    assert result.gas.daily_cap_active == {"gate 0": [is_active] * STEPS}


def test_the_cap_of_a_cheap_scheduled_supply_is_active():
    farm = {"name": "farm", "node": 1, "price": 5, "max_mw": 3, "max_mwh": 4}
    result = scheduled(
        hungry_grid(), capped(None, supplies=[supply(0), farm], loads=[{"node": 1, "flow_mw": 3}])
    )
    assert result.gas.daily_cap_active == {"farm": [True] * STEPS}
