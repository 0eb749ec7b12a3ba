"""An owner's plan screen and confirmation dialog in each state of a day, with the real optimiser."""

import datetime as dt
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from gridgas.services import operator_kind
from shared.service.operator.standings import Standings
from tests.support.browser import THIN_PIPE, button, card, figure, lose_replies, table_rows
from tests.support.rig import ROLES, USER_TOKENS, Rig, Users, case_text, client, until

pytestmark = pytest.mark.browser
OUTAGE = {"kind": "outage", "device": "MT1", "from_step": 3, "to_step": 4}


@pytest.fixture(scope="module")
def users(services):
    users = Users()
    users.coordinator, users.grid, users.gas = (client(one.url, one.token) for one in services.processes)
    yield users
    for user in users.users:
        user.close()


def shows(page, run_id):
    expect(page.get_by_text(f"Run {run_id[:8]} ·")).to_be_visible()


def test_a_changed_case_warns_and_a_lost_reply_is_checked(visitor, services, users):
    visitor.expected_failures += ["504", "ERR_FAILED"]
    users.upload(("07-15", "07-01"))
    agreed, fallback = users.run()["id"], users.run(max_rounds=5)["id"]
    page, trip = visitor.sign_in(services.gas), "/v1/days/2026-07-01/amendments/trip"
    dialog, changed = page.get_by_role("dialog"), "The grid operator's case has changed since this run"
    shows(page, agreed)
    page.get_by_role("status").filter(has_text="There is a newer run").get_by_role("link").click()
    shows(page, fallback)
    button(page, "Confirm plan").click()
    expect(dialog).to_contain_text(f"Run {agreed[:8]} has an agreed plan for this day")
    button(page, "Not yet").click()
    page.get_by_role("link", name="Review it").click()
    shows(page, agreed)

    button(page, "Confirm plan").click()
    expect(dialog).not_to_contain_text(changed)
    users.grid.put(trip, json=OUTAGE).raise_for_status()
    expect(page.get_by_role("main").get_by_text(changed)).to_be_visible()
    button(page, "Confirm").click()
    expect(dialog).to_contain_text(changed)
    assert not users.gas.get(f"/v1/runs/{agreed}").json()["confirmed"]

    lose_replies(page, "/confirm", delivered=True)
    button(page, "Confirm").click()
    expect(page.get_by_role("link", name="Review your outdated confirmation")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)
    button(page, "Withdraw confirmation").click()
    expect(button(page, "Confirm plan")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_revision_shows_both_bills_and_a_failed_one_leaves_the_plan_in_view(visitor, services, users):
    day = ("07-15", "07-02")
    users.upload(day)
    old, late = users.run(), users.run()["id"]
    users.bind(old["id"])
    page = visitor.sign_in(services.gas)
    page.set_viewport_size({"width": 390, "height": 500})
    shows(page, old["id"])
    page.goto(f"{services.gas.url}/#/plan/{late}")
    expect(page.get_by_text("Cannot become binding", exact=True)).to_be_visible()
    expect(button(page, "Confirm plan")).to_have_count(0)

    users.gas.put("/v1/case", content=case_text("gas", day, THIN_PIPE)).raise_for_status()
    assert users.run(revises=old["id"], from_step=3)["status"] == "infeasible"
    page.get_by_role("link", name="Days").click()
    expect(card(page, "Why the day is infeasible")).to_contain_text("SECRET z")
    assert card(page, "Why the day is infeasible").locator("table").bounding_box()["width"] < 390
    reason = page.get_by_role("alert").filter(has_text="no plan exists for this revision")
    expect(reason.get_by_role("link", name="Upload a corrected case")).to_be_visible()
    shows(page, old["id"])

    users.upload(day)
    users.grid.put("/v1/days/2026-07-02/amendments/trip", json=OUTAGE).raise_for_status()
    new = users.run(revises=old["id"], from_step=3)
    less = round(old["bill"], 2) - round(new["bill"], 2)
    for service, words in (
        (services.grid, "You pay this much less"),
        (services.gas, "You receive this much less"),
    ):
        visitor.sign_in(service)
        expect(figure(page, "Difference")).to_have_text(f"\N{MINUS SIGN}{less:,.2f} EUR")
        button(page, "Confirm plan").click()
        for text in (f"Old bill{old['bill']:,.2f}", f"New bill{new['bill']:,.2f}", words):
            expect(page.get_by_role("dialog")).to_contain_text(text)
        expect(page.get_by_role("dialog").get_by_role("heading")).to_be_in_viewport()
        button(page, "Not yet").click()


def test_a_binding_fallback_is_shown_like_any_plan(visitor, services, users):
    users.upload(("07-15", "07-03"))
    run = users.run(max_rounds=5)
    page = visitor.sign_in(services.grid)
    expect(page.get_by_text("Confirm it, or ask the dispatcher for a new run")).to_be_visible()
    users.bind(run["id"])
    expect(page.get_by_text("Fallback binding")).to_be_visible()
    expect(page.get_by_text("ask the dispatcher for a new run")).to_have_count(0)
    shown = [float(row[1]) for row in table_rows(card(page, "Nominations (MW of gas)"))[1:]]
    assert shown == pytest.approx(run["fallback"]["nominations_mw"]["MT1"], abs=5e-4)


def test_cases_that_do_not_match_lead_to_the_reason_and_to_the_upload(visitor, services, users):
    users.upload(("07-15", "07-04"))
    users.gas.put("/v1/case", content=case_text("gas", ("07-15", "07-04"), ("EUR", "CHF"))).raise_for_status()
    users.run()
    until(lambda: all(day["next_step"] == "correct" for day in users.days("2026-07-04")))
    for service in (services.grid, services.gas):
        page = visitor.sign_in(service)
        page.get_by_role("link", name="See why").click()
        reason = page.get_by_role("alert").filter(has_text="The run failed")
        expect(reason).to_contain_text("CHF")
        expect(reason.get_by_role("link", name="Upload a corrected case")).to_be_in_viewport()


def test_a_revision_that_is_too_late_says_so_even_if_it_never_opened_here(visitor, monkeypatch):
    visitor.expected_failures += ["404"]
    start = (dt.datetime.now(dt.UTC) - dt.timedelta(hours=1)).replace(second=0, microsecond=0)
    with ExitStack() as stack:
        rig = Rig(stack, {"notice_minutes": 7 * 60}, kinds={role: operator_kind(role) for role in ROLES})
        stack.callback(visitor.page.close)
        rig.upload(("2026-07-15T00:00:00+02:00", start.isoformat()))
        binding = rig.bind(rig.run()["id"])
        # Steps 2 and 3 begin in 5 and 11 hours.
        refused = rig.run(revises=binding, from_step=2)["id"]
        assert rig.gas.get(f"/v1/runs/{refused}").status_code == 404
        until(lambda: rig.days(str(start.date()))[2]["last_run"]["id"] == refused)
        page = visitor.open(rig.urls["gas"], USER_TOKENS["gas"])
        shows(page, binding)
        page.goto(f"{rig.urls['gas']}/#/plan/{refused}")
        expect(page.get_by_role("alert")).to_contain_text("choose step 3 or later")

        shows(page, rig.run(revises=binding, from_step=3)["id"])  # the refused run is now unknown here
        expect(button(page, "Confirm plan")).to_be_visible()
        monkeypatch.setattr(Standings, "lacks_notice", lambda *_: "the time has passed")
        expect(page.get_by_text("This run can no longer become binding")).to_be_visible()
        expect(button(page, "Confirm plan")).to_have_count(0)
