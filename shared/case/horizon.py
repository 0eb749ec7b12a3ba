"""The steps of the day that both operators plan."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field

from shared.basics.text import quoted
from shared.case.zones import ZoneName, zone_named

MAX_STEPS = 2016
DAY_MINUTES = 1440
MIDNIGHT = time()
YEARS = range(1900, 2200)

_ISO_DATE = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})")


def parse_date(value: object) -> date:
    """Parse a date written year first, such as 2026-07-15, or raise ValueError."""
    if parts := _ISO_DATE.fullmatch(str(value).strip()):
        with suppress(ValueError):
            if int(parts[1]) in YEARS:
                return date(int(parts[1]), int(parts[2]), int(parts[3]))
    raise ValueError(f"expected a date such as 2026-07-15, found {quoted(value)}")


def parse_time(value: object) -> datetime:
    """Parse an ISO 8601 time, with or without an offset from UTC, or raise ValueError."""
    with suppress(ValueError):
        if (instant := datetime.fromisoformat(str(value).strip())).year in YEARS:
            return instant
    raise ValueError(f"expected a time such as 2026-07-15T00:00:00+02:00, found {quoted(value)}")


IsoDate = Annotated[date, BeforeValidator(parse_date)]
IsoTime = Annotated[datetime, BeforeValidator(parse_time)]


class Horizon(BaseModel):
    """The period to plan: a number of equal steps from a given instant."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    start: AwareDatetime = Field(description="Start of step one, with its offset from UTC.")
    steps: int = Field(ge=1, le=MAX_STEPS, description="Number of steps.")
    step_minutes: int = Field(ge=1, le=DAY_MINUTES, description="Length of a step in minutes.")
    timezone: ZoneName | None = Field(
        default=None,
        exclude_if=lambda zone: zone is None,
        description="IANA time zone for local times. If absent, the offset of `start` is used.",
    )

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def day(self) -> date:
        """The local date on which the horizon begins."""
        return self.local_time(0).date()

    @property
    def steps_before(self) -> int:
        """The number of the day's steps that precede this horizon: 0, unless it was made by `rest`.

        Messages add it, so that they count steps from the start of the day.
        """
        return 0

    def rest(self, steps_before: int) -> "Horizon":
        """Return the horizon that remains after the first `steps_before` steps."""
        return _Rest(
            start=_with_fixed_offset(self.local_time(steps_before)),
            steps=self.steps - steps_before,
            step_minutes=self.step_minutes,
            timezone=self.timezone,
            skipped=steps_before,
        )

    def steps_until(self, instant: datetime) -> int | None:
        """Return the number of steps before an instant, or None if no step begins or ends then.

        A time without an offset from UTC is taken as local time.
        """
        for step in range(self.steps + 1):
            local = _with_fixed_offset(self.local_time(step))
            if instant == (local if instant.tzinfo else local.replace(tzinfo=None)):
                return step
        return None

    def local_time(self, step: int) -> datetime:
        """Return the local time at which a step, counted from 0, begins. `self.steps` gives the end."""
        instant = self.start.astimezone(UTC) + timedelta(minutes=step * self.step_minutes)
        return instant.astimezone(zone_named(self.timezone) if self.timezone else self.start.tzinfo)

    def same_steps_as(self, other: "Horizon") -> bool:
        return (self.start, self.steps, self.step_minutes) == (other.start, other.steps, other.step_minutes)


class _Rest(Horizon):
    """The remainder of a day, which remembers how many steps came before it."""

    skipped: int = Field(exclude=True)

    @property
    def steps_before(self) -> int:
        return self.skipped


def local_day(day: date, zone: str, step_minutes: int, begins: time = MIDNIGHT) -> Horizon:
    """Return the horizon from the local time `begins` to the same time on the next day.

    It lasts 23 or 25 hours if the clocks change. Raise ValueError if that is not a whole number of steps.
    """
    start, end = (local_instant(day + timedelta(days), zone, begins) for days in (0, 1))
    steps, rest = divmod(end - start, timedelta(minutes=step_minutes))
    if rest or not steps:
        hours = (end - start) / timedelta(hours=1)
        raise ValueError(
            f"{day} has {hours:g} hours in {zone}, which steps of {step_minutes} minutes do not fill exactly"
        )
    return Horizon(start=start, steps=steps, step_minutes=step_minutes, timezone=zone)


def local_instant(day: date, zone: str, clock: time = MIDNIGHT) -> datetime:
    """Return the instant of a local time.

    A time in the repeated hour means its first occurrence. A skipped time moves forward with the clocks, so
    02:30 becomes 03:30.
    """
    local = datetime.combine(day, clock, zone_named(zone))
    return _with_fixed_offset(local.astimezone(UTC).astimezone(local.tzinfo))


def _with_fixed_offset(local: datetime) -> datetime:
    """Replace the zone by its offset. Python subtracts and compares times in one zone by the wall clock."""
    return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()), fold=0)
