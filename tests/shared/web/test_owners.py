"""Uploads, infeasible days, odd names and odd days, on small cases with the real optimiser."""

import json

import pytest
from playwright.sync_api import expect

from gridgas.cases import read_cases
from shared.protocol import Settings
from shared.terms import short_form
from tests.support.browser import (
    HOSTILE_NAMES,
    LINK,
    MARKUP,
    THIN_PIPE,
    button,
    card,
    chart_table,
    drawn,
    figure,
    small_cases,
    table_rows,
    traces,
)
from tests.support.files import ROOT
from tests.support.rig import USER_TOKENS, case_text

pytestmark = pytest.mark.browser
BATTERY = "{name: B, bus: SECRET b, capacity_mwh: 2, initial_mwh: 1, charge_max_mw: 1, discharge_max_mw: 1}"


def upload(page, text, encoding="utf-8"):
    file = {"name": "tomorrow.yaml", "mimeType": "text/plain", "buffer": text.encode(encoding)}
    page.get_by_label("Case file").set_input_files(file)


@pytest.mark.parametrize(
    ("role", "mistakes", "places"),
    [
        (
            "grid",
            [("MT2, bus: SECRET c", "MT2, bus: 99"), ("base_kv", "base_kw")],
            ["turbines[MT2].bus", "base_kw"],
        ),
        (
            "gas",
            [("MT1, node: SECRET y", "MT1, node: 99"), ("max_mw: 6", "max_wm: 6")],
            ["offtakes[MT1]", "max_wm"],
        ),
    ],
)
def test_a_bad_case_shows_every_fault_and_changes_nothing(visitor, services, role, mistakes, places):
    services.upload(*small_cases())
    service = getattr(services, role)
    before = service.request("GET", "/v1/case")
    page = visitor.sign_in(service)
    page.get_by_role("link", name="Case", exact=True).click()
    visitor.expected_failures.append("422")
    upload(page, case_text(role, *mistakes))
    expect(page.get_by_role("alert")).to_contain_text("tomorrow.yaml was not accepted")
    shown = [place for place, _ in table_rows(page.get_by_role("table", name="Faults"))]
    assert all(any(place in text for text in shown) for place in places), shown
    assert service.request("GET", "/v1/case") == before

    upload(page, case_text(role, ("2026-07-15", "2026-07-16")), "utf-16")
    expect(page.get_by_text("tomorrow.yaml is now the case in use")).to_be_visible()
    expect(card(page, "Case in use")).to_contain_text("Thu 16 Jul 2026")


def test_only_the_owner_reads_why_a_day_is_infeasible(visitor, services):
    result = services.solve(*small_cases(THIN_PIPE), Settings())
    page = visitor.sign_in(services.gas)
    rows = table_rows(card(page, "Why the day is infeasible"))[1:]
    assert [row[0] for row in rows] == [finding.place for finding in result.findings["gas"]]
    assert "SECRET z" in rows[0][0]

    for service, words in (
        (services.grid, "None of your limits"),
        (services.coordinator, "gas operator's own page"),
    ):
        visitor.sign_in(service)
        expect(page.get_by_role("alert")).to_contain_text(words)
        assert "SECRET" not in page.content()


def test_names_stay_text_in_every_label(visitor, services):
    assert services.solve(*small_cases(*HOSTILE_NAMES), Settings()).agreement.status == "agreed"
    for service, charts, title in (
        (services.coordinator, 2, "Nominations"),
        (services.grid, 4, "Dispatch against the electricity price"),
        (services.gas, 5, "Supply, load and nominations"),
    ):
        page = visitor.sign_in(service)
        drawn(page, charts)
        assert {MARKUP, LINK} <= set(card(page, title).locator(".legendtext").all_text_contents())
        card(page, title).locator(".nsewdrag").first.hover(force=True)
        expect(card(page, title).locator(".hoverlayer")).to_contain_text(MARKUP)
        expect(card(page, title).locator(".hoverlayer")).to_contain_text(LINK)
        assert any(MARKUP in heading for heading in chart_table(page, title)[0])
        expect(page.locator("img, i, svg a")).to_have_count(0)

    heat = card(page, "Pressure by node and time")
    assert set(heat.locator(".ytick").all_text_contents()) == {"SECRET x", "__proto__", "</script><!--"}
    heat.locator(".nsewdrag").hover(force=True)
    expect(heat.locator(".hoverlayer")).to_contain_text("Node </script><!--")
    expect(card(page, "Network").locator("svg")).to_contain_text(MARKUP)


