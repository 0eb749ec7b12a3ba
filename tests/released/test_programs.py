"""Programs that were written against a release keep working: its protocols, negotiators and phases."""

import dataclasses
import json
import threading
from pathlib import Path

import numpy as np
import pytest
from gas_operator.negotiator import GasNegotiator
from grid_operator.negotiator import GridNegotiator

import gridgas
from coordinator import phases
from coordinator.negotiation import negotiate
from gridgas.services import operator_kind
from shared.negotiation import FallbackPlanner, NegotiationState, Nomination, Plane, RobustNegotiator
from shared.protocol import ROLES, Answer, Hello, Proposal, Settings
from shared.protocol.adapter import as_answer, as_proposal, as_reply, as_request
from tests.released import protocol_1
from tests.released.comparing import assert_holds
from tests.support.wiretap import reply_with

RELEASE = Path(__file__).parent / "3de3742"
NEGOTIATORS = {"grid": GridNegotiator, "gas": GasNegotiator}
REPLIES = json.loads((RELEASE / "replies.json").read_text())["coordinator"]
ROUNDS = [reply for request, reply in REPLIES.items() if "/rounds/" in request]


@pytest.fixture(scope="module")
def case():
    return gridgas.load_case(RELEASE / "case")


@pytest.fixture(scope="module")
def released():
    return gridgas.load_solution(RELEASE / "result")


def negotiated(grid, gas, settings):
    sides, messages = {"grid": grid, "gas": gas}, {}

    def ask(role, proposal):
        answer = sides[role].answer(proposal)
        messages[proposal.round, role] = {"proposal": proposal.model_dump(), "answer": answer.model_dump()}
        return answer

    return negotiate(grid.hello(), gas.hello(), settings, ask), messages


def test_the_negotiators_exchange_the_very_proposals_and_answers_of_the_release(case):
    settings = Settings(certify=True)
    grid, gas = GridNegotiator(case.grid, settings), GasNegotiator(case.gas, settings)
    outcome, messages = negotiated(grid, gas, settings)
    assert (grid.hello().protocol, len(outcome.history)) == (2, len(ROUNDS))
    for then in ROUNDS:
        for role in ROLES:
            now = messages[then["round"], role]
            # A digest changes with the last bit of a number, which may differ between machines.
            digest = then[role]["answer"]["terms_digest"] and now["answer"]["terms_digest"]
            expected = then[role] | {"answer": then[role]["answer"] | {"terms_digest": digest}}
            assert_holds(now, expected, 1e-3, f"{then['round']} {role}")
    assert grid.latest_cost == grid.schedule().worst_case_cost
    assert grid.state.ledger.accepted.gain is not None and grid.state.integers is not None


def test_every_stored_message_translates_there_and_back():
    rationing = {"nominations_mw": {"G": [0.0, 2.0], "K": [0.0, 0.0]}}
    ration = Proposal(round=3, phase="ration", prices={"G": [1.0, 1.0], "K": [1.0, 1.0]}, **rationing)
    assert as_request(ration, "gas").steps == [2] and as_proposal(as_request(ration, "gas")) == ration
    wish = as_reply(Answer(status="refused", **rationing), as_request(ration, "grid"))
    assert wish.steps == [2] and as_answer(wish) == Answer(status="refused", **rationing)
    for then in ROUNDS:
        gas_request = as_request(Proposal(**then["gas"]["proposal"]), "gas")
        for role in ROLES:
            proposal, answer = Proposal(**then[role]["proposal"]), Answer(**then[role]["answer"])
            request = as_request(proposal, role)
            assert as_proposal(request, gas_request) == proposal
            assert as_answer(as_reply(answer, request)) == answer


def test_operators_of_protocol_1_negotiate_without_fallback_quotes_or_digest(case):
    settings = Settings(certify=True)
    sides = (protocol_1.ClosedForm(role, getattr(case, role), settings) for role in ROLES)
    outcome, _ = negotiated(*sides, settings)
    seen = list(dict.fromkeys(record.phase for record in outcome.history))
    assert seen == ["relax", "commit", "refine", "settle", "certify"]
    assert outcome.nominations_mw["G"] == pytest.approx([protocol_1.AGREED_MW] * 4, abs=0.02)
    assert (outcome.gap_bound, outcome.fallback) == (1.0, None)


