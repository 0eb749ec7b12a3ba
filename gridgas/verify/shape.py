"""Checks that a result has the names of the case, and a finite number for each step.

A result that fails these checks cannot be replayed.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from gridgas.verify.tally import Tally
from shared.case import load_label
from shared.networks.graph import some_of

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


def check_numbers(tally: Tally, document: object, steps: int) -> None:
    """Report each series of the wrong length, and each number that is not finite."""
    for place, numbers in _numbers("", document):
        # Results of earlier releases state no costs by step.
        if numbers == [] and place.endswith((".forecast.cost", ".worst.cost")):
            continue
        if isinstance(numbers, list) and len(numbers) != steps:
            tally.add("format", place, f"{place} has {len(numbers)} values for {steps} steps")
        elif not (np.abs(np.asarray(numbers, dtype=float)) < LARGEST).all():
            tally.add("format", place, f"{place} is not a finite number")


def _numbers(place: str, part: object) -> Iterator[tuple[str, float | list[float]]]:
    if isinstance(part, float | list):
        yield place, part
    elif isinstance(part, BaseModel | dict):
        items = (
            part.items() if isinstance(part, dict) else (item for item in part if item[0] not in _NOT_SERIES)
        )
        for key, value in items:
            yield from _numbers(f"{place}.{key}" if place else key, value)
