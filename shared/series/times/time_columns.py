"""Chooses the columns that give the time of each step, since a table may have several columns of times."""

import math
from dataclasses import dataclass

from shared.series.notation.stamps import Span, Stamp, read_numeric_span, read_span
from shared.series.notation.vocabulary import named_edge, names_event, spaced
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import Selection, Stamps, option
from shared.series.times.stated_zones import zone_in, zone_of_column

_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class TimeColumn:
    """A column of dates or times, with the time stamps of a sample of its rows."""

    index: int
    title: str
    stamps: list[Stamp | None]
    zone: str | None

    @property
    def dated(self) -> bool:
        return any(stamp and stamp.date for stamp in self.stamps)

    @property
    def timed(self) -> bool:
        """Whether the column gives times of day. Dates that are all at 00:00 with no offset do not count."""
        return any(
            stamp and (stamp.seconds or stamp.offset is not None or not stamp.date) for stamp in self.stamps
        )

    @property
    def edge(self) -> Stamps | None:
        return named_edge(self.title)

    @property
    def variety(self) -> int:
        """The number of different time stamps in the sample."""
        return len(set(self.stamps) - {None})

    def rank(self) -> tuple[int, bool, bool, bool]:
        """Return a key that is highest for the column most likely to hold the steps' times.

        Round times count most. Then come a known offset from UTC, `local` in the name, and last a word such
        as `delivery` in the name.
        """
        stamps = list(filter(None, self.stamps))
        roundness = math.gcd(300, *(stamp.seconds or 0 for stamp in stamps))
        fixed = (self.zone or "").startswith("UTC") or any(stamp.offset is not None for stamp in stamps)
        words = spaced(self.title)
        return roundness, fixed, "local" in words, any(w in words for w in ("valid", "target", "deliver"))


@dataclass(frozen=True)
class TimeColumns:
    """The columns that together give a row's time, and those that give its end."""

    used: list[TimeColumn]
    ends: list[TimeColumn]
    why: str


def parse_time_cell(table: SheetTable, cell: str) -> Span | None:
    """Parse a cell of a time column. A plain number counts only if the table writes its times so."""
    return read_span(cell) or (read_numeric_span(cell) if table.numeric_times else None)


def choose_time_columns(table: SheetTable, rows: list[Row], selection: Selection) -> TimeColumns:
    """Choose the columns that give each row's time and, if the table has both starts and ends, its end."""
    sample = rows[:_SAMPLE_ROWS] + rows[_SAMPLE_ROWS :: max(1, len(rows) // _SAMPLE_ROWS)]
    columns = [_described(table, sample, index) for index in table.time_columns]
    wanted = None if selection.time_column is None else table.column(selection.time_column)
    if wanted in table.time_columns:
        (given,) = (column for column in columns if column.index == wanted)
        others = [c for c in columns if c is not given and not _is_event(table, c, columns)]
        columns = [given, *(c for c in others if c.edge == "end" or not (c.dated and c.timed))]
        columns = [given] if given.edge == "end" and given.dated and given.timed else columns
    else:
        columns = [column for column in columns if not _is_event(table, column, columns)] or columns
    starts = _best([column for column in columns if column.edge != "end"])
    ends = _best([column for column in columns if column.edge == "end"])
    if any(c.timed for c in ends) and not any(c.timed for c in starts):
        starts, ends = ends if any(c.dated for c in ends) else starts + ends, []
    elif starts and ends and _repeats_end(starts[0], ends[0], wanted):
        starts, ends = ends, []
    elif not starts or any(c.zone not in (None, *(start.zone for start in starts)) for c in ends):
        starts, ends = starts or ends, []
    return TimeColumns(starts, ends, _reason_for_choice(table, starts + ends, wanted))


def _described(table: SheetTable, sample: list[Row], index: int) -> TimeColumn:
    stamps = [span.start if (span := parse_time_cell(table, row.cell(index))) else None for row in sample]
    title = table.header[index]
    return TimeColumn(index, title, stamps, zone_in(title) or zone_of_column(table, index))


def _is_event(table: SheetTable, column: TimeColumn, columns: list[TimeColumn]) -> bool:
    """Return whether a column holds times of events, such as `sunrise`, and other columns give the steps."""
    others = [other for other in columns if other is not column and not names_event(other.title)]
    numbered = bool({"hour", "period"} & table.calendar_columns.keys())
    named = names_event(column.title)
    if named and (numbered or "day" in table.calendar_columns or any(other.timed for other in others)):
        return True
    days = (other for other in others if other.dated and not other.timed)
    once_a_day = any(
        len(set(zip(day.stamps, column.stamps, strict=True))) == len(set(day.stamps)) for day in days
    )
    clocks = {stamp.seconds for stamp in column.stamps if stamp}
    return once_a_day and (named or (column.timed and (numbered or len(clocks) > 2)))


def _best(columns: list[TimeColumn]) -> list[TimeColumn]:
    """Choose one column with both date and time, or else a column of dates and a column of clock times.

    Columns with few different values are passed over, as they are likely to be times of publication.
    """
    most = max((column.variety for column in columns), default=0)
    if whole := [c for c in columns if c.dated and c.timed and 2 * c.variety > most]:
        return [max(whole, key=TimeColumn.rank)]
    dates = [column for column in columns if column.dated]
    dates = [column for column in dates if not column.timed] or dates
    return sorted(dates, key=lambda c: -c.variety)[:1] + [c for c in columns if not c.dated][:1]


def _repeats_end(start: TimeColumn, end: TimeColumn, wanted: int | None) -> bool:
    """Return whether `start`, which is not named as a start, only repeats `end`, perhaps in another zone."""
    if start.edge or start.index == wanted or not (end.dated and end.timed):
        return False
    return start.stamps == end.stamps or (end.zone is not None and start.zone != end.zone)


def _reason_for_choice(table: SheetTable, taken: list[TimeColumn], wanted: int | None) -> str:
    if wanted is not None:
        return f"given by {option('time_column')}"
    if left := [index for index in table.time_columns if all(index != column.index for column in taken)]:
        return f"it fits the steps best; give {option('time_column')} to use {table.names(left)} instead"
    return "no other column holds times"