def test_the_negotiators_serve_a_coordinator_of_protocol_1(case, released):
    class First(GasNegotiator):
        def hello(self):
            return Hello(**super().hello().model_dump(exclude={"protocol", "tariff", "booked_mw"}))

    grid, gas = GridNegotiator(case.grid, Settings()), First(case.gas, Settings())
    outcome, messages = negotiated(grid, gas, Settings())
    assert outcome.status == "agreed" and not any(one["answer"]["quotes"] for one in messages.values())
    cost = grid.schedule().worst_case_cost + gas.schedule().worst_case_cost
    assert cost == pytest.approx(released.worst_case_cost, rel=0.02)


def test_services_of_protocol_1_agree_and_bind_over_http_and_their_faults_are_named(make_rig):
    rig = make_rig(kinds={role: protocol_1.kind(role) for role in ROLES})
    run = rig.run(certify=True)
    assert (rig.settled_cost(run), run["gap_bound"], run["fallback"]) == (4.0, 1.0, None)
    assert rig.gas.get(f"/v1/runs/{rig.bind(run['id'])}").json()["prices"] == run["prices"]
    shown = rig.coordinator.get(f"/v1/runs/{run['id']}/rounds/1").json()["gas"]
    assert (shown["request"], shown["proposal"]["phase"], shown["answer"]["status"]) == (None, "relax", "ok")
    table = {"MT1": [1.0] * 4, "MT2": [1.0] * 4}
    for answer, words in [
        ({"status": "ok"}, "sent no nominations"),
        ({"status": "accepted"}, "no meaning in relax"),
        ({"status": "ok", "nominations_mw": table, "regret": 1.0}, "`regret`, which was not asked for"),
        ({"status": "ok", "nominations_mw": table | {"MT2": [1.0]}}, "wrong length"),
    ]:
        reply = reply_with(json.dumps(answer).encode())
        rig.taps["gas"].meddle = lambda request, forward, r=reply: (
            r if request.stage == "relax" else forward()
        )
        assert words in rig.run()["message"]


@pytest.mark.parametrize("older", ROLES)
def test_a_service_of_protocol_2_and_one_of_protocol_3_reach_the_released_result(make_rig, released, older):
    kinds = {role: operator_kind(role) for role in ROLES}
    rig = make_rig(kinds=kinds | {older: dataclasses.replace(kinds[older], negotiator=NEGOTIATORS[older])})
    for role in ROLES:
        getattr(rig, role).put(
            "/v1/case", content=(RELEASE / f"case/{role}.yaml").read_text()
        ).raise_for_status()
    # Two solves must not overlap in one process, and here both operators share one.
    lock = threading.Lock()
    for tap in rig.taps.values():
        tap.meddle = lambda request, forward: one_at_a_time(lock, forward)
    run = rig.run(certify=True)
    assert rig.settled_cost(run) == pytest.approx(released.worst_case_cost, rel=1e-6)
    assert run["rounds"] == released.agreement.rounds
    opening = rig.coordinator.get(f"/v1/runs/{run['id']}/opening").json()
    assert {role: opening[role]["protocol"] for role in ROLES} == {"grid": 3, "gas": 3, older: 2}


def one_at_a_time(lock, forward):
    with lock:
        while (reply := forward()).status == 202:
            pass
        return reply


def test_an_operator_answers_a_coordinator_of_protocol_2_as_it_did(make_rig):
    rig = make_rig(kinds={"gas": operator_kind("gas")})
    rig.gas.put("/v1/case", content=(RELEASE / "case/gas.yaml").read_text()).raise_for_status()
    link, path = rig.links["gas"], "/v1/negotiations/0123456789abcdef"
    link.put(path, json={"settings": {"certify": True}}).raise_for_status()

    def patiently(method, route, **body):
        while (reply := link.request(method, f"{path}/{route}", **body)).status_code == 202:
            pass
        return reply.raise_for_status().json()

    assert patiently("GET", "hello")["protocol"] == 2
    for then in (one["gas"] for one in ROUNDS):
        now = Answer(**patiently("POST", "rounds", json=then["proposal"])).model_dump()
        assert_holds(now, then["answer"], 1e-3, then["proposal"]["phase"])


