"""Stores the finished days of a back-test, each in its own file, which is written atomically."""

import datetime as dt
import json
import logging
from pathlib import Path

from pydantic import ValidationError

from gridgas.backtest.period import Period
from gridgas.backtest.records import FORMAT, BacktestDay, BacktestSwitches
from gridgas.study.output import replace_file
from shared.basics.errors import InputError
from shared.basics.text import refusal

DAYS_FOLDER = "days"
_ADVICE = "give another --out, or delete this folder to start again"

logger = logging.getLogger("gridgas")


class DayStore:
    """The folder of finished days."""

    def __init__(self, out: Path) -> None:
        self._folder = out / DAYS_FOLDER

    def save(self, day: BacktestDay) -> None:
        replace_file(self._folder / f"{day.date}.json", f"{day.model_dump_json(indent=1)}\n".encode())

    def resume(self, period: Period) -> dict[dt.date, BacktestDay]:
        """Return the stored days by date.

        Raise `InputError` if any of them, even one outside the period, was planned from another case or with
        other switches.
        """
        days = [day for path in sorted(self._folder.glob("????-??-??.json")) if (day := _read(path))]
        for day in days:
            if day.inputs is None:  # nothing was computed
                continue
            if differences := _differences(day, period.switches):
                raise self._refusal(f"{day.date} was planned with other switches ({differences})")
            try:
                inputs = period.job(day.date).inputs()
            except InputError:
                raise self._refusal(
                    f"{day.date} was planned from another case; this one lacks that day"
                ) from None
            pairs = zip(("grid.yaml", "gas.yaml"), day.inputs.fingerprints, inputs.fingerprints, strict=True)
            if changed := " and ".join(name for name, old, new in pairs if old != new):
                raise self._refusal(
                    f"{day.date} was planned from another case (see {changed}, series included)"
                )
        return {day.date: day for day in days}

    def _refusal(self, cause: str) -> InputError:
        return refusal(str(self._folder), "", f"{cause}; {_ADVICE}")


def _read(path: Path) -> BacktestDay | None:
    """Return the stored day, or None if its file is damaged; the day is then planned again."""
    try:
        document = json.loads(path.read_bytes())
        version = document.get("format") if isinstance(document, dict) else None
        if isinstance(version, int) and version > FORMAT:
            cause = f"format {version} is newer than this gridgas reads ({FORMAT}); upgrade gridgas"
            raise refusal(str(path), "format", cause)
        return BacktestDay.model_validate(document)
    except (ValueError, ValidationError):
        logger.warning("%s is damaged, and counts as not done", path)
        return None


def _differences(day: BacktestDay, given: BacktestSwitches) -> str:
    old, new = ({**s.settings.model_dump(), "samples": s.samples} for s in (day.switches, given))
    keys = [key for key in old if day.baseline_is_fallback or key != "bill"]
    return ", ".join(f"{key} was {old[key]}, is now {new[key]}" for key in keys if old[key] != new[key])
