"""Selects the rows and the column that the user means, and parses their numbers."""

from shared.basics.text import listed, quoted
from shared.series.notation.numbers import MISSING, decimal_marks_used, is_blank, is_number, read_number
from shared.series.notation.vocabulary import as_words, folded, names_label
from shared.series.sheets.publishers import Publisher
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import DecimalMark, Selection, option

_SAMPLE_ROWS = 2_000
_USUAL_MARK: dict[str, DecimalMark] = {",": "point", ";": "comma"}


def selected_rows(table: SheetTable, selection: Selection, publisher: Publisher) -> list[Row]:
    """Return the rows that match `where`, without those that the publisher marks as superseded."""
    rows = table.rows
    for name, wanted in selection.where:
        column = table.column(name)
        present = list(dict.fromkeys(row.cell(column) for row in rows))
        matching = {wanted} & {*present} or {cell for cell in present if folded(cell) == folded(wanted)}
        if not matching:
            cause = f"no row has {quoted(wanted)} under {table.names([column])}, only {listed(present)}"
            raise table.refusal(None, cause)
        rows = [row for row in rows if row.cell(column) in matching]
    chosen = {table.column(name) for name, _ in selection.where}
    for column, title in enumerate(table.header):
        if as_words(title) == publisher.current_column and column not in chosen:
            rows = [row for row in rows if row.cell(column).casefold() not in ("false", "falsch", "no", "0")]
    return rows


def value_column(
    table: SheetTable, rows: list[Row], used: list[int], selection: Selection, publisher: Publisher, zone: str
) -> int:
    """Return the index of the column of values: the user's, the publisher's or the only numeric one.

    `used` lists the columns that gave the times, and `zone` is the name of the horizon's time zone.
    """
    times = {*table.time_columns, *table.calendar_columns.values(), *used}
    if selection.column is not None:
        if (column := table.column(selection.column)) in times:
            raise table.refusal(
                table.header_line, f"the column {table.names([column])} holds times, not values"
            )
        return column
    taken = times | {table.column(name) for name, _ in selection.where}
    free = [c for c, title in enumerate(table.header) if c not in taken and not names_label(title)]
    name = table.value_column or publisher.column_by_zone.get(zone, publisher.column)
    usual = [column for column in free if name and as_words(table.header[column]).startswith(name)]
    numeric = usual or [column for column in free if _holds_numbers(rows, column)]
    if len(numeric) > 1 and table.header[numeric[0]] == "column 1":  # the index that pandas writes
        numeric = numeric[1:] if table.header_line else numeric
    if len(numeric) > 1:
        cause = f"several columns could be meant; choose with {option('column')} among {table.names(numeric)}"
        raise table.refusal(table.header_line, cause)
    if not numeric and len(free) != 1:
        raise table.refusal(table.header_line, f"none of the columns {listed(table.header)} holds numbers")
    return (numeric or free)[0]


def _holds_numbers(rows: list[Row], column: int) -> bool:
    cells = [cell for row in rows if not is_blank(cell := row.cell(column))]
    sample = cells[:: max(1, len(cells) // 50)]
    return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def row_values(
    table: SheetTable, rows: list[Row], column: int, selection: Selection, publisher: Publisher
) -> list[float | str]:
    """Return each row's number, or a message that says why the row has none."""
    cells = [row.cell(column) for row in rows]
    mark = selection.decimal or _decimal_mark(table, cells, publisher)
    values = [read_number(cell, mark) for cell in cells]
    if publisher.no_value is not None:
        cause = f"the value is {publisher.no_value:g}, so {MISSING}"
        values = [cause if value == publisher.no_value else value for value in values]
    width = len(table.header)
    for at, row in enumerate(rows):
        if len(row.cells) > width and (table.delimiter == "," or column < width - 1):
            values[at] = f"the row has {len(row.cells)} fields, but the header has {width}"
            values[at] = f"{values[at]}; is there a {quoted(table.delimiter or ',')} within a value?"
    return values


def _decimal_mark(table: SheetTable, cells: list[str], publisher: Publisher) -> DecimalMark | None:
    """Infer the decimal mark from this column, the other columns, the publisher or the delimiter."""
    sample = table.rows[:: max(1, len(table.rows) // _SAMPLE_ROWS)]
    others = (c for row in sample for at, c in enumerate(row.cells[:50]) if at not in table.time_columns)
    if marks := decimal_marks_used(cells) or decimal_marks_used(others):
        return marks.pop() if len(marks) == 1 else None
    # In a file delimited by semicolons, 1,234 surely has a decimal comma, but 1.234 remains ambiguous.
    # The reverse holds in a file delimited by commas.
    usual = _USUAL_MARK.get(table.delimiter)
    other = "," if usual == "point" else "."
    return publisher.decimal or (None if any(other in cell for cell in cells) else usual)
