"""Each row's time as written, from whichever columns hold it."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import NamedTuple

from shared.series.numbers import whole_number
from shared.series.publishers import Publisher, zone_in
from shared.series.sheets import Row
from shared.series.source import DateOrder, Selection, option
from shared.series.stamps import (
    DAY,
    HOUR,
    ZONE_HOURS,
    Span,
    Stamp,
    WrittenDate,
    day_number,
    read_numeric_span,
    read_span,
)
from shared.series.table import SheetTable, folded
from shared.text import quoted

_END_NAME = re.compile(
    r"(?<![a-z])(end|ending|ende|bis|to|until|fin|he)(?![a-z])|end(time|date|ing)|[a-z]end$"
)
_SAMPLE_ROWS = 200


class Moment(NamedTuple):
    """A wall-clock time, with its offset if the file states one."""

    clock: int  # seconds since 1970 by the clock on the wall
    offset: int | str | None = None


class RowTime(NamedTuple):
    """When a row starts, and when it ends if the file says."""

    start: Moment
    end: Moment | None = None


@dataclass(frozen=True)
class RowTimes:
    """The times of a table's rows, and how they are to be understood."""

    times: list[RowTime | str]  # for a row with no time, the cause
    zone: dt.tzinfo | None  # as the header states it
    dated: bool  # false: a typical day
    has_clock_times: bool
    mark_ends: bool  # each time is the end of its step
    counts: list[int] | None  # the step's number within its day, where `times` holds only the day


@dataclass(frozen=True)
class _Column:
    index: int
    dated: bool
    timed: bool
    ends: bool
    zoned: bool
    variety: int


def row_times(table: SheetTable, rows: list[Row], selection: Selection, publisher: Publisher) -> RowTimes:
    columns = [_describe(table, rows, index) for index in table.time_columns]
    if selection.time_column is not None:
        index = table.column(selection.time_column)
        if index not in table.time_columns:
            raise table.refusal(table.header_line, f"the column {table.names([index])} holds no times")
        columns = [c for c in columns if c.index == index or c.ends or not (c.dated and c.timed)]
        columns.sort(key=lambda column: column.index != index)
    starts = _best([column for column in columns if not column.ends])
    ends = _best([column for column in columns if column.ends])
    mark_ends = any(c.timed for c in ends) and not any(c.timed for c in starts)
    used = (starts + ends if not any(c.dated for c in ends) else ends) if mark_ends else starts or ends
    zone = next(filter(None, (zone_in(table.header[c.index]) for c in reversed(used))), None)
    if mark_ends or used is ends or any(zone_in(table.header[c.index]) not in (None, zone) for c in ends):
        ends = []
    spans = [_span(table, row, used, ends) for row in rows]
    calendar = table.calendar_columns
    dated, timed = any(c.dated for c in used), any(c.timed for c in used)
    if not dated and {"year", "month", "day"} <= calendar.keys():
        dated, spans = True, [_with_date(span, row, calendar) for span, row in zip(spans, rows, strict=True)]
    elif not dated and {"year", "month", "day"} & calendar.keys():
        raise table.refusal(table.header_line, "a date needs all three of the columns year, month and day")
    spans = _with_zone_column(table, rows, spans)
    order = _date_order(table, rows, spans, used, selection, publisher)
    named = [column.index for column in used] or list(calendar.values())
    times = [
        _row_time(span, order, dated) or _no_time(row, named) for span, row in zip(spans, rows, strict=True)
    ]
    counts = None if timed else _counts(table, rows, times, named)
    mark_ends = mark_ends or _runs_to_24(spans)
    has_clock_times = any(span and span.start.seconds is not None for span in spans)
    return RowTimes(times, zone, dated, has_clock_times, mark_ends, counts)


def _spelling(table: SheetTable, cell: str) -> Span | None:
    return read_span(cell) or (read_numeric_span(cell) if table.numeric_times else None)


