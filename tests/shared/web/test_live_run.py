"""The coordinator's page while things happen, with operators that a test can hold, fail or stop."""

import json
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from shared.protocol import LIMITED_PHASES
from shared.protocol.replies import Failed
from shared.service.listener import listen
from tests.support.browser import button, card, chart_table, drawn, figure, open_rounds
from tests.support.rig import USER_TOKENS, Rig

pytestmark = pytest.mark.browser


def open_desk(visitor, rig):
    return visitor.open(rig.urls["coordinator"], USER_TOKENS["coordinator"])


def status(page):
    return page.locator("main h1 + .badge")


def test_a_reload_in_mid_run_loses_and_repeats_no_round(visitor, rig):
    rig.upload()
    pause = rig.scripts["gas"].pause_at(3)
    page = open_desk(visitor, rig)
    expect(page.get_by_text("No runs yet")).to_be_visible()
    button(page, "Start run").click()
    expect(figure(page, "Rounds")).to_have_text("2")

    page.reload()
    expect(figure(page, "Rounds")).to_have_text("2")
    expect(status(page)).to_have_text("Running")
    pause.release()
    expect(status(page)).to_have_text("Agreed")
    drawn(page, 2)
    open_rounds(page)
    drawn(page, 4)
    history = rig.agreement(page.url.rpartition("/")[2])["history"]
    shown = [row[0] for row in chart_table(page, "Residuals")[1:]]
    assert shown == [str(record["round"]) for record in history if record["phase"] in LIMITED_PHASES]


def test_a_lost_stream_is_taken_up_again(visitor, rig):
    rig.upload()
    pause = rig.scripts["gas"].pause_at(3)
    run_id = rig.start()
    pause.wait()
    visitor.expected_failures.append("net::ERR_FAILED")
    visitor.page.route("**/events", lambda route: route.abort(), times=1)
    page = open_desk(visitor, rig)
    expect(figure(page, "Rounds")).to_have_text("2")
    pause.release()
    expect(status(page)).to_have_text("Agreed")
    expect(figure(page, "Rounds")).to_have_text(str(rig.agreement(run_id)["rounds"]))


def test_the_switches_reach_the_run_and_it_can_be_cancelled(visitor, rig):
    rig.upload()
    pause = rig.scripts["grid"].pause_at(2)
    page = open_desk(visitor, rig)
    page.get_by_role("radio", name="Standard").check()
    page.get_by_label("Uncertainty").uncheck()
    button(page, "More switches").click()
    page.get_by_label("Adversary").select_option("dual")
    page.get_by_label("Tolerance (MW)").fill("0")
    visitor.expected_failures.append("422")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("tolerance_mw: Input should be greater than 0")

    page.get_by_label("Tolerance (MW)").fill("0.02")
    page.keyboard.press("Enter")
    pause.wait()
    button(page, "Cancel run").click()
    expect(status(page)).to_have_text("Cancelled")
    pause.release()
    run = rig.agreement(page.url.rpartition("/")[2])
    chosen = {"method": "standard", "uncertainty": False, "adversary": "dual", "tolerance_mw": 0.02}
    assert run["status"] == "cancelled"
    assert chosen.items() <= run["settings"].items()


def test_the_panel_shows_what_the_operators_were_sent(visitor, rig):
    rig.upload()
    rig.run()
    page = open_desk(visitor, rig)
    open_rounds(page)
    page.get_by_role("slider", name="Round of the messages").fill("2")
    for role in ("grid", "gas"):
        pane = card(page, f"Coordinator → {role} operator")
        expect(pane).to_contain_text('"round": 2,')
        assert json.loads(pane.inner_text()) == rig.scripts[role].asked[1].model_dump()
    page.keyboard.press("Home")
    expect(card(page, "Gas operator → coordinator")).to_contain_text('"turbines": ["MT1", "MT2"]')
    assert "SECRET" not in page.content()


def test_a_run_that_ends_badly_says_why_and_what_to_do(visitor, rig):
    page = open_desk(visitor, rig)
    button(page, "Start run").click()
    expect(page.get_by_role("alert")).to_contain_text("has no case yet; its owner must upload one")

    rig.upload()
    rig.scripts["gas"].before = lambda request: Failed() if request.round == 2 else None
    button(page, "Start run").click()
    expect(page.get_by_role("alert")).to_contain_text("In round 2, the gas operator failed")
    expect(page.get_by_role("alert")).to_contain_text("its owner's page shows any error")

    rig.scripts["gas"].before = lambda request: None
    button(page, "More switches").click()
    page.get_by_label("Most rounds").fill("1")
    button(page, "Start run").click()
    expect(page.get_by_text("Run again with more rounds")).to_be_visible()


def test_an_operator_that_is_down_is_named(visitor):
    with listen("127.0.0.1", 0) as silent, ExitStack() as stack:
        nowhere = f"http://127.0.0.1:{silent.getsockname()[1]}"
        page = open_desk(visitor, Rig(stack, via=lambda role, url: nowhere if role == "gas" else url))
        expect(page.get_by_role("alert")).to_contain_text("The gas operator is down")
        expect(page.get_by_role("alert")).to_contain_text("Ask its owner to start the service")
        expect(page.get_by_text("Grid operator up")).to_be_visible()
        visitor.expected_failures.append("net::ERR_")
        stack.close()
        expect(page.get_by_text("No contact with this service")).to_be_visible()


def test_a_wrong_token_is_refused_and_a_right_one_leaves_no_trace(visitor, rig):
    visitor.expected_failures.append("401")
    page = visitor.open(rig.urls["coordinator"], USER_TOKENS["grid"])
    expect(page.get_by_role("alert")).to_contain_text("That token was refused")
    page.get_by_label("Token").fill("пароль")  # no header can carry this
    page.keyboard.press("Enter")
    expect(page.get_by_label("Token")).to_have_value("")

    visitor.tokens.add(USER_TOKENS["coordinator"])
    page.keyboard.type(f"{USER_TOKENS['coordinator']}\n")
    expect(page.get_by_text("No runs yet")).to_be_visible()
    assert "user-of" not in page.url + page.content() + page.evaluate(
        "JSON.stringify(localStorage) + document.cookie"
    )

    button(page, "Sign out").click()
    page.reload()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)
