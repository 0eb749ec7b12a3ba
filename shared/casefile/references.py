"""Reads the files that a case refers to. `shared.series` is imported only when a case needs it."""

import datetime as dt
import math
from pathlib import Path
from typing import Any

from shared.basics.errors import InputError
from shared.case import LARGEST_NUMBER, Series
from shared.casefile.day import CaseDay
from shared.casefile.document import Location
from shared.casefile.prepare import Faults, Preparer
from shared.casefile.validation import Model, validate


class CaseFiles:
    """Reads the series files that a case refers to."""

    def __init__(self, folder: Path, day: CaseDay | None, currency: str, faults: Faults) -> None:
        self._folder = folder
        self._horizon = day.horizon if day else None
        self._currency = currency
        self._faults = faults

    def series(self, given: dict[str, Any], at: Location) -> Series:
        """Return the values of a `{file: ...}` entry for each step, or record its faults and return NaN."""
        from shared.series import SeriesFile, read_series

        source = self._validated(SeriesFile, given, at)
        if source is None or self._horizon is None:
            return math.nan
        is_price = at[0] != "profiles" and str(at[-1]).endswith("price")
        try:
            values = read_series(source, self._folder, self._horizon, self._currency if is_price else None)
        except InputError as error:
            self._faults.append((at, str(error)))
            return math.nan
        if (peak := max(map(abs, values))) > LARGEST_NUMBER:
            self._faults.append(
                (at, f"reaches {peak:g}, too large to solve with; the limit is {LARGEST_NUMBER:g}")
            )
            return math.nan
        return values

    def uncertainty(self, given: dict[str, Any], at: Location) -> dict[str, float]:
        """Derive a deviation and a budget from past forecasts. After a fault, the deviation is NaN."""
        from shared.series.values.history import History, derive_uncertainty
        from shared.series.values.reading import warn_once

        history = self._validated(History, given, at)
        if history is None or self._horizon is None:
            return {"deviation": math.nan}
        zone = self._horizon.local_time(0).tzinfo or dt.UTC
        try:
            derived = derive_uncertainty(history, self._folder, zone, self._horizon.step_minutes)
        except InputError as error:
            self._faults.append((at, str(error)))
            return {"deviation": math.nan}
        if shortfall := derived.shortfall(history):
            warn_once(f"uncertainty.{at[-1]}: {shortfall}")
        return {"deviation": derived.deviation, "budget_hours": derived.budget_hours}

    def _validated(self, model: type[Model], given: dict[str, Any], at: Location) -> Model | None:
        before = len(self._faults)
        valid = validate(model, Preparer(self._faults).prepare(model, given, at), at, self._faults)
        return valid if len(self._faults) == before else None
