"""Operators that are slow, silent or wrong, and a network that loses messages."""

import json
import time

import pytest

from shared.basics.errors import SolverError
from tests.support.rig import until
from tests.support.wiretap import reply_with

GOOD = [1.0] * 4


def nominations(**table) -> bytes:
    return json.dumps({"kind": "nominated", "nominations_mw": table}).encode()


def answer_with(tap, stage, reply):
    tap.meddle = lambda request, forward: reply if request.stage == stage else forward()


def assert_failed(agreement, role, *words):
    assert (agreement["status"], agreement["operator"], agreement["nominations_mw"]) == ("failed", role, {})
    assert all(word in agreement["message"] for word in (f"the {role} operator", *words)), agreement[
        "message"
    ]


def test_a_wrong_answer_fails_the_run_and_names_the_operator(rig):
    for stage, reply, words in [
        ("relax", reply_with(nominations(MT1=GOOD, MT2=GOOD[1:])), ["round 4", "wrong length"]),
        ("relax", reply_with(nominations(MT1=GOOD, MT2=[float("nan")] * 4)), ["NaN"]),
        ("relax", reply_with(nominations(MT1=GOOD, MT2=GOOD, INJECTED=GOOD)), ["unknown turbine"]),
        ("relax", reply_with(nominations(MT1=GOOD)), ["missing"]),
        ("relax", reply_with(nominations(MT1=GOOD, MT2=[-1.0] * 4)), ["negative"]),
        ("relax", reply_with(nominations(MT1=GOOD, MT2=[1e300] * 4)), ["beyond"]),
        ("relax", reply_with(nominations(MT1=GOOD, MT2=["1"] * 4)), ["protocol"]),
        ("relax", reply_with(b'{"kind": "nominated"}'), ["no `nominations_mw`"]),
        ("relax", reply_with(b'{"kind": "refused"}'), ["no meaning in relax"]),
        ("relax", reply_with(b'{"kind": "INJECTED"}'), ["protocol"]),
        ("relax", reply_with(b'{"kind": "infeasible", "INJECTED": 1}'), ["protocol"]),
        ("fallback", reply_with(b'{"kind": "refused"}'), ["no meaning in fallback"]),
        ("prove", reply_with(b'{"kind": "accepted"}'), ["no `terms_digest`"]),
        ("prove", reply_with(b'{"kind": "accepted", "terms_digest": "unsigned"}'), ["protocol"]),
        ("commit", reply_with(b'{"kind": "quoted", "quotes": []}'), ["protocol"]),
        ("relax", reply_with(b"<html>INJECTED"), ["protocol"]),
        ("relax", reply_with(b'{"type": "INJECTED", "detail": "INJECTED"}', 409), ["HTTP 409"]),
        ("relax", reply_with(b" " * (33 * 2**20)), ["32 MiB"]),
        ("settle", reply_with(nominations(MT1=GOOD, MT2=GOOD)), ["no meaning in settle"]),
        ("certify", reply_with(b'{"kind": "regret"}'), ["no `regret`"]),
        ("hello", reply_with(b"{}"), ["before round 1", "protocol"]),
        ("hello", reply_with(b"", 302), ["HTTP 302"]),
    ]:
        answer_with(rig.taps["gas"], stage, reply)
        agreement = rig.run(certify=True)
        assert_failed(agreement, "gas", *words)
        assert "INJECTED" not in agreement["message"]


def test_a_solver_error_is_for_the_owner_alone(rig):
    def fail(request):
        raise SolverError("row SECRET is ill-conditioned")

    rig.scripts["grid"].before = fail
    agreement = rig.run()
    assert_failed(agreement, "grid", "round 1")
    assert "SECRET" in rig.grid.get(f"/v1/runs/{agreement['id']}").json()["error"]
    assert not any(b"SECRET" in reply.body for _, reply in rig.taps["grid"].exchanges)


def test_a_round_that_is_delivered_twice_is_applied_once(rig):
    undisturbed = rig.run()
    rig.scripts["gas"].asked.clear()
    lost = set()

    def repeat_all_and_lose_some(request, forward):
        first, second = forward(), forward()
        assert first.body == second.body
        if request.stage in lost:
            return second
        lost.add(request.stage)
        return None

    rig.taps["gas"].meddle = repeat_all_and_lose_some
    agreement = rig.run()
    rig.settled_cost(agreement)
    assert agreement["history"] == undisturbed["history"]
    rounds = [request.round for request in rig.scripts["gas"].asked]
    assert rounds == sorted(set(rounds))


