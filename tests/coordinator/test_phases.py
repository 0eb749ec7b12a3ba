"""The phases, against operators with closed-form replies: they meet at 1.5 MW and a price of 32.

The day has two hours. Against the fallback of 1 MW, each operator gains 1.25 an hour at the rule's bill.
"""

import itertools

import numpy as np
import pytest

from coordinator.negotiation import WarmStart, negotiate
from coordinator.phases import Operators
from shared.protocol import ROLES, Settings, replies, requests
from tests.support import scripted
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.scripted import AGREED_MW, FALLBACK_MW, GAS_PRICE, GRID_VALUE, SLOPE, TRIAL_MW, Script

AGREED_PRICE = GAS_PRICE + SLOPE * AGREED_MW
FALLBACK = ["fallback", "prove"]
EXACT = {"tolerance_mw": 1e-7}


class Scripted:
    def __init__(self, turbines=("G",)):
        self.grid, self.gas = Script(), Script()
        self.cases = {
            "grid": grid_case(2, turbines=[turbine(name) for name in turbines]),
            "gas": gas_case(2, offtakes=[offtake(name) for name in turbines]),
        }

    def negotiate(self, start=None, **switches):
        settings = Settings(**switches)
        self.sides = {r: getattr(self, r).kind(r).negotiator(self.cases[r], settings) for r in ROLES}
        self.reported = []
        return negotiate(
            *(side.hello() for side in self.sides.values()),
            settings,
            Operators(lambda role, request: self.sides[role].reply(request)),
            self.reported.append,
            start,
        )

    def gains(self):
        return [side.schedule().gain for side in self.sides.values()]


def both_hours(mw):
    return {"G": [mw] * 2}


def in_phase(phase, reply, times=None):
    left = itertools.repeat(reply) if times is None else itertools.repeat(reply, times)
    return lambda request: next(left, None) if request.phase == phase else None


def in_turn(phase, *scripted_replies):
    left = iter(scripted_replies)
    return lambda request: next(left, None) if request.phase == phase else None


def always(mw, phases=("relax", "refine")):
    reply = replies.Nominated(nominations_mw={"G": mw})
    return lambda request: reply if request.phase in phases else None


def any_of(*scripts):
    return lambda request: next(filter(None, (script(request) for script in scripts)), None)


def phases_of(outcome):
    return [phase for phase, _ in itertools.groupby(record.phase for record in outcome.history)]


def asked(script, phase):
    return [request for request in script.asked if request.phase == phase]


@pytest.fixture
def operators():
    return Scripted()


@pytest.mark.parametrize("method", ["fast", "standard"])
def test_a_run_goes_through_its_phases_to_where_supply_meets_demand(operators, method):
    outcome = operators.negotiate(method=method)
    assert (outcome.status, outcome.gap_bound) == ("agreed", None)
    assert phases_of(outcome) == [*FALLBACK, "relax", "commit", "refine", "settle"]
    assert outcome.nominations_mw["G"] == pytest.approx([AGREED_MW] * 2, abs=0.02)
    assert outcome.prices["G"] == pytest.approx([AGREED_PRICE] * 2, abs=0.2)
    assert operators.reported == outcome.history
    numbers = list(range(1, len(outcome.history) + 1))
    assert [record.round for record in outcome.history] == numbers
    assert [p.round for p in operators.grid.asked] == [p.round for p in operators.gas.asked] == numbers
    for role in ROLES:
        assert all(role in request.recipients for request in getattr(operators, role).asked)


def test_the_grid_is_curtailed_and_plans_again_with_what_it_was_granted(operators):
    outcome = operators.negotiate()
    assert [r.requested_mw for r in asked(operators.gas, "fallback")] == [both_hours(3.0), both_hours(1.0)]
    assert [record.primal_mw for record in outcome.history[:3]] == [2.0, 0.0, 0.0]
    fallback = outcome.fallback
    assert (fallback.nominations_mw, fallback.tariff) == (both_hours(FALLBACK_MW), both_hours(GAS_PRICE))
    assert fallback.feasible


def test_a_request_that_is_granted_in_full_does_not_end_the_fallback_as_a_plan_does(operators):
    operators.grid.before = in_turn(
        "fallback",
        replies.GasRequest(nominations_mw=both_hours(0.8)),
        replies.Plan(nominations_mw=both_hours(0.6)),
    )
    assert operators.negotiate().fallback.nominations_mw == both_hours(0.6)


