"""Loads time zones from the `tzdata` package only, because each machine's own zone files differ in age."""

import datetime as dt
from functools import cache
from importlib import resources
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from shared.basics.text import quoted, suggestion

_YEARS_AHEAD = 7  # beyond the longest horizon


class _PackagedZone(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the zone by its name, because a ZoneInfo that was read from a file cannot be pickled."""
        return zone_named, (self.key,)


@cache
def _zone_names() -> frozenset[str]:
    return frozenset(resources.files("tzdata").joinpath("zones").read_text("utf-8").split())


def is_zone(name: str) -> bool:
    return name.removeprefix("posix/") in _zone_names()


def check_zone(name: str) -> str:
    """Return the name if it is that of an IANA time zone, and raise ValueError otherwise."""
    if is_zone(name):
        return name
    hint = suggestion(name, sorted(_zone_names())) or "; use an IANA name such as Europe/Berlin"
    raise ValueError(f"no time zone is named {quoted(name)}{hint}")


ZoneName = Annotated[str, AfterValidator(check_zone)]


@cache
def zone_named(name: str) -> ZoneInfo:
    parts = check_zone(name).removeprefix("posix/").split("/")
    with resources.files("tzdata").joinpath("zoneinfo", *parts).open("rb") as file:
        return _PackagedZone.from_file(file, key=name)


def offset_changes(name: str, year: int) -> list[tuple[int, float]]:
    """List a zone's offsets from UTC for about seven years, starting just before `year`.

    Each item is a Unix time and the minutes by which the zone is ahead of UTC from then on. The web pages use
    the list to show local times.
    """
    zone, day = zone_named(name), 86_400

    def minutes_at(instant: int) -> float:
        local = (dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=instant)).astimezone(zone)
        return (local.utcoffset() or dt.timedelta()).total_seconds() / 60

    first = round(dt.datetime(year - 1, 12, 30, tzinfo=dt.UTC).timestamp())
    changes = [(first, minutes_at(first))]
    for midnight in range(first, first + _YEARS_AHEAD * 366 * day, day):
        if (minutes := minutes_at(midnight + day)) != changes[-1][1]:
            instants = range(midnight, midnight + day + 1, 60)
            changes.append((next(at for at in instants if minutes_at(at) == minutes), minutes))
    return changes
