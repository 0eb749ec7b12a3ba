"""Converts wall-clock times to instants in UTC, allowing for daylight saving time."""

import datetime as dt
from functools import lru_cache

from shared.series.notation.stamps import DAY, EPOCH, HOUR, ZONE_HOURS
from shared.series.times.row_times import Moment


def wall_time(clock: int) -> dt.datetime:
    """Convert wall-clock seconds since 1970 to a datetime without a zone."""
    return EPOCH + dt.timedelta(seconds=clock)


def clock_of(time: dt.datetime) -> int:
    """Convert a datetime to wall-clock seconds since 1970, ignoring its zone."""
    return round((time.replace(tzinfo=None) - EPOCH).total_seconds())


def instants(moment: Moment, zone: dt.tzinfo) -> tuple[int, ...]:
    """Return the Unix times that a wall-clock time can mean, the earlier first.

    There is usually one. In Berlin, 02:30 has none on 31 March 2024 and two on 27 October 2024. An offset
    that the moment carries takes precedence over `zone`.
    """
    clock, offset = moment
    if offset == "Z":
        return (clock,)
    if isinstance(offset, str):
        # The zone's own abbreviations take precedence, as CST differs between Chicago and Shanghai.
        times = (wall_time(clock).replace(tzinfo=zone, fold=fold) for fold in (0, 1))
        named = [_offset(time) for time in times if time.tzname() == offset]
        offset = named[0] if named else ZONE_HOURS[offset] * HOUR
    if offset is None:
        offset = steady_offset(clock // DAY, zone)
    if offset is not None:
        return (clock - offset,)
    before, after = (_offset(wall_time(clock).replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    return () if before < after else tuple(dict.fromkeys((clock - before, clock - after)))


@lru_cache(maxsize=1024)
def steady_offset(day: int, zone: dt.tzinfo) -> int | None:
    """Return the zone's offset from UTC in seconds on a day since 1970, or None if it changes that day."""
    first = _offset(wall_time(day * DAY).replace(tzinfo=zone))
    last = _offset(wall_time((day + 1) * DAY - 1).replace(tzinfo=zone, fold=1))
    return first if first == last else None


def midnight(day: int, zone: dt.tzinfo) -> int:
    """Return the Unix time at which a local day, counted from 1970, begins."""
    return day * DAY - _offset(wall_time(day * DAY).replace(tzinfo=zone))


def _offset(time: dt.datetime) -> int:
    return round((time.utcoffset() or dt.timedelta()).total_seconds())
