"""The pages' own calculations, against the same in Python or against what a drawing must be."""

import datetime
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from gas_operator.case.network import Network
from shared.case.horizon import Horizon, local_day
from tests.support.browser import call
from tests.support.rig import USER_TOKENS

pytestmark = pytest.mark.browser
LAY_OUT = """({ layOut }, { size, ends, positions }) => layOut({
  positions: positions ?? Array(size).fill(null),
  links: ends.map(([from, to]) => ({ from, to })),
  sources: [0],
})"""


@pytest.fixture
def page(visitor, rig):
    page = visitor.open(rig.urls["gas"], USER_TOKENS["gas"])
    expect(page.get_by_text("No plan yet").last).to_be_visible()
    return page


def test_local_times_are_those_of_the_case(page):
    for horizon in (
        local_day(datetime.date(2026, 3, 29), "Europe/Berlin", 60),
        local_day(datetime.date(2026, 11, 1), "America/New_York", 15),
        local_day(datetime.date(2026, 4, 5), "Australia/Lord_Howe", 30),
        Horizon(start="2026-07-15T06:00:00+05:45", steps=24, step_minutes=60),
        Horizon(start="2026-07-15T00:00:00-03:30", steps=1, step_minutes=1440),
        Horizon(start="2026-10-24T00:00:00Z", steps=72, step_minutes=60, timezone="Europe/London"),
    ):
        script = "({ Clock }, horizon) => new Clock(horizon).edges"
        edges = call(page, "shared/web/core/clock.js", script, horizon.model_dump(mode="json"))
        assert len(set(edges)) == horizon.steps + 1
        assert all(f"{horizon.local_time(step):%H:%M}" in edges[step] for step in range(horizon.steps))


def test_pressure_limits_are_those_that_the_plan_is_held_to(page):
    nodes = [
        {"name": "high", "height_m": 800},
        {"name": "own", "pressure_min_bar": 2.0, "pressure_max_barg": 3.0, "height_m": 120},
        {"name": "vacuum", "pressure_max_bar": 0.9},
    ]
    names = ["high", "own", "vacuum", "unlisted"]
    for limits in ({}, {"pressure_min_barg": 0.02}, {"pressure_min_bar": 0.5, "pressure_max_barg": 16}):
        network = Network(nodes=nodes, **limits)
        script = "({ pressureLimits }, [network, names]) => names.map(pressureLimits({ network }))"
        found = call(
            page, "gas_operator/web/network.js", script, [json.loads(network.model_dump_json()), names]
        )
        np.testing.assert_allclose(found, network.limits_bar(names), atol=1e-12)


def test_any_network_gets_a_readable_drawing(page):
    def lay_out(size, ends, positions=None):
        given = {"size": size, "ends": ends, "positions": positions}
        points = np.array(call(page, "shared/web/network/layout.js", LAY_OUT, given)["points"])
        assert np.isfinite(points).all()
        assert len(np.unique(points.round(2), axis=0)) == size
        return points

    rng = np.random.default_rng(0)
    lay_out(1, [])
    lay_out(5, [[0, 1], [3, 2]])  # islands
    lay_out(3, [[0, 1], [1, 2], [2, 0], [0, 1]])  # a loop with a twin pipe
    for size in (20, 300):
        lay_out(size, [[node, int(rng.integers(node))] for node in range(1, size)])
    assert lay_out(3, [[0, 1], [1, 2]], [[0, 0], [4, 3], None])[1].tolist() == [4, -3]

    # A mesh of 2,500 nodes comes out unfolded: far along its pipes is far on the screen.
    side = 50
    cells = np.array([divmod(node, side) for node in range(side**2)])
    ends = [[n, n + 1] for n in range(side**2) if (n + 1) % side] + [
        [n, n + side] for n in range(side**2 - side)
    ]
    points = lay_out(side**2, ends)
    a, b = rng.integers(side**2, size=(2, 2000))
    apart = [np.linalg.norm(places[a] - places[b], axis=1) for places in (points, cells)]
    assert np.corrcoef(apart)[0, 1] > 0.97


def test_one_low_node_among_thousands_still_shows(page):
    script = """async ({ heatChart }) => {
      const { Field } = await import("./static/shared/web/network/field.js");
      const { Clock } = await import("./static/shared/web/core/clock.js");
      const values = Object.fromEntries(Array.from({ length: 2500 }, (_, n) => [n, [5, n === 1234 ? 3 : 5]]));
      const field = new Field({ node: "Node", unit: "bar" }, values, [3, 5], () => [3, 5]);
      const clock = new Clock({ start: "2026-01-01T00:00:00Z", steps: 2, step_minutes: 60 });
      return heatChart(field, clock, field.names).data[0];
    }"""
    trace = call(page, "shared/web/network/field_charts.js", script)
    ((row, step),) = np.argwhere(np.array(trace["z"]) == 0)
    assert len(trace["z"]) <= 80
    assert trace["text"][row][step].startswith("Node 1234\n01:00")


def test_a_page_takes_its_zones_from_the_service_and_not_from_the_browser(page):
    script = """async ({ Api }, horizon) => {
      Intl.DateTimeFormat = () => ({ format: () => "GMT+09:00" });
      const api = new Api(new AbortController().signal);
      api.request = async () => Response.json({ runs: [{ horizon }] });
      await api.get("runs");
      const { Clock } = await import("./static/shared/web/core/clock.js");
      return new Clock(horizon).starts;
    }"""
    for day, zone in [("2026-11-01", "America/Vancouver"), ("2026-09-06", "America/Santiago")]:
        horizon = local_day(datetime.date.fromisoformat(day), zone, 60)
        starts = call(page, "shared/web/page/api.js", script, horizon.model_dump(mode="json"))
        assert starts == [f"{horizon.local_time(step):%H:%M}" for step in range(horizon.steps)]
    autumn = local_day(datetime.date(2026, 10, 25), "Europe/Berlin", 60).model_dump(mode="json")
    assert call(page, "shared/web/page/api.js", script, autumn)[2:4] == ["02:00 UTC+2", "02:00 UTC+1"]
