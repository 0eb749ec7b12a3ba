"""Checks that involve several fields of a case, for both operators.

The checks also run on the valid part of a faulty file, in which invalid numbers are NaN. Each comparison
therefore tests for the fault (`low > high`, not `not low <= high`), so that NaN causes no second report.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from pydantic import BaseModel

from shared.basics.arrays import Flags, Floats
from shared.basics.errors import Fault
from shared.basics.text import printable, quoted, suggestion
from shared.case.operator_case import LARGEST_MW, UNKNOWN, OperatorCase, Series

MAX_PROFILES = 2_000
MAX_TURBINES = 1_000
MAX_BUSES = 50_000  # also gas nodes
_MOST_NAMES_SEARCHED = 500

Item = TypeVar("Item", bound=BaseModel)


def placed(key: str, items: Sequence[Item]) -> Iterator[tuple[str, Item]]:
    """Yield each item with its place: `turbines[MT2]` by name, or `loads[3]` by position counted from 1."""
    for number, item in enumerate(items, 1):
        yield f"{key}[{printable(getattr(item, 'name', None) or str(number))}]", item


def count_faults(*counts: tuple[str, str, int, int]) -> list[Fault]:
    """Report each count above its limit. A count is a tuple of place, plural noun, number and limit."""
    return [
        Fault(place, f"{count:,} {what} are more than the limit of {limit:,}")
        for place, what, count, limit in counts
        if count > limit
    ]


def profile_faults(case: OperatorCase) -> Iterator[Fault]:
    """Report profiles of the wrong length, and uncertainty given for a profile that does not exist."""
    for name, values in case.profiles.items():
        yield from length_faults(case, f"profiles.{printable(name)}", values)
    for name in case.uncertainty:
        yield from unknown_name(f"uncertainty.{printable(name)}", "profile", name, case.profiles)


def length_faults(case: OperatorCase, place: str, values: Series | None) -> Iterator[Fault]:
    """Report a list that does not have one value for each step."""
    steps = case.horizon.steps
    if isinstance(values, list) and abs(len(values) - steps) > 0:
        yield Fault(place, f"has {len(values)} values, but the horizon has {steps} steps")


def value_faults(
    place: str, values: Series, is_wrong: Callable[[Floats], Flags], rule: str
) -> Iterator[Fault]:
    """Report the first value of a series for which `is_wrong` holds. `rule` reads like "must be 0 or 1"."""
    series = np.atleast_1d(values)
    for step in np.flatnonzero(is_wrong(series))[:1]:
        when = f" in step {step + 1}" if isinstance(values, list) else ""
        yield Fault(place, f"{rule}, but is {series[step]:g}{when}")


def negative_faults(place: str, values: Series | None) -> Iterator[Fault]:
    return value_faults(place, values or 0.0, lambda series: series < 0, "must not be negative")


def unknown_name(place: str, kind: str, name: str | None, known: Collection[str]) -> Iterator[Fault]:
    """Report a name that is not among `known`, unless one of the known names is itself invalid."""
    if name is not None and name not in known and UNKNOWN not in known:
        helpful = not name.isdigit() and len(known) <= _MOST_NAMES_SEARCHED
        yield Fault(place, f"no {kind} is named {quoted(name)}{suggestion(name, known) if helpful else ''}")


def duplicate_faults(
    items: Iterable[tuple[str, BaseModel]], other: str, taken: Iterable[str] = ()
) -> Iterator[Fault]:
    """Report names that repeat or are already `taken`. `other` reads like "another of the turbines"."""
    names = set(taken)
    for place, item in items:
        if (name := getattr(item, "name", None)) and name != UNKNOWN:
            if name in names:
                yield Fault(f"{place}.name", f"duplicate name: {other} is named {quoted(name)}")
            names.add(name)


def equipment_faults(case: OperatorCase, key: str, site: str, sites: Collection[str]) -> Iterator[Fault]:
    """Check the list under `key` for duplicate names, unknown sites or profiles, and wrong series lengths.

    `site` is "bus" or "node", and `sites` holds the names of those that exist.
    """
    items = list(placed(key, getattr(case, key)))
    yield from duplicate_faults(items, f"another of the {key}")
    for place, item in items:
        for at, connected in item.sites(site) if hasattr(item, "sites") else [(site, getattr(item, site))]:
            yield from unknown_name(f"{place}.{at}", site, connected, sites)
        yield from unknown_name(f"{place}.profile", "profile", getattr(item, "profile", None), case.profiles)
        for field, value in item:
            if type(item).model_fields[field].annotation in (Series, Series | None):
                yield from length_faults(case, f"{place}.{field}", value)


def crossed(place: str, item: BaseModel, *pairs: tuple[str, str]) -> Iterator[Fault]:
    """Report lower limits above their upper limits. Each pair names two keys, the lower first."""
    for low_key, high_key in pairs:
        low, high = getattr(item, low_key), getattr(item, high_key)
        if low is not None and low > high:
            yield Fault(f"{place}.{low_key}", f"{low:g} exceeds {high_key} ({high:g})")


class ProfileUses:
    """Checks equipment against the range of its profile."""

    def __init__(self, case: OperatorCase) -> None:
        self._values = {name: np.atleast_1d(values) for name, values in case.profiles.items()}
        self._peaks = {name: float(np.abs(values).max(initial=0)) for name, values in self._values.items()}
        self._signs_checked: set[str] = set()

    def too_large(self, place: str, rating: float, profile: str | None) -> Iterator[Fault]:
        """Report a rating that exceeds `LARGEST_MW` at the peak of its profile."""
        if (peak := abs(rating) * self._peaks.get(profile or "", 1.0)) > LARGEST_MW:
            scaled = f" with the profile {quoted(profile)}" if profile else ""
            yield Fault(place, f"reaches {peak:g} MW{scaled}; the limit is {LARGEST_MW:g}")

    def negative(self, place: str, profile: str | None) -> Iterator[Fault]:
        """Report a negative value in a profile that the equipment at `place` uses, once for each profile."""
        if profile in self._values and profile not in self._signs_checked:
            self._signs_checked.add(profile)
            for step in np.flatnonzero(self._values[profile] < 0)[:1]:
                value = self._values[profile][step]
                cause = f"is {value:g} in step {step + 1}, but {place} uses it and cannot be negative"
                yield Fault(f"profiles.{printable(profile)}", cause)
