"""The conventions that each publisher's downloads follow without stating them, such as the time zone.

No other module treats any publisher specially, so supporting another one means adding it to this list.
"""

import re
from dataclasses import dataclass, field
from typing import Literal

from shared.series.notation.vocabulary import as_words
from shared.series.sheets.table import SheetTable
from shared.series.source import DateOrder, DecimalMark, Stamps

Convention = Stamps | Literal["within"]


@dataclass(frozen=True)
class Publisher:
    """How to recognise one publisher's downloads, and the conventions that they use."""

    name: str
    signature: list[str]  # patterns that must all match a title, a column's name or a cell of the first row
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    column: str | None = None  # the default column: the total price, where other columns are its components
    column_by_zone: dict[str, str] = field(default_factory=dict)  # default column by horizon's time zone
    stamps: Convention | None = None
    stamps_of: str = ""  # if set, `stamps` applies only to the columns that match this pattern
    names: tuple[str, ...] = ()  # names for the last columns of a file that has no header
    current_column: str | None = None  # a column that is false in rows which a correction has replaced
    no_value: float | None = None  # the number that stands for a missing value


_NEW_YORK, _CHICAGO, _BERLIN = "America/New_York", "America/Chicago", "Europe/Berlin"
_EASTERN_STANDARD, _AUSTRALIAN_MARKET = "UTC-05:00", "UTC+10:00"
_PUBLISHERS = (
    Publisher("ENTSO-E", ["^mtu "], date_order="day_first", column="day ahead price"),
    Publisher("ENTSO-E", ["^time ", r"(bzn|cta)\|"], date_order="day_first"),
    Publisher("SMARD", ["^datum( von)?$", "^(datum bis|ende|uhrzeit)$", r"mwh?\]"], _BERLIN, decimal="comma"),
    Publisher(
        "SMARD",
        ["^(start )?date$", "^(end( date)?|time of day)$", "resolutions$|germany/luxembourg"],
        _BERLIN,
        decimal="point",
    ),
    Publisher("Nord Pool", ["^elspot|nord ?pool|^sys$", "^hours$"], "Europe/Oslo", "day_first"),
    Publisher(
        "OMIE",
        ["^marginalpdbc"],
        "Europe/Madrid",
        decimal="point",
        names=("Portugal", "Spain"),
        column_by_zone={"Europe/Lisbon": "portugal", "Europe/Madrid": "spain"},
    ),
    Publisher(
        "OMIE",
        ["^omie "],
        "Europe/Madrid",
        "day_first",
        "comma",
        column_by_zone={
            "Europe/Lisbon": "precio marginal en el sistema portugu",
            "Europe/Madrid": "precio marginal en el sistema espa",
        },
    ),
    Publisher("Elexon", ["^settlement ?date$", "^settlement ?period$"], "Europe/London", "day_first"),
    Publisher(
        "PJM",
        ["^datetime beginning (utc|ept)$|^row is current$"],
        None,
        "month_first",
        "point",
        "total lmp",
        current_column="row is current",
    ),
    Publisher("NYISO", ["^time ?stamp$", "^ptid$"], _NEW_YORK, "month_first", "point", "lbmp"),
    Publisher("ISO New England", ["^hr end$", "^(da|rt) (lmp|demand)$"], _NEW_YORK, "month_first", "point"),
    Publisher(
        "ISO New England",
        ["^hour ending", "^location (id|name)"],
        _NEW_YORK,
        "month_first",
        "point",
        "locational marginal price",
    ),
    Publisher("MISO", ["hours ending are eastern standard"], _EASTERN_STANDARD, "month_first", "point"),
    Publisher("SPP", ["^gmt ?interval ?end$"], _CHICAGO, "month_first", "point", "lmp", stamps="end"),
    Publisher(
        "ERCOT",
        ["^(hour ?ending|delivery ?hour)$", "ercot|^settlement ?point|^dst ?flag|^repeated ?hour"],
        _CHICAGO,
        "month_first",
        "point",
    ),
    Publisher("CAISO", ["^opr dt$", "^opr hr$"], "America/Los_Angeles", "month_first", "point", "mw"),
    Publisher(
        "IESO", [r"^ontario (demand|zonal)|\bhoep\b|\bieso\b", "^(delivery )?hour$"], _EASTERN_STANDARD
    ),
    Publisher("AESO", [r"^date \(he\)$"], "America/Edmonton", "month_first", "point"),
    Publisher("EIA", [r"eia\.gov|dollars per million btu"], date_order="month_first", decimal="point"),
    Publisher("EIA", ["^period$", "^respondent$", r"^\d+ \d+ \d+t\d\d"], "UTC", stamps="end"),
    Publisher(
        "AEMO",
        ["^(settlement ?date|interval datetime)$", "^(region ?(id)?|duid|rrp|totaldemand)$"],
        _AUSTRALIAN_MARKET,
        "day_first",
        "point",
        stamps="end",
    ),
    Publisher("JEPX", ["^時刻コード$"], "Asia/Tokyo", decimal="point", column="システムプライス"),
    Publisher("PVGIS", [r"^\d{8}:\d{4}$"], "UTC", decimal="point", stamps="within"),
    Publisher("NSRDB", [r"\bnsrdb\b", "^minute$"], decimal="point", stamps="within"),
    Publisher("NASA POWER", ["nasa/power"], decimal="point", no_value=-999),
    Publisher("DWD", ["^stations id$", "^mess datum$"], "UTC", decimal="point", no_value=-999),
    Publisher(
        "Open-Meteo",
        ["utc offset seconds"],
        decimal="point",
        stamps="end",  # means and sums cover the hour before their time stamp
        stamps_of=r"^(?!.*instant)(.*(radiation|irradiance)|precipitation|rain|showers|snowfall|sunshine)",
    ),
)
_PLAIN = Publisher("plain table", [])


def publisher_of(table: SheetTable) -> Publisher:
    """Return the first publisher whose signature matches the table, or one with no conventions."""
    header = [name for title in table.header[:50] for name in (title, title.partition(" [")[0])]
    names = (*table.titles, *header, *table.rows[0].cells[:10])
    text = "\n".join(as_words(name[:200]) for name in names)
    for publisher in _PUBLISHERS:
        if all(re.search(pattern, text, re.MULTILINE) for pattern in publisher.signature):
            return publisher
    return _PLAIN
