"""Finds the table of data in a file's sheets, among titles, smaller tables and notes."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from shared.basics.errors import InputError
from shared.basics.text import listed, quoted, refusal
from shared.series.notation.numbers import step_number
from shared.series.notation.stamps import WrittenDate, read_numeric_span, read_span
from shared.series.notation.vocabulary import calendar_part, folded, names_time
from shared.series.sheets.across import with_steps_in_rows
from shared.series.sheets.header import (
    column_names,
    header_above_times,
    header_by_names,
    is_heading,
    with_calendar_header,
)
from shared.series.sheets.rows import Row, Sheet
from shared.series.sheets.table import SheetTable
from shared.series.source import option

_SAMPLE_ROWS = 100
_MOST_TITLES = 60
_MOST_BLOCKS = 20
_MOST_TIME_COLUMNS = 30
_SMALL_BLOCK_ROWS = 5


def find_table(sheets: list[Sheet], name: str | None, source: str, column: str | None = None) -> SheetTable:
    """Return the table in the sheet called `name` or, without a name, in the only sheet that has one.

    If a sheet holds several tables, one that has the user's `column` is preferred.
    """
    names = [sheet.name for sheet in sheets]
    if name is not None and any(names):
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(name)]
        if not sheets:
            raise refusal(source, "", f"no sheet is named {quoted(name)}; the sheets are {listed(names)}")
    if not any(sheet.rows for sheet in sheets):
        raise refusal(source, "", "the file is empty")
    found: dict[str, list[SheetTable]] = {}
    for sheet in sheets:
        for table in _tables(with_steps_in_rows(sheet, column, source), source):
            found.setdefault(sheet.name, []).append(table)
    if len(found) > 1:  # a cover sheet may hold a date or two
        found = {
            name: tables for name, tables in found.items() if any(len(t.rows) > 2 for t in tables)
        } or found
    if len(found) > 1:
        raise refusal(
            source, "", f"the sheets {listed(found)} all hold a table; choose with {option('sheet')}"
        )
    if not found:
        sheet = next(sheet for sheet in sheets if sheet.rows)
        cause = "no row has both a time and a value, such as 2024-05-12 13:00,42.5; "
        cause += f"the last row is {listed(sheet.rows[-1].cells, 4)}"
        raise refusal(source, f"{sheet.row_name} {sheet.rows[-1].line}", cause)
    return _main_table(next(iter(found.values())), column)


def _main_table(tables: list[SheetTable], column: str | None) -> SheetTable:
    """Choose the longest of the tables that have `column`, or of all; refuse if another is nearly as long."""
    having = []
    for table in tables if column is not None and len(tables) > 1 else ():
        with suppress(InputError):
            table.column(column or "")
            having.append(table)
    longest, *others = sorted(having or tables, key=lambda table: len(table.rows), reverse=True)
    if rivals := [table for table in others if 2 * len(table.rows) > max(len(longest.rows), 4)]:
        names = (
            t.header[c] for t in (longest, *rivals) for c in range(len(t.header)) if c not in t.time_columns
        )
        cause = f"the file holds several tables; choose with {option('column')} among {listed(names, 30)}"
        raise longest.refusal(None, cause)
    return longest


def _tables(sheet: Sheet, source: str) -> Iterator[SheetTable]:
    starts = [0, *_block_starts(sheet.rows)]
    for start, end in zip(starts, [*starts[1:], len(sheet.rows)], strict=True):
        if table := _table(sheet, sheet.rows[start:end], sheet.rows[: min(start, _MOST_TITLES)], source):
            yield table


def _block_starts(rows: list[Row]) -> Iterator[int]:
    """Yield the index of each row at which a further table begins.

    Downloads that were joined end to end count as one table, even if their headers are worded differently.
    """
    start, head, tried = 0, None, 0
    for at, row in enumerate(rows[:-1]):
        if len(row.cells) < 2 or any(cell[:1].isdigit() for cell in row.cells) or not is_heading(row):
            continue
        if not any(names_time(cell[:100]) for cell in row.cells[:50]) or (head and row.cells == head.cells):
            continue
        if (tried := tried + 1) > _MOST_BLOCKS:
            return
        dates = [date for above in rows[start:at] if (date := _first_date(above))]
        below = {_first_date(other) for other in rows[at + 1 : at + 1 + _SAMPLE_ROWS]}
        continues = head and len(head.cells) == len(row.cells) and below.isdisjoint(dates)
        if dates and not (continues and len(dates) > _SMALL_BLOCK_ROWS):
            yield (start := at)
        head = row


def _first_date(row: Row) -> WrittenDate | None:
    spans = (read_span(cell) for cell in row.cells[:5]) if len(row.cells) > 1 else ()
    return next((span.start.date for span in spans if span and span.start.date), None)


def _table(sheet: Sheet, rows: list[Row], above: list[Row], source: str) -> SheetTable | None:
    """Find the header and the time columns of a block of rows; return None if the block is not a table."""
    sample = [row for row in rows[:: max(1, len(rows) // _SAMPLE_ROWS)] if len(row.cells) > 1]
    counts = Counter(column for row in sample for column, cell in enumerate(row.cells) if read_span(cell))
    times = sorted(column for column, count in counts.items() if 2 * count > max(counts.values()))
    timed_rows, named = max(counts.values(), default=0), header_by_names(rows)
    if named is None and 2 * timed_rows < len(sample) and (headed := with_calendar_header(rows)):
        rows, named = headed, header_by_names(headed)
    if named is not None and 2 * timed_rows < sum(row.line > rows[named].line for row in sample):
        at, times = named, []
    elif times:
        at = header_above_times(rows, times[0])
    else:
        return None
    header, top = column_names(rows, at, times)
    body, times = rows[at + 1 :], [column for column in times if column < len(header)]
    calendar = _calendar_columns(header, body, times)
    dated = any((span := read_span(row.cell(c))) and span.start.date for row in sample[-9:] for c in times)
    numeric = [] if dated else [c for c, title in enumerate(header) if _holds_numeric_times(title, body, c)]
    if not body or not (times or numeric or calendar):
        return None
    return SheetTable(
        source=source,
        title_rows=[*above, *rows[:top]][:_MOST_TITLES],
        header=header,
        header_line=rows[at].line if at >= 0 else 0,
        rows=body,
        delimiter=sheet.delimiter,
        time_columns=(numeric + times)[:_MOST_TIME_COLUMNS],
        numeric_times=bool(numeric),
        calendar_columns=calendar,
        row_name=sheet.row_name,
        value_column=sheet.value_column,
    )


def _calendar_columns(header: list[str], body: list[Row], times: list[int]) -> dict[str, int]:
    """Return the columns that hold a part of the time as a number, such as {"year": 0, "hour": 3}."""
    columns: dict[str, int] = {}
    for column, title in enumerate(header):
        numbered = column not in times and any(step_number(row.cell(column)) is not None for row in body[:9])
        if numbered and (part := calendar_part(title)):
            columns.setdefault(part, column)
    return columns


def _holds_numeric_times(title: str, body: list[Row], column: int) -> bool:
    return names_time(title) and any(read_numeric_span(row.cell(column)) for row in body[:9])
