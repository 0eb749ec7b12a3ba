"""Finds a table's header and the names of its columns. A header may take several rows, or be missing."""

import re
from collections import Counter
from itertools import takewhile

from shared.case.horizon import YEARS
from shared.series.notation.numbers import is_number, step_number, whole_number
from shared.series.notation.stamps import read_numeric_span, read_span
from shared.series.notation.vocabulary import names_time
from shared.series.sheets.rows import Row

_ROWS_SEARCHED = 100
_ROWS_TRIED = 20
_MOST_LOWER_ROWS = 2
_UNIT_ONLY = re.compile(r"[\[(].*[\])]|\S{1,6} ?/ ?\S{2,6}|[kMG]Wh?|%|p\.?u\.?|°C|-|h|")
_TYPE = re.compile(r"(?i)string|text|number|numeric|decimal|double|(float|int)[0-9]*|integer|real|object")
_TIME_FORMAT = re.compile(
    r"(?i)ts|utc|gmt|[a-z]{1,2}[esd]t|iso ?8601|date ?time.*|.*(yy|hh).*|[\[(].*|-|units?|"
)
_DATE_LIKE = re.compile(r"[0-9]+[-/.:][0-9]+[-/.: ]")


def header_by_names(rows: list[Row]) -> int | None:
    """Return the index of the header's last row in a table whose times are plain numbers, or None.

    The header is the row in which a name such as `hour` or `date` stands above the longest run of numbers. Up
    to two rows of text below that row, such as units, belong to the header.
    """
    best, longest = None, 0
    for at, row in enumerate(rows[:_ROWS_SEARCHED]):
        named = [column for column, cell in enumerate(row.cells[:50]) if names_time(cell[:100])]
        if len(row.cells) < 2 or not named:
            continue
        lower = takewhile(is_heading, rows[at + 1 : at + 1 + _MOST_LOWER_ROWS])
        last = at + len(list(lower))
        for column in named:
            cells = (below.cell(column) for below in rows[last + 1 : last + 1 + _ROWS_TRIED])
            if (run := len(list(takewhile(_is_numeric, cells)))) > longest:
                best, longest = last, run
    return best


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or step_number(cell) is not None or read_numeric_span(cell) is not None


def is_heading(row: Row) -> bool:
    """Return whether a row holds neither a number nor a time."""
    return not any(is_number(cell) or read_span(cell) for cell in row.cells)


def header_above_times(rows: list[Row], column: int) -> int:
    """Return the index of the header row above the first time in `column`, or -1 if there is no header."""
    timed = (at for at, row in enumerate(rows) if read_span(row.cell(column)))
    first = next((at for at in timed if any(map(is_number, rows[at].cells))), None)
    if first is None:
        first = next(at for at, row in enumerate(rows) if len(row.cells) > 1 and read_span(row.cell(column)))
    for at in reversed(range(first)):
        cell = rows[at].cell(column)
        ruled = not any(letter.isalnum() for letter in "".join(rows[at].cells))
        if len(rows[at].cells) > 1 and not (ruled or read_span(cell) or _DATE_LIKE.match(cell)):
            return at
    return -1


def with_calendar_header(rows: list[Row]) -> list[Row] | None:
    """Add a header to rows such as `2024;5;14;1;80.5`, or return None if the rows are of another kind.

    The first three columns are named year, month and day. The fourth is named period if a date repeats. The
    other columns keep any names that they have.
    """
    at = next((at for at, row in enumerate(rows[:_ROWS_SEARCHED]) if _calendar_date(row)), None)
    if at is None or len(rows[at].cells) < 4:
        return None
    first = rows[at : at + 3]
    one_day = len({_calendar_date(row) for row in first}) < len(first)
    parts = ["year", "month", "day", *(["period"] if one_day else [])]
    width = len(rows[at].cells)
    named = at > 0 and len(rows[at - 1].cells) == width
    names = rows[at - 1].cells if named else [f"column {number}" for number in range(1, width + 1)]
    header = Row(rows[at - 1].line if named else 0, [*parts, *names[len(parts) :]])
    return [*rows[: at - named], header, *rows[at:]]


def _calendar_date(row: Row) -> tuple[int, ...] | None:
    year, month, day = (whole_number(row.cell(column)) or 0 for column in range(3))
    return (year, month, day) if year in YEARS and 1 <= month <= 12 and 1 <= day <= 31 else None


def column_names(rows: list[Row], at: int, times: list[int]) -> tuple[list[str], int]:
    """Return the columns' names and the index of the header's first row; `at` is that of its last row.

    A unit or type in a lower row joins the name above it: `Price` over `EUR/MWh` gives `Price [EUR/MWh]`.
    Columns without a name are called `column 1`, `column 2` and so on. `times` lists the time columns.
    """
    if at < 0:
        width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        return [f"column {number}" for number in range(1, width + 1)], 0
    top = at
    while top > max(0, at - _MOST_LOWER_ROWS) and _is_subheader(rows[top], rows[top - 1], times):
        top -= 1
    names = [
        name + "".join(f" [{row.cell(column)}]" for row in rows[top + 1 : at + 1] if row.cell(column))
        for column, name in enumerate(rows[top].cells)
    ]
    if top > 0 and len(rows[top - 1].cells) > 1 and (grouped := _by_group(names, rows[top - 1])) != names:
        names, top = grouped, top - 1
    return [" ".join(name.split()) or f"column {number}" for number, name in enumerate(names, 1)], top


def _is_subheader(row: Row, above: Row, times: list[int]) -> bool:
    """Return whether `row` only adds units, types or a time format to the names in the row `above`."""
    if len(above.cells) < len(row.cells) or re.search(r"(?i)time.?zone|zeitzone|offset|:$", above.cells[0]):
        return False
    others = [cell for column, cell in enumerate(row.cells) if column not in times]
    if all(map(_UNIT_ONLY.fullmatch, others)):
        return True
    named = [column for column, cell in enumerate(above.cells) if names_time(cell[:100])]
    if not (is_heading(above) and (named := [c for c in named if c in times or not times])):
        return False
    typed = 2 * sum(bool(_TYPE.fullmatch(cell)) for cell in others) >= len(others)
    return (
        typed
        or row.cell(named[0]) == above.cell(named[0])
        or bool(_TIME_FORMAT.fullmatch(row.cell(named[0])))
    )


def _by_group(names: list[str], above: Row) -> list[str]:
    """Tell repeated names apart by the heading above them: `Price` under `DE` gives `DE [Price]`.

    A heading also covers the empty cells to its right, as a merged cell does in a spreadsheet.
    """
    counts, group, grouped = Counter(names), "", []
    for column, name in enumerate(names):
        group = above.cell(column) or group
        grouped.append(f"{group} [{name}]" if name and group and counts[name] > 1 else name)
    return grouped
