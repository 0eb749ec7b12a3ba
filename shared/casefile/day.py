"""The horizon as a file may give it: a start and a number of steps, or a date and a time zone."""

import datetime as dt
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import Field

from shared.case import Part
from shared.horizon import DAY_MINUTES, MAX_STEPS, Horizon, IsoDate, IsoTime, ZoneName, local_day

_TYPICAL_DAY_LENGTHS = (24, 48, 96)


class WrittenHorizon(Part):
    """The keys of `horizon` in a file."""

    date: IsoDate | None = Field(default=None, description="The local day to plan; needs `timezone`.")
    timezone: ZoneName | None = Field(default=None, description="IANA zone, such as `Europe/Berlin`.")
    start: IsoTime | None = Field(
        default=None, description="Start of step one, with its offset from UTC or with `timezone`."
    )
    steps: int | None = Field(default=None, ge=1, le=MAX_STEPS, description="Number of steps from `start`.")
    step_minutes: int = Field(default=60, ge=1, le=DAY_MINUTES, description="Length of a step.")


@dataclass(frozen=True)
class CaseDay:
    """The horizon that a case is read for."""

    horizon: Horizon
    follows_clock: bool  # one whole day in a named zone, so a typical day can be laid over it

    def follow_clock(self, values: list[float]) -> list[float]:
        """A typical day's values by the local clock; any other list as it is."""
        horizon = self.horizon
        lengths = (*_TYPICAL_DAY_LENGTHS, DAY_MINUTES / horizon.step_minutes)
        if not self.follows_clock or len(values) == horizon.steps or len(values) not in lengths:
            return values
        slot_minutes = DAY_MINUTES // len(values)
        if slot_minutes % horizon.step_minutes and horizon.step_minutes % slot_minutes:
            return values
        slots = max(1, horizon.step_minutes // slot_minutes)
        starts = (horizon.local_time(step) for step in range(horizon.steps))
        firsts = ((start.hour * 60 + start.minute) // slot_minutes for start in starts)
        return [sum(values[(first + k) % len(values)] for k in range(slots)) / slots for first in firsts]


def resolve_day(written: WrittenHorizon, date: dt.date | None) -> CaseDay:
    """The horizon, moved to `date` if one is given. Raises ValueError with the cause."""
    if written.date is None:
        return _from_start(written, date)
    if written.start is not None:
        raise ValueError("give either `date` or `start`, not both")
    if written.timezone is None:
        raise ValueError("`date` needs a `timezone`, such as Europe/Berlin")
    steps = local_day(written.date, written.timezone, written.step_minutes).steps
    if written.steps not in (None, steps):
        raise ValueError(f"{written.date} has {steps} steps, not {written.steps}; leave `steps` out")
    return CaseDay(
        local_day(date or written.date, written.timezone, written.step_minutes), follows_clock=True
    )


def _from_start(written: WrittenHorizon, date: dt.date | None) -> CaseDay:
    start, zone = written.start, written.timezone
    if start is None or written.steps is None:
        raise ValueError("give `date` and `timezone`, or `start` and `steps`")
    if start.tzinfo is None:
        if zone is None:
            raise ValueError("`start` needs its offset from UTC, such as +01:00, or a `timezone`")
        start = _localised(start, zone)
    same: dict[str, Any] = {"steps": written.steps, "step_minutes": written.step_minutes, "timezone": zone}
    horizon = Horizon(start=start, **same)
    first, end = horizon.local_time(0), horizon.local_time(horizon.steps)
    if zone and first.time() == end.time() == dt.time() and (end.date() - first.date()).days == 1:
        return CaseDay(local_day(date, zone, written.step_minutes) if date else horizon, follows_clock=True)
    if date:
        moved = dt.datetime.combine(date, first.time())
        horizon = Horizon(
            start=_localised(moved, zone) if zone else moved.replace(tzinfo=start.tzinfo), **same
        )
    return CaseDay(horizon, follows_clock=False)


def _localised(clock: dt.datetime, zone: str) -> dt.datetime:
    offset, other = (clock.replace(tzinfo=ZoneInfo(zone), fold=fold).utcoffset() for fold in (0, 1))
    if offset is None or offset != other:
        raise ValueError(f"the clocks of {zone} change at {clock}; give `start` its offset from UTC")
    return clock.replace(tzinfo=dt.timezone(offset))
