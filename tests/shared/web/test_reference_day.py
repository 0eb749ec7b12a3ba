"""The three pages on the bundled case, with the real optimiser in three processes."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from gridgas.cases import read_cases
from gridgas.commands.demo import EXAMPLE
from shared.protocol import Settings
from tests.support.browser import (
    button,
    card,
    chart_table,
    downloaded,
    drawn,
    figure,
    open_rounds,
    table_rows,
    traces,
)

pytestmark = pytest.mark.browser
DISPATCH = "Dispatch against the electricity price"
CHARTS = {"coordinator": 2, "grid": 5, "gas": 6}


@pytest.fixture(scope="module")
def cases(services):
    cases = read_cases(EXAMPLE)
    services.upload(*cases)
    return cases


@pytest.fixture(scope="module")
def result(services, cases):
    return services.run(Settings(method="standard"))


def open_plan(visitor, service, result):
    page = visitor.sign_in(service)
    page.get_by_role("link", name="Past runs").click()
    page.get_by_role("table").get_by_role("link", name=result.agreement.id[:8]).click()
    drawn(page, CHARTS[service.name])
    return page


def bars_sum(chart):
    return np.sum([trace["y"] for trace in chart.values() if trace["type"] == "bar"], axis=0)


def test_a_run_started_on_the_page_converges_and_is_compared(visitor, services, result):
    page = visitor.sign_in(services.coordinator)
    expect(page.get_by_text("Gas operator up")).to_be_visible()
    button(page, "Start run").click()
    expect(figure(page, "Certified gap")).to_contain_text("≤")
    open_rounds(page)
    drawn(page, 4)

    run = json.loads(downloaded(page, "Agreement"))
    assert (run["status"], run["method"]) == ("agreed", "fast")
    expect(figure(page, "Rounds")).to_have_text(str(run["rounds"]))
    assert 0 <= float(figure(page, "Certified gap").inner_text().split()[1]) - run["gap_bound"] < 0.011
    assert {name: bar["y"] for name, bar in traces(page, "Nominations").items()} == run["nominations_mw"]
    residuals = traces(page, "Residuals")
    assert residuals["Commit"]["x"] == [r["round"] for r in run["history"] if r["phase"] == "commit"]
    assert residuals["Settle"]["y"][-1] <= run["settings"]["tolerance_mw"]
    assert chart_table(page, "Gas prices")[20][:2] == ["19:00", f"{run['prices']['MT1'][19]:.2f}"]
    assert downloaded(page, "Nominations").startswith(b"step,time,turbine,nomination_mw")

    sides = traces(page, "The two sides' nominations")
    assert np.abs(np.subtract(sides["Grid in round 1"]["y"], sides["Gas in round 1"]["y"])).max() > 0.1
    assert sides["Grid asks for"]["y"] == pytest.approx(sides["Gas offers"]["y"], abs=0.01)

    page.get_by_role("link", name="Past runs").click()
    for run_id in (run["id"], result.agreement.id):
        page.get_by_label(f"Compare run {run_id[:8]}").check()
    button(page, "Compare").click()
    drawn(page, 2)
    assert ["Rounds", str(run["rounds"]), str(result.agreement.rounds)] in table_rows(
        card(page, "Side by side")
    )


def test_the_grid_owner_reads_the_plan(visitor, services, cases, result):
    page, plan = open_plan(visitor, services.grid, result), result.grid
    expect(figure(page, "Worst-case cost")).to_have_text(f"{plan.worst_case_cost:,.2f} USD")
    expect(figure(page, "Forecast cost")).to_have_text(f"{plan.forecast_cost:,.2f} USD")
    expect(figure(page, "Bill")).to_have_text(f"{plan.bill:,.2f} USD")
    assert traces(page, DISPATCH)["Buy price"]["y"] == cases[0].exchange.buy_price
    assert traces(page, "Ice storage")["ICE24"]["y"] == [0.5, *plan.ice_storages["ICE24"].level_mwh]
    assert np.sign(traces(page, "Turbine commitment")[None]["z"]).tolist() == [
        t.on for t in plan.turbines.values()
    ]

    page.get_by_label("Find a bus").fill("18")
    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_role("slider", name="Time").press("Home")
    page.keyboard.press("ArrowRight")
    for day, label in (("forecast", "Forecast day"), ("worst", "Worst day")):
        page.get_by_role("radio", name=label).check()
        scenario = plan.scenarios[day]
        assert bars_sum(traces(page, DISPATCH)) == pytest.approx(
            np.add(scenario.load_mw, scenario.losses_mw), abs=1e-4
        )
        band = traces(page, "Voltage against its limits")
        assert (band["Bus 18"]["y"], band["Lower limit"]["y"][0]) == (scenario.voltage_pu["18"], 0.95)
        expect(page.locator(".readout")).to_contain_text(f"bus 18, {scenario.voltage_pu['18'][1]:.3f} p.u.")
    expect(card(page, "Feeder").locator("output")).to_have_text("01:00–02:00")  # noqa: RUF001

    drawing = card(page, "Feeder").locator(".drawing")
    expect(drawing).to_contain_text("Substation")
    for _ in range(3):
        drawing.press("+")
    expect(drawing).not_to_contain_text("Substation")
    drawing.press("0")
    drawing.scroll_into_view_if_needed()
    label = drawing.get_by_text("25", exact=True).bounding_box()
    page.mouse.click(label["x"] + label["width"] / 2, label["y"] - 12)
    assert "Bus 25" in traces(page, "Voltage against its limits")
    assert json.loads(downloaded(page, "JSON")) == plan.model_dump(mode="json")


def test_the_gas_owner_sees_why_gas_is_dear(visitor, services, result):
    page, plan, agreement = open_plan(visitor, services.gas, result), result.gas, result.agreement
    expect(figure(page, "Worst-case cost")).to_have_text(f"{plan.worst_case_cost:,.2f} USD")
    balance = traces(page, "Supply, load and nominations")
    assert bars_sum(balance) == pytest.approx(balance["Supply"]["y"], abs=1e-4)
    assert traces(page, "Tank level")["tank"]["y"][1:] == plan.scenarios["worst"].tanks["tank"].level_mwh

    dearest = np.max(
        [np.where(mw, agreement.prices[n], 0) for n, mw in agreement.nominations_mw.items()], axis=0
    )
    limits = [limit for limit in plan.binding_limits if dearest.argmax() + 1 in limit.steps]
    pipes = {loss[:2] for limit in limits for loss in limit.pipe_losses.get(dearest.argmax() + 1, [])}
    assert pipes
    expect(page.locator(".reasons")).to_contain_text(f"gas costs up to {dearest.max():.2f} USD/MWh")
    assert page.locator(".binding-nodes").get_attribute("d").count("M") == len(limits)
    assert page.locator(".binding-links").get_attribute("d").count("M") == len(pipes)
    assert len(table_rows(card(page, "Limits that bind"))) == 1 + len(plan.binding_limits)

    page.get_by_role("slider", name="Time").press("Home")
    expect(page.locator(".reasons")).to_contain_text("No pressure or supply limit is reached")
    expect(page.locator(".binding-links")).to_have_attribute("d", "")


def test_a_plan_binds_once_both_owners_confirm(visitor, services, result):
    page = open_plan(visitor, services.grid, result)
    path = f"/v1/runs/{result.agreement.id}"
    button(page, "Confirm plan").press("Enter")
    expect(page.get_by_role("dialog")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert not json.loads(services.grid.request("GET", path))["confirmed"]

    for then_withdraw in (True, False):
        button(page, "Confirm plan").click()
        button(page, "Confirm").click()
        expect(page.get_by_text("waiting for the other owner")).to_be_visible()
        if then_withdraw:
            button(page, "Withdraw confirmation").click()
    services.gas.request("POST", f"{path}/confirm")
    expect(page.locator(".badge", has_text="Binding")).to_be_visible()
    expect(button(page, "Withdraw confirmation")).to_have_count(0)


@pytest.mark.parametrize(("name", "charts"), CHARTS.items())
def test_a_page_fits_a_phone_and_turns_dark(visitor, services, result, name, charts):
    visitor.page.set_viewport_size({"width": 360, "height": 740})
    page = visitor.sign_in(getattr(services, name))
    drawn(page, charts)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert all(area.bounding_box()["width"] > 180 for area in page.locator(".nsewdrag").all())
    titles = page.locator(".js-plotly-plot").evaluate_all(
        "plots => plots.map(plot => ['.xtitle', '.ytitle'].map(c => plot.querySelector(c)?.textContent))"
    )
    assert all(across and up for across, up in titles)

    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(13, 18, 24)")
    expect(page.locator(".xtitle").last).to_have_css("fill", "rgb(154, 168, 184)")
