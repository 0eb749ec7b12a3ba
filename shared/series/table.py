"""The table within a sheet: its header below any title, its rows, and its columns by name."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from shared.errors import InputError
from shared.series.numbers import is_number, whole_number
from shared.series.sheets import Row, Sheet
from shared.series.source import option
from shared.series.stamps import read_numeric_span, read_span
from shared.text import listed, quoted, refusal, suggestion

_SAMPLE_ROWS = 100
_TIME_NAME = re.compile(r"time|date|datum|zeit|^day$|^tag$|^start|^mtu|^utc|epoch|unix")
_CALENDAR_NAMES = {
    "year": "year|jahr|yr",
    "month": "month|monat",
    "day": "day|tag",
    "hour": "(delivery |trade |opr )?(hour|hr)( ending| beginning| of day)?|he|stunde|heure|hora|ora",
    "period": "(settlement ?|trading )?period|interval|step|periode|periodo|viertelstunde",
    "minute": "minute|min",
}
_UNIT_ONLY = re.compile(r"[\[(].*[\])]|\S{1,6} ?/ ?\S{2,6}|[kMG]Wh?|%|p\.?u\.?|°C|-|h|")
_TRAILING_UNIT = re.compile(r"\s*[\[(].*|[\s_,]+(in )?(\S{1,7}( per |_per_|[/_]))?(mwh?r?|kwh?|mmbtu)$")
_DATE_LIKE = re.compile(r"[0-9]+[-/.:][0-9]+[-/.: ]")


@dataclass(frozen=True, eq=False)
class SheetTable:
    """A sheet's titles, header and data rows."""

    source: str
    titles: list[str]
    header: list[str]
    header_line: int
    rows: list[Row]
    delimiter: str
    time_columns: list[int]
    numeric_times: bool  # the times are spelt as plain numbers
    calendar_columns: dict[str, int]  # "year", "month", "day", "hour", "period", "minute"

    def refusal(self, line: int | None, cause: str) -> InputError:
        return refusal(self.source, f"line {line}" if line else "", cause)

    def names(self, columns: list[int]) -> str:
        return listed((self.header[column] for column in columns), 30)

    def column(self, wanted: str) -> int:
        """The column with this name: exactly, or but for case and unit, or as the only one containing it."""
        name = as_words(wanted)
        words = re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])")
        names = [as_words(title) for title in self.header]
        for matches in (
            [title == wanted for title in self.header],
            [title == name for title in names],
            [_TRAILING_UNIT.sub("", title) == name for title in names],
            [words.search(title) is not None for title in names],
        ):
            columns = [column for column, match in enumerate(matches) if match]
            if len(columns) == 1:
                return columns[0]
            if columns:
                cause = f"{quoted(wanted)} could be any of the columns {self.names(columns)}"
                raise self.refusal(self.header_line, cause)
        hint = suggestion(wanted, [_TRAILING_UNIT.sub("", title) for title in self.header])
        hint = hint or f"; the columns are {listed(self.header, 30)}"
        raise self.refusal(self.header_line, f"no column is named {quoted(wanted)}{hint}")


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def as_words(text: str) -> str:
    return folded(text.replace("_", " ").replace("-", " "))


def find_table(sheets: list[Sheet], name: str | None, source: str) -> SheetTable:
    names = [sheet.name for sheet in sheets]
    if name is not None and any(names):
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(name)]
        if not sheets:
            raise refusal(source, "", f"no sheet is named {quoted(name)}; the sheets are {listed(names)}")
    if not any(sheet.rows for sheet in sheets):
        raise refusal(source, "", "the file is empty")
    tables = {sheet.name: table for sheet in sheets if (table := _table(sheet, source))}
    if len(tables) > 1:  # a cover sheet may hold a date or two
        tables = {name: table for name, table in tables.items() if len(table.rows) > 2} or tables
    if len(tables) > 1:
        raise refusal(
            source, "", f"the sheets {listed(tables)} all hold a table; choose with {option('sheet')}"
        )
    if not tables:
        last = next(sheet.rows[-1] for sheet in sheets if sheet.rows)
        cause = "no row has both a time and a value, such as 2024-05-12 13:00,42.5; "
        cause += f"the last row is {listed(last.cells, 4)}"
        raise refusal(source, f"line {last.line}", cause)
    return next(iter(tables.values()))


