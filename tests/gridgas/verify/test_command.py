"""`gridgas verify`, on honest and on tampered results."""

import json
import subprocess
import sys

import pytest

from gridgas import load_case, load_solution
from gridgas.cli import main


def verify(folder, capsys, *more, case=".") -> tuple[int, dict]:
    status = main(["verify", str(folder / case), str(folder / "result"), "--json", "--days", "50", *more])
    return status, json.loads(capsys.readouterr().out)


def tamper(folder, changes: dict) -> None:
    """Keys are paths such as `grid.turbines.G.on.0`; values are new values, or functions of the old."""
    for path, change in changes.items():
        name, *keys, last = (
            int(key) if key.isdigit() and not path.count("_pu") else key for key in path.split(".")
        )
        file = folder / "result" / f"{name}.json"
        part = document = json.loads(file.read_text())
        for key in keys:
            part = part[key]
        part[last] = change(part[last]) if callable(change) else change
        file.write_text(json.dumps(document))


def nominating(step: int, change) -> dict:
    """In all three files, so that only the physics can tell."""
    return {f"{name}.nominations_mw.G.{step}": change for name in ("agreement", "grid", "gas")}


def test_an_honest_plan_holds_and_its_worst_day_is_the_promised_one(folder, capsys):
    status, report = verify(folder, capsys)
    assert (status, report["holds"]) == (0, True)
    for verdict in (report["grid"], report["gas"]):
        assert verdict["worst_cost"] == pytest.approx(verdict["promised_cost"], abs=1e-3)
        assert verdict["every_vertex"] and verdict["violations"] == []
        spread = verdict["sample"]["spread"]
        assert spread["min"] < verdict["forecast_cost"] < spread["max"] < verdict["promised_cost"]
    assert report["grid"]["ac"]["worst"]["voltage_min_pu"] < 0.949  # information, not a violation


def test_the_text_report_covers_1000_days(folder, capsys):
    assert main(["verify", str(folder), str(folder / "result")]) == 0
    text = capsys.readouterr().out
    for words in (
        "1000 (seed 0)",
        "no day cost more than promised",
        "AC, worst",
        "losses",
    ):
        assert words in text
    last_line = text.splitlines()[-1]
    assert last_line.startswith(
        "The plan holds under LinDistFlow, but would violate a limit under AC: voltage"
    )


@pytest.mark.parametrize(
    ("changes", "role", "where", "limit"),
    [
        (nominating(3, lambda mw: mw + 0.05), "gas", "vertices", "pressure_min"),
        (nominating(2, lambda mw: mw - 0.05), "grid", "vertices", "voltage_min"),
        (nominating(3, lambda mw: mw - 0.05), "grid", "vertices", "promise"),
        (nominating(3, 0.1), "grid", "plan", "fuel_min"),
        (nominating(0, -0.1), "gas", "plan", "nomination_min"),
        ({"agreement.nominations_mw.G.0": 0.01}, "grid", "plan", "nomination"),
        ({"agreement.settings.demand_response": False}, "grid", "plan", "melt_max"),
        ({"agreement.settings.uncertainty": False}, "gas", "worst", "profile"),
        ({"agreement.prices.G.3": 0}, "gas", "plan", "gas_bill"),
        ({"grid.worst_case_cost": lambda cost: cost - 0.5}, "grid", "vertices", "promise"),
        ({"gas.worst_case_cost": lambda cost: cost - 0.5}, "gas", "vertices", "promise"),
        ({"grid.forecast_cost": lambda cost: cost + 0.5}, "grid", "forecast", "cost"),
        ({"grid.turbines.G.on.0": 1}, "grid", "plan", "outage"),
        ({"grid.turbines.G.on.3": 0}, "grid", "plan", "min_up"),
        ({"grid.turbines.G.on.3": 2}, "grid", "plan", "on_or_off"),
        ({"grid.turbines.G.end_state.hours_in_state": 9}, "grid", "plan", "end_state"),
        ({"grid.ice_storages.I.make_mw": [0] * 4}, "grid", "plan", "ice_level_min"),
        ({"grid.ice_storages.I.cool_mw.3": 0.4}, "grid", "plan", "cooling"),
        ({"grid.ice_storages.I.make_mw.1": 0.01}, "grid", "plan", "chiller_min"),
        ({"grid.batteries.B.charge_mw": [0.1] * 4}, "grid", "plan", "battery_mode"),
        ({"grid.air_conditioners.AC.on_minutes.0": 1}, "grid", "plan", "cycle"),
        ({"grid.scenarios.worst.turbines.G.p_mw.3": 1}, "grid", "worst", "output_max"),
        ({"grid.scenarios.worst.renewables.PV.p_mw.0": 0.1}, "grid", "worst", "curtailment_min"),
        ({"grid.scenarios.worst.exchange_mw.0": 0}, "grid", "worst", "import"),
        ({"grid.scenarios.worst.voltage_pu.1": [1] * 4}, "grid", "worst", "voltage"),
        ({"grid.scenarios.worst.shed_mw": {"1": [0.1] * 4}}, "grid", "worst", "shedding_max"),
        ({"gas.tanks.T.withdraw_mw": [0] * 4}, "gas", "vertices", "pressure_min"),
        ({"gas.tanks.T.inject_mw": [0] * 4}, "gas", "plan", "tank_final"),
        ({"gas.tanks.T.level_mwh.3": 0.5}, "gas", "plan", "tank_level"),
        ({"gas.scheduled_supplies.bio.flow_mw.0": 1.5}, "gas", "vertices", "supply_min"),
        (
            {"gas.scenarios.forecast.pressure_bar": {"0": [5] * 4, "1": [5] * 4}},
            "gas",
            "forecast",
            "pressure",
        ),
        ({"gas.tanks": {}}, "gas", "plan", "format"),
        ({"grid.turbines.G.on": [1]}, "grid", "plan", "format"),
        ({"grid.worst_case_cost": float("nan")}, "grid", "plan", "format"),
    ],
)
def test_a_tampered_plan_exits_1_and_says_what_is_broken(folder, capsys, changes, role, where, limit):
    tamper(folder, changes)
    status, report = verify(folder, capsys, "--days", "0", case=f"{role}.yaml")
    assert status == 1
    assert (where, limit) in {(found["where"], found["limit"]) for found in report[role]["violations"]}


