"""An operator that is slow, large or failing keeps nobody waiting without end."""

import dataclasses
import itertools
import threading

import numpy as np
import pytest
from scipy import sparse

from grid_operator.case import GridCase
from shared.basics.stopping import Stopped, stop_signal, stopped_by
from shared.casefile import parse_case
from shared.lp import Program, Rows, solve_linear
from shared.service.config import OperatorConfig
from shared.service.operator.service import build_operator
from tests.support.rig import LINK_TOKENS, USER_TOKENS, case_text, client, serving, until
from tests.support.scripted import Script
from tests.support.wiretap import reply_with


def test_errors_between_working_replies_use_up_the_patience(make_rig):
    rig = make_rig(patience_s=0.5)
    replies = itertools.cycle([reply_with(b'{"status":"working"}', 202), reply_with(b"{}", 500)])
    rig.taps["gas"].meddle = lambda request, forward: next(replies) if request.stage == "relax" else forward()
    assert rig.run()["message"].endswith("could not be reached for 0.5 s (HTTP 500)")


def test_set_points_do_not_wait_for_a_round(make_rig, monkeypatch):
    kind = Script.kind

    def with_setpoints(script, role):
        found = kind(script, role)
        answer = found.setpoints_type.model_construct(step=1, within_limits=True, warnings=[])
        return dataclasses.replace(found, setpoints=lambda *_: answer)

    monkeypatch.setattr(Script, "kind", with_setpoints)
    rig = make_rig()
    planned, pause = rig.run()["id"], rig.scripts["grid"].pause_at(1)
    held = rig.start()
    pause.wait()
    assert rig.grid.post(f"/v1/runs/{planned}/setpoints", json={"step": 1}).json()["within_limits"]
    assert rig.agreement(held)["rounds"] == 0
    pause.release()


def market_split() -> Program:
    """Branch and bound takes hours over these (Cornuejols and Dawande)."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).astype(float)
    halves = weights.sum(axis=1) // 2
    rows = Rows(sparse.csr_array(weights), halves, halves)
    return Program(np.zeros(60), np.zeros(60), np.ones(60), np.ones(60, dtype=bool), rows)


def test_cancelling_stops_the_solver(rig):
    solving = threading.Event()

    def solve_without_end(request):
        assert stop_signal.get() is not None
        solving.set()
        solve_linear(market_split())

    rig.scripts["grid"].before = solve_without_end
    run_id = rig.start()
    assert solving.wait(60)
    rig.scripts["grid"].before = lambda request: None
    rig.coordinator.post(f"/v1/runs/{run_id}/cancel").raise_for_status()
    rig.settled_cost(rig.run())
    assert rig.grid.get(f"/v1/runs/{run_id}").json()["error"] is None


def test_a_stop_reaches_a_search_that_has_begun():
    signal = threading.Event()
    threading.Timer(0.3, signal.set).start()
    with stopped_by(signal), pytest.raises(Stopped):
        solve_linear(market_split())


def test_a_case_is_read_after_a_restart_though_its_stored_form_is_over_the_upload_limit(
    tmp_path, monkeypatch
):
    upload = parse_case(case_text("grid").encode(), GridCase, "grid").model_dump_json(exclude_defaults=True)
    monkeypatch.setattr("shared.casefile.reading.MAX_CASE_BYTES", len(upload))
    monkeypatch.setattr("shared.service.database.claim", lambda path: None)  # a restart within one process
    tokens = {"user": USER_TOKENS["grid"], "grid": LINK_TOKENS["grid"]}

    def started():
        return serving(build_operator(Script().kind("grid"), OperatorConfig(data=tmp_path), tokens))

    with started() as url, client(url, tokens["user"]) as owner:
        owner.put("/v1/case", content=upload).raise_for_status()
        assert len(owner.get("/v1/case").content) > len(upload)
    reading, read = threading.Event(), GridCase.model_validate_json
    monkeypatch.setattr(GridCase, "model_validate_json", lambda text: reading.wait(60) and read(text))
    with started() as url, client(url, tokens["grid"]) as link:
        run = f"/v1/negotiations/{'a' * 16}"
        assert link.put(run, json={"settings": {}}).json() == {"status": "ok"}
        assert link.get(f"{run}/hello").json() == {"status": "working"}
        reading.set()
        assert until(lambda: link.get(f"{run}/hello").json().get("turbines")) == ["MT1", "MT2"]