def test_rationing_names_its_steps_and_a_grid_without_a_plan_keeps_the_unrationed_grant(operators):
    wish = {"G": [3.0, 2.0]}
    operators.grid.has_fallback = False
    operators.grid.before = in_turn(
        "fallback",
        replies.Plan(nominations_mw=wish),
        replies.RationRequest(nominations_mw=wish, steps=[2]),
        replies.NoPlan(),
    )
    operators.gas.before = in_phase("ration", replies.Allocation(nominations_mw=both_hours(0.5)))
    outcome = operators.negotiate()
    assert [(r.phase, r.primal_mw) for r in outcome.history[:3]] == [
        ("fallback", 2),
        ("ration", 1.5),
        ("fallback", 0),
    ]
    assert asked(operators.gas, "ration")[0].steps == [2]
    assert (outcome.fallback.nominations_mw, outcome.fallback.feasible) == (both_hours(FALLBACK_MW), False)
    assert outcome.status == "agreed" and operators.gains()[0] is None


def test_a_grid_that_never_stops_requesting_does_not_hold_up_the_run(operators):
    operators.grid.before = in_phase("fallback", replies.GasRequest(nominations_mw=both_hours(3.0)))
    assert operators.negotiate().status == "agreed" and len(asked(operators.grid, "fallback")) == 21


def test_each_trial_is_quoted_up_to_a_shortage_price_that_grows(operators):
    trial = replies.Trial(nominations_mw=both_hours(2.0), least_mw=both_hours(0.5))
    operators.grid.before = in_phase("commit", trial, times=3)
    operators.negotiate()
    opening, *trials = asked(operators.gas, "commit")
    assert isinstance(opening, requests.QuoteRelaxation)
    assert [(one.trial, one.least_mw) for one in trials] == [(n, both_hours(0.5)) for n in (1, 2, 3)]
    first = 3 * max(opening.prices["G"])
    assert [one.shortage_price for one in trials] == pytest.approx([first, 1.5 * first, 2.25 * first])
    assert asked(operators.grid, "commit")[-1].quotes[0].prices == both_hours(GAS_PRICE + SLOPE * 2.0)
    assert asked(operators.grid, "refine")[0].target_mw == both_hours(2.0)


def test_the_offer_is_the_lower_of_the_two_nominations(operators):
    operators.grid.before = always([1.5, 1.5005])
    operators.gas.before = always([1.5005, 1.5])
    assert operators.negotiate().nominations_mw == both_hours(1.5)


def test_the_quoted_gas_is_offered_if_refine_ends_within_a_few_tolerances_of_it(operators):
    operators.grid.before = operators.gas.before = always([TRIAL_MW + 0.0015] * 2)
    assert operators.negotiate().nominations_mw == both_hours(TRIAL_MW)


@pytest.mark.parametrize("role", ROLES)
def test_after_the_refined_offers_the_quoted_gas_is_offered(operators, role):
    getattr(operators, role).before = in_phase("settle", replies.Refused(), times=requests.REFINED_OFFERS)
    assert operators.negotiate().nominations_mw == both_hours(TRIAL_MW)


@pytest.mark.parametrize("role", ROLES)
def test_an_offer_that_one_operator_refuses_is_not_agreed_but_the_fallback_can_be_confirmed(operators, role):
    getattr(operators, role).before = in_phase("settle", replies.Refused())
    outcome = operators.negotiate(max_rounds=60)
    assert (outcome.status, len(outcome.history), outcome.nominations_mw) == ("not_converged", 60, {})
    assert (outcome.bill, outcome.accepted_round) == (2 * GAS_PRICE * FALLBACK_MW, 3)
    assert outcome.terms_digest == operators.sides["gas"].ledger.fallback_plan.terms_digest


@pytest.mark.parametrize("role", ROLES)
def test_each_refusal_halves_the_mismatch_of_the_next_offer_down_to_a_sixteenth(operators, role):
    """The mismatch shrinks by a tenth a round, and starts again after each offer."""
    refusal = in_phase("settle", replies.Refused(), times=6)

    def operator(own_role):
        def before(request):
            since = request.round - max((p.round for p in asked(operators.grid, "settle")), default=7)
            reply = always([1.5 + (own_role == "gas") * 0.002 * 0.9**since, 1.5])(request)
            return reply or (refusal(request) if own_role == role else None)

        return before

    operators.grid.before, operators.gas.before = operator("grid"), operator("gas")
    outcome = operators.negotiate(method="standard")
    mismatches_mw = [record.primal_mw for record in outcome.history if record.phase == "settle"]
    assert mismatches_mw == pytest.approx(0.00095 / np.array([1, 2, 4, 8, 16, 16, 16]), rel=0.06)
    last = asked(operators.grid, "settle")[-1]
    assert last == asked(operators.gas, "settle")[-1]
    assert (outcome.nominations_mw, outcome.prices) == (last.nominations_mw, last.prices)


