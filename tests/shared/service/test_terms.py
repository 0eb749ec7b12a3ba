"""The fallback and the digest over the wire, with the real optimiser."""

import json
import re
from contextlib import ExitStack

import pytest

from shared.terms import short_form
from tests.support.processes import Deployment
from tests.support.rig import until
from tests.support.wiretap import HttpMessage, reply_with


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path_factory.mktemp("data"))


@pytest.fixture
def services(deployed):
    yield deployed
    for tap in deployed.taps.values():
        tap.meddle = lambda request, forward: forward()


def rewriting(stage, change):
    """Plays a coordinator that tells one operator something else."""

    def meddle(request: HttpMessage, forward):
        if request.stage == stage:
            change(document := json.loads(request.body))
            request.body = json.dumps(document).encode()
            request.head = re.sub(rb"(?i)(content-length:) \d+", rb"\1 %d" % len(request.body), request.head)
        return forward()

    return meddle


def scaled(key, factor):
    def change(request):
        request[key] = {name: [factor * value for value in series] for name, series in request[key].items()}

    return change


@pytest.mark.parametrize(
    ("role", "stage", "change"),
    [
        ("gas", "settle", scaled("prices", 2)),
        ("grid", "settle", scaled("prices", 0.5)),
        ("grid", "prove", scaled("tariff", 0.5)),
        ("gas", "prove", scaled("nominations_mw", 0.5)),
        ("gas", "settle", scaled("nominations_mw", 0.5)),
    ],
)
def test_operators_that_were_sent_different_terms_do_not_agree(services, role, stage, change):
    services.taps[role].meddle = rewriting(stage, change)
    run = services.run(bill="marginal")
    assert (run["status"], run["operator"]) == ("failed", role) and "other terms" in run["message"]
    assert [owner.post(f"/v1/runs/{run['id']}/confirm").status_code for owner in services.owners] == [
        409,
        409,
    ]


def test_a_confirmation_names_the_terms(services):
    services.upload(("2026-07-15", "2026-07-16"))
    run = services.run()
    path, digest = f"/v1/runs/{run['id']}", run["terms_digest"]
    assert [schedule["terms_digest"] for schedule in services.schedules(run["id"])] == [digest] * 2
    assert "gain" not in json.dumps(run)

    refusal = services.grid.post(f"{path}/confirm", json={"terms_digest": "0" * 64})
    assert refusal.status_code == 409 and short_form(digest) in refusal.json()["detail"]
    assert services.grid.post(f"{path}/confirm", json={"terms_digest": digest[:4]}).status_code == 422
    assert not services.grid.get(path).json()["confirmed"]

    services.taps["gas"].meddle = rewriting("standing", lambda hold: hold.update(terms_digest="0" * 64))
    for owner, named in zip(services.owners, (digest, short_form(digest).upper()), strict=True):
        assert owner.post(f"{path}/confirm", json={"terms_digest": named}).json()["confirmed"]
    assert not services.agreement(run["id"])["binding"]
    services.taps["gas"].meddle = lambda request, forward: forward()
    until(lambda: services.agreement(run["id"])["binding"])


@pytest.mark.parametrize(
    ("day", "limit"), [("2026-07-17", {"max_rounds": 5}), ("2026-07-18", {"deadline": 1e-3})]
)
def test_the_fallback_of_a_run_that_is_cut_short_binds_and_gives_set_points(services, day, limit):
    services.upload(("2026-07-15", day))
    run = services.run(**limit)
    path, kept_mw = f"/v1/runs/{run['id']}", run["fallback"]["nominations_mw"]
    assert (run["status"], run["nominations_mw"]) == ("not_converged", {})
    for owner, schedule in zip(services.owners, services.schedules(run["id"]), strict=True):
        assert (schedule["nominations_mw"], schedule["bill"], schedule["gain"]) == (kept_mw, run["bill"], 0)
        owner.post(f"{path}/confirm", json={"terms_digest": run["terms_digest"]}).raise_for_status()
    until(lambda: all(user.get(path).json()["binding"] for user in (services.coordinator, *services.owners)))
    setpoints = services.grid.post(f"{path}/setpoints", json={"step": 3}).raise_for_status().json()
    for name, turbine in setpoints["turbines"].items():
        assert 0 < turbine["fuel_mw"] <= kept_mw[name][2] + 1e-6
    assert services.gas.post(f"{path}/setpoints", json={"step": 3}).status_code == 200
    assert services.grid.post(f"/v1/runs/{services.run()['id']}/confirm").status_code == 409


@pytest.mark.parametrize(
    ("role", "change", "words"),
    [
        ("gas", lambda answer: answer.pop("quotes"), "no `quotes`"),
        ("gas", lambda answer: answer["quotes"][0]["prices"].pop("MT1"), "`prices` with a turbine missing"),
        (
            "gas",
            lambda answer: answer["quotes"][0]["average_prices"].pop(),
            "`average_prices` of the wrong length",
        ),
        ("gas", lambda answer: answer.clear() or answer.update(kind="no_plan"), "no meaning in commit"),
        ("grid", lambda answer: answer.pop("least_mw"), "no `least_mw`"),
        (
            "grid",
            lambda answer: answer["least_mw"]["MT2"].pop(),
            "`least_mw` with a series of the wrong length",
        ),
    ],
)
def test_a_faulty_quote_or_trial_ends_the_run_in_its_senders_name(services, role, change, words):
    def meddle(request, forward):
        reply = forward()
        if request.stage != "commit" or reply.status != 200:
            return reply
        change(answer := json.loads(reply.body))
        return reply_with(json.dumps(answer).encode())

    services.taps[role].meddle = meddle
    run = services.run()
    assert (run["status"], run["operator"]) == ("failed", role) and words in run["message"]
