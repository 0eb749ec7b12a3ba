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
    """A date written year first. Raises ValueError with the cause."""
    if parts := _ISO_DATE.fullmatch(str(value).strip()):
        with suppress(ValueError):
            if int(parts[1]) in YEARS:
                return date(int(parts[1]), int(parts[2]), int(parts[3]))
    raise ValueError(f"expected a date such as 2026-07-15, found {quoted(value)}")


def parse_time(value: object) -> datetime:
    with suppress(ValueError):
        if (instant := datetime.fromisoformat(str(value).strip())).year in YEARS:
            return instant
    raise ValueError(f"expected a time such as 2026-07-15T00:00:00+02:00, found {quoted(value)}")


IsoDate = Annotated[date, BeforeValidator(parse_date)]
IsoTime = Annotated[datetime, BeforeValidator(parse_time)]


class Horizon(BaseModel):
    """Equal steps from a given instant."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    start: AwareDatetime = Field(description="Start of step one, with its offset from UTC.")
    steps: int = Field(ge=1, le=MAX_STEPS, description="Number of steps.")
    step_minutes: int = Field(ge=1, le=DAY_MINUTES, description="Length of a step.")
    timezone: ZoneName | None = Field(
        default=None,
        exclude_if=lambda zone: zone is None,
        description="IANA zone for local times; absent: the offset of `start`.",
    )

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def day(self) -> date:
        """The local date on which it begins."""
        return self.local_time(0).date()

    @property
    def steps_before(self) -> int:
        """Of the day that this is the rest of. Messages count steps from the start of that day."""
        return 0

    def rest(self, steps_before: int) -> "Horizon":
        return _Rest(
            start=_with_fixed_offset(self.local_time(steps_before)),
            steps=self.steps - steps_before,
            step_minutes=self.step_minutes,
            timezone=self.timezone,
            skipped=steps_before,
        )

    def steps_until(self, instant: datetime) -> int | None:
        """None unless a step begins then, or the last one ends. A time without an offset is local."""
        for step in range(self.steps + 1):
            local = _with_fixed_offset(self.local_time(step))
            if instant == (local if instant.tzinfo else local.replace(tzinfo=None)):
                return step
        return None

    def local_time(self, step: int) -> datetime:
        """When a step (counted from 0) begins; `steps` gives the end of the horizon."""
        instant = self.start.astimezone(UTC) + timedelta(minutes=step * self.step_minutes)
        return instant.astimezone(zone_named(self.timezone) if self.timezone else self.start.tzinfo)

    def same_steps_as(self, other: "Horizon") -> bool:
        return (self.start, self.steps, self.step_minutes) == (other.start, other.steps, other.step_minutes)


class _Rest(Horizon):
    skipped: int = Field(exclude=True)

    @property
    def steps_before(self) -> int:
        return self.skipped


def local_day(day: date, zone: str, step_minutes: int, begins: time = MIDNIGHT) -> Horizon:
    """From `begins` to the same time next day, so 23 or 25 hours if the clocks change. Raises ValueError."""
    start, end = (local_instant(day + timedelta(days), zone, begins) for days in (0, 1))
    steps, rest = divmod(end - start, timedelta(minutes=step_minutes))
    if rest or not steps:
        hours = (end - start) / timedelta(hours=1)
        raise ValueError(
            f"{day} has {hours:g} hours in {zone}, which steps of {step_minutes} minutes do not fill"
        )
    return Horizon(start=start, steps=steps, step_minutes=step_minutes, timezone=zone)


def local_instant(day: date, zone: str, clock: time = MIDNIGHT) -> datetime:
    """When the clocks first show that time, or skip it."""
    local = datetime.combine(day, clock, zone_named(zone))
    return _with_fixed_offset(local.astimezone(UTC).astimezone(local.tzinfo))


def _with_fixed_offset(local: datetime) -> datetime:
    """Times in one zone subtract and compare by the clock."""
    return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()), fold=0)
