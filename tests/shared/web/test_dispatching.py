"""Starting, revising and cancelling on the coordinator's page, and what a run's screen advises."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.shared.service.test_next_step import COLDER
from tests.support.browser import button, chart_table, downloaded, figure
from tests.support.desk import DATE, MIDNIGHT, amend, day_card, open_page, upload_day

pytestmark = pytest.mark.browser


@pytest.fixture
def notice_rig(visitor, make_rig):
    """Operators that require two hours' notice."""
    yield make_rig(operator={"notice_minutes": 120})
    visitor.page.close()  # before its services go


def runs(rig):
    return rig.coordinator.get("/v1/runs").json()["runs"]


def set_time(page, hours):
    """Sets the browser's clock to so many hours into the day, whose four steps last six hours each."""
    page.clock.set_fixed_time(MIDNIGHT + dt.timedelta(hours=hours))


def test_a_fallback_from_not_converged_to_binding_and_out_of_date(visitor, rig):
    upload_day(rig)
    agreed, run = rig.run()["id"], rig.run(max_rounds=4)
    page = open_page(visitor, rig)
    expect(page.get_by_text(f"Run {agreed[:8]} is agreed, and is the one")).to_be_visible()
    expect(page.get_by_text("Run again")).to_have_count(0)

    rig.bind(run["id"])
    expect(page.get_by_text("both owners confirmed the fallback")).to_be_visible()
    expect(page.get_by_text("Run again")).to_have_count(0)
    for title, series in [("Nominations", "nominations_mw"), ("Gas prices", "tariff")]:
        shown = [float(row[1]) for row in chart_table(page, title)[1:]]
        assert shown == pytest.approx(run["fallback"][series]["MT1"], abs=5e-3)
    assert downloaded(page, "Nominations").splitlines()[1:] == downloaded(page, "Fallback").splitlines()[1:]

    amend(rig.gas, COLDER)
    warning = page.get_by_text("changed since this run, so the dispatcher should revise the day")
    expect(warning).to_be_visible()
    rig.gas.delete(f"/v1/days/{DATE}/amendments/news").raise_for_status()
    expect(warning).to_have_count(0)


def test_a_new_run_on_a_binding_day_leads_to_a_revision_or_a_study(visitor, rig):
    upload_day(rig)
    rig.bind(rig.run()["id"])
    page = open_page(visitor, rig)
    button(page, "Start run").click()
    button(page, "Revise the day").click()
    expect(page.get_by_label("First step to revise")).to_be_focused()
    expect(page.get_by_label("First step to revise")).to_have_value("1")
    assert len(runs(rig)) == 1

    button(page, "Start run").click()
    button(page, "Start a study run").click()
    expect(page.get_by_text("This run cannot be confirmed")).to_be_in_viewport()
    expect(page.locator("h1 + .badge")).to_have_text("Agreed")
    expect(page.get_by_text("Not confirmed by")).to_have_count(0)


def test_the_step_to_revise_is_kept_until_it_is_too_early(visitor, notice_rig):
    rig = notice_rig
    upload_day(rig)
    rig.bind(rig.run()["id"])
    set_time(visitor.page, -3)
    page = open_page(visitor, rig)
    card, step = day_card(page), page.get_by_label("First step to revise")
    expect(step).to_have_value("1")
    set_time(page, -1)
    expect(step).to_have_value("2")
    expect(step.locator("[value='1']")).to_be_disabled()

    step.select_option("3")
    amend(rig.gas, COLDER)
    expect(card).to_contain_text("case has changed")
    expect(step).to_have_value("3")
    expect(card).to_contain_text("confirm within 11 h 0 min")
    set_time(page, 10.5)
    expect(card).to_contain_text("Step 3 is now too early; moved to step 4")
    expect(step).to_have_value("4")
    set_time(page, 16.5)
    expect(card).to_contain_text("no step of this day is left")
    expect(button(page, "Revise from")).to_have_count(0)


def test_a_past_step_is_never_the_default_but_can_be_chosen_without_notice(visitor, rig):
    upload_day(rig)
    rig.bind(rig.run()["id"])
    set_time(visitor.page, 19)
    page = open_page(visitor, rig)
    expect(day_card(page)).to_contain_text("No step of this day is still to come")
    expect(button(page, "Revise from")).to_be_disabled()
    page.get_by_label("First step to revise").select_option("2")
    button(page, "Revise from").click()
    expect(day_card(page)).to_contain_text("The last revision failed")  # scripted operators cannot revise
    expect(page.get_by_label("First step to revise")).to_have_value("2")
    assert runs(rig)[0]["from_step"] == 2


def test_a_revision_with_too_little_notice_names_the_step_to_choose(visitor, notice_rig):
    rig = notice_rig
    start = (dt.datetime.now(dt.UTC) - dt.timedelta(hours=5)).replace(second=0, microsecond=0)
    rig.upload(("2026-07-15T00:00:00+02:00", start.isoformat()))
    rig.run(revises=rig.bind(rig.run()["id"]), from_step=2)
    page = open_page(visitor, rig)
    expect(page.get_by_role("alert")).to_contain_text("choose step 3 or later")
    expect(page.get_by_role("region", name="Days")).to_contain_text("choose step 3 or later")
    for wrong in ("Follow the plan", "service is up", "correct the cause"):
        expect(page.get_by_text(wrong)).to_have_count(0)


def test_lost_replies_start_one_run_and_are_checked(visitor, rig):
    def lose_reply(route):
        route.fetch()
        route.abort()

    upload_day(rig)
    pause = rig.scripts["gas"].pause_at(2)
    visitor.expected_failures.append("net::ERR_FAILED")
    page = open_page(visitor, rig)
    page.route("**/v1/runs", lambda route: route.abort(), times=2)
    button(page, "Plan this day").click()
    expect(page.get_by_role("alert")).to_contain_text("It is unknown whether")

    page.route("**/v1/runs", lose_reply, times=1)
    button(page, "Plan this day").click()
    expect(figure(page, "Rounds")).to_have_text("1")
    page.route("**/cancel", lose_reply)
    with page.expect_event("requestfailed", lambda request: request.url.endswith("/cancel")):
        button(page, "Cancel run").click()
    expect(day_card(page)).to_contain_text("The last run was cancelled")
    pause.release()
    expect(page.get_by_role("alert")).to_have_count(0)
    assert [run["status"] for run in runs(rig)] == ["cancelled"]
