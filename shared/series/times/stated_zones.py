"""Finds the time zone that a file states in a column's name, in a column of zones or in its titles."""

import datetime as dt
import re
from itertools import pairwise

from shared.basics.text import listed
from shared.case.zones import is_zone, zone_named
from shared.series.notation.stamps import HOUR, ZONE_HOURS
from shared.series.notation.vocabulary import CAMEL_HUMP, as_words, names_event, spaced
from shared.series.sheets.rows import Row
from shared.series.sheets.table import SheetTable
from shared.series.source import option

LOCAL_STANDARD = "LST"

# The first pattern that matches wins. CET is taken as Central European local time, summer time included.
_ZONES = {
    "cet|cest|mez|mesz|central european": "Europe/Berlin",
    "eet|eest|eastern european": "Europe/Helsinki",
    "wet|western european": "Europe/Lisbon",
    "aedt": "Australia/Sydney",
    "aest|australian eastern standard|nem time": "AEST",
    "eastern standard": "EST",
    "central standard": "CST",
    "mountain standard": "MST",
    "pacific standard": "PST",
    "ept|edt|eastern": "America/New_York",
    "cpt|cdt|central (?:prevailing|time)": "America/Chicago",
    "mpt|mdt|mountain (?:prevailing|time)": "America/Denver",
    "ppt|pdt|pacific": "America/Los_Angeles",
    **{name.lower(): name for name in ("EST", "CST", "MST", "PST", "JST", "KST", "AWST", "NZST")},
    "lst|(?:local )?standard time": LOCAL_STANDARD,
    "bst": "Europe/London",
    r"(?:utc|gmt)\w*|\w*utc": "UTC",
}
_IANA = re.compile(r"\b[A-Z][A-Za-z]+(/[A-Z][\w+-]+){1,2}", re.ASCII)
_OFFSET = r"([-+])(1[0-4]|0?\d):?([0-5]\d)?\b"
_ZONE_KEY = re.compile(r"time ?zone|tz|zeitzone|(utc|gmt) offset( hours| seconds)?")
# In a sentence, "eastern" or "wet" alone does not name a zone.
_IN_A_SENTENCE = re.compile(
    rf"{_IANA.pattern}|\b[A-Z]{{3,4}}\b(?:/[A-Z]{{3,4}}| ?{_OFFSET})?"
    r"|(?i:(?:\b[a-z]+ ){1,2}(?:standard|prevailing|european) time|standard time|\b[a-z]+ time\b)"
)
_AFTER_A_CLOCK = re.compile(r"[0-9]:[0-9]{2}\S*( ?[AP]M)?[ ,(]*$")


def zone_in(title: str) -> str | None:
    """Return the zone that a text names, or None.

    The result is an IANA name, an offset or the abbreviation of a standard time: `MTU (CET)` gives
    `Europe/Berlin`, `time GMT+1` gives `UTC+01:00`, and `Eastern Standard Time` gives `EST`.
    """
    if (named := _IANA.search(title)) and is_zone(named[0]):
        return named[0]
    words = CAMEL_HUMP.sub(" ", title).casefold().replace("_", " ")
    if found := re.search(rf"\b(?:utc|gmt) ?{_OFFSET}", words, re.ASCII):
        offset = f"UTC{found[1]}{int(found[2]):02}:{found[3] or '00'}"
    else:
        offset = "UTC"
    zone = next((zone for names, zone in _ZONES.items() if re.search(rf"\b(?:{names})\b", words)), None)
    return offset if zone == "UTC" else zone


def as_time_zone(name: str, local: dt.tzinfo, year: int) -> dt.tzinfo:
    """Convert a result of `zone_in` to a time zone. A standard time such as EST becomes a fixed offset.

    The abbreviation of the horizon's zone, `local`, takes precedence, as CST differs between Chicago and
    Shanghai.
    """
    if found := re.fullmatch(rf"UTC{_OFFSET}", name):
        offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3]))
        return dt.timezone(offset if found[1] == "+" else -offset)
    if not is_standard_time(name):
        return zone_named(name)
    winter = standard_time(local, year)
    if name in (LOCAL_STANDARD, winter.tzname()):
        return dt.timezone(winter.utcoffset() or dt.timedelta())
    return dt.timezone(dt.timedelta(hours=ZONE_HOURS[name]))