def _describe(table: SheetTable, rows: list[Row], index: int) -> _Column:
    sample = rows[:_SAMPLE_ROWS] + rows[_SAMPLE_ROWS :: max(1, len(rows) // _SAMPLE_ROWS)]
    stamps = [span.start for row in sample if (span := _spelling(table, row.cell(index)))]
    title = table.header[index]
    return _Column(
        index,
        dated=any(stamp.date for stamp in stamps),
        timed=any(stamp.seconds or stamp.offset is not None or not stamp.date for stamp in stamps),
        ends=_END_NAME.search(folded(title)) is not None and not re.search("from|von|start", folded(title)),
        zoned=str(zone_in(title)) == "UTC" or any(stamp.offset is not None for stamp in stamps),
        variety=len(set(stamps)),
    )


def _best(columns: list[_Column]) -> list[_Column]:
    """One column with date and time, or else one with each. Times of publication vary less than steps."""
    most = max((column.variety for column in columns), default=0)
    if whole := [c for c in columns if c.dated and c.timed and 2 * c.variety > most]:
        return [max(whole, key=lambda column: column.zoned)]
    dates = [column for column in columns if column.dated]
    dates = [column for column in dates if not column.timed] or dates
    return sorted(dates, key=lambda c: -c.variety)[:1] + [c for c in columns if not c.dated][:1]


def _joined(table: SheetTable, row: Row, columns: list[_Column]) -> Span | None:
    if not columns:
        return Span(Stamp(None, None))
    first = _spelling(table, row.cell(columns[0].index))
    if first is None or len(columns) == 1:
        return first
    clock = read_span(row.cell(columns[1].index))
    return Span(clock.start._replace(date=first.start.date), clock.end) if clock else None


def _span(table: SheetTable, row: Row, starts: list[_Column], ends: list[_Column]) -> Span | None:
    span = _joined(table, row, starts)
    end = _joined(table, row, ends) if span and ends else None
    return Span(span.start, end.start) if span and end else span


def _with_date(span: Span | None, row: Row, calendar: dict[str, int]) -> Span | None:
    date = read_span(
        "-".join(str(whole_number(row.cell(calendar[part]))) for part in ("year", "month", "day"))
    )
    if span is None or date is None or date.start.date is None or date.start.date.order is None:
        return None
    return Span(span.start._replace(date=date.start.date), span.end)


def _with_zone_column(table: SheetTable, rows: list[Row], spans: list[Span | None]) -> list[Span | None]:
    for column, title in enumerate(table.header):
        if re.fullmatch(r"time.?zone|tz|zeitzone", folded(title)):
            return [
                Span(span.start._replace(offset=row.cell(column).upper()), span.end)
                if span and row.cell(column).upper() in ZONE_HOURS
                else span
                for span, row in zip(spans, rows, strict=True)
            ]
    return spans


def _date_order(
    table: SheetTable,
    rows: list[Row],
    spans: list[Span | None],
    used: list[_Column],
    selection: Selection,
    publisher: Publisher,
) -> DateOrder:
    if selection.date_order:
        return selection.date_order
    dates: dict[WrittenDate, Row] = {}
    for span, row in zip(spans, rows, strict=True):
        if span and span.start.date and span.start.date.order is None:
            dates.setdefault(span.start.date, row)
    day_first = next((row for date, row in dates.items() if date.first > 12 >= date.second), None)
    month_first = next((row for date, row in dates.items() if date.second > 12 >= date.first), None)
    if day_first and month_first:
        cause = (
            f"{quoted(month_first.cell(used[0].index))} has the month first, but line {day_first.line} has "
        )
        raise table.refusal(
            month_first.line, f"{cause}the day first: {quoted(day_first.cell(used[0].index))}"
        )
    if day_first or month_first:
        return "day_first" if day_first else "month_first"
    doubtful = next(
        (row for date, row in dates.items() if date.first != date.second and not date.dotted), None
    )
    if doubtful is None:
        return "day_first"
    if publisher.date_order is None:
        fixes = f"{option('date_order', 'day_first')} or {option('date_order', 'month_first')}"
        cause = f"{quoted(doubtful.cell(used[0].index))} is ambiguous: no date in the file shows whether "
        raise table.refusal(doubtful.line, f"{cause}the day or the month comes first; give {fixes}")
    return publisher.date_order


def _row_time(span: Span | None, order: DateOrder, dated: bool) -> RowTime | None:
    if span is None or (span.start.date is not None) != dated:
        return None
    day = day_number(span.start.date, order) if span.start.date else 0
    if day is None:
        return None
    start = Moment(day * DAY + (span.start.seconds or 0), span.start.offset)
    if span.end is None:
        return RowTime(start)
    seconds = span.end.seconds or 0
    last = day_number(span.end.date, order) if span.end.date else day + (seconds == 0)
    return RowTime(start, None if last is None else Moment(last * DAY + seconds, span.end.offset))


def _no_time(row: Row, columns: list[int]) -> str:
    return (
        f"{quoted(' '.join(row.cell(column) for column in columns))} is not a date or time that can be read"
    )


def _runs_to_24(spans: list[Span | None]) -> bool:
    """Hours from 01:00 to 24:00 are named by their ends."""
    seconds = {span.start.seconds for span in spans if span}
    return DAY in seconds and 0 not in seconds and not any(span and span.end for span in spans)


def _counts(
    table: SheetTable, rows: list[Row], times: list[RowTime | str], named: list[int]
) -> list[int] | None:
    """The numbers of the steps. With a column of minutes, they are put into `times` instead."""
    calendar = table.calendar_columns
    parts = ["hour", "minute"] if "hour" in calendar else ["period"]
    columns = [calendar[part] for part in parts if part in calendar]
    if not columns:
        return None
    counts = []
    for at, row in enumerate(rows):
        numbers = [n for column in columns if (n := whole_number(row.cell(column))) is not None]
        valid, time = len(numbers) == len(columns), times[at]
        counts.append(numbers[0] if valid else 0)
        if not valid:
            times[at] = _no_time(row, list(dict.fromkeys(named + columns)))
        elif len(numbers) == 2 and not isinstance(time, str):
            times[at] = RowTime(Moment(time.start.clock + numbers[0] * HOUR + numbers[1] * 60))
    return counts if len(columns) == 1 else None
