"""Times on the wall as instants, across the changes of the clocks."""

import datetime as dt
from functools import lru_cache

from shared.series.notation.stamps import DAY, EPOCH, HOUR, ZONE_HOURS
from shared.series.times.row_times import Moment


def wall_time(clock: int) -> dt.datetime:
    return EPOCH + dt.timedelta(seconds=clock)


def clock_of(time: dt.datetime) -> int:
    return round((time.replace(tzinfo=None) - EPOCH).total_seconds())


def instants(moment: Moment, zone: dt.tzinfo) -> tuple[int, ...]:
    """Seconds since 1970 in UTC: none in the skipped hour, two in the repeated one."""
    clock, offset = moment
    if offset == "Z":
        return (clock,)
    if isinstance(offset, str):
        # The zone is asked first, as CST is not the same in Chicago and in Shanghai.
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
    """The offset from UTC all day, or None if the clocks change."""
    first = _offset(wall_time(day * DAY).replace(tzinfo=zone))
    last = _offset(wall_time((day + 1) * DAY - 1).replace(tzinfo=zone, fold=1))
    return first if first == last else None


def midnight(day: int, zone: dt.tzinfo) -> int:
    return day * DAY - _offset(wall_time(day * DAY).replace(tzinfo=zone))


def _offset(time: dt.datetime) -> int:
    return round((time.utcoffset() or dt.timedelta()).total_seconds())
