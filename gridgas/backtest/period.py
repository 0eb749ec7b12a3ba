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
        """Return the job for one day, or raise `InputError` if the case cannot be read for that day."""
        return Job(date, *read_cases(self.case, date), self.switches)

    def first_job(self) -> Job:
        """Return the job of the first day for which the case can be read.

        If there is none, the case itself is at fault, and the first error is raised.
        """
        errors: list[InputError] = []
        for date in self.dates:
            try:
                return self.job(date)
            except InputError as error:
                errors.append(error)
            # An error about missing rows names its day, so the same error on two days is a fault in the case.
            if len(errors) == 2 and str(errors[0]) == str(errors[1]):
                break
        raise errors[0]


def dates_between(first: dt.date, last: dt.date) -> list[dt.date]:
    """Return the dates from `first` to `last`, both included."""
    count = (last - first).days + 1
    if count < 1:
        raise refusal("", "--to", f"{last} is before --from {first}")
    if count > MOST_DAYS:
        raise refusal("", "--to", f"the period has {count} days; the limit is {MOST_DAYS}")
    return [first + dt.timedelta(days) for days in range(count)]
