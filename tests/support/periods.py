"""A small case on made-up prices, and the command that back-tests it."""

import datetime as dt
from zoneinfo import ZoneInfo

from tests.support.study_cases import contested, written

BERLIN = ZoneInfo("Europe/Berlin")


def price_on(date):
    """High enough for both turbines to want gas, and different each day."""
    return 100.0 + 4 * date.day


def write_prices(folder, first, last, gaps=(), price=lambda time: price_on(time.date()), column="price"):
    start = dt.datetime.combine(dt.date.fromisoformat(first), dt.time(), BERLIN).astimezone(dt.UTC)
    lines = [f"time,{column}"]
    while (time := start.astimezone(BERLIN)).date().isoformat() <= last:
        if time.date().isoformat() not in gaps:
            lines.append(f"{time.isoformat()},{price(time)}")
        start += dt.timedelta(hours=1)
    (folder / "prices.csv").write_text("\n".join(lines))


def write_case(folder, first, last, gaps=(), change=lambda grid, gas: None, steps=2):
    grid, gas = contested(steps, {"file": "prices.csv"})
    change(grid, gas)
    write_prices(written(folder / "case", grid, gas), first, last, gaps)


def command(folder, first, last, *options):
    period = ["--from", first, "--to", last, "--samples", "10"]
    return ["backtest", str(folder / "case"), "--out", str(folder / "out"), *period, *options]
