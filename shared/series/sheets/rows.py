"""Rows of trimmed text, the form into which every kind of file is read first."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from shared.basics.text import refusal

MAX_ROWS = 1_100_000
MAX_COLUMNS = 2_000
PADDING = " \t\n\u00a0\u202f\u200b\u200e\u200f\u3000"


class Row(NamedTuple):
    """One row's cells, and its line in the file."""

    line: int
    cells: list[str]  # without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A CSV file, one sheet of a workbook, or one list of a JSON file."""

    name: str
    rows: list[Row]  # without the empty rows
    delimiter: str = ""
    row_name: str = "line"  # what messages call a row: "line", or "entry" in JSON
    value_column: str | None = None  # the column of values, if transposing the sheet has created it


def add_row(rows: list[Row], line: int, cells: list[str], source: str) -> None:
    """Trim the cells and append them to `rows`, unless all are empty."""
    cells = [cell.strip(PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MAX_COLUMNS:
        raise refusal(source, f"line {line}", f"more than the limit of {MAX_COLUMNS:,} columns")
    if cells:
        rows.append(Row(line, [_without_text_marks(cell) if cell[:1] in "='" else cell for cell in cells]))


def _without_text_marks(cell: str) -> str:
    """Remove the marks that make a spreadsheet treat a cell as text: `="007"` and `'007` give `007`."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def cell_text(value: object) -> str:
    """Return a workbook's or JSON's value as the text that a CSV file would hold."""
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}0" if text[-4:-3] == "." else text  # 1.2340, unlike 1.234, cannot mean 1234
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else str(value)
