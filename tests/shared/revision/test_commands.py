"""Revisions and the next day's start, from files and the command line."""

import json
import shutil

import pytest
from pytest import approx

import gridgas
from grid_operator.case import GridCase
from gridgas.cli import main
from gridgas.results import write_result
from shared.basics.errors import InputError
from shared.case.horizon import parse_date
from shared.casefile import read_case
from tests.support.cases import from_document
from tests.support.files import ROOT
from tests.support.plant import battery
from tests.support.revising import day
from tests.support.solving import both, scheduled

RELEASE = ROOT / "tests/released/6ad6672"


def run(*words):
    return main([str(word) for word in words])


@pytest.mark.slow
@pytest.mark.parametrize(
    "example", ["ieee33-gas7", "ieee33-gas7-budget", "ieee33-gas7-scarce", "town-winter"]
)
def test_an_unchanged_day_revised_at_noon_costs_the_same(example):
    case = gridgas.load_case(ROOT / "examples" / example)
    old = gridgas.solve(case, mode="in_process")
    new = gridgas.solve(case, revise=old, from_step=13)
    assert new.worst_case_cost == approx(old.worst_case_cost, rel=5e-4)
    assert new.grid.demand_response.forgone_mwh == approx(old.grid.demand_response.forgone_mwh)
    for role, verdict in new.verify(case, days=20).items():
        assert verdict.holds, verdict.violations
        assert new.cost_with_bill[role] <= old.cost_with_bill[role] + 1e-4 * old.worst_case_cost


def test_a_result_of_the_first_release_is_revised(tmp_path, capsys):
    old = gridgas.load_solution(RELEASE / "result")
    assert (
        run("solve", RELEASE / "case", "--out", tmp_path, "--revise", RELEASE / "result", "--from-step", 3)
        == 0
    )
    assert "Revised from step 3" in capsys.readouterr().out
    new = gridgas.load_solution(tmp_path)
    for role in ("grid", "gas"):
        for cost in ("worst_case_cost", "forecast_cost"):
            assert getattr(getattr(new, role), cost) == approx(getattr(getattr(old, role), cost), rel=5e-4)
    assert run("verify", RELEASE / "case", tmp_path, "--days", 20) == 0
    assert run("report", tmp_path) == 0


@pytest.mark.parametrize(
    ("flags", "lost", "words"),
    [
        (["--from-step", 99], None, "--from-step: must be from 1 to"),
        (["--from-step", 0], None, "--from-step: must be from 1 to"),
        ([], None, "give both, or neither"),
        (["--from-step", 2], "gas.json", "lacks gas.json"),
    ],
)
def test_a_revision_that_cannot_be_is_refused(tmp_path, capsys, flags, lost, words):
    old = shutil.copytree(RELEASE / "result", tmp_path / "old")
    if lost:
        (old / lost).unlink()
    assert run("solve", RELEASE / "case", "--out", tmp_path / "new", "--revise", old, *flags) == 2
    assert words in capsys.readouterr().err


def test_tomorrow_starts_where_today_ends(tmp_path):
    """The battery is paid to end full, and still need only end tomorrow as empty as its file says."""
    today = day([10, 100, 100, -5], {"must_run": [0, 1, 1, 1], "ramp_mw_per_hour": 1}, batteries=[battery()])
    write_result(scheduled(today), tmp_path / "today")
    document = today.model_dump(mode="json", exclude_defaults=True) | {"continues": "today"}
    path = tmp_path / "grid.yaml"
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"continues.*none of its steps ends when this day begins"):
        read_case(path, GridCase)
    document["horizon"]["start"] = "2026-07-15T04:00:00+00:00"
    path.write_text(json.dumps(document))
    tomorrow = read_case(path, GridCase)
    (unit,), (store,) = tomorrow.turbines, tomorrow.batteries
    assert (unit.initially_on, unit.hours_in_state, unit.initial_mw) == (True, 3, approx(0.2))
    assert (store.initial_mwh, store.final_mwh) == (approx(1), 0)
    with pytest.raises(InputError, match="an uploaded case cannot refer to a folder"):
        from_document(document)


@pytest.mark.parametrize(
    "horizon",
    [
        "{date: 2026-01-10, start: 06:00, timezone: Europe/Berlin}",
        "{date: 2026-01-10, start: 6:00, timezone: Europe/Berlin}",
        "{start: 2026-01-10T06:00:00+01:00, steps: 24, timezone: Europe/Berlin}",
    ],
)
@pytest.mark.parametrize(
    ("date", "hours"),
    [
        ("2026-03-28", [*range(20), *range(21, 24)]),
        ("2026-03-29", [*range(24)]),
        ("2026-10-24", [*range(21), *range(20, 24)]),
    ],
)
def test_a_gas_day_has_its_23_and_25_hours(tmp_path, horizon, date, hours):
    document = day([100] * 24, profiles={"hour": [*range(24)]}).model_dump(mode="json", exclude_defaults=True)
    lines = [f"{key}: {json.dumps(value)}" for key, value in document.items() if key != "horizon"]
    (tmp_path / "grid.yaml").write_text("\n".join([*lines, f"horizon: {horizon}"]))
    case = read_case(tmp_path / "grid.yaml", GridCase, parse_date(date))
    assert case.profiles["hour"] == hours
    assert [f"{case.horizon.local_time(step):%H:%M}" for step in (0, len(hours))] == ["06:00", "06:00"]


def test_a_damaged_plan_to_continue_is_refused_with_its_place(tmp_path):
    (tmp_path / "today.json").write_text('{\n"horizon": 1,\n}')
    document = day([10, 100]).model_dump(mode="json", exclude_defaults=True) | {"continues": "today.json"}
    (tmp_path / "grid.yaml").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"continues.*not a whole schedule.*trailing comma at line 3"):
        read_case(tmp_path / "grid.yaml", GridCase)


def test_a_day_of_one_step_is_named_in_the_singular(tmp_path, capsys):
    write_result(scheduled(day([10])), tmp_path / "old")
    for role, case in zip(("grid", "gas"), both(day([10]), None), strict=True):
        (tmp_path / f"{role}.yaml").write_text(case.model_dump_json(exclude_defaults=True, by_alias=True))
    old, new = tmp_path / "old", tmp_path / "new"
    assert run("solve", tmp_path, "--out", new, "--revise", old, "--from-step", 1) == 0
    assert ": 1 step of 60 minutes" in capsys.readouterr().out
