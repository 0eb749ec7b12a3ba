"""Handles series with one value a day or a month. A trading day's price holds until the next trading day."""

from itertools import pairwise

from shared.series.notation.numbers import MISSING
from shared.series.notation.stamps import DAY, HOUR
from shared.series.times.clocks import clock_of, wall_time
from shared.series.times.intervals import Entry, Placed
from shared.series.times.timeline import Interval

# Christmas on a Thursday closes some markets for five days.
MOST_DAYS_CARRIED = 5
_FRIDAY = 4


def is_daily(entries: list[Entry], has_clock_times: bool) -> bool:
    """Return whether the rows stand for whole days or months, as plain dates or gas days from 06:00 do."""
    starts = {entry.time.start.clock for entry in entries}
    clocks = {start % DAY for start in starts}
    if len(clocks) > 1 or (has_clock_times and len(starts) == 1):
        return False
    if clocks != {0} and entries[0].time.start.offset is not None:  # such as local midnights written in UTC
        return False
    return not any(end and 0 < end.clock - start.clock < DAY - HOUR for (start, end), _, _ in entries)


def daily_intervals(placed: list[Placed]) -> list[Interval]:
    """Return the interval for which each daily or monthly value holds.

    If the table has hardly any rows for weekends, it lists trading days, and weekends and holidays take the
    last price before them. If more than `MOST_DAYS_CARRIED` days in a row are missing, they are not filled,
    except that a Friday's price always holds over its weekend.
    """
    times = [wall_time(item.start) for item in placed]
    monthly = len(times) > 1 and all(time.day == 1 for time in times)
    placed = [item for item in placed if not _is_empty_weekend(item)] or placed
    trading_days = 20 * sum(wall_time(item.start).weekday() > _FRIDAY for item in placed) <= len(placed)
    intervals = []
    for item, following in pairwise([*placed, None]):
        assert item is not None
        time, end = wall_time(item.start), item.start + DAY
        if monthly:
            end = clock_of(time.replace(year=time.year + time.month // 12, month=time.month % 12 + 1))
        elif trading_days and following and following.start - end <= MOST_DAYS_CARRIED * DAY:
            end = following.start
        elif trading_days and time.weekday() == _FRIDAY:
            end += 2 * DAY
        intervals.append(Interval(item.start, end, item.value, item.row.line))
    return intervals


def _is_empty_weekend(item: Placed) -> bool:
    """Return whether a row is an empty one for a Saturday or Sunday, which some exports keep."""
    blank = isinstance(item.value, str) and item.value.endswith(MISSING)
    return blank and wall_time(item.start).weekday() > _FRIDAY
