"""The phases, against operators with a closed-form answer: they meet at 1.5 MW and a price of 32."""

import itertools

import numpy as np
import pytest

from coordinator.negotiation import WarmStart, negotiate
from shared.protocol import ROLES, Answer, Settings
from tests.support import scripted
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.scripted import AGREED_MW, GAS_PRICE, GRID_VALUE, SLOPE, Script

AGREED_PRICE = GAS_PRICE + SLOPE * AGREED_MW


class Operators:
    def __init__(self, turbines=("G",)):
        self.grid, self.gas = Script(), Script()
        self.cases = {
            "grid": grid_case(2, turbines=[turbine(name) for name in turbines]),
            "gas": gas_case(2, offtakes=[offtake(name) for name in turbines]),
        }

    def negotiate(self, start=None, **switches):
        settings = Settings(**switches)
        sides = {r: getattr(self, r).kind(r).negotiator(self.cases[r], settings) for r in ROLES}
        self.reported = []
        return negotiate(
            *(side.hello() for side in sides.values()),
            settings,
            lambda role, proposal: sides[role].answer(proposal),
            self.reported.append,
            start,
        )


def in_phase(phase, answer, times=None):
    left = itertools.repeat(answer) if times is None else itertools.repeat(answer, times)
    return lambda proposal: next(left, None) if proposal.phase == phase else None


def always(mw, phases=("relax", "commit", "refine")):
    answer = Answer(status="ok", nominations_mw={"G": mw})
    return lambda proposal: answer if proposal.phase in phases else None


def phases_of(outcome):
    return [phase for phase, _ in itertools.groupby(record.phase for record in outcome.history)]


def asked(script, phase):
    return [proposal for proposal in script.asked if proposal.phase == phase]


@pytest.fixture
def operators():
    return Operators()


@pytest.mark.parametrize("method", ["fast", "standard"])
def test_a_run_goes_through_its_phases_to_where_supply_meets_demand(operators, method):
    outcome = operators.negotiate(method=method)
    assert (outcome.status, outcome.gap_bound) == ("agreed", None)
    assert phases_of(outcome) == ["relax", "commit", "refine", "settle"]
    assert outcome.nominations_mw["G"] == pytest.approx([AGREED_MW] * 2, abs=0.02)
    assert outcome.prices["G"] == pytest.approx([AGREED_PRICE] * 2, abs=0.2)
    assert operators.reported == outcome.history
    numbers = list(range(1, len(outcome.history) + 1))
    assert [record.round for record in outcome.history] == numbers
    assert [p.round for p in operators.grid.asked] == [p.round for p in operators.gas.asked] == numbers


def test_the_offer_is_the_lower_of_the_two_nominations(operators):
    operators.grid.before = always([1.0, 1.0005])
    operators.gas.before = always([1.0005, 1.0])
    assert operators.negotiate().nominations_mw == {"G": [1.0, 1.0]}


@pytest.mark.parametrize("role", ROLES)
def test_an_offer_that_one_operator_refuses_is_not_agreed(operators, role):
    getattr(operators, role).before = in_phase("settle", Answer(status="refused"))
    outcome = operators.negotiate(max_rounds=60)
    assert (outcome.status, len(outcome.history), outcome.nominations_mw) == ("not_converged", 60, {})


@pytest.mark.parametrize("role", ROLES)
def test_each_refusal_halves_the_gap_of_the_next_offer_down_to_a_sixteenth(operators, role):
    """The gap shrinks by a tenth a round, and starts again after each offer."""
    refusal = in_phase("settle", Answer(status="refused"), times=6)

    def operator(own_role):
        def before(proposal):
            since = proposal.round - max((p.round for p in asked(operators.grid, "settle")), default=0)
            answer = always([1.0 + (own_role == "gas") * 0.002 * 0.9**since, 1.0])(proposal)
            return answer or (refusal(proposal) if own_role == role else None)

        return before

    operators.grid.before, operators.gas.before = operator("grid"), operator("gas")
    outcome = operators.negotiate(method="standard")
    gaps_mw = [record.primal_mw for record in outcome.history if record.phase == "settle"]
    assert gaps_mw == pytest.approx(0.00095 / np.array([1, 2, 4, 8, 16, 16, 16]), rel=0.06)
    last = asked(operators.grid, "settle")[-1]
    assert last == asked(operators.gas, "settle")[-1]
    assert (outcome.nominations_mw, outcome.prices) == (last.nominations_mw, last.prices)


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("phase", ["relax", "commit", "refine", "settle", "certify"])
@pytest.mark.parametrize("status", ["infeasible", "failed"])
def test_an_operator_that_gives_up_ends_the_run_in_its_name(operators, role, phase, status):
    getattr(operators, role).before = in_phase(phase, Answer(status=status))
    outcome = operators.negotiate(certify=True)
    assert (outcome.status, outcome.operator, outcome.nominations_mw) == (status, role, {})
    assert outcome.message.startswith(f"the {role} operator")
    assert outcome.message.endswith(f"round {getattr(operators, role).asked[-1].round}") == (
        status == "failed"
    )


