"""Resolves a file's `horizon`, which gives a start and a number of steps, or a date and a time zone."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from shared.basics.text import count_of
from shared.case import Part
from shared.case.horizon import DAY_MINUTES, MAX_STEPS, MIDNIGHT, Horizon, IsoDate, local_day, parse_time
from shared.case.zones import ZoneName, zone_named

_TYPICAL_DAY_LENGTHS = (24, 48, 96)
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?")


def _parse_start(value: object) -> dt.datetime | dt.time:
    clock = _CLOCK.fullmatch(str(value).strip())
    return dt.time(int(clock[1]), int(clock[2])) if clock else parse_time(value)


class WrittenHorizon(Part):
    """The keys of `horizon` in a file."""

    date: IsoDate | None = Field(default=None, description="The local day to plan. It needs `timezone`.")
    timezone: ZoneName | None = Field(default=None, description="IANA time zone, such as `Europe/Berlin`.")
    start: Annotated[dt.datetime | dt.time, BeforeValidator(_parse_start)] | None = Field(
        default=None,
        description="Start of step one, with its offset from UTC or with `timezone`. "
        "If `date` is given, the local time at which the day begins, such as `06:00`.",
    )
    steps: int | None = Field(default=None, ge=1, le=MAX_STEPS, description="Number of steps from `start`.")
    step_minutes: int = Field(default=60, ge=1, le=DAY_MINUTES, description="Length of a step in minutes.")


@dataclass(frozen=True)
class CaseDay:
    """The horizon that a case is read for."""

    horizon: Horizon
    follows_clock: bool  # true for one whole day in a named zone, onto which a typical day can be mapped
    begins: dt.time = MIDNIGHT  # the local time of a typical day's first value

    def follow_clock(self, values: list[float]) -> list[float]:
        """Map a typical day's values onto the horizon's steps by local time; return other lists unchanged.

        A typical day has 24, 48 or 96 values, or one for each step of a 24-hour day. Values are repeated or
        averaged to fit the steps. When the clocks change, the skipped hour's values are dropped or the
        repeated hour's are used twice.
        """
        horizon = self.horizon
        lengths = (*_TYPICAL_DAY_LENGTHS, DAY_MINUTES / horizon.step_minutes)
        if not self.follows_clock or len(values) == horizon.steps or len(values) not in lengths:
            return values
        slot_minutes = DAY_MINUTES // len(values)
        if slot_minutes % horizon.step_minutes and horizon.step_minutes % slot_minutes:
            return values
        slots = max(1, horizon.step_minutes // slot_minutes)
        starts = (horizon.local_time(step) for step in range(horizon.steps))
        begins = self.begins
        minutes = ((start.hour - begins.hour) * 60 + start.minute - begins.minute for start in starts)
        firsts = (since // slot_minutes for since in minutes)
        return [sum(values[(first + k) % len(values)] for k in range(slots)) / slots for first in firsts]


def resolve_day(written: WrittenHorizon, date: dt.date | None) -> CaseDay:
    """Return the horizon, moved to `date` if one is given. Raise ValueError if the keys do not define one."""
    if written.date is None:
        return _from_start(written, date)
    if isinstance(written.start, dt.datetime):
        raise ValueError(
            "give either `date` or `start`, not both; beside `date`, `start` is a time like 06:00"
        )
    if written.timezone is None:
        raise ValueError("`date` needs a `timezone`, such as Europe/Berlin")
    begins = written.start or MIDNIGHT
    steps = local_day(written.date, written.timezone, written.step_minutes, begins).steps
    if written.steps not in (None, steps):
        length = count_of(steps, "step")
        raise ValueError(f"{written.date} has {length}, not {written.steps}; leave `steps` out")
    return CaseDay(
        local_day(date or written.date, written.timezone, written.step_minutes, begins), True, begins
    )


def _from_start(written: WrittenHorizon, date: dt.date | None) -> CaseDay:
    start, zone = written.start, written.timezone
    if not isinstance(start, dt.datetime) or written.steps is None:
        raise ValueError("give `date` and `timezone`, or `start` and `steps`")
    if start.tzinfo is None:
        if zone is None:
            raise ValueError("`start` needs its offset from UTC, such as +01:00, or a `timezone`")
        start = _localised(start, zone)
    same: dict[str, Any] = {"steps": written.steps, "step_minutes": written.step_minutes, "timezone": zone}
    horizon = Horizon(start=start, **same)
    if zone and (begins := _start_of_a_whole_day(horizon, zone)) is not None:
        return CaseDay(local_day(date, zone, written.step_minutes, begins) if date else horizon, True, begins)
    if date:
        moved = dt.datetime.combine(date, horizon.local_time(0).time())
        horizon = Horizon(
            start=_localised(moved, zone) if zone else moved.replace(tzinfo=start.tzinfo), **same
        )
    return CaseDay(horizon, follows_clock=False)


def _start_of_a_whole_day(horizon: Horizon, zone: str) -> dt.time | None:
    """Return the local time at which the horizon begins if it spans exactly one day, and None otherwise.

    Midnight is tried first, because a day whose clocks skip midnight seems to begin at 01:00.
    """
    first = horizon.local_time(0)
    for begins in (MIDNIGHT, first.time()):
        with suppress(ValueError):
            if local_day(first.date(), zone, horizon.step_minutes, begins).same_steps_as(horizon):
                return begins
    return None


def _localised(clock: dt.datetime, zone: str) -> dt.datetime:
    """Give a local time its offset from UTC. Raise ValueError if the clocks skip or repeat that time."""
    offset, other = (clock.replace(tzinfo=zone_named(zone), fold=fold).utcoffset() for fold in (0, 1))
    if offset is None or offset != other:
        raise ValueError(f"the clocks of {zone} change at {clock}; give `start` its offset from UTC")
    return clock.replace(tzinfo=dt.timezone(offset))