def test_a_slow_operator_is_waited_for_beyond_the_patience_for_a_silent_one(make_rig):
    rig = make_rig(patience_s=0.5)
    rig.scripts["grid"].before = lambda request: time.sleep(2.5 * (request.round == 2))
    rig.settled_cost(rig.run())
    assert [request.round for request in rig.scripts["grid"].asked].count(2) == 1


def test_a_slow_operator_is_given_up_at_the_deadline(make_rig):
    rig = make_rig(answer_deadline_s=1.5)
    pause = rig.scripts["grid"].pause_at(2)
    agreement = rig.run()
    pause.release()
    assert_failed(agreement, "grid", "round 2", "deadline")


def test_settlement_is_all_or_nothing(make_rig):
    rig = make_rig(patience_s=0.5)
    answer_with(rig.taps["gas"], "end", None)
    agreement = rig.run()
    assert_failed(agreement, "gas", "could not be reached")
    assert any(b'"agreed"' in request.body for request, _ in rig.taps["grid"].exchanges)
    answer_with(rig.taps["gas"], "never", None)
    for owner in rig.owners:
        until(lambda owner=owner: owner.get(f"/v1/runs/{agreement['id']}").json()["status"] == "failed")
        assert owner.get(f"/v1/runs/{agreement['id']}/schedule").status_code == 409


def test_an_acceptance_without_a_stored_plan_is_no_agreement(rig):
    accepted = {"kind": "accepted", "terms_digest": rig.run()["terms_digest"]}
    answer_with(rig.taps["gas"], "settle", reply_with(json.dumps(accepted).encode()))
    assert_failed(rig.run(), "gas", "holds another record")


def test_steps_to_ration_must_lie_within_the_day(rig):
    reply = {"kind": "ration_request", "nominations_mw": {"MT1": GOOD, "MT2": GOOD}, "steps": [5]}
    answer_with(rig.taps["grid"], "fallback", reply_with(json.dumps(reply).encode()))
    assert_failed(rig.run(), "grid", "a step outside the day")


def test_an_operator_refuses_a_request_that_does_not_fit_its_case_or_its_role(rig):
    link, path, table = rig.links["gas"], "/v1/negotiations/0123456789abcdef", {"MT1": GOOD, "MT2": GOOD}
    link.put(path, json={"settings": {}}).raise_for_status()
    relax = {"kind": "relax", "target_mw": table, "prices": table, "penalties": table}
    for request in [
        relax | {"prices": {"MT1": GOOD}},
        relax | {"penalties": table | {"MT2": [-1.0] * 4}},
        {"kind": "grant", "granted_mw": table, "tariff": table},
        {"kind": "ration", "requested_mw": table, "tariff": table, "steps": [0]},
    ]:
        assert link.post(f"{path}/requests", json=request).json()["type"].endswith("misfit")
    assert rig.scripts["gas"].asked == []
    assert link.post(f"{path}/requests", json=relax).json()["kind"] == "nominated"


@pytest.mark.parametrize(
    ("reply", "contact"), [(None, "unreachable"), (reply_with(b"", 401), "token_refused")]
)
def test_the_dispatcher_can_see_which_operator_is_out_of_reach(rig, reply, contact):
    rig.taps["grid"].meddle = lambda request, forward: reply
    states = rig.coordinator.get("/v1/operators").json()
    assert states["grid"] == {"reachable": False, "contact": contact, "loaded": []}
    assert (states["gas"]["reachable"], states["gas"]["contact"]) == (True, "ok")


def test_owners_caps_on_rounds_and_runs_end_a_run(make_rig):
    rig = make_rig(operator={"max_rounds": 3, "max_runs_a_day": 2, "keep_runs": 1})
    for _ in range(2):
        assert_failed(rig.run(), "grid", "round 4", "cap on rounds")
    assert_failed(rig.run(), "grid", "cap on runs")
    assert len(rig.scripts["grid"].asked) == 6
    rig.upload(("2026-07-15", "2026-07-16"))
    assert rig.run(max_rounds=3)["status"] == "not_converged"


@pytest.mark.parametrize(("certify", "statuses"), [(True, [200, 200, 429, 409]), (False, [429] * 4)])
def test_an_operator_gives_one_regret_at_most_and_only_if_the_run_asked(rig, certify, statuses):
    link, path = rig.links["gas"], "/v1/negotiations/0123456789abcdef"
    link.put(path, json={"settings": {"certify": certify}}).raise_for_status()

    def ask(round_number, price):
        table = {"MT1": [price] * 4, "MT2": [price] * 4}
        request = {"round": round_number, "kind": "certify", "nominations_mw": table, "prices": table}
        return link.post(f"{path}/requests", json=request).status_code

    assert [ask(1, 1.0), ask(1, 1.0), ask(2, 2.0), ask(1, 2.0)] == statuses
