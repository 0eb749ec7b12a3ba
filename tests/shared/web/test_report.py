"""`gridgas report`, and the file that it writes as a browser shows it."""

import dataclasses
import json
import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from gridgas.central import solve_central
from gridgas.cli import main
from gridgas.inprocess import solve_in_process
from gridgas.report import Chart, Section, Table, colour, turbine_colour, write_document
from gridgas.report.result import write_report
from gridgas.results import write_result
from shared.protocol import Settings
from tests.shared.web.test_colours import palette
from tests.support.browser import (
    HOSTILE_NAMES,
    MARKUP,
    THIN_PIPE,
    card,
    drawn,
    figure,
    small_cases,
    table_rows,
    traces,
)
from tests.support.rig import SMALL_CASE, case_text


@pytest.fixture
def folder(small_result, tmp_path):
    write_result(small_result, tmp_path / "result")
    return tmp_path / "result"


def sections_of(path):
    data = re.search(r'<script type="application/json" id="report">(.*?)</script>', path.read_text("utf-8"))
    return {section["title"]: section["blocks"] for section in json.loads(data[1])["sections"]}


def test_the_report_holds_the_result(folder, capsys):
    assert main(["report", str(folder)]) == 0
    assert capsys.readouterr().out == f"{folder / 'report.html'}\n"
    sections = sections_of(folder / "report.html")
    assert list(sections) == ["Agreement", "Grid operator", "Gas operator"]
    assert sections["Gas operator"][0]["arguments"]["schedule"] == json.loads(
        (folder / "gas.json").read_text()
    )


def test_nothing_of_an_absent_operator_gets_in(folder, tmp_path):
    (folder / "gas.json").unlink()
    out = tmp_path / "new" / "grid.html"
    assert main(["report", str(folder), "--case", str(SMALL_CASE), "--out", str(out)]) == 0
    assert "SECRET feeder" in out.read_text("utf-8")
    assert not re.search("SECRET (gate|network|x)", out.read_text("utf-8"))


def test_bad_input_is_refused_and_nothing_is_lost(folder, tmp_path, capsys):
    def refusal(*words):
        assert main(["report", *map(str, words)]) == 2
        return capsys.readouterr().err

    assert "no such folder" in refusal(tmp_path / "absent")
    before = (folder / "grid.json").read_bytes()
    assert "is no HTML file" in refusal(folder, "--out", folder / "grid.json")
    assert "cannot write the report" in refusal(folder, "--out", folder / "grid.json" / "report.html")
    assert (folder / "grid.json").read_bytes() == before

    (tmp_path / "gas.yaml").write_text(case_text("gas", THIN_PIPE))
    assert "another gas case" in refusal(folder, "--case", tmp_path / "gas.yaml")
    plan = json.loads(before)
    plan["nominations_mw"]["MT1"][0] += 1
    (folder / "grid.json").write_text(json.dumps(plan))
    assert "not from one run" in refusal(folder)
    assert not list(folder.glob("*report*"))


def test_a_damaged_plan_is_refused_with_its_place(folder, capsys):
    plan = json.loads((folder / "gas.json").read_text())
    plan["scenarios"]["worst"]["pressure_bar"]["SECRET z"].pop()
    (folder / "gas.json").write_text(json.dumps(plan))
    assert main(["report", str(folder)]) == 2
    assert "scenarios.worst.pressure_bar.SECRET z: has 3 values for 4 steps" in capsys.readouterr().err


def show(visitor, path):
    """A copy elsewhere, so that it can lean on no file beside it."""
    alone = path.parent / "alone" / path.name
    alone.parent.mkdir(exist_ok=True)
    return visitor.open(shutil.copy(path, alone).as_uri())


@pytest.mark.browser
def test_a_report_draws_offline_with_names_as_text(visitor, tmp_path):
    grid, gas = small_cases(*HOSTILE_NAMES)
    result = solve_in_process(grid, gas)
    page = show(visitor, write_report(result, tmp_path / "report.html", {"grid": grid, "gas": gas}))
    drawn(page, 12)
    expect(figure(page, "Worst-case cost")).to_have_text(
        [f"{p.worst_case_cost:,.2f} <i>E</i>" for p in (result.grid, result.gas)]
    )
    expect(card(page, "Nominations").locator(".legend")).to_contain_text(MARKUP)
    expect(card(page, "Network").locator("svg")).to_contain_text("</script><!--")
    expect(page.locator("img, i, svg a")).to_have_count(0)
    assert [url for url in visitor.requests if not url.startswith("data:")] == [page.url]


@pytest.mark.browser
def test_every_kind_of_result_has_a_report(visitor, small_result, tmp_path):
    def report(result):
        return show(visitor, write_report(result, tmp_path / f"{result.agreement.id}.html"))

    page = report(dataclasses.replace(small_result, grid=None))
    drawn(page, 7)
    expect(page.get_by_role("heading", level=2)).to_have_text(["Agreement", "Gas operator"])

    drawn(report(solve_central(*small_cases())), 10)
    expect(card(page, "Residuals")).to_have_count(0)

    drawn(report(solve_in_process(*small_cases(), Settings(max_rounds=1))), 9)
    expect(card(page, "Worst-case cost of the fallback (EUR)")).to_be_visible()
    expect(page.get_by_text("The operators did not agree in time")).to_be_visible()

    report(solve_in_process(*small_cases(THIN_PIPE)))
    assert "SECRET z" in table_rows(card(page, "Why the day is infeasible"))[1][0]

    without_turbines = small_cases()
    without_turbines = [
        case.model_copy(update={key: []})
        for case, key in zip(without_turbines, ("turbines", "offtakes"), strict=True)
    ]
    report(solve_in_process(*without_turbines))
    expect(page.get_by_text("The operators share no turbine")).to_be_visible()
    expect(figure(page, "Bill")).to_have_text(["0.00 EUR"] * 3)


@pytest.mark.browser
def test_a_document_of_ones_own_blocks(visitor, small_result, tmp_path):
    data = [
        {"name": "MT2", "y": np.array([1.0, np.nan, 3.0, 4.0]), "line": {"color": turbine_colour("MT2")}},
        {"name": "Gas", "y": [0, 1, 2, 3], "line": {"color": colour("gas", 0.5)}},
    ]
    blocks = [
        Chart("Flows", data, horizon=small_result.agreement.horizon),
        Table("Costs", ["Case", "Cost"], [[MARKUP, np.float64(-1234.5)], ["none", None]], decimals=[None, 2]),
    ]
    path = write_document(
        tmp_path / "own.html", f"</title>{MARKUP}", [Section("Own", blocks)], turbines=["MT10", "MT2"]
    )
    page = show(visitor, path)
    expect(page).to_have_title(f"</title>{MARKUP}")
    flows = traces(page, "Flows")
    assert (flows["MT2"]["x"], flows["MT2"]["y"]) == (["00:00", "06:00", "12:00", "18:00"], [1, None, 3, 4])
    assert [trace["line"]["color"] for trace in flows.values()] == [
        f"#{palette('light')['turbine-1']}",
        "rgba(201,106,10,0.5)",
    ]
    assert table_rows(card(page, "Costs"))[1] == [MARKUP, "\N{MINUS SIGN}1,234.50"]