def _table(sheet: Sheet, source: str) -> SheetTable | None:
    rows = sheet.rows
    sample = [row for row in rows[:: max(1, len(rows) // _SAMPLE_ROWS)] if len(row.cells) > 1]
    counts = Counter(column for row in sample for column, cell in enumerate(row.cells) if read_span(cell))
    times = sorted(column for column, count in counts.items() if 2 * count > max(counts.values()))
    named = _header_by_names(rows)
    if named is not None and 2 * max(counts.values(), default=0) < sum(
        r.line > rows[named].line for r in sample
    ):
        at, times = named, []
    elif times:
        at = _header_above_times(rows, times[0])
    else:
        return None
    header, top = _header(rows, at, times)
    body = rows[at + 1 :]
    calendar = _calendar_columns(header, body, times)
    dated = any((span := read_span(row.cell(c))) and span.start.date for row in sample[-9:] for c in times)
    numeric = [] if dated else [c for c, title in enumerate(header) if _holds_numeric_times(title, body, c)]
    if not body or not (times or numeric or calendar):
        return None
    titles = [" ".join(row.cells) for row in rows[:top]]
    line = rows[at].line if at >= 0 else 0
    return SheetTable(
        source, titles, header, line, body, sheet.delimiter, numeric + times, bool(numeric), calendar
    )


def _header_by_names(rows: list[Row]) -> int | None:
    """For tables whose times are numbers: the row that names a time and stands above numbers."""
    for at, (row, below) in enumerate(pairwise(rows[:_SAMPLE_ROWS])):
        units = _are_units(below.cells) and at + 2 < len(rows)
        below = rows[at + 2] if units else below
        for column, cell in enumerate(row.cells):
            named = _TIME_NAME.search(folded(cell)) or _calendar_name(cell)
            numeric = is_number(below.cell(column)) or read_numeric_span(below.cell(column))
            if named and len(row.cells) > 1 and numeric:
                return at + units
    return None


def _header_above_times(rows: list[Row], column: int) -> int:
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


def _header(rows: list[Row], at: int, times: list[int]) -> tuple[list[str], int]:
    """The columns' names and the row where they begin: a row of units belongs to the names above it."""
    if at < 0:
        width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        return [f"column {number}" for number in range(1, width + 1)], 0
    cells = rows[at].cells
    units = _are_units([cell for column, cell in enumerate(cells) if column not in times])
    if units and at > 0 and len(rows[at - 1].cells) >= len(cells):
        names, below = rows[at - 1].cells, rows[at]
        cells = [f"{name} [{below.cell(c)}]" if below.cell(c) else name for c, name in enumerate(names)]
        at -= 1
    return [" ".join(cell.split()) or f"column {number}" for number, cell in enumerate(cells, 1)], at


def _are_units(cells: list[str]) -> bool:
    return all(map(_UNIT_ONLY.fullmatch, cells))


def _calendar_name(title: str) -> str | None:
    name = as_words(title.partition(" [")[0])
    return next((part for part, names in _CALENDAR_NAMES.items() if re.fullmatch(names, name)), None)


def _calendar_columns(header: list[str], body: list[Row], times: list[int]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, title in enumerate(header):
        part = _calendar_name(title)
        if (
            part
            and column not in times
            and any(whole_number(row.cell(column)) is not None for row in body[:9])
        ):
            columns.setdefault(part, column)
    return columns


def _holds_numeric_times(title: str, body: list[Row], column: int) -> bool:
    return bool(_TIME_NAME.search(folded(title))) and any(read_numeric_span(r.cell(column)) for r in body[:9])
