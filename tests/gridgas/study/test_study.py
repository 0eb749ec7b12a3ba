"""`gridgas study`, from a case's folder to its tables and its report."""

import contextlib
import io
import json
import re

import pytest

from gridgas.cli import main
from gridgas.study import attempts
from tests.support.files import ROOT
from tests.support.study_cases import contested, furnished, report_blocks, rows, written

SKIP_ALL = ["--skip", "standard", "deviation", "budget", "baseline", "options"]


def study(folder, grid, gas, *options):
    return main(["study", str(written(folder / "case", grid, gas)), "--out", str(folder), *options])


def column(path, name):
    return [float(row[name]) for row in rows(path)]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with contextlib.redirect_stderr(io.StringIO()) as progress:
        assert study(folder, *furnished(), "--samples", "100") == 0
    (folder / "progress").write_text(progress.getvalue())
    return folder


@pytest.mark.slow
def test_progress_counts_up_to_its_total(out):
    counts = re.findall(r"^\[(\d+)/(\d+)\]", (out / "progress").read_text(), re.M)

    assert len(counts) > 20
    assert [(int(done), int(total)) for done, total in counts] == [
        (done + 1, len(counts)) for done in range(len(counts))
    ]


@pytest.mark.slow
def test_the_four_cases_are_verified_and_differ_as_their_switches_say(out):
    one, two, three, four = column(out / "table1_costs.csv", "total_cost_EUR")

    assert three < one < two and three < four < two
    assert {row["verified"] for row in rows(out / "table1_costs.csv")} == {"true"}


@pytest.mark.slow
def test_the_report_has_a_counterpart_of_every_exhibit(out):
    blocks = [block for block in report_blocks(out / "report.html") if block.get("data") or block.get("rows")]
    titles = {block["title"].split(":")[0] for block in blocks}

    assert {f"Table {n}" for n in (1, 2, 3)} | {f"Figure {n}" for n in range(11, 21)} <= titles


@pytest.mark.slow
def test_the_gas_differences_are_those_of_the_nominations(out):
    mw = {
        (r["case"], r["turbine"], r["step"]): float(r["nomination_mw"]) for r in rows(out / "turbine_gas.csv")
    }
    changes = rows(out / "table2_gas_case2_less_case1.csv")

    assert sum(float(row["nomination_change_mwh"]) for row in changes) < -1  # gas is held back for its loads
    for row in changes:
        at = row["turbine"], row["step"]
        assert float(row["nomination_change_mwh"]) == pytest.approx(
            6 * (mw["2", *at] - mw["1", *at]), abs=1e-7
        )


@pytest.mark.slow
def test_demand_response_is_split_into_cooling_forgone_and_moved(out):
    found = {row["measure"]: row for row in rows(out / "demand_response.csv")}
    cycling, ice, both = (
        {k: float(v) for k, v in list(found[m].items())[1:]} for m in ("cycling", "ice", "both")
    )

    assert (cycling["forgone_mwh"], cycling["moved_mwh"]) == pytest.approx((24 * 0.5 * 0.3, 0))
    assert cycling["saving_EUR"] == pytest.approx(6 * 0.15 * (30 + 150 + 170 + 100), abs=5)
    assert (ice["forgone_mwh"], ice["moved_mwh"], ice["ice_making_mwh"]) == pytest.approx(
        (0, 0.3, 0.4), abs=1e-3
    )
    assert both["saving_EUR"] == pytest.approx(cycling["saving_EUR"] + ice["saving_EUR"], abs=5)


@pytest.mark.parametrize(("name", "own"), [("cost_by_deviation", 2), ("cost_by_budget", -1)])
@pytest.mark.slow
def test_cost_rises_from_case_3_through_case_4(out, name, own):
    costs = column(out / f"{name}.csv", "total_cost_EUR")
    cases = column(out / "table1_costs.csv", "total_cost_EUR")

    assert len(set(costs)) >= 4 and costs == sorted(costs)
    assert (costs[0], costs[own]) == (cases[2], cases[3])


@pytest.mark.slow
def test_each_methods_cost_by_round_ends_at_its_plans_cost(out):
    by_round = rows(out / "admm_rounds.csv")
    runs = rows(out / "admm_runs.csv")

    assert len(runs) == 16
    for run in runs:
        own = [row for row in by_round if (row["case"], row["method"]) == (run["case"], run["method"])]
        assert own[-1]["phase"] == "settle" and len(own) < int(own[-1]["round"]) <= int(run["rounds"])
        assert float(own[-1]["cost_EUR"]) == pytest.approx(float(run["total_cost_EUR"]), rel=1e-3)
        assert float(own[0]["largest_deviation_mw"]) > 0.1 > float(own[-1]["largest_deviation_mw"])


@pytest.mark.slow
def test_only_the_robust_plan_holds_on_random_days(out):
    failed = {
        (r["plan"], float(r["deviation_multiple"])): int(r["failed"]) for r in rows(out / "sampled_days.csv")
    }

    assert failed["robust", 1] == 0 < failed["robust", 1.5] < failed["forecast only", 1]


@pytest.mark.slow
def test_the_operators_gains_add_up_to_the_saving(out):
    together, apart = column(out / "coordination.csv", "total_cost_EUR")
    billed = rows(out / "coordination_gains.csv")

    assert len(billed) == 3 and together < apart
    for row in billed:
        assert float(row["grid_gain_EUR"]) + float(row["gas_gain_EUR"]) == pytest.approx(apart - together)


