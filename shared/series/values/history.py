"""Derives a profile's deviation and uncertainty budget from the errors of its past forecasts."""

import datetime as dt
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from shared.basics.arrays import Floats
from shared.basics.errors import InputError
from shared.basics.text import refusal
from shared.case import Part
from shared.case.horizon import Horizon
from shared.series.source import SeriesFile
from shared.series.times.timeline import Timeline
from shared.series.values.reading import read_timeline

FEWEST_DAYS = 10
_PLACES = 4


class History(Part):
    """The files that hold a profile's past forecasts and actual values."""

    forecast: SeriesFile = Field(description="The file of past forecasts.")
    actual: SeriesFile = Field(description="The file of actual values, in the same unit as the forecasts.")
    coverage: float = Field(
        default=0.9, gt=0, le=1, description="Share of past days that the uncertainty set must cover."
    )
    side: Literal["both", "below", "above"] = Field(
        default="both",
        description="Which errors count: actual values `below` the forecast, `above` it, or `both`. "
        "`below` suits wind and sun, because their surplus can be curtailed.",
    )


@dataclass(frozen=True)
class Derived:
    """The deviation and budget that cover a share of past days."""

    deviation: float
    budget_hours: float
    coverage: float  # share of the past days that are in fact covered
    step_coverage: float  # share of the steps that are off by no more than the deviation
    days: int
    days_left_out: int  # days on which one of the files lacks a value

    def shortfall(self, history: History) -> str | None:
        """Return a warning if even a deviation of 1, the largest allowed, covers too few days."""
        if self.coverage >= history.coverage - 1e-9:
            return None
        return (
            f"a deviation of 1, the largest allowed, covers only {self.coverage:.0%} of the days, "
            f"not {history.coverage:.0%}; for wind or sun, count only shortfalls with `side: below` "
            "(--side below)"
        )


def derive_uncertainty(history: History, folder: Path, zone: dt.tzinfo, step_minutes: int) -> Derived:
    """Return a deviation and a budget that cover the share `history.coverage` of the past days.

    A day is covered if its largest relative error is at most the deviation, and the sum of its relative
    errors is at most the deviation times the budget in steps. For example, a deviation of 0.2 with a budget
    of 3 steps covers a day with six errors of 0.1. This is the convex hull of the uncertainty set.

    Both bounds are set to the same quantile, one of the days' largest errors and the other of their sums. The
    lowest quantile at which the two together cover enough days is used.
    """
    sources = (history.forecast, history.actual)
    pair = tuple(_Scaled(read_timeline(s, folder, zone), s.scale, s.offset) for s in sources)
    errors, left_out = _daily_errors(pair, history.side, zone, step_minutes)
    peaks = np.array([day.max() for day in errors])
    capped, totals = np.minimum(peaks, 1), np.array([np.minimum(day, 1).sum() for day in errors])
    ranks = np.maximum(*(np.searchsorted(np.sort(figure), figure) for figure in (capped, totals)))
    rank = np.sort(ranks)[max(1, math.ceil(history.coverage * len(errors) - 1e-9)) - 1]
    deviation = math.ceil(np.sort(capped)[rank] * 10**_PLACES - 1e-6) / 10**_PLACES
    budget_steps = math.ceil(np.sort(totals)[rank] / deviation - 1e-9) if deviation else 0
    covered = (peaks <= deviation + 1e-9) & (totals <= budget_steps * deviation + 1e-9)
    within = np.concatenate(errors) <= deviation + 1e-9
    budget_hours = budget_steps * step_minutes / 60
    return Derived(
        deviation, budget_hours, float(covered.mean()), float(within.mean()), len(errors), left_out
    )


class _Scaled(NamedTuple):
    timeline: Timeline
    scale: float
    offset: float


@lru_cache(maxsize=8)  # a back-test reads the same case for many days
def _daily_errors(
    pair: tuple[_Scaled, ...], side: str, zone: dt.tzinfo, minutes: int
) -> tuple[list[Floats], int]:
    """Return each complete day's relative errors by step, and the number of incomplete days left out."""
    timelines = [scaled.timeline for scaled in pair]
    spans = [timeline.first_and_last_day(zone) for timeline in timelines]
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    days = [first + dt.timedelta(n) for n in range((last - first).days + 1)]
    errors = []
    for day in days:
        start, end = (dt.datetime.combine(day + dt.timedelta(n), dt.time(), zone) for n in (0, 1))
        steps = max(1, round((end.timestamp() - start.timestamp()) / 60 / minutes))
        horizon = Horizon(start=start, steps=steps, step_minutes=minutes)
        with suppress(InputError):
            forecast, actual = (
                np.array(timeline.means(horizon)) * scale + offset for timeline, scale, offset in pair
            )
            errors.append(_relative_errors(forecast, actual, side))
    if len(errors) < FEWEST_DAYS:
        names = " and ".join(dict.fromkeys(timeline.source for timeline in timelines))
        cause = (
            f"only {len(errors)} whole days have both a forecast and an actual value; {FEWEST_DAYS} are "
            "needed"
        )
        raise refusal(names, "", cause)
    return errors, len(days) - len(errors)


def _relative_errors(forecast: Floats, actual: Floats, side: str) -> Floats:
    """Return each error as a share of its forecast. An error on a forecast of zero is infinite."""
    excess = actual - forecast
    missed = np.abs(excess) if side == "both" else np.maximum(excess if side == "above" else -excess, 0)
    return np.divide(missed, np.abs(forecast), out=np.where(missed > 0, np.inf, 0.0), where=forecast != 0)
