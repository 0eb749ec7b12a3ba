"""What the cards of the days say in each state, on the pages of all three services."""

import re

import pytest
from playwright.sync_api import expect

from tests.shared.service.test_next_step import COLDER, OUTAGE, refuse_everything
from tests.support.desk import AHEAD, DATE, amend, day_card, open_page, upload_day
from tests.support.rig import USER_TOKENS, case_text

pytestmark = pytest.mark.browser


@pytest.fixture
def cards(visitor, rig):
    """The day's card at each service, after a run on cases that do not match. The three pages stay open.

    They stay on that run, because an owner's page cannot draw the plan of a scripted operator.
    """
    upload_day(rig)
    rig.gas.put("/v1/case", content=case_text("gas", ("EUR", "CHF"), AHEAD)).raise_for_status()
    run_id = rig.run()["id"]
    others = [type(visitor)(visitor.page.context.new_page()) for _ in range(2)]
    visitors = dict(zip(USER_TOKENS, [visitor, *others], strict=True))
    found = {name: day_card(open_page(one, rig, name)) for name, one in visitors.items()}
    for card in found.values():
        card.get_by_role("link", name=re.compile(f"{run_id[:8]}|See why")).click()
    yield found
    for other in others:
        other.page.close()
        other.check()


def all_show(cards, *texts, never=None):
    for card in cards.values():
        for text in texts:
            expect(card).to_contain_text(text)
        if never:
            expect(card).not_to_contain_text(never)


def test_the_cards_from_a_failed_run_to_a_failed_revision(rig, cards):
    all_show(cards, "The last run failed", "cases do not match", "Correct the cause", never="Start a run")
    expect(cards["coordinator"]).to_contain_text("Waits forThe grid operator or the gas operator")
    expect(cards["gas"]).to_contain_text("Waits forThe grid operator or you")

    upload_day(rig)
    fallback = rig.run(max_rounds=4)["id"]
    all_show(cards, f"Confirm the fallback of run {fallback[:8]}", "without coordination")
    agreed, later = rig.run()["id"], rig.run(max_rounds=4)["id"]
    all_show(cards, f"Run {later[:8]}", "did not converge", f"Confirm run {agreed[:8]}", never="fallback")

    amend(rig.grid, OUTAGE)
    all_show(cards, "case has changed", "Plan the day again", never="Confirm run")
    expect(cards["grid"]).to_contain_text("Your case has changed")
    expect(cards["gas"]).to_contain_text("The grid operator's case has changed")

    binding = rig.bind(rig.run()["id"])
    refuse_everything(rig.scripts["gas"])
    rig.run()
    all_show(cards, "found no feasible plan", "does not affect the plan in force", "Follow the plan")

    rig.grid.put("/v1/case", content=case_text("grid", ("EUR", "CHF"), AHEAD)).raise_for_status()
    all_show(cards, "case has changed", "Revise the plan", never="Follow the plan")
    reason = rig.run(revises=binding, from_step=3)["message"]
    all_show(cards, "The last revision failed", reason, never="Follow the plan")
    expect(cards["coordinator"]).to_contain_text("Waits forThe grid operator")
    expect(cards["grid"]).to_contain_text("Waits forYou")


def test_an_agreed_revision_that_is_no_longer_to_be_confirmed_is_named(visitor, rig):
    upload_day(rig)
    binding = rig.bind(rig.run()["id"])
    reply = rig.coordinator.get("/v1/days", params={"date": str(DATE)}).json()
    reply["days"][0]["last_run"].update(id="f" * 16, revises=binding)  # scripted operators cannot revise
    visitor.page.route("**/v1/days", lambda route: route.fulfill(json=reply))
    expect(day_card(open_page(visitor, rig))).to_contain_text("Run ffffffff has lapsed")


def test_an_operator_out_of_contact_is_unknown(visitor, make_rig):
    rig = make_rig()
    with rig.taps["gas"].unplugged():
        for name in ("coordinator", "grid"):
            card = day_card(open_page(visitor, rig, name), "Tomorrow, ")
            expect(card).to_contain_text("grid missing, gas unknown")
            expect(card).to_contain_text("no contact with the gas operator")
    expect(card).to_contain_text("grid missing, gas missing")
    visitor.page.close()


@pytest.mark.parametrize("hangs", [False, True])
def test_cards_do_not_look_current_without_their_own_service(visitor, rig, hangs):
    visitor.page.clock.install()
    page = open_page(visitor, rig, "gas")
    card = day_card(page, "Today, ")
    expect(card).to_contain_text("Upload a case")
    visitor.expected_failures.append("net::ERR_FAILED")
    held = []
    with page.expect_request("**/v1/days"):
        page.route("**/v1/days", lambda route: held.append(route) if hangs else route.abort())
        page.clock.fast_forward(2000)
    page.clock.fast_forward(11_000 * hangs)
    expect(card).to_contain_text("Out of date")
    page.unroute("**/v1/days")
    page.clock.fast_forward(120_000)
    expect(card).not_to_contain_text("Out of date")


@pytest.mark.parametrize("name", ["coordinator", "grid"])
def test_opening_a_run_scrolls_to_it_and_polls_do_not(visitor, rig, name):
    upload_day(rig)
    refuse_everything(rig.scripts["gas"])
    run_id = rig.run()["id"]
    visitor.page.set_viewport_size({"width": 390, "height": 500})
    page = open_page(visitor, rig, name)
    heading, link = page.locator(".run-heading h1"), page.get_by_role("link", name=run_id[:8]).first
    expect(heading).not_to_be_in_viewport()
    for _ in range(2):  # the second time, the address does not change
        link.click()
        expect(heading).to_be_in_viewport()
        page.evaluate("scrollTo(0, 0)")
    amend(rig.gas, COLDER)
    expect(day_card(page)).to_contain_text("has changed")
    assert page.evaluate("scrollY") == 0
    page.get_by_role("link", name="Past runs").click()
    expect(page.get_by_role("heading", name="Past runs")).to_be_visible()
    link.click()
    expect(heading).to_be_in_viewport()