def test_a_violation_names_its_place_value_and_step(folder, capsys):
    tamper(folder, nominating(3, lambda mw: mw + 0.05))
    assert main(["verify", str(folder), str(folder / "result"), "--days", "0"]) == 1
    text = capsys.readouterr().out
    assert "at a vertex: pressure at node 1 falls to 2.87" in text and "(limit 3) in step 4" in text


def test_days_beyond_the_set_show_the_margin_without_failing_the_plan(folder, capsys):
    status, report = verify(folder, capsys, "--scale", "3")
    assert status == 0
    for role in ("grid", "gas"):
        sample = report[role]["sample"]
        assert not sample["promised"] and 0 < sample["failed_days"] == sum(sample["failed"]) < 50


def test_python_gives_the_same_verdicts(folder, capsys):
    _, report = verify(folder, capsys)
    verdicts = load_solution(folder / "result").verify(load_case(folder), days=50)
    assert {role: verdict.model_dump() for role, verdict in verdicts.items()} == {
        role: report[role] for role in ("grid", "gas")
    }


def test_the_seed_chooses_the_days(folder, capsys):
    first, again, other = (
        verify(folder, capsys, "--seed", seed)[1]["grid"]["sample"]["costs"] for seed in "112"
    )
    assert first == again != other


@pytest.mark.parametrize(("own", "other"), [("grid", "gas"), ("gas", "grid")])
def test_each_operator_needs_only_its_own_files(folder, capsys, own, other):
    (folder / f"{other}.yaml").unlink()
    (folder / "result" / f"{other}.json").unlink()
    status, report = verify(folder, capsys)
    assert status == 0 and own in report and other not in report


@pytest.mark.parametrize(
    ("changes", "more", "message"),
    [
        ({"agreement.status": "not_converged"}, [], "no plan to verify"),
        ({}, ["--days", "-1"], "days: must be from 0"),
        ({}, ["--scale", "nan"], "scale: must be from 0"),
    ],
)
def test_what_cannot_be_verified_is_bad_input(folder, capsys, changes, more, message):
    tamper(folder, changes)
    assert main(["verify", str(folder), str(folder / "result"), *more]) == 2
    assert message in capsys.readouterr().err


def test_a_result_from_another_case_is_refused(folder, capsys):
    case = folder / "gas.yaml"
    case.write_text(case.read_text().replace("0.55", "0.56"))
    assert main(["verify", str(folder), str(folder / "result")]) == 2
    output = capsys.readouterr()
    assert (
        not output.out and "gas.json: case_fingerprint: this result was made from another case" in output.err
    )


def test_it_loads_nothing_of_the_optimiser(folder):
    script = "import sys; from gridgas.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "verify", str(folder), str(folder / "result"), "--days", "5"]
    *report, modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert report[-1].startswith("The plan holds")
    optimiser = ("pyomo", "highspy", "shared.lp", "shared.robust", "shared.model", "shared.negotiation")
    optimiser += tuple(
        f"{r}_operator.{m}" for r in ("grid", "gas") for m in ("model", "negotiator", "setpoints")
    )
    assert [name for name in modules.split() if name.startswith(optimiser)] == []
