"""Checks that a result has the names of the case, and a finite number for each step.

A result that fails these checks cannot be replayed.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from pydantic import BaseModel

from gridgas.verify.tally import Tally
from shared.basics.text import count_of
from shared.case import load_label
from shared.networks.graph import some_of

Fields = tuple[str, ...]  # without the names of scenarios and devices: ("scenarios", "turbines", "p_mw")
LARGEST = 1e30
_NOT_SERIES = {"binding_limits", "fallback_findings", "settings", "horizon", "rotation", "revision"}


def check_names(
    tally: Tally, place: str, stated: Collection[str], wanted: Collection[str], every: bool = True
) -> None:
    """Report stated names that are not wanted and, if `every` is true, wanted names that are missing."""
    if missing := [name for name in wanted if every and name not in stated]:
        tally.add("format", place, f"{place} lacks {some_of(missing)}")
    if extra := sorted(set(stated) - set(wanted)):
        tally.add("format", place, f"{place} names {some_of(extra)}, which the case does not")


def own_valued_loads(loads: Iterable[Any]) -> dict[str, Any]:
    """Return the loads that have their own value of lost load, keyed by their labels in results."""
    numbered = enumerate(loads, 1)
    return {load_label(load.name, number): load for number, load in numbered if load.value_of_lost_load}


def check_numbers(
    tally: Tally, document: object, steps: int, is_series: Callable[[Fields], bool] = lambda _: True
) -> None:
    """Report each series of the wrong length, and each number that is not finite.

    `verify` takes every list for a series, as it must not rely on what the devices declare. Other callers
    pass `is_series`, which is given the fields that lead to a list.
    """
    for place, fields, found in _numbers("", (), document):
        # Results of earlier releases state no costs by step.
        if found == [] and place.endswith((".forecast.cost", ".worst.cost")):
            continue
        entries = found if isinstance(found, list) else [found]
        if isinstance(found, list) and is_series(fields) and len(found) != steps:
            count = count_of(len(found), "value")
            tally.add("format", place, f"{place} has {count} for {count_of(steps, 'step')}")
        elif not all(abs(entry) < LARGEST for entry in entries if isinstance(entry, int | float)):
            tally.add("format", place, f"{place} is not a finite number")


def _numbers(place: str, fields: Fields, part: object) -> Iterator[tuple[str, Fields, float | list[object]]]:
    if isinstance(part, float | list):
        yield place, fields, part
    elif isinstance(part, dict):
        for key, value in part.items():
            yield from _numbers(f"{place}.{key}" if place else key, fields, value)
    elif isinstance(part, BaseModel):
        for key, value in part:
            if key not in _NOT_SERIES:
                yield from _numbers(f"{place}.{key}" if place else key, (*fields, key), value)
