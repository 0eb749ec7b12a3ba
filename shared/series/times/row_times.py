"""Assembles each row's time, as written, from the columns that hold its parts."""

from dataclasses import dataclass
from typing import NamedTuple

from shared.basics.text import quoted
from shared.series.notation.numbers import whole_number
from shared.series.notation.stamps import DAY, ZONE_HOURS, Span, Stamp, WrittenDate, day_number, read_span
from shared.series.sheets.publishers import Publisher
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import DateOrder, Selection, option
from shared.series.times.stated_zones import zone_column
from shared.series.times.step_numbers import StepNumbers, step_numbers
from shared.series.times.time_columns import TimeColumn, choose_time_columns, parse_time_cell


class Moment(NamedTuple):
    """A wall-clock time, with its offset if the file states one."""

    clock: int  # wall-clock seconds since 1970
    offset: int | str | None = None  # seconds ahead of UTC, or a zone's abbreviation


class RowTime(NamedTuple):
    """When a row starts, and when it ends if the file says."""

    start: Moment
    end: Moment | None = None


@dataclass(frozen=True)
class RowTimes:
    """The times of a table's rows, with what is known about how they are written."""

    times: list[RowTime | str]  # a string says why a row's time cannot be read
    columns: list[int]
    why: str  # why those columns were chosen
    dated: bool  # false if the rows have no dates, so that they describe a typical day
    has_clock_times: bool
    runs_to_24: bool  # the days have a 24:00 and no 00:00
    numbers: StepNumbers


def row_times(table: SheetTable, rows: list[Row], selection: Selection, publisher: Publisher) -> RowTimes:
    """Read each row's time from the time columns, the calendar columns and any step numbers."""
    chosen = choose_time_columns(table, rows, selection)
    used, calendar = chosen.used, table.calendar_columns
    spans = [_span(table, row, used, chosen.ends) for row in rows]
    dated, timed = any(c.dated for c in used), any(c.timed for c in used)
    named = [column.index for column in used]
    if not dated and {"year", "month", "day"} <= calendar.keys():
        dated, spans = True, [_with_date(span, row, calendar) for span, row in zip(spans, rows, strict=True)]
        named = [calendar["year"], calendar["month"], calendar["day"], *named]
    elif not dated and {"year", "month", "day"} & calendar.keys():
        raise table.refusal(table.header_line, "a date needs all three of the columns year, month and day")
    numbers = step_numbers(table, rows, spans, selection, timed=timed)
    spans = _with_zone_column(table, rows, numbers.spans)
    order = _date_order(table, rows, spans, used, selection, publisher)
    named += numbers.columns
    times = [
        _row_time(span, order, dated) or _no_time(row, named) for span, row in zip(spans, rows, strict=True)
    ]
    clocks = {span.start.seconds for span in spans if span} - {None}
    columns = [*named, *(column.index for column in chosen.ends)]
    return RowTimes(
        times,
        columns,
        numbers.why or chosen.why,
        dated,
        bool(clocks),
        DAY in clocks and 0 not in clocks,
        numbers,
    )


def _joined(table: SheetTable, row: Row, columns: list[TimeColumn]) -> Span | None:
    """Read a row's time from one column, or from a column of dates and a column of clock times."""
    if not columns:
        return Span(Stamp(None, None))
    first = parse_time_cell(table, row.cell(columns[0].index))
    if first is None or len(columns) == 1:
        return first
    clock = read_span(row.cell(columns[1].index))
    return Span(clock.start._replace(date=first.start.date), clock.end) if clock else None


def _span(table: SheetTable, row: Row, starts: list[TimeColumn], ends: list[TimeColumn]) -> Span | None:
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
    """Add to each time the abbreviation, such as CEST, that its row has in a column of zones."""
    if (column := zone_column(table)) is None:
        return spans
    return [
        Span(span.start._replace(offset=row.cell(column).upper()), span.end)
        if span and row.cell(column).upper() in ZONE_HOURS
        else span
        for span, row in zip(spans, rows, strict=True)
    ]


def _date_order(
    table: SheetTable,
    rows: list[Row],
    spans: list[Span | None],
    used: list[TimeColumn],
    selection: Selection,
    publisher: Publisher,
) -> DateOrder:
    """Decide whether the day or the month comes first in dates such as 01/02/2024.

    The user's option decides first, and then any date that can be read only one way, such as 13/02/2024.
    Failing that, dates with dots have the day first, and others follow their publisher or are refused.
    """
    if selection.date_order:
        return selection.date_order
    dates: dict[WrittenDate, Row] = {}
    for span, row in zip(spans, rows, strict=True):
        if span and span.start.date and span.start.date.order is None:
            dates.setdefault(span.start.date, row)
    day_first = next((row for date, row in dates.items() if date.first > 12 >= date.second), None)
    month_first = next((row for date, row in dates.items() if date.second > 12 >= date.first), None)
    if day_first and month_first:
        cause = f"{quoted(month_first.cell(used[0].index))} has the month first, "
        cause += f"but {table.row_name} {day_first.line} has "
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