def test_the_bill_is_the_fallbacks_gas_at_the_tariff_and_the_change_at_the_agreed_price(operators):
    outcome = operators.negotiate(**EXACT)
    assert outcome.bill == pytest.approx(2 * (17 * 1.0 + 32 * 0.5), abs=1e-3)
    assert operators.gains() == pytest.approx([2.5, 2.5], abs=1e-3)
    assert {side.schedule().terms_digest for side in operators.sides.values()} == {outcome.terms_digest}


@pytest.mark.parametrize(("loser", "bill", "gains"), [("grid", 64.5, [0, 1]), ("gas", 67.5, [1, 0])])
def test_an_operator_that_would_lose_moves_the_bill_until_it_breaks_even(operators, loser, bill, gains):
    getattr(operators, loser).start_up_cost = 4.0
    outcome = operators.negotiate(**EXACT)
    assert phases_of(outcome)[-2:] == ["settle", "bill"]
    assert [outcome.bill, *operators.gains()] == pytest.approx([bill, *gains], abs=0.011)
    assert isinstance(getattr(operators, loser).asked[-1], requests.NameBill)


@pytest.mark.parametrize(("grid_cost", "gas_cost"), [(6.0, 0.0), (0.0, 6.0), (3.0, 3.0)])
def test_the_fallback_is_agreed_if_the_offer_costs_both_together_more(operators, grid_cost, gas_cost):
    operators.grid.start_up_cost, operators.gas.start_up_cost = grid_cost, gas_cost
    outcome = operators.negotiate()
    assert (outcome.status, outcome.nominations_mw) == ("agreed", both_hours(FALLBACK_MW))
    assert [outcome.bill, *operators.gains()] == [2 * GAS_PRICE, 0, 0]


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("phase", ["prove", "settle"])
def test_an_operator_that_signs_another_digest_ends_the_run_in_its_name(operators, role, phase):
    getattr(operators, role).before = in_phase(phase, replies.Accepted(terms_digest="0" * 64))
    outcome = operators.negotiate()
    assert (outcome.status, outcome.operator, outcome.terms_digest) == ("failed", role, None)
    assert "accepted other terms" in outcome.message


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("phase", [*FALLBACK, "relax", "commit", "refine", "settle", "bill", "certify"])
@pytest.mark.parametrize("reply", [replies.Infeasible(), replies.Failed()], ids=lambda reply: reply.kind)
def test_an_operator_that_gives_up_ends_the_run_in_its_name(operators, role, phase, reply):
    operators.grid.start_up_cost = 4.0
    getattr(operators, role).before = in_phase(phase, reply)
    outcome = operators.negotiate(certify=True)
    assert (outcome.status, outcome.operator, outcome.nominations_mw) == (reply.kind, role, {})
    assert outcome.message.startswith(f"the {role} operator")
    last_round = getattr(operators, role).asked[-1].round
    assert outcome.message.endswith(f"round {last_round}") == (reply.kind == "failed")


def test_the_certificate_is_the_sum_of_both_regrets_and_needs_no_spare_round(operators):
    rounds = len(Scripted().negotiate().history)
    operators.grid.before = in_phase("certify", replies.Regret(regret=0.25, is_relative=True))
    outcome = operators.negotiate(certify=True, max_rounds=rounds)
    assert (outcome.status, outcome.gap_bound, outcome.history[-1].phase) == ("agreed", 0.75, "certify")
    assert outcome.gap_bound_is_relative
    assert asked(operators.grid, "certify")[0].quotes[0].nominations_mw == outcome.nominations_mw


def test_running_out_of_rounds_names_the_last_residuals(operators):
    outcome = operators.negotiate(max_rounds=4)
    assert (outcome.status, len(outcome.history)) == ("not_converged", 4)
    assert f"after 4 rounds: the primal residual is {outcome.history[3].primal_mw:.3g} MW" in outcome.message


def test_the_fallback_is_finished_however_few_rounds_are_allowed(operators):
    outcome = operators.negotiate(max_rounds=1)
    assert (outcome.status, phases_of(outcome), outcome.fallback.feasible) == (
        "not_converged",
        FALLBACK,
        True,
    )


@pytest.mark.parametrize("method", ["fast", "standard"])
def test_only_fast_admm_leads_the_gas_operators_last_nomination(operators, method):
    operators.negotiate(method=method, penalty=1.0)
    rounds = zip(asked(operators.gas, "relax"), asked(operators.grid, "relax")[1:], strict=False)
    gas = Script().kind("gas").negotiator(operators.cases["gas"], Settings())
    leads = [gas.reply(one).nominations_mw != following.target_mw for one, following in rounds]
    assert leads and any(leads) == (method == "fast")


