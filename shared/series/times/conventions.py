"""Decides the time zone of a table's times, and whether they are the starts or the ends of their steps.

Each decision comes with its reason, which `gridgas series` prints.
"""

import datetime as dt
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from shared.basics.text import quoted
from shared.series.notation.stamps import DAY, HOUR, ZONE_HOURS
from shared.series.notation.vocabulary import as_words, named_edge
from shared.series.sheets.publishers import Convention, Publisher
from shared.series.sheets.table import SheetTable
from shared.series.source import Selection, option
from shared.series.times.clocks import instants, midnight, steady_offset, wall_time
from shared.series.times.intervals import Entry, oldest_first
from shared.series.times.starts import are_last_minutes, with_closing_midnights
from shared.series.times.stated_zones import (
    as_time_zone,
    is_standard_time,
    standard_time,
    zone_column,
    zone_in,
    zone_in_titles,
    zone_of_column,
)

_LONGEST_OPEN_STEP = 6 * HOUR
_STEP = r"(hours?|intervals?|periods?|steps?|time ?stamps?)"
_IN_TITLES: dict[Convention, re.Pattern[str]] = {
    "end": re.compile(
        rf"\b{_STEP} ?ending\b(?! (on |in )?\w* ?\d)|\bend of (the |each )?(\w+ )?{_STEP}|intervallende"
    ),
    "start": re.compile(rf"\b{_STEP} ?(beginning|starting)\b|\b(start|beginning) of (the |each )?{_STEP}"),
}


class ZoneChoice(NamedTuple):
    """The zone chosen for times that carry no offset from UTC, and the reason."""

    zone: dt.tzinfo
    why: str
    assumed: bool = False  # true if nothing states a zone, so that the horizon's is used


class StampsChoice(NamedTuple):
    """Whether a row's time is the start of its step, the end or a time within it, and the reason."""

    convention: Convention
    why: str


def zone_of(
    table: SheetTable,
    columns: list[int],
    entries: list[Entry],
    selection: Selection,
    publisher: Publisher,
    local: dt.tzinfo,
    *,
    use_titles: bool,
) -> ZoneChoice:
    """Choose the zone of the table's times: the stated one, or else `local`, the horizon's zone.

    A file that states the local standard time, such as EST, but has a day of 23 or 25 hours is read in
    `local`, with daylight saving time.
    """
    stated = _stated_zone(table, columns, entries, selection, publisher, use_titles=use_titles)
    if stated is None:
        why = f"the horizon's zone, as the file states none; give {option('timezone')} for another"
        return ZoneChoice(local, why, assumed=True)
    name, why = stated
    year = wall_time(entries[0].time.start.clock).year
    if (
        is_standard_time(name)
        and standard_time(local, year).tzname() == name
        and follows_clocks(entries, local)
    ):
        return ZoneChoice(local, f"{why} ({name}), but its days follow this zone's daylight saving time")
    return ZoneChoice(as_time_zone(name, local, year), why)


def _stated_zone(
    table: SheetTable,
    columns: list[int],
    entries: list[Entry],
    selection: Selection,
    publisher: Publisher,
    *,
    use_titles: bool,
) -> tuple[str, str] | None:
    """Return the name of the stated zone and where it is stated, or None.

    In order of precedence, the sources are a time column's name, the user's option, a column of zones, the
    text around the table and the publisher.
    """
    for column in reversed(columns):
        name = zone_in(table.header[column])
        # People write EST when they mean New York's local time, so the user's option overrides such a name.
        if name and not (selection.timezone and is_standard_time(name)):
            return name, f"the name {table.names([column])} says so"
    if selection.timezone:
        return selection.timezone, f"given by {option('timezone')}"
    if (beside := zone_column(table)) is not None and len({e.row.cell(beside) for e in entries}) == 1:
        cell = entries[0].row.cell(beside)
        if cell.upper() not in ZONE_HOURS and (name := zone_in(cell)):
            return name, f"the column {table.names([beside])} says so"
    named = (zone_of_column(table, column) for column in reversed(columns))
    if use_titles and (name := next(filter(None, named), None) or zone_in_titles(table)):
        return name, "the text around the table says so"
    return (publisher.timezone, f"as in all files of {publisher.name}") if publisher.timezone else None


