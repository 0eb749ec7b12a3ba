"""The Set points screen, left open in a control room while Playwright moves its clock."""

import datetime as dt
import itertools
import json

import pytest
from playwright.sync_api import expect

from tests.shared.model.test_store_rule import tank
from tests.support.browser import MARKUP, button, card, table_rows
from tests.support.cases import offtake
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply
from tests.support.plant import battery, chp, load, prices, pump, site
from tests.support.rig import Users, client

pytestmark = pytest.mark.browser
IN_FORCE = "These set points are in force"
DATES = (dt.date(2031, 1, 1) + dt.timedelta(3 * n) for n in itertools.count())
LONG_NAME = "Blockheizkraftwerk_am_alten_Hafenbecken"


def documents(date):
    """Return a day of two steps. The heat store takes 6 MWh in the first, and gives them in the second."""
    common = {"format": 1, "currency": "EUR", "profiles": {"cold": 1}}
    common["horizon"] = {"date": str(date), "timezone": "UTC", "step_minutes": 720}
    heat = site(1, profile="cold", boilers=[], heat_pumps=[pump(max_mw=2)])
    cycle = {"on_minutes": 10, "off_minutes": 5}
    grid = {
        "feeder": {"model": "lindistflow", "base_kv": 10, "slack_bus": 0, "lines": [line(0, 1)]},
        "exchange": prices([20, 70]),
        "loads": [load()],
        "turbines": [chp(name=LONG_NAME, heat=None)],
        "batteries": [battery(charge_max_mw=0)],
        "air_conditioners": [{"name": MARKUP, "bus": 1, "p_mw": 0.6, "cycle": cycle}],
        "heat_sites": [heat | {"store": {"capacity_mwh": 6, "max_mw": 1}}],
    }
    gas = {
        "supplies": [supply(0) | {"price": [20, 30]}],
        "network": {"pressure_min_bar": 3, "pipes": [pipe(n, n + 1, 10) for n in range(14)]},
        "offtakes": [offtake(LONG_NAME)],
        "loads": [{"node": 1, "flow_mw": 2, "profile": "cold"}],
        "tanks": [tank()],
    }
    return common | grid, common | gas


class ControlRoom(Users):
    """A day with a binding run, and a page whose clock stands in that day."""

    def __init__(self, services, visitor):
        self.services, self.visitor, self.page, self.date = services, visitor, visitor.page, next(DATES)
        self.coordinator, self.grid, self.gas = (
            client(one.url, one.token) for one in (services.coordinator, services.grid, services.gas)
        )
        self.run_id = self.plan(self.date)

    def plan(self, date):
        for owner, document in zip(self.owners, documents(date), strict=True):
            assert (reply := owner.put("/v1/case", content=json.dumps(document))).is_success, reply.text
        return self.bind(self.run()["id"])

    def revise(self, from_step):
        return self.bind(self.run(revises=self.run_id, from_step=from_step)["id"])

    def open(self, time, role="grid"):
        self.page.clock.install(time=f"{self.date}T{time}:00Z")
        service = getattr(self.services, role)
        expect(self.visitor.sign_in(service).get_by_role("heading", level=1)).to_be_visible()
        self.page.goto(f"{service.url}/#/setpoints/{self.run_id}")
        expect(self.page.get_by_text(IN_FORCE)).to_be_visible()
        return self.page

    def values(self, title):
        return {(row[0], row[1]): row[2] for row in table_rows(card(self.page, title))}


@pytest.fixture
def room(services, visitor):
    room = ControlRoom(services, visitor)
    yield room
    for user in room.users:
        user.close()


def step_heading(page, start, end):
    return page.get_by_role("heading", name=f"Set points for {start}\N{EN DASH}{end}", exact=True)


def off_the_screen(page):
    """Return the text of each cell and field that reaches beyond the page's width."""
    script = "all => all.filter(one => one.getBoundingClientRect().right > 390).map(one => one.outerHTML)"
    return page.locator("main :is(td, th, input, select, button)").evaluate_all(script)


def test_the_grid_sees_everything_on_a_telephone(room):
    room.page.set_viewport_size({"width": 390, "height": 800})
    page = room.open("06:00")
    page.get_by_label("Profile cold").fill("1.75")
    button(page, "Compute").click()
    expect(page.get_by_text("A revision is advised")).to_be_visible()
    heat = room.values("Heat sites")
    rows = "Charge the store", "Planned charging", "Level at the end", "Planned level at the end"
    assert [heat["H", row] for row in rows] == ["0.250", "0.500", "3.000", "6.000"]
    assert room.values("Air conditioners")[MARKUP, "Mean power drawn"] == "0.400"
    assert room.values("Nominations")[LONG_NAME, "Gas nominated"] == "0.000"
    assert room.values("Exchange")["Main grid", "Import"] == "1.900"
    assert room.values("Voltages")["1", "Voltage"] == "0.981"  # 1.9 MW through 1 ohm at 10 kV
    assert not off_the_screen(page)
    page.get_by_label("Heat store of H").fill("60")
    room.visitor.expected_failures.append("422")
    button(page, "Compute").click()
    expect(page.get_by_role("alert")).to_contain_text("holds from 0 to 6 MWh, not 60")
    expect(page.get_by_text(IN_FORCE)).to_have_count(0)


