"""The days of a back-test, each read from the case's own files."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from gridgas.backtest.records import BacktestSwitches, Job
from gridgas.cases import read_cases
from shared.basics.errors import InputError
from shared.basics.text import refusal

MOST_DAYS = 3660


@dataclass(frozen=True)
class Period:
    """A case, the dates to plan it for, and the switches."""

    case: Path
    dates: list[dt.date]
    switches: BacktestSwitches

    def job(self, date: dt.date) -> Job:
        """Raises InputError if the case cannot be read on that day."""
        return Job(date, *read_cases(self.case, date), self.switches)

    def first_job(self) -> Job:
        """Of the first day that can be read. If none can, the fault lies with the case, and is raised."""
        errors: list[InputError] = []
        for date in self.dates:
            try:
                return self.job(date)
            except InputError as error:
                errors.append(error)
            if len(errors) == 2 and str(errors[0]) == str(errors[1]):  # a gap in a series names its day
                break
        raise errors[0]


def dates_between(first: dt.date, last: dt.date) -> list[dt.date]:
    """Both ends included."""
    count = (last - first).days + 1
    if count < 1:
        raise refusal("", "--to", f"{last} is before --from {first}")
    if count > MOST_DAYS:
        raise refusal("", "--to", f"the period has {count} days; the limit is {MOST_DAYS}")
    return [first + dt.timedelta(days) for days in range(count)]