def test_the_phases_can_be_put_together_by_hand(case, released):
    sides = {role: NEGOTIATORS[role](getattr(case, role), Settings()) for role in ROLES}
    log = phases.RoundLog(["G", "K"], 4, 300, lambda role, proposal: sides[role].answer(proposal), print)
    run = phases.Negotiation(log, Settings(), sides["grid"].hello(), sides["gas"].hello())
    phases.fallback(run)
    phases.relax(run, None)
    settled = phases.settle(run, phases.refine(run, phases.commit(run)))
    deal = phases.bill(run, settled)
    assert deal.terms.bill == pytest.approx(released.bill, rel=1e-6)
    answers = log.offer("settle", *settled.offer, fallback_feasible=True)
    assert run.deal(deal.terms, answers).terms == deal.terms
    assert log.nominations("gas", "refine", *settled.offer, np.ones((2, 4))).shape == (2, 4)


def test_a_subclass_of_the_robust_negotiator_supplies_its_hooks_and_its_overrides_are_called(case, released):
    """It takes part in the negotiation, but not in the fallback, and borrows the shipped quotes."""
    shipped, proofs = GasNegotiator(case.gas, Settings()), []

    class Abstains(FallbackPlanner):
        def _nominate(self, phase, proposed_mw, tariff):
            return Nomination("refused")

        def _prove(self, kept_mw, tariff):
            return None

    class Own(RobustNegotiator):
        pays = -1.0
        build, opening_prices, on_trial = shipped.build, shipped.opening_prices, shipped.on_trial
        regret, explain_alone, explain_together = None, None, None

        def fallback_planner(self):
            return Abstains()

        def commit(self, penalty):
            return self.solve_convex(penalty)

        def prove(self, problem):
            proofs.append(problem)
            return super().prove(problem)

    grid, gas = GridNegotiator(case.grid, Settings()), Own(case.gas, Settings(), NegotiationState())
    outcome, _ = negotiated(grid, gas, Settings())
    assert (outcome.status, outcome.fallback.feasible) == ("agreed", False) and proofs
    assert grid.latest_cost + gas.latest_cost == pytest.approx(released.worst_case_cost, rel=1e-3)


def test_the_negotiators_own_methods_give_what_they_gave(case):
    grid, gas = GridNegotiator(case.grid, Settings()), GasNegotiator(case.gas, Settings())
    first = ROUNDS[0]["grid"]
    wish_mw = grid.best_response(grid.array(first["proposal"]["prices"]))
    assert wish_mw == pytest.approx(grid.array(first["answer"]["nominations_mw"]), abs=1e-5)
    granted_mw = gas.deliverable(wish_mw)
    assert (granted_mw <= wish_mw).all() and granted_mw.sum() < wish_mw.sum()
    assert gas.settle(granted_mw, 0 * granted_mw).status == "accepted"
    assert gas.settle(wish_mw, 0 * wish_mw).status == "refused"
    quote = next(Answer(**one["gas"]["answer"]).quotes for one in ROUNDS if one["phase"] == "commit")[-1]
    again = Plane.of(quote, ["G", "K"], 4, 20.0).quote(["G", "K"], 20.0)
    assert_holds(again.model_dump(), quote.model_dump(), 1e-9)


def test_phases_that_are_put_together_by_hand_still_demand_a_digest_in_protocol_2(case):
    hellos = [NEGOTIATORS[role](getattr(case, role), Settings()).hello() for role in ROLES]
    log = phases.RoundLog(["G", "K"], 4, 300, lambda role, proposal: Answer(status="accepted"), print)
    run = phases.Negotiation(log, Settings(), *hellos)
    answers = log.offer("settle", *run.relaxed)
    with pytest.raises(phases.Ended) as ended:
        run.deal(run.terms(run.relaxed), answers)
    assert (ended.value.status, ended.value.operator) == ("failed", "grid")
