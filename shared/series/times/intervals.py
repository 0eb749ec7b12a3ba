"""Turns rows with times into intervals: sorts them, merges duplicates and finds each one's length."""

import datetime as dt
from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from shared.basics.text import listed, quoted
from shared.series.notation.numbers import is_blank, is_number
from shared.series.notation.stamps import DAY, HOUR
from shared.series.notation.vocabulary import names_label, names_place, names_time
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import option
from shared.series.times.clocks import instants, wall_time
from shared.series.times.row_times import Moment, RowTime
from shared.series.times.step_numbers import steps_a_day
from shared.series.times.timeline import Interval

# A new spacing between rows must occur this often in succession to count as a change of resolution.
# Otherwise it means that rows are missing.
_SHORTEST_RUN = 6


class Entry(NamedTuple):
    """A row's time as written, and its value."""

    time: RowTime
    value: float | str  # a string says why the row has no number
    row: Row


class Placed(NamedTuple):
    """A row's value at its instant in UTC."""

    start: int
    seconds: int | None  # the length of the step, or None if the file gives no end
    value: float | str
    row: Row


def oldest_first(entries: list[Entry]) -> list[Entry]:
    """Reverse the entries if the file lists the newest first. They are not sorted."""
    rises, falls = _rises_and_falls(entries)
    return entries[::-1] if falls > rises else entries


def _rises_and_falls(entries: list[Entry]) -> tuple[int, int]:
    moves = [later.time.start.clock - entry.time.start.clock for entry, later in pairwise(entries)]
    return sum(move > 0 for move in moves), sum(move < 0 for move in moves)


def place(entries: list[Entry], zone: dt.tzinfo) -> list[Placed]:
    """Convert entries, given oldest first, from wall-clock times to instants, and sort them.

    In the repeated hour in autumn, the first row with a clock time gets the earlier instant and the second
    the later one. If the rows are shuffled, both get a message in place of their value.
    """
    rises, falls = _rises_and_falls(entries)
    shuffled = 4 * falls > rises
    seen: Counter[int] = Counter()
    placed = []
    for (start, end), value, row in entries:
        candidates = instants(start, zone)
        if not candidates:
            if isinstance(value, str):  # ENTSO-E keeps an empty row for the skipped hour
                continue
            candidates = instants(Moment(start.clock + HOUR), zone) or (start.clock,)
            value = (
                f"{wall_time(start.clock)} does not exist in {zone}, where the clocks skip it; "
                f"if the file's times are in another zone, give {option('timezone')}"
            )
        at = candidates[0]
        if len(candidates) == 2:
            at = candidates[seen[start.clock] % 2]
            seen[start.clock] += 1
            if shuffled:
                value = "the rows are out of order, so the two rows of the repeated hour cannot be told apart"
        placed.append(Placed(at, _stated_seconds(start, at, end, zone) if end else None, value, row))
    return sorted(placed, key=lambda item: (item.start, not isinstance(item.value, str)))


def _stated_seconds(start: Moment, at: int, end: Moment, zone: dt.tzinfo) -> int | None:
    """Return the length of a step whose end is given, in seconds.

    Publishers get the ends wrong when the clocks change. The length is therefore measured both by the clock
    and in elapsed time, and the shortest positive result is used.
    """
    readings = [end.clock - start.clock, *(instant - at for instant in instants(end, zone))]
    seconds = min((reading for reading in readings if reading > 0), default=None)
    return seconds + 60 if seconds and seconds % 300 == 240 else seconds  # "00:00 - 00:59" is a full hour


def merged(table: SheetTable, placed: list[Placed], column: int) -> list[Placed]:
    """Keep one row for each time. If rows for the same time disagree, a message replaces the value."""
    single = []
    for _, group in groupby(placed, key=lambda item: item.start):
        first, *others = group
        other = next((item for item in others if item.value != first.value), None)
        explained = isinstance(first.value, str) and not is_blank(first.row.cell(column))
        if other and not explained:
            first = other._replace(value=_conflict(table, first.row, other.row, column))
        single.append(first)
    return single


def _conflict(table: SheetTable, first: Row, second: Row, column: int) -> str:
    """Explain two different values for one time, with advice based on the column in which the rows differ."""
    cause = f"{table.row_name} {first.line} gives another value for the same time"
    differing = [
        c
        for c in range(len(table.header))
        if c != column and c not in table.time_columns and first.cell(c) != second.cell(c)
    ]
    words = [c for c in differing if not is_number(first.cell(c)) and not is_blank(first.cell(c))]
    for label in (
        words or [c for c in differing if names_label(table.header[c]) or names_place(table.header[c])]
    )[:1]:
        name, choices = table.header[label], dict.fromkeys(row.cell(label) for row in table.rows[:400])
        if _may_be_steps(name, list(choices)):
            return (
                f"{quoted(first.cell(label))} under {quoted(name)} is not understood as a time of day; "
                "write it as 13:00 or 13:00-14:00, or number the steps of each day from 1"
            )
        example = quoted(f"{name}={first.cell(label)}")
        return f"{cause}; choose the rows with `where` (--where {example}) among {listed(choices)}"
    return f"{cause}; remove one, or give {option('timezone')} if the file's clocks went back then"


def _may_be_steps(name: str, cells: list[str]) -> bool:
    """Return whether a column that was not understood seems to hold times of day."""
    with_digits = [cell for cell in cells if any(map(str.isdigit, cell))]
    return (
        bool(with_digits)
        and not names_place(name)
        and bool(names_time(name) or steps_a_day(len(with_digits)))
    )


def with_ends(placed: list[Placed]) -> list[Interval]:
    """Give each row its stated length or else the file's resolution, but never let it overlap the next."""
    starts = [item.start for item in placed]
    lengths = step_lengths(starts) if len(starts) > 1 else [HOUR]
    nexts = [*starts[1:], starts[-1] + 366 * DAY]
    return [
        Interval(item.start, min(item.start + (item.seconds or length), following), item.value, item.row.line)
        for item, length, following in zip(placed, lengths, nexts, strict=True)
    ]


def step_lengths(starts: list[int]) -> list[int]:
    """Return the file's resolution in seconds at each of at least two starts.

    The resolution may change within a file, as when a market moves from hours to quarter-hours.
    """
    spacings = [later - start for start, later in pairwise(starts)]
    commonest = Counter(spacings).most_common(1)[0][0]
    runs = [(spacing, len(list(run))) for spacing, run in groupby(spacings)]
    steady = [size >= _SHORTEST_RUN and (spacing <= HOUR or spacing == commonest) for spacing, size in runs]
    step = runs[steady.index(True)][0] if any(steady) else min(spacings)
    lengths = []
    for (spacing, size), trusted in zip(runs, steady, strict=True):
        step = spacing if trusted else step
        lengths += [step] * size
    return [*lengths, step]
