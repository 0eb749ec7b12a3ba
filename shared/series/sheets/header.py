"""Where a table's header stands, and its names when they take several rows or none."""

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
    """For tables whose times are numbers: the row that names a time above the longest run of numbers."""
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
    """It holds neither a number nor a time."""
    return not any(is_number(cell) or read_span(cell) for cell in row.cells)


def header_above_times(rows: list[Row], column: int) -> int:
    """-1 if the table has no header."""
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
    """For rows that begin with year, month, day and the step's number under no names that say so."""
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
    """The names, and the row where they begin. Units and types belong to the names above them."""
    if at < 0:
        width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        return [f"column {number}" for number in range(1, width + 1)], 0
    top = at
    while top > max(0, at - _MOST_LOWER_ROWS) and _is_lower(rows[top], rows[top - 1], times):
        top -= 1
    names = [
        name + "".join(f" [{row.cell(column)}]" for row in rows[top + 1 : at + 1] if row.cell(column))
        for column, name in enumerate(rows[top].cells)
    ]
    if top > 0 and len(rows[top - 1].cells) > 1 and (grouped := _by_group(names, rows[top - 1])) != names:
        names, top = grouped, top - 1
    return [" ".join(name.split()) or f"column {number}" for number, name in enumerate(names, 1)], top


def _is_lower(row: Row, above: Row, times: list[int]) -> bool:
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
    """Names that repeat take the heading above them, which may stand over several columns."""
    counts, group, grouped = Counter(names), "", []
    for column, name in enumerate(names):
        group = above.cell(column) or group
        grouped.append(f"{group} [{name}]" if name and group and counts[name] > 1 else name)
    return grouped
