"""The table that was found in a sheet, and the look-up of its columns by name."""

import re
from dataclasses import dataclass

from shared.basics.errors import InputError
from shared.basics.text import listed, quoted, refusal, suggestion
from shared.series.notation.vocabulary import as_words
from shared.series.sheets.rows import Row

_TRAILING_UNIT = re.compile(r"\s*[\[(].*|[\s_,]+(in )?(\S{1,7}( per |_per_|[/_]))?(mwh?r?|kwh?|mmbtu)$")


@dataclass(frozen=True, eq=False)
class SheetTable:
    """A sheet's titles, header and data rows."""

    source: str
    title_rows: list[Row]
    header: list[str]
    header_line: int  # 0 if the file has no header line
    rows: list[Row]
    delimiter: str
    time_columns: list[int]
    numeric_times: bool  # the times are spelt as plain numbers
    calendar_columns: dict[str, int]  # column index by "year", "month", "day", "hour", "period", "minute"
    row_name: str
    value_column: str | None

    @property
    def titles(self) -> list[str]:
        return [" ".join(row.cells)[:500] for row in self.title_rows]

    def refusal(self, line: int | None, cause: str) -> InputError:
        return refusal(self.source, f"{self.row_name} {line}" if line else "", cause)

    def names(self, columns: list[int]) -> str:
        """Return the quoted names of these columns, for a message."""
        return listed((self.header[column] for column in columns), 30)

    def column(self, wanted: str) -> int:
        """Return the index of the column that the user means, or raise InputError if none or several match.

        The name is matched exactly, then ignoring case, then ignoring a unit, and last as words within a
        longer name. So `price` finds `Day-ahead Price [EUR/MWh]` if no other column has that word.
        """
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
