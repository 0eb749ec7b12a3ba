"""A revision that changes nothing in the steps that it plans can always keep the binding terms."""

import pytest
from pytest import approx

from gridgas.inprocess import negotiators, solve_in_process
from gridgas.revising import Revised
from shared.casefile.reading import changed_case
from shared.protocol import Settings
from shared.protocol.requests import ProveFallback
from tests.support.cases import gas_case, offtake
from tests.support.gas_networks import supply
from tests.support.linked_days import linked_day
from tests.support.plant import battery
from tests.support.revising import day, revised
from tests.support.solving import scheduled


def fallbacks(cases, old, from_step):
    """Return each operator's plan for the binding nominations, or None where it has none."""
    earlier = Revised.of(old, from_step)
    terms, plans = earlier.revision, []
    for party in negotiators(*cases, Settings(), earlier).values():
        party.reply(
            ProveFallback(nominations_mw=terms.rest(terms.nominations_mw), tariff=terms.rest(terms.prices))
        )
        plans.append(party.state.ledger.fallback_plan)
    return plans


def with_another_first_price(grid):
    buy = grid.exchange.buy_price
    return changed_case(grid, {"exchange": {"buy_price": [buy[0] + 1, *buy[1:]]}}, "grid")


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "chain"), [(18, [6]), (20, [6, 3]), (65, [])])
def test_a_chain_of_unchanged_revisions_has_a_fallback_from_every_step(seed, chain):
    grid, gas = linked_day(seed)
    plan = solve_in_process(grid, gas)
    for from_step in chain:
        plan = solve_in_process(grid, gas, revised=Revised.of(plan, from_step))
        assert plan.grid.gain >= 0 and plan.gas.gain >= 0
    for from_step in range(1, grid.horizon.steps + 1):
        assert all(fallbacks((with_another_first_price(grid), gas), plan, from_step)), from_step


def test_a_spent_budget_keeps_the_cap_whichever_step_was_high():
    """The town takes 2 MW, or 1 MW more in one hour. The cap of 13 MWh leaves the turbine 6 MWh.

    The worst case has the high load in the dear first hour, and the cap must still allow for a later one.
    """
    gas = gas_case(
        3,
        supplies=[supply(0, name="S", price=[25, 20, 20], max_mwh=13)],
        offtakes=[offtake()],
        profiles={"town": 1},
        uncertainty={"town": {"deviation": 0.5, "budget_hours": 1}},
        loads=[{"node": 1, "flow_mw": 2, "profile": "town"}],
    )
    grid = day([10, 200, 200])
    old = scheduled(grid, gas)
    new = revised(old, 2, grid, gas)
    assert new.gas.gain >= 0 and new.gas.worst_case_cost == approx(3 * 25 + 10 * 20, abs=0.1)
    assert new.gas.scenarios["worst"].profiles["town"] == approx([1.5, 1, 1])
    assert new.gas.supply_allowances["S"].extra_mw["town"] == approx(1, abs=5e-3)
    # The loads now come to 7 MWh, and a high second hour takes 1.5 MWh more.
    colder = changed_case(gas, {"profiles": {"town": [1, 1.5, 1]}}, "gas")
    assert sum(revised(old, 2, grid, colder).agreement.nominations_mw["G"]) == approx(13 - 7 - 1.5, abs=0.01)


def test_a_revision_keeps_the_gas_for_a_budget_that_the_morning_may_not_have_spent():
    """The worst case has a high load in the dear first hour, which takes 1 MWh more, and in one more hour.

    Two high evening hours take 3 MWh more each. With loads of 14 MWh, a cap of 22 leaves the turbine 2 MWh.
    """
    gas = gas_case(
        3,
        supplies=[supply(0, name="S", price=[90, 20, 20], max_mwh=22)],
        offtakes=[offtake()],
        profiles={"town": [1, 3, 3]},
        uncertainty={"town": {"deviation": 0.5, "budget_hours": 2}},
        loads=[{"node": 1, "flow_mw": 2, "profile": "town"}],
    )
    grid = day([10, 200, 200])
    new = revised(scheduled(grid, gas), 2, grid, gas)
    assert sum(new.agreement.nominations_mw["G"]) == approx(2, abs=0.01)


def test_a_fallback_is_planned_afresh_for_devices_that_the_earlier_plan_lacks():
    old = scheduled(day([100] * 3))
    new = revised(old, 2, day([100] * 3, {"ramp_mw_per_hour": 0.5}, batteries=[battery()]))
    assert new.agreement.fallback.feasible