def follows_clocks(entries: list[Entry], zone: dt.tzinfo) -> bool | None:
    """Return whether the rows have 23 or 25 hours on a day when the zone's clocks change.

    False means that they have 24. None means that the file has no such day from which to tell.
    """
    ends = entries[0].time.start.clock % DAY > 0 and entries[-1].time.start.clock % DAY == 0
    rows = Counter((e.time.start.clock - ends) // DAY for e in entries if not isinstance(e.value, str))
    for day, count in rows.items():
        if steady_offset(day, zone) is None and count > 22:
            hours = (midnight(day + 1, zone) - midnight(day, zone)) // HOUR
            if (count % 24 == 0) != (count % hours == 0):
                return count % 24 != 0
    return None


def stated_stamps(
    table: SheetTable,
    columns: list[int],
    entries: list[Entry],
    value_column: int,
    selection: Selection,
    publisher: Publisher,
    *,
    daily: bool,
) -> StampsChoice | None:
    """Return whether times start or end their steps, if the user, header, titles or publisher say so.

    A date without a time always means that day itself, even in a column with a name such as `end date`. Only
    the user's option overrides this.
    """
    if selection.stamps:
        return StampsChoice(selection.stamps, f"given by {option('stamps')}")
    if daily and not any(e.time.start.clock % DAY or e.time.start.offset is not None for e in entries):
        return None
    for column in reversed(columns):
        if edge := named_edge(table.header[column]):
            return StampsChoice(edge, f"the name {table.names([column])} says so")
    if daily:
        return None
    text = as_words(" ; ".join(table.titles))
    said = [(edge, found[0]) for edge, pattern in _IN_TITLES.items() if (found := pattern.search(text))]
    if len(said) == 1:
        return StampsChoice(said[0][0], f"a title says {quoted(said[0][1])}")
    if publisher.stamps and re.search(publisher.stamps_of, as_words(table.header[value_column])):
        which = "such columns" if publisher.stamps_of else "all files"
        return StampsChoice(publisher.stamps, f"as in {which} of {publisher.name}")
    return None


def inferred_stamps(
    table: SheetTable, entries: list[Entry], zone: dt.tzinfo, local: dt.tzinfo
) -> StampsChoice:
    """Infer from the times themselves whether they start or end their steps.

    Times such as 00:59 and 01:59 are ends. A file that runs from 01:00 to 00:00 could be either, so it is
    refused with a request for the `stamps` option. All other times are starts.
    """
    if len(entries) > 2 and are_last_minutes(entries):
        return StampsChoice("end", "each is the last minute of a step")
    ordered = oldest_first(with_closing_midnights(entries))
    clocks = sorted({entry.time.start.clock for entry in ordered})
    step = min((later - clock for clock, later in pairwise(clocks)), default=DAY)
    if step <= _LONGEST_OPEN_STEP and clocks[0] % DAY == step and clocks[-1] % DAY == 0:
        first = min(ordered, key=lambda entry: entry.time.start.clock)
        midnights = [midnight(clocks[0] // DAY + days, local) for days in (-1, 0, 1)]
        # Times that begin at a local midnight are starts: they are a local day written in another zone.
        if not set(instants(first.time.start, zone)) & set(midnights):
            cause = (
                f"the times run from {wall_time(clocks[0]):%H:%M} to 00:00, so each may end its step "
                f"or start it; give {option('stamps', 'end')} or {option('stamps', 'start')}"
            )
            raise table.refusal(first.row.line, cause)
    return StampsChoice("start", f"the default; give {option('stamps', 'end')} if they are ends")
