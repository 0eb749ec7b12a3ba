"""A column's values over time, and their means over the steps of a horizon."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from shared.basics.errors import InputError
from shared.basics.text import refusal
from shared.case.horizon import Horizon
from shared.series.notation.stamps import DAY
from shared.series.times.clocks import clock_of, wall_time
from shared.series.units import PriceUnit


class Interval(NamedTuple):
    """One value, and the time for which it holds."""

    start: int  # seconds since 1970: in UTC, or wall-clock time if the timeline is `by_clock`
    end: int
    value: float | str  # a string says why there is no number; it is raised only if a horizon needs it
    line: int


class Choice(NamedTuple):
    """One decision that the reader made about a file's times, with its reason, to be shown to the user."""

    subject: str
    taken: str
    why: str


@dataclass(frozen=True, eq=False)
class Timeline:
    """One column of a file, as intervals in order."""

    source: str
    publisher: str
    column: str
    unit: PriceUnit | None
    zone: dt.tzinfo
    by_clock: bool  # true if the intervals are wall-clock times in `zone`, so that every day has 24 hours
    dated: bool  # false for a typical day without a date, which is stored as 1 January 1970
    intervals: list[Interval]  # in order, and none overlaps the next
    unread: dict[int, str]  # for each line whose time cannot be read, the reason
    choices: tuple[Choice, ...] = ()
    doubt: str | None = None  # a warning, if the rows do not fit the zone that was assumed
    row_name: str = "line"

    def means(self, horizon: Horizon, shift_days: int = 0) -> list[float]:
        """Return the mean value in each step of the horizon, or raise InputError if a value is missing.

        Four quarter-hours are averaged into an hourly step, and an hourly value is repeated in four steps of
        15 minutes. With `shift_days`, the values come from the same clock times that many days later.
        """
        means = []
        for step in range(horizon.steps):
            start = self._position(horizon.local_time(step), shift_days)
            parts = list(self._parts(start, start + horizon.step_minutes * 60))
            total = sum(seconds for _, seconds in parts)
            means.append(parts[0][0] if len(parts) == 1 else sum(v * seconds / total for v, seconds in parts))
        return means

    def lengths(self, start: dt.datetime, end: dt.datetime) -> set[int]:
        """Return the different lengths, in seconds, of the intervals between two times."""
        first = self._position(start, 0) if self.dated else 0
        last = first + round((end - start).total_seconds())
        return {i.end - i.start for i in self.intervals if i.start < last and i.end > first}

    def first_and_last_day(self, zone: dt.tzinfo) -> tuple[dt.date, dt.date]:
        first, last = (self._time(at) for at in (self.intervals[0].start, self.intervals[-1].end - 1))
        return first.astimezone(zone).date(), last.astimezone(zone).date()

    def _position(self, time: dt.datetime, shift_days: int) -> int:
        if shift_days:  # adding days keeps the wall-clock time
            time = (time + dt.timedelta(shift_days)).replace(fold=time.fold)
        return clock_of(time.astimezone(self.zone)) if self.by_clock else round(time.timestamp())

    def _parts(self, at: int, end: int) -> Iterator[tuple[float, int]]:
        """Yield each value between two positions, with the seconds for which it holds there."""
        while at < end:
            place = at if self.dated else at % DAY
            index = bisect_right(self.intervals, place, key=lambda interval: interval.start) - 1
            interval = self.intervals[index]
            if index < 0 or interval.end <= place:
                raise self._missing_rows_error(place, index)
            if isinstance(interval.value, str):
                cause = f"no value for {self._shown(place)}: {interval.value}"
                raise refusal(self.source, f"{self.row_name} {interval.line}", cause)
            seconds = min(end - at, interval.end - place)
            yield interval.value, seconds
            at += seconds

    def _missing_rows_error(self, at: int, index: int) -> InputError:
        """Return the error for a time that no interval covers; `index` is that of the interval before it."""
        first, last = self.intervals[0], self.intervals[-1]
        before, after = self.intervals[max(index, 0)], self.intervals[min(index + 1, len(self.intervals) - 1)]
        low, high = sorted((before.line, after.line))
        line, cause = before.line, f"no value for {self._shown(at)}: "
        if before is after:
            cause += f"the file runs from {self._shown(first.start)} to {self._shown(last.end)}"
            beside = [
                n
                for n in self.unread
                if abs(n - line) == 1 and min(abs(at - before.start), abs(at - before.end)) < DAY
            ]
            cause += f", and on {self.row_name} {beside[0]}, {self.unread[beside[0]]}" if beside else ""
        elif unread := [number for number in self.unread if low < number < high]:
            line, cause = unread[0], cause + self.unread[unread[0]]
        else:
            cause += f"rows are missing between this {self.row_name} and {self.row_name} {after.line} "
            cause += f"({self._shown(after.start)})"
        return refusal(self.source, f"{self.row_name} {line}", cause)

    def _time(self, at: int) -> dt.datetime:
        return wall_time(at).replace(tzinfo=self.zone if self.by_clock else dt.UTC).astimezone(self.zone)

    def _shown(self, at: int) -> str:
        if self.by_clock:
            return (
                f"{wall_time(at):%Y-%m-%d %H:%M}" if self.dated else f"{at // 3600:02}:{at % 3600 // 60:02}"
            )
        return f"{self._time(at):%Y-%m-%d %H:%M %Z}"
