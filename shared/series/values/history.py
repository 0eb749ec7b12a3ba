"""A profile's deviation and budget, from how far its past forecasts were off."""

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
    """Where a profile's past forecasts and actual values are."""

    forecast: SeriesFile = Field(description="Past forecasts.")
    actual: SeriesFile = Field(description="The actual values, in the same unit.")
    coverage: float = Field(default=0.9, gt=0, le=1, description="Share of past days that the set must hold.")
    side: Literal["both", "below", "above"] = Field(
        default="both",
        description="Which errors count; `below` suits wind and sun, whose surplus is curtailed.",
    )


@dataclass(frozen=True)
class Derived:
    """The deviation and budget that cover a share of past days."""

    deviation: float
    budget_hours: float
    coverage: float  # of the days, as reached
    step_coverage: float  # share of the steps that are off by no more than the deviation
    days: int
    days_left_out: int  # for want of a value in either file

    def shortfall(self, history: History) -> str | None:
        """Says so if even the largest deviation that a case allows does not reach the coverage."""
        if self.coverage >= history.coverage - 1e-9:
            return None
        return (
            f"a deviation of 1, the largest there is, covers only {self.coverage:.0%} of the days, "
            f"not {history.coverage:.0%}; for wind or sun, count only shortfalls with `side: below` "
            "(--side below)"
        )


def derive_uncertainty(history: History, folder: Path, zone: dt.tzinfo, step_minutes: int) -> Derived:
    """A day is covered if no step is off by more than the deviation, nor all by more than budget times it.

    That is the convex hull of the uncertainty set. Both bounds are the same quantile of their
    daily figure, the lowest at which together they cover enough days.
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
    """Infinite where something came of a forecast of zero, which no share of it covers."""
    excess = actual - forecast
    missed = np.abs(excess) if side == "both" else np.maximum(excess if side == "above" else -excess, 0)
    return np.divide(missed, np.abs(forecast), out=np.where(missed > 0, np.inf, 0.0), where=forecast != 0)
