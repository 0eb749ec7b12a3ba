"""A whole day on the three pages: upload, run, confirm, set points, an outage, a revision, confirm."""

import datetime as dt
import json
import re

import pytest
from playwright.sync_api import expect

from tests.shared.web.test_owners import upload
from tests.support.browser import button, card, downloaded, drawn, figure, open_rounds, table_rows, traces
from tests.support.rig import case_text

pytestmark = pytest.mark.browser


def test_a_whole_day(visitor, services):
    date = dt.datetime.now(dt.UTC).date() + dt.timedelta(1)
    horizon = ("start: '2026-07-15T00:00:00+02:00', steps: 4", f"date: {date}, timezone: UTC")

    def tomorrow_at(service):
        return visitor.sign_in(service).get_by_role("group", name=re.compile("^Tomorrow, "))

    def tab(name):
        page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()

    def run_by(pressing):
        before = page.url
        pressing.click()
        page.wait_for_url(lambda url: url != before)
        expect(page.locator("h1 + .badge")).to_have_text("Agreed")
        return page.url.rpartition("/")[2]

    def confirm(service, run_id):
        visitor.sign_in(service)
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        page.goto(f"{service.url}/#/plan/{run_id}")
        expect(page.get_by_text(f"Run {run_id[:8]} ·")).to_be_visible()
        button(page, "Confirm plan").click()
        button(page, "Confirm").click()
        expect(button(page, "Confirm plan")).to_have_count(0)

    def power_of_mt1():
        page.get_by_label("Step").select_option("3")
        button(page, "Compute").click()
        return next(
            float(row[2]) for row in table_rows(page.get_by_role("table")) if row[:2] == ["MT1", "Power"]
        )

    page = visitor.page
    visitor.expected_failures.append("404")  # no case yet
    for service in (services.grid, services.gas):
        tomorrow_at(service).get_by_role("link", name="Upload a case").click()
        upload(page, case_text(service.name, horizon))
        expect(page.get_by_text("is now the case in use")).to_be_visible()
        waits_for = "The gas operator" if service is services.grid else "Waits forYou"
        expect(tomorrow_at(services.coordinator)).to_contain_text(waits_for)
    first, second = run_by(button(page, "Plan this day")), run_by(button(page, "Plan it again"))

    confirm(services.grid, first)
    expect(tomorrow_at(services.coordinator)).to_contain_text(f"By the grid operator: run {first[:8]}")
    confirm(services.gas, second)
    expect(page.get_by_text("The owners have confirmed different runs")).to_be_visible()
    button(page, f"Switch to run {first[:8]}").click()
    button(page, "Confirm").click()
    expect(page.locator("h1 + .badge")).to_have_text("Binding")

    tomorrow_at(services.grid).get_by_role("link", name="Get set points").click()
    assert power_of_mt1() > 0.2
    expect(page.get_by_text("These set points are in force")).to_be_visible()
    tab("Revision")
    card(page, "Outage or derating").get_by_label("From").select_option("3")
    button(page, "Save outage").click()
    expect(page.get_by_text("Outage or derating saved")).to_be_visible()
    page.get_by_label("State of MT2").select_option("off")
    button(page, "Save measurements").click()
    expect(page.get_by_text("Measured state saved")).to_be_visible()

    tomorrow_at(services.coordinator).get_by_label("First step to revise").select_option("3")
    revision = run_by(button(page, "Revise from"))
    expect(page.get_by_text("from 12:00. Earlier steps are as they were")).to_be_visible()
    old, new = (
        json.loads(services.coordinator.request("GET", f"/v1/runs/{run}"))["bill"]
        for run in (first, revision)
    )
    for label, bill in [("Old bill", old), ("New bill", new), ("Difference", round(new, 2) - round(old, 2))]:
        expect(figure(page, label)).to_contain_text(f"{bill:,.2f}".replace("-", "\N{MINUS SIGN}"))
    open_rounds(page)
    drawn(page, 4)
    assert traces(page, "Nominations")["MT1"]["y"][2:] == [0, 0]
    confirm(services.grid, revision)
    expect(tomorrow_at(services.coordinator)).to_contain_text(f"24:00: run {first[:8]}")
    expect(page.get_by_text("Not confirmed by gas")).to_be_visible()
    confirm(services.gas, revision)
    for service in (services.coordinator, services.gas, services.grid):
        expect(tomorrow_at(service)).to_contain_text(
            re.compile(f"12:00: run {first[:8]}12:00.24:00: run {revision[:8]}")
        )

    page.goto(f"{services.grid.url}/#/setpoints/{first}")
    assert power_of_mt1() > 0.2
    expect(page.get_by_role("alert")).to_contain_text("These set points are not in force")
    page.get_by_role("link", name=revision[:8]).click()
    expect(page.get_by_text(f"From run {revision[:8]}")).to_be_visible()
    assert power_of_mt1() == 0

    tab("Record")
    page.get_by_label("Name", exact=True).fill("night shift")
    button(page, "Issue token").click()
    button(page, "Revoke night shift").click()
    button(page, "Revoke").click()
    expect(card(page, "What was done")).to_contain_text("Revoked a token")
    assert downloaded(page, "CSV").decode().count(",owner,confirm,") == 2
    assert json.loads(services.grid.request("GET", "/v1/tokens"))[0]["revoked_at"]
