"""Runs a back-test: reads the stored days, plans the missing ones, and stores each as it finishes."""

import datetime as dt
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from gridgas.backtest.cluster import connect, plan_days
from gridgas.backtest.period import Period
from gridgas.backtest.records import BacktestDay, Job
from gridgas.backtest.store import DayStore
from gridgas.study.accounts import Run, described
from shared.basics.errors import InputError


def run_backtest(
    period: Period,
    out: Path,
    scheduler: str | None,
    workers: int | None,
    say: Callable[[str], None],
    day_limit_s: float,
) -> list[BacktestDay]:
    """Return the outcomes of the period's days in order. Stored days that ended in an error are retried."""
    store = DayStore(out)
    days = {date: day for date, day in store.resume(period).items() if day.is_final}
    missing = [date for date in period.dates if date not in days]
    done_before = len(period.dates) - len(missing)
    if done_before:
        say(f"Resuming: {done_before} of {len(period.dates)} days are done.")
    began, finished = time.monotonic(), 0

    def keep(day: BacktestDay) -> None:
        nonlocal finished
        store.save(day)
        days[day.date], finished = day, finished + 1
        left = dt.timedelta(seconds=round((time.monotonic() - began) / finished * (len(missing) - finished)))
        say(f"[{done_before + finished}/{len(period.dates)}, {left} left] {day.date} {_in_brief(day)}")

    def jobs() -> Iterator[Job]:
        for date in missing:
            try:
                yield period.job(date)
            except InputError as error:
                unread = Run(status="failed", reason=described(error))
                keep(BacktestDay(date=date, switches=period.switches, coordinated=unread))

    if missing:
        whose = f"the workers of {scheduler}" if scheduler else "worker processes on this machine"
        say(f"This is a study tool: it reads both operators' files and sends them to {whose}.")
        with connect(scheduler, workers, len(missing)) as client:
            for day in plan_days(client, jobs(), say, day_limit_s):
                keep(day)
    return [days[date] for date in period.dates]


def _in_brief(day: BacktestDay) -> str:
    run, baseline = day.coordinated, day.baseline
    if not run.is_sound:
        return f"{run.outcome}: {run.reason}"
    agreed = f"agreed in {run.rounds} rounds, verified"
    if day.gains:
        return f"{agreed}, saves {round(day.gains.total, 2) + 0.0:.2f}"
    return f"{agreed}; baseline {baseline.outcome}" if baseline else agreed
