"""Finds the start of each row's step when the row gives the step's end, its number or a time within it."""

import datetime as dt
from collections import Counter

from shared.series.notation.stamps import DAY, HOUR
from shared.series.sheets.table import SheetTable
from shared.series.times.clocks import instants, midnight, steady_offset
from shared.series.times.intervals import Entry, oldest_first, step_lengths
from shared.series.times.row_times import Moment, RowTime
from shared.series.times.step_numbers import STEPS_A_DAY, steps_a_day


def shifted(entry: Entry, seconds: int) -> Entry:
    """Return the entry with its clock time moved by `seconds`, and without any stated end."""
    clock, offset = entry.time.start
    return Entry(RowTime(Moment(clock + seconds, offset)), entry.value, entry.row)


def from_ends(entries: list[Entry], zone: dt.tzinfo) -> list[Entry]:
    """Move each time from the end of its step to the start: in an hourly file, 01:00 becomes 00:00."""
    if are_last_minutes(entries):
        entries = [shifted(entry, 60) for entry in entries]
    entries = with_closing_midnights(entries)
    clocks = sorted({entry.time.start.clock for entry in entries})
    lengths = [HOUR] if len(clocks) == 1 else step_lengths([-clock for clock in clocks[::-1]])[::-1]
    steps = dict(zip(clocks, lengths, strict=True))
    by_label = [shifted(entry, -steps[entry.time.start.clock]) for entry in entries]
    if _clock_change_score(entries, zone) <= _clock_change_score(by_label, zone):
        return by_label
    return [shifted(end, -steps[end.time.start.clock]) for end in _with_offsets(entries, zone)]


def are_last_minutes(entries: list[Entry]) -> bool:
    """Return whether every time is the last minute of a step, as in 00:14, 00:29, 00:44, 00:59."""
    return all(entry.time.start.clock % 300 == 240 for entry in entries)


def with_closing_midnights(entries: list[Entry]) -> list[Entry]:
    """Move 00:00 to the next date in a file whose days run 01:00, ..., 23:00, 00:00 under one date."""
    clocks = [entry.time.start.clock for entry in oldest_first(entries)]
    if clocks[0] % DAY == 0 or clocks[-1] % DAY or not 0 < max(clocks) - clocks[-1] < DAY:
        return entries
    return [entry if entry.time.start.clock % DAY else shifted(entry, DAY) for entry in entries]


def _clock_change_score(entries: list[Entry], zone: dt.tzinfo) -> int:
    """Score how well the times fit the zone: +1 for each in the repeated hour, -1 in the skipped hour.

    When the clocks change, some files write an end as the clock then shows it, and others as the start plus
    one step. The ends score higher than the starts derived from them only in the first kind of file.
    """
    return sum(len(instants(entry.time.start, zone)) - 1 for entry in entries)


def _with_offsets(entries: list[Entry], zone: dt.tzinfo) -> list[Entry]:
    """Give each time its offset from UTC, so that subtracting a step works across a change of the clocks."""
    seen: Counter[Moment] = Counter()
    fixed = []
    for entry in oldest_first(entries):
        start = entry.time.start
        if found := instants(start, zone):
            offset = start.clock - found[seen[start] % len(found)]
            seen[start] += 1
            entry = entry._replace(time=RowTime(Moment(start.clock, offset)))
        fixed.append(entry)
    return fixed


def from_within(entries: list[Entry]) -> list[Entry]:
    """Round each time down to the start of its step: in an hourly file, 13:30 becomes 13:00."""
    clocks = sorted({entry.time.start.clock for entry in entries})
    step = min(HOUR, *step_lengths(clocks)) if len(clocks) > 1 else HOUR
    return [shifted(entry, -(entry.time.start.clock % step)) for entry in entries]


def from_step_numbers(
    table: SheetTable, entries: list[Entry], counts: list[int], zone: dt.tzinfo, *, hourly: bool
) -> tuple[list[Entry], bool]:
    """Convert step numbers to intervals: period 3 of 96 becomes 00:30 to 00:45.

    `counts` holds each entry's number within its day, from 0 or from 1. The second result is false if a day
    on which the clocks change shows that the file follows daylight saving time, and true otherwise.
    """
    days: dict[int, list[int]] = {}
    first = min(*counts, 1)
    for entry, count in zip(entries, counts, strict=True):
        days.setdefault(entry.time.start.clock // DAY, []).append(count - first)
    most = max(counts) - first + 1
    usual = 24 if hourly and most <= 25 else steps_a_day(most)
    if usual is None:
        cause = (
            f"the periods of a day run to {max(counts)}; expected one of {', '.join(map(str, STEPS_A_DAY))}"
        )
        raise table.refusal(entries[counts.index(max(counts))].row.line, cause)
    step = DAY // usual
    changes = {day: numbers for day, numbers in days.items() if steady_offset(day, zone) is None}
    by_clock = all(len(set(n)) == usual == max(n) + 1 and len(n) % usual == 0 for n in changes.values())
    elapsed = {
        day: places
        for day, numbers in changes.items()
        if (places := _elapsed_steps(day, numbers, step, zone))
    }
    timed = []
    for entry, count in zip(entries, counts, strict=True):
        day, since = entry.time.start.clock // DAY, (count - first) * step
        if day in elapsed:
            start = Moment(midnight(day, zone) + elapsed[day][count - first] * step, 0)
        elif since < DAY:
            start = Moment(day * DAY + since, entry.time.start.offset)
        else:
            raise table.refusal(entry.row.line, f"step {count} lies beyond the end of that day in {zone}")
        timed.append(entry._replace(time=RowTime(start, start._replace(clock=start.clock + step))))
    return timed, by_clock


def _elapsed_steps(day: int, numbers: list[int], step: int, zone: dt.tzinfo) -> dict[int, int] | None:
    """Map each step number, from 0, to the steps elapsed since midnight on a day when the clocks change.

    Return None if the numbers simply follow the wall clock, and so need no such mapping.
    """
    steps, known = (midnight(day + 1, zone) - midnight(day, zone)) // step, sorted(set(numbers))
    if known[-1] + 1 == steps:
        return {number: number for number in known}
    # A 23-hour day may be numbered 1, 3, 4, ...: each hour is named by what the clock shows at its end.
    missing = set(range(DAY // step)) - set(known)
    ends_skipped = all(not instants(Moment(day * DAY + (number + 1) * step), zone) for number in missing)
    return {n: place for place, n in enumerate(known)} if len(known) == steps and ends_skipped else None


def split_hours(hours: list[Entry], parts: dict[int, int]) -> list[Entry]:
    """Narrow each row from its hour to its part of that hour, such as a quarter.

    `parts` maps the `id` of each row to its position within the hour, counted from 0.
    """
    step = HOUR // (max(parts.values()) + 1)
    steps = []
    for ((clock, offset), _), value, row in hours:
        start = clock + parts[id(row)] * step
        steps.append(Entry(RowTime(Moment(start, offset), Moment(start + step, offset)), value, row))
    return steps
