"""An owner's amendments and uploads on the page. The operators are scripted."""

import pytest
from playwright.sync_api import expect

from tests.shared.web.test_owners import BATTERY, upload
from tests.support.browser import MARKUP, button, card, lose_replies
from tests.support.rig import USER_TOKENS, case_text

pytestmark = pytest.mark.browser
DAY = "/v1/days/2026-07-15/amendments"
LOAD = [0.5031415, 0.9031415, 1.0031415, 0.7031415]


@pytest.fixture
def page(visitor, rig):
    visitor.expected_failures += ["ERR_FAILED", "504", "422"]
    rig.upload()
    page = visitor.open(rig.urls["grid"], USER_TOKENS["grid"])
    tab(page, "Case")
    return page


def tab(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()


def entries(page):
    return page.get_by_role("list", name="Amendments").get_by_role("listitem")


def planned(rig, day=15):
    return rig.grid.get(f"/v1/case?amended=true&date=2026-07-{day}").raise_for_status().json()


def press(page, name):
    button(page, name).click()
    expect(page.locator("[aria-disabled]")).to_have_count(0)


def save_forecast(page, percent, first="1", last="4"):
    form = card(page, "New forecast")
    form.get_by_label("From").select_option(first)
    form.get_by_label("Until").select_option(last)
    form.get_by_label("Scale to (%)").fill(percent)
    press(page, "Save forecast")


def save_outage(page, first, last):
    form = card(page, "Outage or derating")
    form.get_by_label("Turbine").select_option(index=0)
    form.get_by_label("From").select_option(first)
    form.get_by_label("Until").select_option(last)
    press(page, "Save outage")


def withdraw(page, words):
    entries(page).filter(has_text=words).get_by_role("button").click()
    asked = page.get_by_role("dialog").inner_text()
    press(page, "Withdraw")
    return asked


def test_a_forecast_saved_twice_counts_once_and_the_last_one_saved_counts(page, rig):
    def scales():
        return pytest.approx(
            [a / b for a, b in zip(planned(rig)["profiles"]["SECRET load"], LOAD, strict=True)]
        )

    tab(page, "Revision")
    for _ in range(2):
        save_forecast(page, "120")
        assert scales() == [1.2] * 4
    expect(entries(page)).to_contain_text(
        ["Profile SECRET load is 120 % of the upload, 00:00\N{EN DASH}24:00."]
    )
    expect(card(page, "New forecast")).to_contain_text("The day has no plan yet")
    save_forecast(page, "90", "2", "2")
    assert scales() == [1.2, 0.9, 1.2, 1.2]
    save_forecast(page, "120")
    assert scales() == [1.2] * 4
    assert entries(page).count() == 2
    withdraw(page, "120 %")
    assert scales() == [1, 0.9, 1, 1]


def test_an_outage_outlasts_an_upload_and_is_withdrawn_exactly(page, rig):
    name = f"a/b {MARKUP}"
    derated = [("name: MT1,", "name: MT1, must_run: 1, available: [1, 0.5, 0.5, 1],"), ("MT1", f"'{name}'")]
    rig.upload(derated[1])
    rig.grid.put("/v1/case", content=case_text("grid", *derated)).raise_for_status()
    binding = rig.bind(rig.run()["id"])
    page.goto(f"{rig.urls['grid']}/#/revise/{binding}")
    save_outage(page, "3", "4")
    expect(card(page, "Outage or derating")).to_contain_text("Now ask the dispatcher to revise the day")
    expect(card(page, "Outage or derating")).to_contain_text("the change begins at 12:00 (step 3)")

    tab(page, "Case")
    upload(page, case_text("grid"))
    expect(entries(page)).to_contain_text(["Left out: it does not fit the case"])
    upload(page, case_text("grid", *derated))
    expect(card(page, "1 warning")).to_have_count(0)
    expect(entries(page)).not_to_contain_text(["Left out"])
    expect(card(page, "1 amendment on top of the case for Wed 15 Jul 2026")).to_contain_text(
        f"{name} is out of service, 12:00\N{EN DASH}24:00"
    )
    assert planned(rig)["turbines"][0]["available"] == [1, 0.5, 0, 0]

    page.get_by_role("link", name="withdraw it").click()
    withdraw(page, "out of service")
    expect(card(page, "Saved amendments")).to_contain_text("no revision is needed")
    unit = planned(rig)["turbines"][0]
    assert (unit["available"], unit["must_run"]) == ([1, 0.5, 0.5, 1], 1)


def test_an_outage_without_an_end_is_listed_and_ended_on_a_later_day(page, rig):
    def go_to(day):
        page.goto(f"{rig.urls['grid']}/#/revise/2026-07-{day}")
        expect(page.get_by_role("heading", level=1)).to_contain_text(f"{day} Jul")

    def available():
        return [planned(rig, day)["turbines"][0]["available"] for day in (15, 16)]

    rig.upload(("07-15", "07-16"))
    go_to(15)
    save_outage(page, "3", "")
    go_to(16)
    expect(entries(page)).to_contain_text(["from 12:00 on Wed 15 Jul 2026 until it is withdrawn"])
    assert "It stays on the days before" in withdraw(page, "MT1")
    assert available() == [[1, 1, 0, 0], 1]
    go_to(15)
    expect(entries(page)).to_contain_text(["from 12:00 until Thu 16 Jul 2026 begins"])
    save_outage(page, "3", "")
    assert available() == [[1, 1, 0, 0], [0] * 4]
    save_outage(page, "3", "3")
    assert available() == [[1, 1, 0, 1], 1]
    assert entries(page).count() == 1


def test_measurements_are_refused_warned_of_and_kept_apart(page, rig):
    rig.upload(("feeder:\n", f"batteries: [{BATTERY.replace('}', ', min_mwh: 0.5}')}]\nfeeder:\n"))
    tab(page, "Revision")
    form, level = card(page, "Measured state"), page.get_by_label("Level of B (MWh)")
    page.get_by_label("Measured at").select_option("3")
    level.fill("60")
    press(page, "Save measurements")
    expect(form.get_by_role("alert")).to_contain_text("Level of B (MWh): 60 MWh is more than the store holds")
    level.fill("0.2")
    press(page, "Save measurements")
    expect(form).to_contain_text("0.2 MWh is below the lowest level of 0.5 MWh")

    page.get_by_label("State of MT1").select_option("on")
    page.get_by_label("Output of MT1 (MW)").fill("0.7")
    page.get_by_label("Hours since MT1 started or stopped").fill("3")
    press(page, "Save measurements")
    expect(entries(page)).to_contain_text(
        ["below the lowest", "State of MT1: running; Output of MT1 (MW): 0.7"]
    )
    time = {"time": "2026-07-15T10:00:00.000Z"}
    assert [one["measured"] for one in rig.grid.get(DAY).json()["amendments"]] == [
        time | {"batteries_mwh": {"B": 0.2}},
        time | {"turbines": {"MT1": {"running": True, "p_mw": 0.7, "hours_in_state": 3}}},
    ]


def test_a_lost_reply_is_checked_or_called_unknown(page, rig):
    tab(page, "Revision")
    alert, amendments = page.get_by_role("alert"), "/amendments"
    lose_replies(page, amendments, delivered=False)
    save_forecast(page, "120")
    expect(alert).to_contain_text("A check shows that the request has not taken effect")
    lose_replies(page, amendments, delivered=True, checks_fail=True)
    save_forecast(page, "120")
    expect(alert).to_contain_text("It is unknown whether the request took effect")
    lose_replies(page, amendments, delivered=True)
    save_forecast(page, "120")
    expect(page.get_by_text("New forecast saved")).to_be_visible()
    assert len(rig.grid.get(DAY).json()["amendments"]) == 1
    withdraw(page, "120 %")
    expect(page.get_by_text("Amendment withdrawn")).to_be_visible()

    tab(page, "Case")
    lose_replies(page, "continues=", delivered=False)
    upload(page, case_text("grid", ("07-15", "07-16")))
    expect(alert).to_contain_text("A check shows that the request has not taken effect")
    lose_replies(page, "continues=", delivered=True)
    upload(page, case_text("grid", ("07-15", "07-16")))
    expect(page.get_by_text("The reply was lost, but the case has arrived")).to_be_visible()
    expect(card(page, "Case in use")).to_contain_text("Thu 16 Jul 2026")
