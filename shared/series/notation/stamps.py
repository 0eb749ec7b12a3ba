"""Parses the dates, clock times and intervals in a table's cells."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from shared.case.horizon import YEARS
from shared.series.source import DateOrder

HOUR = 3600
DAY = 24 * HOUR
EPOCH = dt.datetime(1970, 1, 1)

ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST", "BST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    **{"EEST": 3, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
}
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari",
    "february februar février febrero febbraio februari",
    "march märz mrz maerz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_WEEKDAY = re.compile(r"(mo|tu|we|th|fr|sa|su|di|mi|do|so)([a-z]{0,5}(day|tag|woch)|[a-z]{0,3})\.?,?\s+")
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_WORDS = re.compile(r"[0-9]+|[^\W\d_]+")
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:[:.h](?P<minute>[0-9]{2})"
    r"(?:[:.](?P<second>[0-9]{2})(?P<part>[.,][0-9]{1,9})?)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: uhr| ?h)?"
    r" ?\(?(?:(?:utc|gmt)? ?(?P<sign>[-+])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-9]{2})?"
    r"|(?P<zone>[a-z]{1,4}))?\)?"
)
_CLOCK_START = re.compile(
    r"(?:^|(?<=[\sT_,]))[0-9]{1,2}(?::[0-9]{2}|h[0-9]{2}| ?[AaPp]\.?[Mm]\b| Uhr)"
    r"|(?<=\s)[0-9]{1,2}\.[0-9]{2}(?:\.[0-9]{2})?$"
)
_RANGE = re.compile(r" (?:[-\u2013\u2014]|to|bis) |\u2013|/(?=[0-9]{4}-)")
_TIGHT_RANGE = re.compile(r"(?![0-9]{4}-)((?:.* )?[0-9]{1,2}:[0-9]{2})-([0-9]{1,2}:[0-9]{2})")
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:[T _:]?(\d\d):?(\d\d)?:?(\d\d)?(Z?))?", re.ASCII)
_HOURS = re.compile(r"(?:(.{6,}) )?([0-9]{1,2})[AaBb]? ?[-\u2013] ?([0-9]{1,2})[AaBb]?(?: ?h| Uhr)?")
_BARE_HOUR = re.compile(r"(.{6,})(?: ([0-9]{1,2})|T([0-9]{2}(?:[-+][0-9]{2}|Z)?))")
# Marks for the repeated hour in autumn, as in `2A:00` or `02:00 DST`. They can be dropped, because the
# order of the rows shows which of the two hours is meant.
_REPEAT_MARK = re.compile(r"(?<=[0-9])(?:[AB](?=:[0-9])| ?(?:\*|\(?DST\)?)$)|(?<=:[0-9]{2})[ABX]$")
_JAPANESE_DATE = re.compile(r"([0-9]{4})年([0-9]{1,2})月([0-9]{1,2})日")
_LONGEST_STAMP = 120


class WrittenDate(NamedTuple):
    """A date as written. In `01/02/2024`, `first` is 1 and `second` is 2, and either may be the day."""

    year: int
    first: int
    second: int
    order: DateOrder | None  # None: the spelling does not say which of the two is the day
    dotted: bool = False  # written like 01.02.2024, which usually has the day first


class Stamp(NamedTuple):
    """A time stamp as written in one cell: a date, a clock time or both."""

    date: WrittenDate | None
    seconds: int | None  # the clock time, so 3600 for 01:00
    offset: int | str | None = None  # seconds ahead of UTC, or a zone's abbreviation


class Span(NamedTuple):
    """A single time stamp, or an interval with a start and an end."""

    start: Stamp
    end: Stamp | None = None


def read_span(cell: str) -> Span | None:
    """Parse a cell such as `2024-05-14`, `1 May 2024 1 pm` or `13:00-14:00`; None if it holds no time."""
    if not 3 <= len(cell) <= _LONGEST_STAMP:
        return None
    cell = " ".join(cell.split())
    return _span(cell) or _unusual_span(cell)


def _span(cell: str) -> Span | None:
    tight = _TIGHT_RANGE.fullmatch(cell) if "-" in cell[-6:] else None
    stamps = [_stamp(part) for part in (tight.groups() if tight else _RANGE.split(cell, maxsplit=1))]
    if stamps[0] is None or stamps[-1] is None:
        return None
    start, end = stamps[0], stamps[-1] if len(stamps) > 1 else None
    if end and start.seconds is None and end.date is None:  # "1 May 2024 - 13:00"
        return Span(end._replace(date=start.date))
    return Span(start, end)


def _unusual_span(cell: str) -> Span | None:
    """Parse the rarer spellings, such as `00 - 01`, `2024-05-14 13` or `02:00 DST`."""
    plain = _JAPANESE_DATE.sub(r"\1-\2-\3", _REPEAT_MARK.sub("", cell))
    if (hours := _HOURS.fullmatch(plain)) and int(hours[3]) % 24 == (int(hours[2]) + 1) % 24:
        return _span(f"{hours[1] or ''} {hours[2]}:00 - {hours[3]}:00".lstrip())
    if (hour := _BARE_HOUR.fullmatch(plain)) and (date := _date(hour[1])):
        clock = _clock(hour[2] or hour[3])
        return Span(Stamp(date, *clock)) if clock else None
    return _span(plain) if plain != cell else None


def read_numeric_span(cell: str) -> Span | None:
    """Parse a time that is written as a number, or return None.

    `202401311300`, the spreadsheet day number `45322.5417` and the Unix time `1706706000` all mean 13:00 on
    31 January 2024, the last in UTC. Ordinary values look the same, so the caller needs another reason to
    expect a time, such as the column's name.
    """
    if parts := _COMPACT.fullmatch(cell):
        clock = f" {parts[4]}:{parts[5] or '00'}:{parts[6] or '00'}{parts[7]}" if parts[4] else ""
        return read_span(f"{parts[1]}-{parts[2]}-{parts[3]}{clock}")
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    if 30_000 < number < 70_000:
        return read_span(str(dt.datetime(1899, 12, 30) + dt.timedelta(minutes=round(number * 1440))))
    seconds = number / 1000 if number > 1e11 else number
    return read_span(f"{EPOCH + dt.timedelta(seconds=round(seconds))}Z") if 5e8 < seconds < 1.9e9 else None


@lru_cache(maxsize=4096)
def day_number(date: WrittenDate, order: DateOrder) -> int | None:
    """Return the days since 1 January 1970, or None if there is no such date.

    `order` applies only if the date's spelling does not show whether the day or the month comes first.
    """
    day_first = (date.order or order) == "day_first"
    month, day = (date.second, date.first) if day_first else (date.first, date.second)
    try:
        return (dt.datetime(date.year, month, day) - EPOCH).days
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=8)  # one row's end is usually parsed again as the next row's start
def _stamp(text: str) -> Stamp | None:
    before, _, after = text.partition(" ")
    if after[2:3] == ":" and (date := _date(before)) and (clock := _clock(after)):  # the common form
        return Stamp(date, *clock)
    if not (found := _CLOCK_START.search(text)):
        date = _date(text)
        return Stamp(date, None) if date else None
    before, clock = text[: found.start()].rstrip("T_, ").removesuffix(" at"), _clock(text[found.start() :])
    date = _date(before) if before else None
    return Stamp(date, *clock) if clock and (date or not before) else None


@lru_cache(maxsize=4096)
def _date(text: str) -> WrittenDate | None:
    text = text.casefold()
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if parts := _NUMERIC_DATE.fullmatch(text):
        if len(parts[1]) == 4:
            return _written(parts[1], parts[3], parts[4], "month_first")
        date = _written(parts[4], parts[1], parts[3], None)
        return date._replace(dotted=parts[2] == ".") if date else None
    if month := re.fullmatch(r"([0-9]{4})-([0-9]{2})", text):
        return _written(month[1], month[2], "1", "month_first")
    words = [word for word in _WORDS.findall(text) if word not in ("st", "nd", "rd", "th", "of", "de")]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    names = [word for word in words if word not in numbers]
    if len(names) != 1 or len(names[0]) < 3:
        return None
    months = [n for n, known in enumerate(_MONTH_NAMES, 1) if f" {names[0]}" in f" {known}"]
    if len(numbers) == 1 and len(numbers[0]) == 4:  # "Jan 2024"
        numbers.insert(0, "1")
    if len(months) != 1 or len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _written(year, str(months[0]), day, "month_first")


def _written(year: str, first: str, second: str, order: DateOrder | None) -> WrittenDate | None:
    """Build a date if its numbers are plausible. A two-digit year lies between 1970 and 2069."""
    number = int(year) + ((1900 if int(year) >= 70 else 2000) if len(year) == 2 else 0)
    plausible = number in YEARS and all(len(part) <= 2 and 1 <= int(part) <= 31 for part in (first, second))
    return WrittenDate(number, int(first), int(second), order) if plausible else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[int, int | str | None] | None:
    """Parse a clock time into seconds and its offset or zone: `1:00 pm CET` gives (46800, "CET")."""
    if not (parts := _CLOCK.fullmatch(text.casefold())):
        return None
    hour, minute, second = (int(parts[key] or 0) for key in ("hour", "minute", "second"))
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    seconds = hour * HOUR + minute * 60 + second + round(float((parts["part"] or "0").replace(",", ".")))
    offset: int | str | None = parts["zone"].upper() if parts["zone"] else None
    if minute > 59 or second > 59 or seconds > DAY or (offset and offset not in ZONE_HOURS):
        return None
    if parts["sign"]:
        offset = int(f"{parts['sign']}1") * (int(parts["hours"]) * HOUR + int(parts["minutes"] or 0) * 60)
        if abs(offset) > 14 * HOUR:
            return None
    # Spreadsheets that add up steps of 1/24 day drift to 12:59:59, which is rounded up to 13:00.
    return seconds + (seconds % 60 == 59), offset
