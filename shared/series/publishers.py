"""What a publisher's downloads take for granted, and the zones that headers name."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from shared.horizon import check_zone
from shared.series.source import DateOrder, DecimalMark
from shared.series.table import SheetTable, as_words


@dataclass(frozen=True)
class Publisher:
    """How to recognise one publisher's downloads, and the conventions that they use."""

    name: str
    signature: list[str]  # patterns, each found in a title or a column's name
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    column: str | None = None  # the price itself, where the other columns are only its parts


_NEW_YORK = "America/New_York"
_PUBLISHERS = (
    Publisher("ENTSO-E", ["^mtu "], date_order="day_first", column="day ahead price"),
    Publisher("ENTSO-E", ["^time ", r"(bzn|cta)\|"], date_order="day_first"),
    Publisher(
        "SMARD", ["^datum( von)?$", "^(datum bis|ende|uhrzeit)$", r"mwh?\]"], "Europe/Berlin", decimal="comma"
    ),
    Publisher(
        "SMARD",
        ["^(start )?date$", "^(end( date)?|time of day)$", "resolutions$|germany/luxembourg"],
        "Europe/Berlin",
        decimal="point",
    ),
    Publisher("PJM", ["^datetime beginning (utc|ept)$"], None, "month_first", "point", "total lmp"),
    Publisher("NYISO", ["^time ?stamp$", "^ptid$"], _NEW_YORK, "month_first", "point", "lbmp"),
    Publisher("EIA", [r"eia\.gov|dollars per million btu"], date_order="month_first", decimal="point"),
)
_PLAIN = Publisher("plain table", [])
# A header that says CET means the clocks of Central Europe, summer time included.
_ZONES = {
    "cet|cest|mez|mesz": "Europe/Berlin",
    "eet|eest": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
    "ept|edt|eastern": "America/New_York",
    "cpt|cdt": "America/Chicago",
    "ppt|pdt|pacific": "America/Los_Angeles",
    "est": "Etc/GMT+5",
    "bst": "Europe/London",
    "utc|gmt": "UTC",
}


def publisher_of(table: SheetTable) -> Publisher:
    text = "\n".join(as_words(name[:200]) for name in (*table.titles[:20], *table.header[:50]))
    for publisher in _PUBLISHERS:
        if all(re.search(pattern, text, re.MULTILINE) for pattern in publisher.signature):
            return publisher
    return _PLAIN


def zone_in(title: str) -> dt.tzinfo | None:
    """The zone that a time column's name states."""
    if named := re.search(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+", title):
        with suppress(ValueError):
            return ZoneInfo(check_zone(named[0]))
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold().replace("_", " ")
    for names, zone in _ZONES.items():
        if found := re.search(rf"\b(?:{names})\b ?(?:([-+])(1[0-4]|0?\d):?([0-5]\d)?\b)?", words, re.ASCII):
            if zone != "UTC" or not found[1]:
                return ZoneInfo(zone)
            offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            return dt.timezone(offset if found[1] == "+" else -offset)
    return None
