"""What a publisher's downloads take for granted, and the zones that headers name."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from shared.horizon import check_zone
from shared.series.source import DateOrder, DecimalMark
from shared.series.table import Table, folded


@dataclass(frozen=True)
class Publisher:
    name: str
    signature: str  # found in the folded titles and header, joined by |
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    column: str | None = None  # the price itself, where the other columns are only its parts
    unit: str | None = None


_PUBLISHERS = (
    Publisher(
        "ENTSO-E", r"\|mtu \(|\|time \(.*\|(bzn|cta)\|", date_order="day_first", column="day-ahead price"
    ),
    Publisher(
        "SMARD",
        r"\|(datum von\|datum bis|datum\|anfang\|ende)\|.*(mwh?\]|auflösung)",
        "Europe/Berlin",
        decimal="comma",
    ),
    Publisher(
        "SMARD", r"\|(start date\|end date|date\|start\|end)\|.*resolutions", "Europe/Berlin", decimal="point"
    ),
    Publisher(
        "PJM", r"\|datetime_beginning_(utc|ept)\|", None, "month_first", "point", "total_lmp_", "USD/MWh"
    ),
    Publisher(
        "NYISO",
        r"\|time stamp\|(time zone\|)?name\|ptid\|",
        "America/New_York",
        "month_first",
        "point",
        "lbmp",
    ),
    Publisher("EIA", r"eia\.gov|dollars per million btu", date_order="month_first", decimal="point"),
)
_PLAIN = Publisher("plain table", "")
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


def publisher_of(table: Table) -> Publisher:
    text = folded(f"|{'|'.join([*table.titles[:20], *table.header[:50]])}|")[:5_000]
    return next((known for known in _PUBLISHERS if re.search(known.signature, text)), _PLAIN)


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
