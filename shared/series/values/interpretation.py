"""Turns a table into a timeline, by choosing its rows and column and interpreting its times."""

import datetime as dt
import re
from dataclasses import replace

from shared.series.notation.stamps import DAY, HOUR
from shared.series.sheets.publishers import Publisher, publisher_of
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import Selection, option
from shared.series.times.conventions import (
    StampsChoice,
    follows_clocks,
    inferred_stamps,
    stated_stamps,
    zone_of,
)
from shared.series.times.daily import daily_intervals, is_daily
from shared.series.times.intervals import Entry, merged, oldest_first, place, with_ends
from shared.series.times.row_times import Moment, RowTime, RowTimes, row_times
from shared.series.times.starts import from_ends, from_step_numbers, from_within, shifted, split_hours
from shared.series.times.timeline import Choice, Timeline
from shared.series.units import PriceUnit, price_unit
from shared.series.values.selection import row_values, selected_rows, value_column

_STAMPS = {"start": "start their step", "end": "end their step", "within": "lie within their step"}


def timeline_of(table: SheetTable, selection: Selection, local: dt.tzinfo) -> Timeline:
    """Return the selected column as intervals with values. `local` is the horizon's time zone."""
    publisher = publisher_of(table)
    table = _with_names(table, publisher)
    rows = selected_rows(table, selection, publisher)
    written = row_times(table, rows, selection, publisher)
    column = value_column(table, rows, written.columns, selection, publisher, str(local))
    read = list(zip(written.times, row_values(table, rows, column, selection, publisher), rows, strict=True))
    unread = {row.line: time for time, _, row in read if isinstance(time, str)}
    entries = [Entry(time, value, row) for time, value, row in read if not isinstance(time, str)]
    if not entries:
        raise table.refusal(*next(iter(unread.items()), (None, "no row is left to read")))

    daily = not written.numbers.counts and _has_daily_rows(entries)
    offsets = all(entry.time.start.offset is not None for entry in entries)
    titled = not (daily or offsets)
    taken = zone_of(table, written.columns, entries, selection, publisher, local, use_titles=titled)
    doubted = taken.assumed and written.dated and not offsets and follows_clocks(entries, local) is False
    stated = stated_stamps(table, written.columns, entries, column, selection, publisher, daily=daily)
    zone = taken.zone if written.dated else dt.UTC
    entries, by_clock, stamps = _at_step_starts(table, written, entries, stated, zone, local)
    if parts := written.numbers.parts:
        entries = split_hours(entries, {id(row): part for row, part in zip(rows, parts, strict=True)})

    if written.dated and is_daily(entries, written.has_clock_times):
        by_clock = True
        entries = [entry._replace(time=RowTime(Moment(entry.time.start.clock))) for entry in entries]
        intervals = daily_intervals(merged(table, place(entries, dt.UTC), column))
    elif placed := place(oldest_first(entries), dt.UTC if by_clock else zone):
        intervals = with_ends(merged(table, placed, column))
    else:
        raise table.refusal(entries[0].row.line, "no row has a value")
    typical = "" if written.dated else "; with no date, they are a typical day"
    choices = (
        Choice("time column", table.names(written.columns), written.why + typical),
        Choice("zone", "as written", "each time has its offset from UTC")
        if offsets
        else Choice("zone", str(taken.zone), taken.why),
        stamps,
    )
    return Timeline(
        source=table.source,
        publisher=publisher.name,
        column=table.header[column],
        unit=_stated_unit(table, column, entries[0].row),
        zone=taken.zone,
        by_clock=by_clock,
        dated=written.dated,
        intervals=intervals,
        unread=unread,
        choices=choices,
        doubt=_doubt(local) if doubted else None,
        row_name=table.row_name,
    )


def _has_daily_rows(entries: list[Entry]) -> bool:
    """Return whether there is one row a day. Two times of day are allowed, for local midnights in UTC."""
    clocks = {entry.time.start.clock for entry in entries}
    times_of_day, days = {clock % DAY for clock in clocks}, {clock // DAY for clock in clocks}
    return len(times_of_day) <= 2 and len(days) == len(clocks)


def _with_names(table: SheetTable, publisher: Publisher) -> SheetTable:
    """Name the last columns of a file without a header, if its publisher's names for them are known."""
    unnamed = [title for title in table.header if re.fullmatch(r"column \d+", title)]
    if table.header_line or not publisher.names or unnamed != table.header[-len(publisher.names) :]:
        return table
    return replace(table, header=[*table.header[: -len(unnamed)], *publisher.names])


def _at_step_starts(
    table: SheetTable,
    written: RowTimes,
    entries: list[Entry],
    stated: StampsChoice | None,
    zone: dt.tzinfo,
    local: dt.tzinfo,
) -> tuple[list[Entry], bool, Choice]:
    """Move each entry to the start of its step.

    Return the entries, whether they are to be read by the wall clock with 24 hours in every day, and the
    convention that was applied.
    """
    numbers, by_clock = written.numbers, not written.dated
    if numbers.counts:
        counts = [
            n for n, time in zip(numbers.counts, written.times, strict=True) if not isinstance(time, str)
        ]
        if not (numbers.hourly and _are_clock_hours(counts, stated)):
            entries, by_clock = from_step_numbers(table, entries, counts, zone, hourly=numbers.hourly)
            why = f"number {min(*counts, 1)} starts at midnight"
            return entries, by_clock, Choice("times", "number the steps of each day", why)
        entries = [shifted(entry, count * HOUR) for entry, count in zip(entries, counts, strict=True)]
    elif not (written.has_clock_times or stated):
        return entries, by_clock, Choice("times", "are whole days or months", "they have no time of day")
    elif any(entry.time.end for entry in entries):
        return entries, by_clock, Choice("times", "give each step's start and end", "the file has both")
    if stated is None and written.runs_to_24:
        stated = StampsChoice("end", "the days run to 24:00")
    convention, why = stated or inferred_stamps(table, entries, zone, local)
    if convention != "start":
        entries = from_ends(entries, zone) if convention == "end" else from_within(entries)
    return entries, by_clock, Choice("times", _STAMPS[convention], why)


def _are_clock_hours(counts: list[int], stated: StampsChoice | None) -> bool:
    """Return whether numbered hours are clock times, so that 1 means 01:00 and not the day's first hour.

    Usually the lowest number, 0 or 1, is the hour that starts at midnight. The exceptions are days that run
    1, 2, ..., 23, 0; hours that include 0 but are stated to be ends; and hours between 1 and 23 that are
    stated to be starts.
    """
    if stated is None:
        return counts[0] == 1 and counts[-1] == 0 and counts[1:2] == [2]
    return 0 in counts if stated.convention == "end" else 0 not in counts and max(counts) < 24


def _doubt(zone: dt.tzinfo) -> str:
    return (
        f"it has 24 hours on a day when the clocks of {zone} change, but is read as local time there; "
        f"if it keeps to UTC or to standard time all year, give {option('timezone')}"
    )


def _stated_unit(table: SheetTable, column: int, row: Row) -> PriceUnit | None:
    """Return the unit of price from the column's name, a column of units or a title, in that order.

    Titles count only if the column has a bare name such as `price` or `value`.
    """
    name = table.header[column]
    beside = [
        row.cell(c) for c, title in enumerate(table.header) if re.fullmatch("(?i)units?|einheit", title)
    ]
    above = table.titles[:20] if re.fullmatch("(?i)price|preis|value|wert", name) else []
    return next(filter(None, map(price_unit, (name, *beside, *above))), None)
