"""Reads a file into one value for each step. Parsed files are cached, so that reading many days is quick."""

import calendar
import datetime as dt
import logging
import re
from functools import lru_cache
from pathlib import Path

from shared.basics.text import read_bytes, refusal
from shared.case.horizon import Horizon
from shared.series.sheets.files import MAX_FILE_BYTES, read_sheets
from shared.series.sheets.layout import find_table
from shared.series.sheets.rows import Sheet
from shared.series.source import Selection, SeriesFile
from shared.series.times.timeline import Timeline
from shared.series.units import PriceUnit, price_unit
from shared.series.values.interpretation import timeline_of

_DATE_IN_NAME = re.compile(r"\{date(?::((?:%[Yymd]|[-_./])+))?\}")

logger = logging.getLogger("gridgas")


def read_series(
    source: SeriesFile, folder: Path, horizon: Horizon, currency: str | None = None
) -> list[float]:
    """Return one value for each step of the horizon, with prices per MWh and `scale` and `offset` applied.

    Give the case's `currency` if the series is a price. A warning is then logged if the file is in another
    currency, or if it has daily prices without a unit. Neither is logged once the user has set `scale`.
    """
    first = horizon.local_time(0)
    day = _date_to_read(source, first.date())
    timeline = read_timeline(source, folder, first.tzinfo or dt.UTC, day)
    unit = unit_of(source, timeline)
    if currency and source.scale == 1:
        _warn_of_doubtful_prices(timeline, unit, currency)
    factor = source.scale * (unit.per_mwh if unit else 1.0)
    return [value * factor + source.offset for value in timeline.means(horizon, (day - first.date()).days)]


def unit_of(source: SeriesFile, timeline: Timeline) -> PriceUnit | None:
    """Return the unit of price that the user gives, or else the one that the file states."""
    return price_unit(source.unit) if source.unit else timeline.unit


def read_timeline(source: SeriesFile, folder: Path, zone: dt.tzinfo, day: dt.date | None = None) -> Timeline:
    """Return a file's values over time, neither converted nor scaled.

    `zone` applies to times for which nothing states another zone. `day` replaces `{date}` in the file's name.
    """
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
        version = (0, 0, 0, 0)  # `read_bytes` will report why the file cannot be read
    return _timeline(path, version, source.sheet, source.selection(), zone)


def _date_to_read(source: SeriesFile, planned: dt.date) -> dt.date:
    """Return the date to read from the file. In a `year` without 29 February, the 28th is used."""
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
def _sheets(path: Path, _version: tuple[int, ...]) -> list[Sheet]:
    """Parse a file. `_version` is only part of the cache key, so that a changed file is parsed again."""
    return read_sheets(read_bytes(path, MAX_FILE_BYTES), str(path))


@lru_cache(maxsize=32)
def _timeline(
    path: Path, version: tuple[int, ...], sheet: str | None, selection: Selection, zone: dt.tzinfo
) -> Timeline:
    table = find_table(_sheets(path, version), sheet, str(path), selection.column)
    timeline = timeline_of(table, selection, zone)
    if timeline.doubt:
        warn_once(f"{timeline.source}: {timeline.doubt}")
    return timeline