def is_standard_time(name: str) -> bool:
    return name == LOCAL_STANDARD or (name in ZONE_HOURS and name.endswith("ST"))


def standard_time(zone: dt.tzinfo, year: int) -> dt.datetime:
    """Return a time in that year at which the zone is on standard time, not daylight saving time."""
    return max((dt.datetime(year, month, 1, tzinfo=zone) for month in (1, 7)), key=_behind_utc)


def _behind_utc(time: dt.datetime) -> dt.timedelta:
    return -(time.utcoffset() or dt.timedelta())


def zone_column(table: SheetTable) -> int | None:
    """Return the index of the column that gives each row's time zone, or None."""
    names = (spaced(title) for title in table.header)
    return next((c for c, name in enumerate(names) if re.search(r"\b(time ?zone|tz|zeitzone)\b", name)), None)


def zone_of_column(table: SheetTable, column: int) -> str | None:
    """Return the zone that a title such as `time in UTC, local_time in Europe/Amsterdam` gives a column."""
    name = re.escape(table.header[column].partition(" [")[0])
    pattern = re.compile(rf"""(?:^|[^\w ]|\W )\s*{name}["']?(?: in |\s*[:=(]\s*)["']?([\w/+:-]+)""", re.I)
    found = (found[1] for title in table.titles for found in pattern.finditer(title))
    return next(filter(None, map(zone_in, found)), None)


def zone_in_titles(table: SheetTable) -> str | None:
    """Return the zone given under a key such as `timezone`, or else in a sentence around the table."""
    keyed = {key: zone for key, value in _pairs(table.title_rows) if (zone := _keyed_zone(key, value))}
    if keyed:  # a file that gives both an offset and a zone's name uses that offset throughout
        return next((zone for key, zone in keyed.items() if "offset" in key), next(iter(keyed.values())))
    notes = [row.cells[0][:500] for row in table.rows[-10:] if len(row.cells) == 1]
    lines = [line for line in (*table.titles, *notes) if not names_event(line)]
    zones = list(dict.fromkeys(zone for line in lines if (zone := _zone_in_sentence(line))))
    if len(zones) > 1:
        raise table.refusal(None, f"the titles name the zones {listed(zones)}; give {option('timezone')}")
    return zones[0] if zones else None


def _zone_in_sentence(line: str) -> str | None:
    """Return the zone that a line names, ignoring one that only qualifies a time, as in `at 14:00 CET`."""
    found = (
        part[0] for part in _IN_A_SENTENCE.finditer(line) if not _AFTER_A_CLOCK.search(line[: part.start()])
    )
    return zone_in(" , ".join(found))


def _pairs(rows: list[Row]) -> list[tuple[str, str]]:
    """Return the titles' keys, each with the value beside it, after its colon or below it."""
    pairs = [(row.cells[0], row.cells[1]) for row in rows if len(row.cells) == 2]
    pairs += [(key, value) for row in rows for key, _, value in [" ".join(row.cells)[:500].partition(":")]]
    for names, values in pairwise(rows):
        pairs += zip(names.cells, values.cells, strict=False) if len(names.cells) > 1 else ()
    return [(as_words(key).strip("#\\: ").rpartition(".")[2], value.strip()) for key, value in pairs]


def _keyed_zone(key: str, value: str) -> str | None:
    """Return the zone that a pair such as `timezone: -5` or `utc offset seconds: 7200` gives, or None."""
    if not _ZONE_KEY.fullmatch(key):
        return None
    if clock := re.fullmatch(r"[-+]\d\d:?\d\d", value):
        return zone_in(f"UTC{clock[0]}")
    if not re.fullmatch(r"[-+]?[0-9]{1,5}(\.[0-9]{1,4})?", value):
        return value if is_zone(value) and "/" in value else zone_in(value)
    minutes = round(float(value) * (1 if key.endswith("seconds") else HOUR) / 60)
    hours, rest = divmod(abs(minutes), 60)
    if hours > 14:
        return None
    return f"UTC{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else "UTC"