@pytest.mark.slow
def test_each_of_the_papers_options_is_really_run(out):
    details = {row["option"]: row["detail"] for row in rows(out / "paper_options.csv")}
    default, *others = column(out / "paper_options.csv", "total_cost_EUR")

    assert others == pytest.approx([default] * 3, rel=5e-3)
    assert "segments" in details["weymouth incremental"]
    assert "dual" in details["adversary dual"]
    assert "first plan" in details["order paper"]


def test_a_case_with_nothing_to_vary_is_solved_once_and_says_what_it_lacks(tmp_path, capsys):
    grid, gas = contested()
    del grid["turbines"], gas["offtakes"]

    assert study(tmp_path, grid, gas, "--json") == 0
    shown = capsys.readouterr()
    tables = json.loads(shown.out)["tables"]
    assert [row["total_cost_EUR"] for row in tables["table1_costs"]] == pytest.approx([24 * 320] * 4)
    assert tables["coordination_gains"][0]["saving_EUR"] == pytest.approx(0, abs=1e-6)
    assert tables["tank_level"] == tables["cost_by_deviation"] == tables["sampled_days"] == []
    assert "case 4: as above" in shown.err
    report = json.dumps(report_blocks(tmp_path / "report.html"))
    for lacking in ("turbines", "tank", "ice storage", "air conditioners", "uncertainty", "demand response"):
        assert f"has no {lacking}" in report


def test_variants_without_a_plan_keep_their_rows_and_reasons(tmp_path):
    grid, gas = furnished()
    gas["uncertainty"]["load"]["deviation"] = 0.5
    gas["loads"][0]["flow_mw"] = 3.0

    assert study(tmp_path, grid, gas, "--samples", "10", "--skip", "standard", "options", "budget") == 0
    cases = rows(tmp_path / "table1_costs.csv")
    assert [row["status"] for row in cases] == ["agreed", "infeasible", "agreed", "infeasible"]
    assert "gate" in cases[1]["reason"] and cases[1]["total_cost_EUR"] == ""
    assert (
        rows(tmp_path / "table2_gas_case2_less_case1.csv") == rows(tmp_path / "coordination_gains.csv") == []
    )
    assert {row["plan"] for row in rows(tmp_path / "sampled_days.csv")} == {"forecast only"}
    assert "Case 2: infeasible" in [block.get("title") for block in report_blocks(tmp_path / "report.html")]


def test_a_baseline_without_a_plan_is_said_plainly(tmp_path, capsys):
    grid, gas = contested()
    grid["exchange"]["import_max_mw"] = 1.9

    assert study(tmp_path, grid, gas, "--skip", "standard", "options") == 0
    assert "Without coordination: infeasible" in capsys.readouterr().out
    titles = [block.get("title") for block in report_blocks(tmp_path / "report.html")]
    assert "Without coordination there is no plan" in titles


def test_a_case_without_any_plan_exits_3_and_still_has_its_report(tmp_path, capsys):
    grid, gas = furnished()
    gas["loads"][0]["flow_mw"] = 9.0

    assert study(tmp_path, grid, gas) == 3
    assert "none of the four cases has a plan" in capsys.readouterr().err
    assert "Case 1: infeasible" in [block.get("title") for block in report_blocks(tmp_path / "report.html")]


def test_an_error_in_one_run_does_not_end_the_study(tmp_path, monkeypatch):
    solve = attempts.solve_in_process

    def failing(grid, gas, settings, **options):
        if settings.method == "standard":
            raise MemoryError("no room")
        return solve(grid, gas, settings, **options)

    monkeypatch.setattr(attempts, "solve_in_process", failing)

    assert study(tmp_path, *contested(), "--skip", "options") == 0
    outcomes = {(row["method"], row["status"], row["reason"]) for row in rows(tmp_path / "admm_runs.csv")}
    assert outcomes == {
        *((method, "agreed", "") for method in ("fast", "paper", "plain")),
        ("standard", "failed", "MemoryError: no room"),
    }


def test_names_stay_text(tmp_path):
    grid, gas = contested()
    grid["turbines"][0]["name"] = gas["offtakes"][1]["name"] = name = "=1+1</script><b>"

    assert study(tmp_path, grid, gas, *SKIP_ALL) == 0
    assert rows(tmp_path / "turbine_gas.csv")[0]["turbine"] == f"'{name}"
    assert name not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "words"), [(["--samples", "-1"], "--samples"), (["--max-rounds", "0"], "--max-rounds")]
)
def test_a_bad_option_is_refused_before_any_run(tmp_path, capsys, options, words):
    assert study(tmp_path, *contested(), *options) == 2
    assert capsys.readouterr().err.startswith(words)


@pytest.mark.slow
def test_the_reference_case_meets_the_independent_optima(tmp_path):
    case = ROOT / "examples" / "ieee33-gas7"

    assert main(["study", str(case), "--out", str(tmp_path), "--samples", "50", *SKIP_ALL]) == 0
    costs = column(tmp_path / "table1_costs.csv", "total_cost_USD")
    assert costs == pytest.approx([4058.91, 5061.66, 3849.03, 4818.21], rel=2e-3)
    saving = {row["measure"]: float(row["saving_USD"]) for row in rows(tmp_path / "demand_response.csv")}
    assert saving["cycling"] > 5 * saving["ice"] > 0
