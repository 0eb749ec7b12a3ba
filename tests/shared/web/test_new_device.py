"""A device's one file also puts it on its owner's page and in the report."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import card, traces
from tests.support.extended import Extended

pytestmark = pytest.mark.browser
DISPATCH = "Dispatch against the electricity price"


def test_it_is_in_the_dispatch_chart_and_on_the_drawing(visitor, tmp_path):
    extended = Extended(tmp_path).solve()
    assert extended.gridgas("report", "result", "--case", "case").returncode == 0
    visitor.origins.add("")
    visitor.page.goto((tmp_path / "result/report.html").as_uri())
    expect(card(visitor.page, DISPATCH).locator(".legend")).to_contain_text("Flexible load")
    bars = traces(visitor.page, DISPATCH)
    assert bars["Flexible load"]["y"] == pytest.approx([-1, -0.5], abs=1e-5)
    assert bars["Import"]["y"] == pytest.approx([2, 1.5], abs=1e-5)
    expect(card(visitor.page, "Feeder").locator("svg text", has_text="L")).to_have_count(1)
