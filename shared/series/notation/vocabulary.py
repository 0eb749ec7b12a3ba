"""Recognises what a column holds from its name, in several languages."""

import re
import unicodedata

from shared.series.source import Stamps

CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_TIME = re.compile(r"time|date|datum|zeit|fecha|日時|日付|^(day|tag|data|ts?)$|^start|^mtu|^utc|epoch|unix")
_END = re.compile(r"\b(ends?|ending|ende|bis|to|until|till?|fin|hasta|he)\b|end(time|date|ing)|[a-z]end$")
_START = re.compile(r"from|von|start|begin|anfang|d[eé]but|inicio|desde|\b(ab|hb)\b")
_EVENT = re.compile(
    r"sun ?(rise|set)|publi|creat|updat|issue|modif|changed|posted|download|retriev|\b(run|init|peak)\b"
)
_LABEL = re.compile(r"(.*[ _])?(id|ptid|nbr|nr\.?|no\.?|#|index|version|sequence|unnamed: 0)")
_PLACE = re.compile(r"bus|node|zone|area|region|unit|meter|station|site|plant|feeder|scenario|member|\bid$")
_OF_TRADE = "((delivery|trade|trading|opr|operating|market|mkt|settlement|local) ?)?"
_EDGE = "( ?(end(ing)?|begin(ning)?|start(ing)?|of day|number|utc|gmt))?"
_CALENDAR_PARTS = {
    "year": "year|jahr|yr|año|anno|année|年",
    "month": "month|monat|mo|mes|mese|mois|月",
    "day": "day|tag|dy|d[ií]a|giorno|jour|日",
    "hour": rf"({_OF_TRADE}(hour|hr){_EDGE}|he|hb|stunde|heure|hora|ora|時)( ?\(.*\))?",
    "period": rf"{_OF_TRADE}(period|interval)|step|periode|per[ií]odo|viertelstunde|時刻コード|コマ",
    "minute": "minute|min|分",
}
_PART_OF_HOUR = re.compile(rf"{_CALENDAR_PARTS['period']}|(.* )?(quarter( hour)?|qh|interval|cuarto|quarto)")


def folded(text: str) -> str:
    """Normalise case, spacing and Unicode forms, so that two texts can be compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def as_words(text: str) -> str:
    """Normalise like `folded`, and split at `_` and `-`: `Day-Ahead_Price` gives `day ahead price`."""
    return folded(text.replace("_", " ").replace("-", " "))


def spaced(title: str) -> str:
    """Normalise like `as_words`, and also split joined words: `DeliveryHour` gives `delivery hour`."""
    return as_words(CAMEL_HUMP.sub(" ", title))


def names_time(title: str) -> bool:
    """Return whether a column's name suggests a date or a time, as `Datum`, `MTU` and `hour` do."""
    return bool(_TIME.search(folded(title)) or calendar_part(title))


def names_event(title: str) -> bool:
    """Return whether a name refers to the time of an event, such as `sunrise` or `published`."""
    return bool(_EVENT.search(spaced(title)))


def names_label(title: str) -> bool:
    """Return whether a column's name suggests identifiers rather than values, as `index` and `PTID` do."""
    return bool(_LABEL.fullmatch(folded(title)))


def names_place(title: str) -> bool:
    """Return whether a column's name says whose value a row holds, as `node`, `meter` and `scenario` do."""
    return bool(_PLACE.search(spaced(title)))


def names_part_of_hour(title: str) -> bool:
    """Return whether a column may number the parts of an hour, as `quarter` and `interval` may."""
    return bool(_PART_OF_HOUR.fullmatch(spaced(title.partition(" [")[0])))


def named_edge(title: str) -> Stamps | None:
    """Return "start" for a name such as `Datum von`, "end" for one such as `Hour Ending`, or None."""
    words = spaced(title)
    return "start" if _START.search(words) else "end" if _END.search(words) else None


def calendar_part(title: str) -> str | None:
    """Return which of year, month, day, hour, period and minute a column is named after, or None."""
    name = spaced(title.partition(" [")[0])
    return next((part for part, names in _CALENDAR_PARTS.items() if re.fullmatch(names, name)), None)
