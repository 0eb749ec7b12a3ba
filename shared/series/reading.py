"""From a file to one value a step. Parsed files are kept, so that reading many days is quick."""

import calendar
import datetime as dt
import logging
import re
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from shared.horizon import Horizon
from shared.series.daily import carried, is_daily
from shared.series.intervals import Entry, from_counts, from_ends, merged, oldest_first, place, with_ends
from shared.series.publishers import publisher_of
from shared.series.row_times import Moment, RowTime, row_times
from shared.series.selection import row_values, selected_rows, value_column
from shared.series.sheets import MAX_FILE_BYTES, Row, read_sheets
from shared.series.source import Selection, SeriesFile
from shared.series.table import SheetTable, find_table
from shared.series.timeline import Timeline
from shared.series.units import PriceUnit, price_unit
from shared.text import read_bytes, refusal

_DATE_IN_NAME = re.compile(r"\{date(?::((?:%[Yymd]|[-_./])+))?\}")

logger = logging.getLogger("gridgas")


def read_series(
    source: SeriesFile, folder: Path, horizon: Horizon, currency: str | None = None
) -> list[float]:
    """One value a step, converted and scaled. `currency` says that they are prices, and in what."""
    first = horizon.local_time(0)
    day = _day_taken(source, first.date())
    timeline = read_timeline(source, folder, first.tzinfo or dt.UTC, day)
    unit = unit_of(source, timeline)
    if currency and source.scale == 1:
        _warn_of_doubtful_prices(timeline, unit, currency)
    factor = source.scale * (unit.per_mwh if unit else 1.0)
    return [value * factor + source.offset for value in timeline.means(horizon, (day - first.date()).days)]


def unit_of(source: SeriesFile, timeline: Timeline) -> PriceUnit | None:
    return price_unit(source.unit) if source.unit else timeline.unit


def read_timeline(source: SeriesFile, folder: Path, zone: dt.tzinfo, day: dt.date | None = None) -> Timeline:
    """The values as the file has them. `zone` is that of times for which nothing states another."""
    name = source.file
    if re.match(r"[a-z]{3,5}://", name):
        raise refusal(name, "", "this is an address; download the file and give its path")
    if day:
        name = _DATE_IN_NAME.sub(lambda found: day.strftime(found[1] or "%Y-%m-%d"), name)
    path = folder / name
    try:
        if "\\" in name and not path.exists():  # a case written on Windows
            path = folder / name.replace("\\", "/")
        status = path.stat()
        version = (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size)
    except (OSError, ValueError):
        version = (0, 0, 0, 0)  # reading it will say why
    return _timeline(path, version, source.sheet, source.selection(), zone)


def _day_taken(source: SeriesFile, planned: dt.date) -> dt.date:
    if source.date and source.year:
        raise refusal(source.file, "", "give either `date` or `year`, not both")
    if source.year:
        last = calendar.monthrange(source.year, planned.month)[1]
        return dt.date(source.year, planned.month, min(planned.day, last))
    return source.date or planned


def _warn_of_doubtful_prices(timeline: Timeline, unit: PriceUnit | None, currency: str) -> None:
    if unit is None and timeline.intervals[0].end - timeline.intervals[0].start >= 86_400:
        warn_once(
            f"{timeline.source} states no unit, so its prices are taken as {currency}/MWh; "
            "give `unit`, such as USD/MMBtu, if they are not"
        )
    elif unit and unit.currency and re.fullmatch("[A-Z]{3}", currency) and unit.currency != currency:
        warn_once(
            f"{timeline.source} is in {unit.currency}, but the case is in {currency}; "
            "give the exchange rate as `scale`"
        )


@lru_cache(maxsize=256)
def warn_once(message: str) -> None:
    logger.warning("%s", message)


@lru_cache(maxsize=2)
def _table(path: Path, _version: tuple[int, ...], sheet: str | None) -> SheetTable:
    return find_table(read_sheets(read_bytes(path, MAX_FILE_BYTES), str(path)), sheet, str(path))


@lru_cache(maxsize=32)
def _timeline(
    path: Path, version: tuple[int, ...], sheet: str | None, selection: Selection, zone: dt.tzinfo
) -> Timeline:
    return timeline_of(_table(path, version, sheet), selection, zone)


def timeline_of(table: SheetTable, selection: Selection, zone: dt.tzinfo) -> Timeline:
    publisher = publisher_of(table)
    rows = selected_rows(table, selection)
    column = value_column(table, rows, selection, publisher)
    written = row_times(table, rows, selection, publisher)
    zone_name = selection.timezone or publisher.timezone
    zone = written.zone or (ZoneInfo(zone_name) if zone_name else zone)
    read = list(zip(written.times, row_values(table, rows, column, selection, publisher), rows, strict=True))
    unread = {row.line: time for time, _, row in read if isinstance(time, str)}
    entries = [Entry(time, value, row) for time, value, row in read if not isinstance(time, str)]
    if not entries:
        raise table.refusal(*next(iter(unread.items()), (None, "no row is left to read")))
    by_clock = not written.dated
    if written.counts:
        counts = [
            n for n, time in zip(written.counts, written.times, strict=True) if not isinstance(time, str)
        ]
        entries, by_clock = from_counts(table, entries, counts, zone if written.dated else dt.UTC)
    elif written.mark_ends:
        entries = from_ends(entries)
    if written.dated and is_daily(entries, written.has_clock_times):
        by_clock = True
        entries = [entry._replace(time=RowTime(Moment(entry.time.start.clock))) for entry in entries]
        intervals = carried(merged(table, place(entries, dt.UTC), column))
    else:
        placed = place(oldest_first(entries), dt.UTC if by_clock else zone)
        if not placed:
            raise table.refusal(entries[0].row.line, "no row has a value")
        intervals = with_ends(merged(table, placed, column))
    title = table.header[column]
    unit = _stated_unit(table, column, entries[0].row)
    return Timeline(
        table.source, publisher.name, title, unit, zone, by_clock, written.dated, intervals, unread
    )


def _stated_unit(table: SheetTable, column: int, row: Row) -> PriceUnit | None:
    """In the column's name, in a column of units, or in a title above a column of prices."""
    name = table.header[column]
    beside = [
        row.cell(c) for c, title in enumerate(table.header) if re.fullmatch("(?i)units?|einheit", title)
    ]
    above = table.titles[:20] if re.fullmatch("(?i)price|preis|value|wert", name) else []
    return next(filter(None, map(price_unit, (name, *beside, *above))), None)