def test_a_day_of_25_hours_with_a_battery(visitor, services):
    cases = small_cases(
        (
            "start: '2026-07-15T00:00:00+02:00', steps: 4, step_minutes: 360",
            "date: 2026-10-25, timezone: Europe/Berlin, step_minutes: 60",
        ),
        ("[0.5031415, 0.9031415, 1.0031415, 0.7031415]", "0.8"),
        ("[0.4031415, 0.8031415, 1.0031415, 0.6031415]", "0.8"),
        ("[38.31415, 120.31415, 160.31415, 90.31415]", json.dumps([30] * 12 + [150] * 13)),
        ("[28.31415, 90.31415, 120.31415, 60.31415]", "20"),
        ("feeder:\n", f"batteries: [{BATTERY}]\nfeeder:\n"),
    )
    plan = services.solve(*cases, Settings()).grid
    page = visitor.sign_in(services.grid)
    drawn(page, 5)
    expect(page.get_by_role("heading", level=1)).to_have_text("Sun 25 Oct 2026")
    assert traces(page, "Batteries")["B"]["y"] == [1, *plan.batteries["B"].level_mwh]
    dispatch = traces(page, "Dispatch against the electricity price")
    assert dispatch["Load"]["x"][1:5] == ["01:00", "02:00 UTC+2", "02:00 UTC+1", "03:00"]
    stack = [sum(t["y"][step] for t in dispatch.values() if t["type"] == "bar") for step in range(25)]
    assert stack == pytest.approx(dispatch["Load"]["y"], abs=1e-4)


def test_a_newer_run_never_replaces_the_plan_being_read(visitor, services):
    first = services.solve(*small_cases(), Settings()).agreement.id
    page = visitor.sign_in(services.gas)
    expect(button(page, "Confirm plan")).to_be_visible()
    second = services.run(Settings(uncertainty=False)).agreement.id
    expect(page.get_by_text("There is a newer run")).to_be_visible()
    expect(page.get_by_text(f"Run {first[:8]} ·")).to_be_visible()
    page.get_by_role("status").get_by_role("link", name=second[:8]).click()
    expect(page.get_by_text("Planned for the forecast only")).to_be_visible()


@pytest.mark.parametrize(("day", "switches"), [("2026-08-01", {}), ("2026-08-02", {"max_rounds": 5})])
def test_an_owner_sees_the_money_and_the_terms_before_confirming(visitor, services, day, switches):
    result = services.solve(*small_cases(("2026-07-15", day)), Settings(**switches))
    for role in ("grid", "gas"):
        page, plan = (
            visitor.sign_in(getattr(services, role)),
            getattr(result.fallback if switches else result, role),
        )
        expect(page.locator(".figure").first).to_contain_text(f"{plan.cost_with_bill:,.2f}".lstrip("-"))
        expect(page.get_by_text("so this is the fallback")).to_have_count(len(switches))
        button(page, "Confirm plan").click()
        dialog = page.get_by_role("dialog")
        for money in (plan.cost_with_bill, plan.fallback_cost, plan.gain, plan.bill):
            expect(dialog).to_contain_text(f"{abs(money):,.2f} EUR")
        expect(dialog).to_contain_text(short_form(result.agreement.terms_digest))
        dialog.get_by_role("button").last.click()
        expect(button(page, "Confirm plan")).to_have_count(0)
    expect(page.get_by_text("Fallback binding" if switches else "Binding", exact=True)).to_be_visible()


def test_heat_bands_loading_and_gauge_pressures(visitor, services):
    result = services.solve(*read_cases(ROOT / "examples" / "town-winter"), Settings())
    page, day = visitor.sign_in(services.grid), result.grid.scenarios["forecast"]
    drawn(page, 9)
    heat = traces(page, "Heat at centre")
    stack = [sum(t["y"][step] for t in heat.values() if t["type"] == "bar") for step in range(24)]
    assert stack == pytest.approx(day.heat_sites["centre"].demand_mw, abs=1e-4)
    assert traces(page, "Band of CHP centre")["Lowest"]["y"] == result.grid.turbines["CHP centre"].band_min_mw
    assert traces(page, "Loading")["market-plant"]["y"] == day.loading_percent["market-plant"]
    half_steps = heat[None]["x"]
    assert (half_steps[1], half_steps[-2]) == (-0.5, 23.5)
    visitor.sign_in(services.gas)
    expect(figure(page, "Lowest pressure")).to_have_text("2.000 bar gauge")


def test_the_warnings_of_an_upload_are_shown(visitor, rig):
    visitor.expected_failures.append("404")  # the scripted operator's page has no plan to show
    page = visitor.open(rig.urls["grid"], USER_TOKENS["grid"])
    page.get_by_role("navigation").get_by_role("link", name="Case", exact=True).click()
    upload(page, case_text("grid").replace("currency: EUR", "currency: EUR  # PLACEHOLDER: money"))
    expect(page.get_by_text("is now the case in use")).to_be_visible()
    expect(card(page, "1 warning")).to_contain_text("currency (line")
