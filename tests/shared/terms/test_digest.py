"""The digest covers every part of a revision's terms, and nothing but the terms."""

import hashlib
from dataclasses import replace

import pytest

from shared.case.horizon import Horizon
from shared.terms import Fallback, Terms

EARLIER = Fallback(nominations_mw={"G": [2.0, 2.0]}, tariff={"G": [20.0, 20.0]}, feasible=True, bill=40.0)
REVISION = Terms(
    Horizon(start="2026-07-15T02:00:00+02:00", steps=2, step_minutes=30),
    "EUR",
    nominations_mw={"G": [2.0, 3.0]},
    prices={"G": [20.0, 30.0]},
    fallback=EARLIER,
    bill=55.0,
    revises="3f9c2b7e5a1d4c08",
    from_step=2,
)


def test_the_digest_of_a_revision_is_that_of_the_documented_text():
    text = (
        '{"bill":55.0,"currency":"EUR",'
        '"fallback":{"feasible":true,"nominations_mw":{"G":[2.0,2.0]},"tariff":{"G":[20.0,20.0]}},'
        '"horizon":{"start":"2026-07-15T00:00:00+00:00","step_minutes":30,"steps":2},'
        '"nominations_mw":{"G":[2.0,3.0]},"prices":{"G":[20.0,30.0]},'
        '"revises":{"bill":40.0,"from_step":2,"id":"3f9c2b7e5a1d4c08"}}'
    )
    assert REVISION.digest == hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize(
    "change",
    [
        pytest.param({"revises": None, "from_step": None}, id="no revision"),
        pytest.param({"revises": "91aa2b7e5a1d4c08"}, id="another run"),
        pytest.param({"from_step": 1}, id="another first step"),
        pytest.param({"fallback": EARLIER.model_copy(update={"bill": 40.01})}, id="another earlier bill"),
    ],
)
def test_the_digest_changes_with_what_is_revised(change):
    assert replace(REVISION, **change).digest != REVISION.digest


def test_the_sign_of_a_zero_does_not_change_the_digest():
    def all_zero(zero):
        series = {"G": [zero, zero]}
        fallback = Fallback(nominations_mw=series, tariff=series, feasible=True, bill=zero)
        return replace(REVISION, nominations_mw=series, prices=series, fallback=fallback, bill=zero)

    assert all_zero(-0.0).digest == all_zero(0.0).digest
