"""Days are the same on every machine, and whole even without a midnight."""

import datetime as dt
import os
import pickle
import shutil
import subprocess
import sys
from importlib import resources

import pytest

from grid_operator.case import GridCase
from shared.case.horizon import local_day
from shared.case.zones import check_zone, offset_changes, zone_named
from shared.casefile import parse_case
from shared.series import SeriesFile, read_series

SANTIAGO, NO_MIDNIGHT = "America/Santiago", dt.date(2026, 9, 6)
ONE_BUS = """
format: 1
currency: EUR
horizon: %s
profiles: {load: %s}
feeder: {base_kv: 10, slack_bus: 0, lines: [{from: 0, to: 1, r_ohm: 0.1, x_ohm: 0.1}]}
loads: [{bus: 1, p_mw: 1, profile: load}]
exchange: {buy_price: 50, sell_price: 0}
"""


def test_the_machines_own_zone_files_are_not_read(tmp_path):
    (tmp_path / "America").mkdir()
    as_it_was = resources.files("tzdata").joinpath("zoneinfo", "America", "Los_Angeles")
    shutil.copy(as_it_was, tmp_path / "America" / "Vancouver")
    code = "import datetime as dt, shared.case.horizon as h; "
    code += "print(h.local_day(dt.date(2026, 11, 1), 'America/Vancouver', 60).steps)"
    environment = {**os.environ, "PYTHONTZPATH": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "24\n"


@pytest.mark.parametrize("name", ["localtime", "../UTC", "Europe", ""])
def test_only_names_of_the_package_are_zones(name):
    with pytest.raises(ValueError, match="no time zone is named"):
        check_zone(name)


def test_a_zone_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(zone_named(SANTIAGO))) is zone_named(SANTIAGO)


def test_the_changes_that_a_page_gets():
    spring = dt.datetime(2026, 3, 29, 1, tzinfo=dt.UTC).timestamp()
    autumn = dt.datetime(2026, 10, 25, 1, tzinfo=dt.UTC).timestamp()
    assert offset_changes("Europe/Berlin", 2026)[1:3] == [(spring, 120), (autumn, 60)]


@pytest.mark.parametrize(
    "horizon",
    [
        f"{{date: {NO_MIDNIGHT}, timezone: {SANTIAGO}}}",
        f"{{start: '{NO_MIDNIGHT}T01:00-03:00', steps: 23, timezone: {SANTIAGO}}}",
    ],
)
def test_a_typical_day_is_laid_over_a_day_without_a_midnight(horizon):
    case = parse_case((ONE_BUS % (horizon, list(range(24)))).encode(), GridCase, "grid.yaml")
    assert list(case.profiles["load"]) == list(range(1, 24))


@pytest.mark.parametrize(
    ("head", "row"),
    [("time,v", "{t:%Y-%m-%d %H:%M},{n}"), ("date,period,v", "{t:%Y-%m-%d},{n},{n}")],
)
def test_a_day_without_a_midnight_is_read_whole(tmp_path, head, row):
    horizon = local_day(NO_MIDNIGHT, SANTIAGO, 60)
    rows = [row.format(t=horizon.local_time(step), n=step + 1) for step in range(horizon.steps)]
    (tmp_path / "day.csv").write_text("\n".join([head, *rows]))
    assert read_series(SeriesFile(file="day.csv"), tmp_path, horizon) == list(range(1, 24))