def test_the_certificate_is_the_sum_of_both_regrets_and_needs_no_spare_round(operators):
    rounds = len(Operators().negotiate().history)
    operators.gas.before = in_phase("certify", Answer(status="ok", regret=0.0))
    outcome = operators.negotiate(certify=True, max_rounds=rounds)
    assert (outcome.status, outcome.gap_bound, outcome.history[-1].phase) == ("agreed", 0.5, "certify")
    assert asked(operators.gas, "certify")[0].nominations_mw == outcome.nominations_mw


def test_running_out_of_rounds_names_the_last_residuals(operators):
    outcome = operators.negotiate(max_rounds=4)
    assert (outcome.status, len(outcome.history)) == ("not_converged", 4)
    assert f"after 4 rounds: the primal residual is {outcome.history[3].primal_mw:.3g} MW" in outcome.message


@pytest.mark.parametrize("method", ["fast", "standard"])
def test_only_fast_admm_leads_the_gas_operators_last_answer(operators, method):
    operators.negotiate(method=method, penalty=1.0)
    rounds = zip(asked(operators.gas, "relax")[2:], asked(operators.grid, "relax")[3:], strict=False)
    gas = operators.gas.kind("gas").negotiator(operators.cases["gas"], Settings())
    leads = [gas.answer(one).nominations_mw != following.nominations_mw for one, following in list(rounds)]
    assert any(leads) == (method == "fast")


@pytest.mark.parametrize("start_mw", [None, AGREED_MW, 1.0])
def test_the_rounds_are_the_same_in_any_currency(monkeypatch, start_mw):
    def run(money):
        for name, value in (("GAS_PRICE", GAS_PRICE), ("GRID_VALUE", GRID_VALUE), ("SLOPE", SLOPE)):
            monkeypatch.setattr(scripted, name, money * value)
        start = start_mw and WarmStart({"G": [start_mw] * 2}, {"G": [money * AGREED_PRICE] * 2})
        return [record.primal_mw for record in Operators().negotiate(start).history]

    assert run(1024) == pytest.approx(run(1), abs=1e-9)


def test_refines_penalty_follows_the_size_of_prices_and_flows(operators):
    operators.grid.before = operators.gas.before = always([0.2, 0.6])
    operators.negotiate(penalty=7.0)
    natural = 1.5 * GAS_PRICE / 0.5  # (0.2^2 + 0.6^2) / (0.2 + 0.6) MW
    assert asked(operators.grid, "refine")[0].penalties["G"] == pytest.approx([natural] * 2)


@pytest.mark.parametrize("momentum", [None, "off"])
def test_the_papers_method_has_one_penalty_from_first_to_last(operators, momentum):
    outcome = operators.negotiate(method="paper", momentum=momentum, penalty=7.0)
    assert outcome.nominations_mw["G"] == pytest.approx([AGREED_MW] * 2, abs=0.01)
    assert {value for p in operators.grid.asked if p.penalties for value in p.penalties["G"]} == {7.0}


def test_needs_that_never_meet_end_in_relax(operators):
    operators.grid.before, operators.gas.before = always([2.0, 1.0]), always([1.0, 1.0])
    outcome = operators.negotiate()
    assert (outcome.status, outcome.operator, phases_of(outcome)) == ("infeasible", None, ["relax"])
    assert "needs more gas than can be delivered" in outcome.message


def test_a_gap_that_refine_cannot_close_ends_the_run(operators):
    operators.grid.before = always([2.0, 1.0], ("commit", "refine"))
    operators.gas.before = always([1.5, 1.0], ("commit", "refine"))
    outcome = operators.negotiate()
    assert (outcome.status, phases_of(outcome)) == ("infeasible", ["relax", "commit", "refine"])


def test_a_warm_start_relaxes_from_the_earlier_agreement(operators):
    warm = operators.negotiate(WarmStart({"G": [AGREED_MW] * 2}, {"G": [AGREED_PRICE] * 2}))
    assert [record.phase for record in warm.history] == ["relax", "commit", "refine", "settle"]
    stale = Operators().negotiate(WarmStart({"G": [1.0] * 2}, {"G": [AGREED_PRICE] * 2}))
    assert stale.nominations_mw["G"] == pytest.approx([AGREED_MW] * 2, abs=0.02)


def test_a_chosen_penalty_is_the_gas_operators_first(operators):
    operators.negotiate(penalty=7.0)
    assert operators.gas.asked[0].penalties == operators.grid.asked[1].penalties == {"G": [7.0, 7.0]}
    assert operators.grid.asked[0].penalties["G"] == pytest.approx([1e-4 * GAS_PRICE] * 2)


@pytest.mark.parametrize("start", [None, WarmStart({}, {})])
def test_without_turbines_there_is_nothing_to_relax(start):
    outcome = Operators(turbines=()).negotiate(start)
    assert (outcome.status, [record.phase for record in outcome.history]) == ("agreed", ["commit", "settle"])
