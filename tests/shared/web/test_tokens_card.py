"""The Record screen's tokens, under double clicks and lost replies."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import button, card
from tests.support.rig import USER_TOKENS

pytestmark = pytest.mark.browser
TOKENS = "**/v1/tokens**"


@pytest.fixture
def page(visitor, rig):
    visitor.expected_failures += ["ERR_FAILED", "504", "422"]
    page = visitor.open(rig.urls["gas"], USER_TOKENS["gas"])
    page.get_by_role("link", name="Record").click()
    page.get_by_label("Name", exact=True).fill("night shift")
    return page


def changes_sent(page):
    sent = []
    page.on("request", lambda request: request.method != "GET" and sent.append(request.method))
    return sent


def click_again(page, target):
    """The second click of a double click, which comes after the service has replied to the first."""
    target.hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)


def lose_replies(page, *, delivered, checks_fail=False):
    def handle(route):
        if route.request.method == "GET":
            return route.abort() if checks_fail else route.continue_()
        if delivered:
            route.fetch()
        return route.fulfill(status=504, body="<h1>Gateway Time-out</h1>")

    page.unroute(TOKENS)
    page.route("**/v1/tokens/*", handle)
    page.route(TOKENS, handle)


def test_a_double_click_issues_one_token_and_revoking_asks_first(page):
    sent, tokens = changes_sent(page), card(page, "Named tokens")
    button(page, "Issue token").dblclick()
    expect(button(page, "Revoke night shift")).to_be_visible()
    expect(page.locator("[aria-disabled]")).to_have_count(0)
    page.get_by_label("Name", exact=True).fill("day shift")
    click_again(page, button(page, "Issue token"))

    button(page, "Revoke night shift").click()
    assert sent == ["POST"]
    click_again(page, button(page, "Revoke"))
    button(page, "Cancel").click()
    expect(tokens).to_contain_text("Copy the token of night shift")
    assert sent == ["POST"]

    button(page, "Revoke night shift").click()
    button(page, "Revoke").click()
    expect(tokens).to_contain_text("Revoked")
    assert sent == ["POST", "DELETE"]


def test_a_lost_reply_is_checked_or_called_unknown(page):
    tokens = card(page, "Named tokens")
    lose_replies(page, delivered=False)
    button(page, "Issue token").click()
    expect(page.get_by_role("alert")).to_contain_text("A check shows that the request has not taken effect")

    lose_replies(page, delivered=True)
    button(page, "Issue token").click()
    expect(tokens).to_contain_text("was issued, but the reply with its secret was lost")

    lose_replies(page, delivered=True, checks_fail=True)
    button(page, "Revoke night shift").click()
    button(page, "Revoke").click()
    expect(page.get_by_role("alert")).to_contain_text("It is unknown whether the request took effect")

    lose_replies(page, delivered=True)
    button(page, "Revoke night shift").click()
    button(page, "Revoke").click()
    expect(tokens).to_contain_text("Revoked")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_refused_name_is_explained_in_words(page):
    page.get_by_label("Name", exact=True).fill("night/shift")
    button(page, "Issue token").click()
    expect(page.get_by_role("alert")).to_contain_text("No token was issued")
    expect(page.get_by_role("alert")).to_contain_text("begins and ends with a letter or digit")
