"""What a report says of revisions and of the gas price, and what its Find box finds."""

import dataclasses
import re

import pytest
from playwright.sync_api import expect

from gridgas.report.result import write_report
from tests.support.browser import card, figure, table_rows
from tests.support.cases import gas_case, grid_case, offtake
from tests.support.dear_gas import capped, hungry_grid, two_pipes
from tests.support.feeders import line
from tests.support.plant import boiler, chp, load, site
from tests.support.revising import revised
from tests.support.solving import scheduled

pytestmark = pytest.mark.browser


@pytest.fixture
def report(visitor, tmp_path):
    def opened(result, **cases):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.html"
        return visitor.open(write_report(result, path, cases).as_uri())

    return opened


def changed(result, part, **fields):
    return dataclasses.replace(result, **{part: getattr(result, part).model_copy(update=fields)})


def test_a_revision_and_the_plan_that_it_supersedes_name_each_other(report):
    """Gas costs 20. The turbine burns 6 MW in all three hours, and then only 3 MW in the last two."""
    gas = gas_case(3, offtakes=[offtake()])
    old = scheduled(hungry_grid(), gas)
    grid = hungry_grid()
    grid.turbines[0] = grid.turbines[0].model_copy(update={"available": [1.0, 0.5, 0.5]})
    new = revised(old, 2, grid, gas)

    page = report(new)
    expect(page.get_by_role("heading", level=1)).to_have_text("Revised plan for Wed 15 Jul 2026")
    assert f"Revision of run {old.agreement.id} from step 2 (01:00 UTC on 15 Jul)" in page.inner_text("main")
    bills = [figure(page, label).inner_text() for label in ("Old bill", "New bill", "Difference")]
    assert bills == ["360.00 EUR", "240.00 EUR", "\N{MINUS SIGN}120.00 EUR"]
    assert table_rows(card(page, "Worst-case cost (EUR)"))[0][2] == "Under the earlier plan's terms"

    page = report(changed(old, "agreement", binding=True, superseded_by=new.agreement.id))
    expect(page.locator(".notice").first).to_contain_text(f"Superseded by run {new.agreement.id}")
    assert "Binding" not in page.locator(".heading").first.inner_text()


def test_the_caption_names_a_daily_cap_also_in_a_revision(report):
    gas = capped(9)
    first = scheduled(hungry_grid(), gas)
    earlier_release = changed(first, "gas", daily_cap_active={})
    for result in (first, revised(first, 2, hungry_grid(), gas), earlier_release):
        page = report(result, gas=gas)
        page.get_by_role("slider", name="Time").press("End")
        assert "Supply gate 0 uses up its daily cap of 9.000 MWh" in page.inner_text(".reasons")
    rows = table_rows(card(report(first), "Limits that bind"))
    assert rows[1][:3] == ["Supply gate 0", "At its daily cap", "00:00\N{EN DASH}03:00"]


def test_the_caption_ranks_pipes_by_the_bar_lost(report):
    result = scheduled(hungry_grid(), two_pipes())
    stored = result.gas.binding_limits[0].model_copy(
        update={"pipes": [("gate", "mid"), ("mid", "end")], "pipe_losses": {}}
    )
    caption = report(result, gas=two_pipes()).inner_text(".reasons")
    assert re.search(r"mid.end \(4.00 bar\), gate.mid \(3.00 bar\)", caption)
    caption = report(changed(result, "gas", binding_limits=[stored]), gas=two_pipes()).inner_text(".reasons")
    assert re.search("mid.end, gate.mid", caption)


def test_find_zooms_to_labels_and_devices(report):
    labels = {3: "Mühlenstraße", 7: "Depot", 50: "Depot", 20: "Bus 30"}
    buses = [{"name": n, "x": n % 10, "y": n // 10, "label": labels.get(n)} for n in range(100)]
    grid = grid_case(
        1,
        feeder={"buses": buses, "lines": [line(n - (1 if n % 10 else 10), n) for n in range(1, 100)]},
        loads=[load(name="Dairy", bus=40)],
        turbines=[chp(name="Engine", bus=99)],
        renewables=[{"name": f"PV {n}", "bus": n, "p_mw": 0.001} for n in range(1, 100)],
        heat_sites=[site(), site(name="Baths", boilers=[boiler("K2")])],
    )
    page = report(scheduled(grid), grid=grid)
    box, drawing = page.get_by_label("Find a bus"), page.locator(".drawing")

    def chosen():
        assert "zoomed" in drawing.get_attribute("class")
        ring, frame = (one.bounding_box() for one in (page.locator(".picked"), drawing))
        for start, side in (("x", "width"), ("y", "height")):
            assert ring[start] + ring[side] / 2 == pytest.approx(frame[start] + frame[side] / 2, abs=2)
        return re.search(r"Chosen: bus (\d+)", page.inner_text(".readout"))[1]

    wanted = {"MUHLENSTRASSE": 3, "bus 30": 20, "30": 30, "bus 31": 31, "dair": 40, " engine ": 99}
    for typed, bus in (wanted | {"h": 99, "k": 99, "pv 55": 55}).items():
        box.fill(typed)
        assert chosen() == str(bus), typed
    expect(drawing.get_by_text("PV 55", exact=True)).to_be_visible()
    box.fill("dairy")
    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert chosen() == "40"

    box.fill("depot")
    assert chosen() == "7"
    box.press("Enter")
    assert chosen() == "50"
    assert "Match 2 of 2" in page.inner_text(".found")
    for typed, words in (("baths", "at no bus of the drawing"), ("<b>", "No name or label contains “<b>”")):
        box.fill(typed)
        assert words in page.inner_text(".found")
        assert chosen() == "50"
