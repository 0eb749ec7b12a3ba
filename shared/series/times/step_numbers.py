"""Reads the columns that number the steps of a day: hours, periods, minutes or parts of an hour."""

from collections import Counter
from dataclasses import dataclass, field

from shared.series.notation.numbers import is_number, step_number
from shared.series.notation.stamps import HOUR, Span
from shared.series.notation.vocabulary import names_label, names_part_of_hour, names_place
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import Selection, option

STEPS_A_DAY = (24, 48, 96, 144, 288, 1440)

_PARTS_OF_AN_HOUR = (2, 4, 6, 12)
_SAMPLE_ROWS = 3_000


@dataclass(frozen=True)
class StepNumbers:
    """The step numbers of a table. `spans`, `counts` and `parts` have one item for each row."""

    spans: list[Span | None]  # None where the row's time or number cannot be read
    columns: list[int] = field(default_factory=list)
    counts: list[int] | None = None  # the step's number within its day, where a span holds only the day
    hourly: bool = False  # the counts are hours
    parts: list[int] | None = None  # the step's place within its hour, from 0
    why: str = ""  # why the column was chosen, if its name does not say that it numbers steps


def steps_a_day(count: int) -> int | None:
    """Return the steps of a 24-hour day if `count` is within an hour of that: 92 and 100 both give 96."""
    return next((usual for usual in STEPS_A_DAY if abs(count - usual) <= usual // 24), None)


def step_numbers(
    table: SheetTable, rows: list[Row], spans: list[Span | None], selection: Selection, *, timed: bool
) -> StepNumbers:
    """Find and read the columns that number the steps, if the table has any.

    `timed` says that `spans` already hold clock times. Only a column that divides the hours is then sought.
    """
    calendar, why = table.calendar_columns, ""
    column = _given_column(table, rows, selection)
    if timed:
        on_the_hour = all(span is None or not (span.start.seconds or 0) % HOUR for span in spans)
        return _with_parts(table, rows, StepNumbers(spans)) if on_the_hour else StepNumbers(spans)
    if column is None:
        column = calendar.get("hour", calendar.get("period"))
    if column is None and (column := _unnamed_column(table, rows, spans, selection)) is not None:
        why = f"{table.names([column])} seems to number the steps of each day"
    if column is None:
        return StepNumbers(spans)
    counts, spans = _numbers(rows, column, spans)
    hourly = column == calendar.get("hour")
    if hourly and "minute" in calendar:
        return _with_minutes(rows, spans, counts, [column, calendar["minute"]])
    period = calendar.get("period")
    if hourly and period is not None and len(rows) > 25:
        periods, with_periods = _numbers(rows, period, spans)
        if (steps_a_day(max(periods)) or 0) > 24:
            return StepNumbers(with_periods, [period], periods)
    numbers = StepNumbers(spans, [column], counts, hourly, why=why)
    return _with_parts(table, rows, numbers) if hourly else numbers


def _numbers(rows: list[Row], column: int, spans: list[Span | None]) -> tuple[list[int], list[Span | None]]:
    numbers = [step_number(row.cell(column)) for row in rows]
    kept = [None if number is None else span for number, span in zip(numbers, spans, strict=True)]
    return [number or 0 for number in numbers], kept


def _given_column(table: SheetTable, rows: list[Row], selection: Selection) -> int | None:
    """Return the user's `time_column` if it holds step numbers rather than time stamps."""
    if selection.time_column is None or (column := table.column(selection.time_column)) in table.time_columns:
        return None
    if all(step_number(row.cell(column)) is None for row in rows[:9]):
        raise table.refusal(table.header_line, f"the column {table.names([column])} holds no times")
    return column


def _unnamed_column(
    table: SheetTable, rows: list[Row], spans: list[Span | None], selection: Selection
) -> int | None:
    """Find a column that counts from 0 or 1 through each day, although its name is not a known one."""
    sample = [(row, span) for row, span in zip(rows[:_SAMPLE_ROWS], spans, strict=False) if span]
    if not sample or max(Counter(span for _, span in sample).values()) < 23:
        return None
    taken = {*table.time_columns, *table.calendar_columns.values()}
    taken |= set() if selection.column is None else {table.column(selection.column)}
    free = [column for column in range(len(table.header)) if column not in taken]
    numeric = [column for column in free if is_number(sample[0][0].cell(column))]
    for column in free:
        if names_label(table.header[column]) or names_place(table.header[column]):
            continue
        numbers = {step_number(row.cell(column)) for row, _ in sample}
        counts_up = numbers in (set(range(len(numbers))), set(range(1, len(numbers) + 1)))
        if counts_up and steps_a_day(len(numbers)) and (selection.column or set(numeric) - {column}):
            return column
    return None


def _with_minutes(
    rows: list[Row], spans: list[Span | None], hours: list[int], columns: list[int]
) -> StepNumbers:
    """Combine a column of hours and a column of minutes into clock times.

    If hour 24 has minutes and there is no hour 0, hours are named by their ends: hour 1, minute 15 is 00:15.
    """
    minutes, spans = _numbers(rows, columns[1], spans)
    read = {(hour, minute) for hour, minute, span in zip(hours, minutes, spans, strict=True) if span}
    before = any(hour == 24 and minute for hour, minute in read) and all(hour for hour, _ in read)
    timed = [
        span and Span(span.start._replace(seconds=(hour - before) * HOUR + minute * 60))
        for hour, minute, span in zip(hours, minutes, spans, strict=True)
    ]
    return StepNumbers(timed, columns)


def _with_parts(table: SheetTable, rows: list[Row], numbers: StepNumbers) -> StepNumbers:
    """Add a column such as `interval` that divides each hour into 2, 4, 6 or 12 rows, if there is one."""
    for column, title in enumerate(table.header):
        if column in (*table.time_columns, *numbers.columns) or not names_part_of_hour(title):
            continue
        parts, spans = _numbers(rows, column, numbers.spans)
        hours = numbers.counts or [0] * len(rows)
        steps = {(span, hour, part) for span, hour, part in zip(spans, hours, parts, strict=True) if span}
        kinds = sorted({part for *_, part in steps})
        if len(steps) < 1.5 * len({step[:2] for step in steps}) or not steps:
            continue
        if len(kinds) not in _PARTS_OF_AN_HOUR or kinds[0] > 1 or kinds[-1] - kinds[0] >= len(kinds):
            cause = f"{table.names([column])} runs from {kinds[0]} to {kinds[-1]} within an hour, which is "
            raise table.refusal(
                None, f"{cause}not a known division of it; choose rows with {option('where')}"
            )
        places = [part - kinds[0] for part in parts]
        return StepNumbers(spans, [*numbers.columns, column], numbers.counts, numbers.hourly, places)
    return numbers