def test_the_gas_operator_sees_its_pressures_on_a_telephone(room):
    room.page.set_viewport_size({"width": 390, "height": 800})
    page = room.open("06:00", "gas")
    assert room.values("Tanks")["T", "Planned level at the end"] == "2.000"
    assert room.values("Pressures")["0", "Highest pressure"] == "5.000"
    page.get_by_text("All 15 nodes").click()
    expect(card(page, "Pressures").locator("tbody tr")).to_have_count(17)
    assert not off_the_screen(page)


def test_it_follows_the_clock_into_the_next_day(room):
    page = room.open("11:58")
    cold, level = page.get_by_label("Profile cold"), page.get_by_label("Heat store of H")
    cold.fill("1.75")
    button(page, "Compute").click()
    expect(page.get_by_text("They rest on your measurements")).to_be_visible()
    level.press_sequentially("2.")
    page.clock.fast_forward("03:00")
    expect(step_heading(page, "12:00", "24:00")).to_be_visible()
    page.keyboard.type("5")
    assert (cold.input_value(), level.input_value()) == ("", "2.5")
    assert room.values("Heat sites")["H", "Level at the start"] == "6.000"
    for words in ("are not used for this step", "is still in the fields", "with 3.000 MWh, not the planned"):
        expect(page.get_by_text(words)).to_be_visible()

    page.clock.fast_forward("12:00:00")
    expect(page.get_by_role("alert")).to_contain_text("This day has ended")
    expect(page.get_by_text(IN_FORCE).or_(page.get_by_role("table"))).to_have_count(0)
    tomorrow = room.plan(room.date + dt.timedelta(1))
    expect(page.get_by_text(f"From run {tomorrow[:8]}")).to_be_visible()
    expect(step_heading(page, "00:00", "12:00")).to_be_visible()
    expect(page.get_by_text(IN_FORCE)).to_be_visible()
    expect(level).to_be_focused()
    assert page.url.endswith(tomorrow) and level.input_value() == "2.5"


def test_a_chosen_step_stays_until_the_clock_is_followed_again(room):
    page = room.open("11:58")
    for step in "21":
        page.get_by_label("Step", exact=True).select_option(step)
    revision = room.revise(2)
    page.clock.fast_forward("03:00")
    expect(page.get_by_text("This step is over")).to_be_visible()
    expect(step_heading(page, "00:00", "12:00")).to_be_visible()
    button(page, "Follow the clock").click()
    expect(page.get_by_text(f"From run {revision[:8]}")).to_be_visible()
    expect(step_heading(page, "12:00", "24:00")).to_be_visible()
    expect(page.get_by_text(IN_FORCE)).to_be_visible()


def test_it_says_when_the_case_changes_a_revision_binds_or_contact_is_lost(room):
    page = room.open("13:00")
    page.get_by_label("Profile cold").fill("0.25")
    button(page, "Compute").click()
    room.gas.patch(f"/v1/case?date={room.date}", json={"tanks": {"T": {"max_mwh": 3}}}).raise_for_status()
    expect(page.get_by_text("case has changed")).to_be_visible()
    revision = room.revise(2)
    expect(page.get_by_role("alert")).to_contain_text("These set points are not in force")
    expect(page.get_by_text(IN_FORCE)).to_have_count(0)
    page.get_by_role("link", name=revision[:8]).click()
    expect(page.get_by_text(IN_FORCE)).to_be_visible()
    assert room.values("Heat sites")["H", "Discharge the store"] == "0.250"

    room.visitor.expected_failures.append("ERR_FAILED")
    page.route("**/v1/**", lambda route: route.abort())
    expect(page.get_by_text("It is unknown whether these set points still apply")).to_be_visible()
    expect(page.get_by_text(IN_FORCE)).to_have_count(0)
    page.unroute("**/v1/**")
    expect(page.get_by_text(IN_FORCE)).to_be_visible()

    unanswered = []
    page.route("**/v1/**", lambda route: unanswered.append(route))
    page.clock.run_for(20_000)
    expect(page.get_by_text(IN_FORCE)).to_have_count(0)
    for route in unanswered:
        route.abort()
