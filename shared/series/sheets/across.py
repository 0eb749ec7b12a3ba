"""Transposes a table that has a column for each hour into one that has a row for each hour.

date,1,2,...,24                    date,hour,value in the step
2024-05-14,80,75,...,90     ->     2024-05-14,1,80
                                   2024-05-14,2,75
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from shared.basics.text import listed, refusal
from shared.series.notation.numbers import is_blank, is_number, step_number
from shared.series.notation.stamps import read_numeric_span, read_span
from shared.series.notation.vocabulary import calendar_part, names_event, names_time
from shared.series.sheets.rows import MAX_ROWS, Row, Sheet

_ROWS_SEARCHED = 100
_STEPS_A_DAY = {*range(23, 26), *range(46, 51), *range(92, 101), 144, 288}
_MOST_SERIES = 100
_VALUES = "value in the step"
_DATE = re.compile(r"(?<![0-9])[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?![0-9])")


def with_steps_in_rows(sheet: Sheet, column: str | None, source: str) -> Sheet:
    """Return the sheet with a row for each step, if its steps run across the columns.

    Any other sheet is returned unchanged. So is one in which the user's `column` is one of the numbered
    columns, because the numbers are then names of series and not steps.
    """
    searched = enumerate(sheet.rows[:_ROWS_SEARCHED])
    at, steps = next(((at, steps) for at, row in searched if (steps := _step_columns(row))), (0, range(0)))
    if not steps or column in sheet.rows[at].cells[steps.start :]:
        return sheet
    titles, head = sheet.rows[:at], sheet.rows[at]
    body = [row for row in sheet.rows[at + 1 :] if _has_values(row, steps) and row.cells != head.cells]
    labels = [name or f"column {number}" for number, name in enumerate(head.cells[: steps.start], 1)]
    if not body or _has_time_in_rows(labels, body):
        return sheet
    if len(body) * len(steps) > MAX_ROWS:
        raise refusal(
            source, "", f"one row for each hourly column would exceed the limit of {MAX_ROWS:,} rows"
        )
    step_name = "time" if read_span(head.cells[steps.start]) else "hour" if len(steps) < 26 else "period"
    dated = any(_holds_date(name, body[0].cell(c)) for c, name in enumerate(labels))
    date = [] if dated else _date_in(titles, head, source)
    names = [*(["date"] if date else []), step_name]
    if not dated and len(labels) == 1 and len(body) <= _MOST_SERIES:  # each row is a series of its own
        rows = [Row(head.line, [*names, *(row.cell(0) for row in body)])]
        for step in steps:
            if any(values := [row.cell(step) for row in body]):
                rows.append(Row(body[0].line, [*date, head.cells[step], *values]))
        return replace(sheet, rows=[*_as_titles(titles), *rows])
    rows = [Row(head.line, [*labels, *names, _VALUES]), *_step_rows(body, head, steps, date)]
    return replace(sheet, rows=[*_as_titles(titles), *rows], value_column=_VALUES)


def _step_columns(row: Row) -> range:
    """Return the columns whose names count through a day, such as 1 to 24 or 00:00 to 23:45."""
    if len(row.cells) < min(_STEPS_A_DAY):
        return range(0)
    for place in (_clock_of, step_number):
        first = next((c for c, cell in enumerate(row.cells[:20]) if place(cell) is not None), 0)
        places = [at or 0 for at in takewhile(lambda at: at is not None, map(place, row.cells[first:]))]
        rises = [later - at for at, later in pairwise(places)]
        counts_up = place is _clock_of or (
            bool(places) and places[0] <= 1 and rises.count(1) >= len(rises) - 2
        )
        if len(places) in _STEPS_A_DAY and counts_up and sum(rise <= 0 for rise in rises) <= 2:
            return range(first, first + len(places))
    return range(0)


def _clock_of(cell: str) -> int | None:
    span = read_span(cell) if re.search("[-:\u2013]", cell) else None
    return span.start.seconds if span and span.start.date is None else None


def _has_values(row: Row, steps: range) -> bool:
    return any(is_number(cell) for cell in row.cells[steps.start : steps.stop])


def _has_time_in_rows(labels: list[str], body: list[Row]) -> bool:
    """Return whether time already runs down the rows. Columns named 1 to 24 are then buses or the like."""
    if any(calendar_part(name) in ("hour", "period") for name in labels) and len(body) >= min(_STEPS_A_DAY):
        return True
    cells = ((name, row.cell(column)) for row in body[:50] for column, name in enumerate(labels))
    spans = (read_span(cell) or (names_time(name) and read_numeric_span(cell)) for name, cell in cells)
    return len({span.start.seconds or 0 for span in spans if span}) > 2


def _holds_date(name: str, cell: str) -> bool:
    span = read_span(cell) or (read_numeric_span(cell) if names_time(name) else None)
    return bool(span and span.start.date) or calendar_part(name) == "day"


def _date_in(titles: list[Row], head: Row, source: str) -> list[str]:
    """Return the date in the titles as a list of one, or an empty list if the table is a typical day."""
    cells = [cell for row in (*titles, head) for cell in row.cells if not names_event(cell[:200])]
    spans = ((cell, span) for cell in cells if (span := read_span(cell)) and not span.end)
    alone = [cell for cell, (start, _) in spans if start.date and not start.seconds]
    within = [date for cell in cells for date in _DATE.findall(cell) if read_span(date)]
    dates = list(dict.fromkeys(alone or within))
    if len(dates) > 1:
        cause = (
            f"each hour has a column, but the titles name several days, {listed(dates)}; add a date column"
        )
        raise refusal(source, f"line {head.line}", cause)
    return dates


def _as_titles(rows: list[Row]) -> list[Row]:
    return [Row(row.line, [" ".join(row.cells).strip()]) for row in rows]


def _step_rows(body: list[Row], head: Row, steps: range, date: list[str]) -> Iterator[Row]:
    """Yield a row for each value. Blank cells are skipped, as the 25th hour is empty on most days."""
    for row in body:
        labels = [row.cell(column) for column in range(steps.start)]
        for step in steps:
            if not is_blank(row.cell(step)):
                yield Row(row.line, [*labels, *date, head.cells[step], row.cell(step)])
