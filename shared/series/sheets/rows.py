"""Rows of trimmed text, which is what every kind of file becomes first."""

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
    rows: list[Row]  # none is empty
    delimiter: str = ""
    row_name: str = "line"  # what messages count
    value_column: str | None = None  # if the layout leaves no doubt


def add_row(rows: list[Row], line: int, cells: list[str], source: str) -> None:
    cells = [cell.strip(PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MAX_COLUMNS:
        raise refusal(source, f"line {line}", f"more than the limit of {MAX_COLUMNS:,} columns")
    if cells:
        rows.append(Row(line, [_unmarked(cell) if cell[:1] in "='" else cell for cell in cells]))


def _unmarked(cell: str) -> str:
    """Without the marks that keep a cell text in a spreadsheet."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def cell_text(value: object) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}0" if text[-4:-3] == "." else text  # so that 1.234 cannot be taken for 1234
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else str(value)