@pytest.mark.parametrize("start_mw", [None, AGREED_MW, 1.0])
def test_the_rounds_are_the_same_in_any_currency(monkeypatch, start_mw):
    def run(money):
        for name, value in (("GAS_PRICE", GAS_PRICE), ("GRID_VALUE", GRID_VALUE), ("SLOPE", SLOPE)):
            monkeypatch.setattr(scripted, name, money * value)
        start = start_mw and WarmStart(both_hours(start_mw), both_hours(money * AGREED_PRICE))
        return [record.primal_mw for record in Scripted().negotiate(start).history]

    assert run(1024) == pytest.approx(run(1), abs=1e-9)


def test_refines_penalty_follows_the_size_of_the_prices_and_of_the_fallbacks_flows(operators):
    operators.grid.before = in_phase("fallback", replies.Plan(nominations_mw={"G": [0.2, 0.6]}))
    operators.negotiate(penalty=7.0)
    natural = 1.5 * GAS_PRICE / 0.5  # (0.2^2 + 0.6^2) / (0.2 + 0.6) MW
    assert asked(operators.grid, "relax")[0].penalties == both_hours(7.0)
    assert asked(operators.grid, "refine")[0].penalties["G"] == pytest.approx([natural] * 2)


@pytest.mark.parametrize("momentum", [None, "off"])
def test_the_papers_method_has_one_penalty_from_first_to_last(operators, momentum):
    outcome = operators.negotiate(method="paper", momentum=momentum, penalty=7.0)
    assert outcome.nominations_mw["G"] == pytest.approx([AGREED_MW] * 2, abs=0.01)
    rounds = [request for request in operators.grid.asked if isinstance(request, requests.AdmmRound)]
    assert {value for request in rounds for value in request.penalties["G"]} == {7.0}


def test_needs_that_never_meet_end_in_relax(operators):
    operators.grid.before, operators.grid.has_fallback = always([2.0, 1.0]), False
    operators.gas.before = always([1.0, 1.0])
    outcome = operators.negotiate()
    assert (outcome.status, outcome.operator, phases_of(outcome)) == (
        "infeasible",
        None,
        [*FALLBACK, "relax"],
    )
    assert "needs more gas than can be delivered" in outcome.message


@pytest.mark.parametrize("grid", [always([2.0, 1.0]), in_phase("commit", replies.NoPlan())])
def test_a_proved_fallback_is_agreed_if_the_negotiation_finds_no_joint_plan(operators, grid):
    operators.grid.before, operators.gas.before = grid, always([1.0, 1.0])
    outcome = operators.negotiate()
    assert (outcome.status, outcome.nominations_mw) == ("agreed", both_hours(FALLBACK_MW))
    assert (outcome.prices, outcome.accepted_round) == (both_hours(GAS_PRICE), 3)


def test_a_mismatch_that_refine_cannot_close_ends_with_the_quoted_gas(operators):
    operators.grid.before = always([2.0, 1.0], ["refine"])
    operators.gas.before = always([1.5, 1.0], ["refine"])
    assert operators.negotiate().nominations_mw == both_hours(TRIAL_MW)
    operators.grid.has_fallback = False
    operators.grid.before = any_of(operators.grid.before, in_phase("settle", replies.Refused()))
    assert operators.negotiate().status == "infeasible"


def test_a_warm_start_relaxes_from_the_earlier_agreement(operators):
    operators.negotiate(WarmStart(both_hours(AGREED_MW), both_hours(AGREED_PRICE)))
    assert [request.target_mw for request in asked(operators.grid, "relax")] == [both_hours(AGREED_MW)]
    stale = Scripted().negotiate(WarmStart(both_hours(1.0), both_hours(AGREED_PRICE)))
    assert stale.nominations_mw["G"] == pytest.approx([AGREED_MW] * 2, abs=0.02)


def test_after_a_fallback_without_gas_the_grid_opens_almost_without_a_penalty(operators):
    operators.gas.before = in_phase("fallback", replies.Allocation(nominations_mw=both_hours(0.0)))
    operators.negotiate(penalty=7.0)
    grid, gas = asked(operators.grid, "relax"), asked(operators.gas, "relax")
    assert gas[0].penalties == grid[1].penalties == both_hours(7.0)
    assert grid[0].penalties["G"] == pytest.approx([1e-4 * GAS_PRICE] * 2)


@pytest.mark.parametrize("start", [None, WarmStart({}, {})])
def test_without_turbines_there_is_nothing_to_relax(start):
    outcome = Scripted(turbines=()).negotiate(start)
    assert outcome.status == "agreed"
    assert [record.phase for record in outcome.history] == [*FALLBACK, "commit", "settle"]
