"""The reference system on the kinds of day that a real year holds, with made-up prices."""

import datetime as dt

import pytest

from benchmarks.german_year import COLUMN, write_case
from gridgas.backtest.period import Period
from gridgas.backtest.records import BacktestSwitches
from gridgas.backtest.worker import plan_day
from shared.protocol import Settings
from tests.support.periods import write_prices


def solar_glut(time):
    """Selling at a share of a negative price earns more than buying does."""
    return -120.0 + 25 * abs(time.hour - 13) if 8 <= time.hour <= 18 else 70.0


def dark_calm(time):
    return 950.0 if 16 <= time.hour <= 18 else 140.0 + 20 * time.hour


@pytest.mark.slow
@pytest.mark.parametrize(
    ("date", "price", "hours"), [("2024-03-31", solar_glut, 23), ("2024-10-27", dark_calm, 25)]
)
def test_an_extreme_day_is_agreed_and_verified(tmp_path, date, price, hours):
    write_prices(tmp_path, date, date, price=price, column=COLUMN)
    write_case(tmp_path / "prices.csv", tmp_path)
    period = Period(
        tmp_path, [dt.date.fromisoformat(date)], BacktestSwitches(settings=Settings(), samples=50)
    )

    day = plan_day(period.first_job(), limit_s=600)

    assert day.coordinated.is_sound and day.baseline.is_sound, day
    assert day.inputs.hours == hours and day.coordinated.rounds <= 150
    assert day.gains.total > -0.002 * abs(day.baseline.total_cost)
