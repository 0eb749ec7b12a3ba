"""Compares what the product gives now with what a release stored."""

import pytest


def assert_holds(now, then, tolerance=0.0, place=""):
    """Every value of `then` is in `now`, which may have more keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place}.{key} is lost"
            assert_holds(now[key], value, tolerance, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for number, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, tolerance, f"{place}[{number}]")
    else:
        assert now == (pytest.approx(then, rel=0, abs=tolerance) if isinstance(then, float) else then), place


def assert_same_replies(services, stored_replies):
    for name, replies in stored_replies.items():
        for request, then in replies.items():
            method, path = request.split()
            body, tolerance = ({"step": 3}, 1e-5) if method == "POST" else (None, 0.0)
            now = getattr(services, name).request(method, path, json=body).raise_for_status().json()
            assert_holds(now, then, tolerance, f"{name}: {request}")
