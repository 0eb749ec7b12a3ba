"""When each row's step starts, if the row gives its end, its number or a time within it."""

import datetime as dt
from collections import Counter

from shared.series.notation.stamps import DAY, HOUR
from shared.series.sheets.table import SheetTable
from shared.series.times.clocks import instants, midnight, steady_offset
from shared.series.times.intervals import Entry, oldest_first, step_lengths
from shared.series.times.row_times import Moment, RowTime
from shared.series.times.step_numbers import STEPS_A_DAY, steps_a_day


def shifted(entry: Entry, seconds: int) -> Entry:
    clock, offset = entry.time.start
    return Entry(RowTime(Moment(clock + seconds, offset)), entry.value, entry.row)


def from_ends(entries: list[Entry], zone: dt.tzinfo) -> list[Entry]:
    """For rows that are named by the end of their step."""
    if end_at_59(entries):
        entries = [shifted(entry, 60) for entry in entries]
    entries = with_closing_midnights(entries)
    clocks = sorted({entry.time.start.clock for entry in entries})
    lengths = [HOUR] if len(clocks) == 1 else step_lengths([-clock for clock in clocks[::-1]])[::-1]
    steps = dict(zip(clocks, lengths, strict=True))
    by_label = [shifted(entry, -steps[entry.time.start.clock]) for entry in entries]
    if _fit(entries, zone) <= _fit(by_label, zone):
        return by_label
    return [shifted(end, -steps[end.time.start.clock]) for end in _with_offsets(entries, zone)]


def end_at_59(entries: list[Entry]) -> bool:
    """Each is the last minute of its step, as in 00:14, 00:29."""
    return all(entry.time.start.clock % 300 == 240 for entry in entries)


def with_closing_midnights(entries: list[Entry]) -> list[Entry]:
    """Some files write the midnight that closes a day under that day's date."""
    clocks = [entry.time.start.clock for entry in oldest_first(entries)]
    if clocks[0] % DAY == 0 or clocks[-1] % DAY or not 0 < max(clocks) - clocks[-1] < DAY:
        return entries
    return [entry if entry.time.start.clock % DAY else shifted(entry, DAY) for entry in entries]


def _fit(entries: list[Entry], zone: dt.tzinfo) -> int:
    """High if these are true times: many in the repeated hour, and none in the skipped one.

    Some files name an end by what the clock then shows, and others by the start plus a step.
    """
    return sum(len(instants(entry.time.start, zone)) - 1 for entry in entries)


def _with_offsets(entries: list[Entry], zone: dt.tzinfo) -> list[Entry]:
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
    """For rows that are named by a time within their step, such as its middle."""
    clocks = sorted({entry.time.start.clock for entry in entries})
    step = min(HOUR, *step_lengths(clocks)) if len(clocks) > 1 else HOUR
    return [shifted(entry, -(entry.time.start.clock % step)) for entry in entries]


def from_counts(
    table: SheetTable, entries: list[Entry], counts: list[int], zone: dt.tzinfo, *, hourly: bool
) -> tuple[list[Entry], bool]:
    """For rows numbered within their day. Also says whether the file ignores the changes of the clocks."""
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
        day: places for day, numbers in changes.items() if (places := _places(day, numbers, step, zone))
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


def _places(day: int, numbers: list[int], step: int, zone: dt.tzinfo) -> dict[int, int] | None:
    """The steps that have passed at each number, on a day whose numbers do not follow the clock."""
    steps, known = (midnight(day + 1, zone) - midnight(day, zone)) // step, sorted(set(numbers))
    if known[-1] + 1 == steps:
        return {number: number for number in known}
    # Hours 1, 3, 4 of a short day are named by what the clock shows at their ends.
    missing = set(range(DAY // step)) - set(known)
    ends_skipped = all(not instants(Moment(day * DAY + (number + 1) * step), zone) for number in missing)
    return {n: place for place, n in enumerate(known)} if len(known) == steps and ends_skipped else None


def divided(hours: list[Entry], parts: dict[int, int]) -> list[Entry]:
    """`parts` has, by the id of each row, its place within its hour."""
    step = HOUR // (max(parts.values()) + 1)
    steps = []
    for ((clock, offset), _), value, row in hours:
        start = clock + parts[id(row)] * step
        steps.append(Entry(RowTime(Moment(start, offset), Moment(start + step, offset)), value, row))
    return steps
