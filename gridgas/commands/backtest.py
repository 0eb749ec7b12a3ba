"""`gridgas backtest`: schedule every day of a period, with and without coordination."""

import argparse
import dataclasses
import importlib.util
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gridgas.commands._experiments import add_samples, read_samples, say
from gridgas.commands._switches import add_switches, read_settings
from shared.basics.errors import error_for
from shared.basics.text import printable, refusal
from shared.case.horizon import parse_date

if TYPE_CHECKING:
    import datetime as dt

    from gridgas.backtest.records import BacktestDay
    from gridgas.backtest.summary import Summary

TABLE_FILE = "days.csv"
MOST_FAILURES_SHOWN = 10
LONGEST_DAY_LIMIT_S = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "This is a tool for studies: it reads both operators' files and sends them to its workers."
    )
    add = parser.add_argument
    add("case", type=Path, metavar="CASE", help="folder with grid.yaml and gas.yaml")
    add("--from", dest="first", metavar="DATE", required=True, help="first day (YYYY-MM-DD)")
    add("--to", dest="last", metavar="DATE", required=True, help="last day, included")
    add("--out", type=Path, metavar="DIR", required=True, help="folder for the result; run again to resume")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--scheduler", metavar="ADDRESS", help="an existing Dask scheduler, such as tcp://host:8786")
    where("--workers", type=int, metavar="N", help="processes of the local cluster (default: one per core)")
    add(
        "--day-limit",
        type=float,
        default=1800.0,
        metavar="SECONDS",
        help="a day that takes longer is recorded as failed (default: %(default)g)",
    )
    add_samples(parser, "random days on which each agreed plan is verified")
    add("--json", action="store_true", help="print the totals as JSON")
    add_switches(parser)


def run(arguments: argparse.Namespace) -> int:
    if importlib.util.find_spec("distributed") is None:
        raise refusal(
            "", "backtest", "needs Dask, which is an optional extra: pip install 'gridgas[backtest]'"
        )
    if arguments.workers is not None and arguments.workers < 1:
        raise refusal("", "--workers", f"should be at least 1, not {arguments.workers}")
    if not 0 < arguments.day_limit <= LONGEST_DAY_LIMIT_S:
        raise refusal("", "--day-limit", f"should be above 0 and at most {LONGEST_DAY_LIMIT_S}")

    from gridgas.backtest.period import Period, dates_between
    from gridgas.backtest.records import BacktestSwitches
    from gridgas.backtest.summary import summarise
    from gridgas.results import check_writable

    dates = dates_between(_date("--from", arguments.first), _date("--to", arguments.last))
    switches = BacktestSwitches(settings=read_settings(arguments), samples=read_samples(arguments))
    period = Period(arguments.case, dates, switches)
    check_writable(arguments.out)
    currency = period.first_job().grid.currency

    from gridgas.backtest.run import run_backtest

    try:
        days = run_backtest(
            period, arguments.out, arguments.scheduler, arguments.workers, say, arguments.day_limit
        )
    except KeyboardInterrupt:
        say("The days done so far are kept; run the same command again to resume.")
        raise
    _write(days, currency, arguments.out)
    summary = summarise(days)
    if arguments.json:
        print(json.dumps({"format": 1, "currency": currency, **dataclasses.asdict(summary)}))
    else:
        print("\n".join(map(printable, _closing_lines(days, summary, currency))))
        print(f"\nWritten to {arguments.out}")
    if any(run and run.verified is False for day in days for run in (day.coordinated, day.baseline)):
        return 1
    if not summary.agreed:
        first = next(day for day in days if day.inputs)
        raise error_for(
            first.coordinated.status,
            printable(f"no day was agreed; {first.date}: {first.coordinated.reason}"),
        )
    return 0


def _date(flag: str, text: str) -> "dt.date":
    try:
        return parse_date(text)
    except ValueError as error:
        raise refusal("", flag, str(error)) from None


def _write(days: "Sequence[BacktestDay]", currency: str, out: Path) -> None:
    from gridgas.backtest.report import sections
    from gridgas.backtest.summary import day_table
    from gridgas.report import write_document
    from gridgas.study.output import REPORT_FILE, replace_file

    replace_file(out / TABLE_FILE, day_table(days, currency).to_csv())
    subtitle = f"{days[0].date} to {days[-1].date}, with and without coordination"
    write_document(out / REPORT_FILE, "Back-test", sections(days, currency), subtitle)


def _closing_lines(days: "Sequence[BacktestDay]", summary: "Summary", currency: str) -> Iterator[str]:
    from gridgas.backtest.summary import EARLIER_BASELINE

    yield f"{summary.verified} of {summary.days} days agreed and verified."
    if summary.compared:
        gains = summary.gains
        share = "" if summary.saving_percent is None else f" ({summary.saving_percent:.2f} %)"
        yield f"Coordination saves {gains.total:.2f} {currency}{share} over {summary.compared} days."
        yield f"After the bill, the grid gains {gains.grid:.2f} and the gas operator {gains.gas:.2f}."
        yield f"Days on which an operator loses: {summary.days_with_a_loss}."
    if summary.days_without_fallback:
        yield f"Days stored by an earlier release: {summary.days_without_fallback}. {EARLIER_BASELINE}"
    if summary.baseline_infeasible:
        yield f"Days with no plan at all without coordination: {summary.baseline_infeasible}."
    failures = [
        f"  {day.date} {name}{run.outcome}: {run.reason}"
        for day in days
        for name, run in (("", day.coordinated), ("baseline ", day.baseline))
        if run and not (run.is_conclusive if name else run.is_sound)
    ]
    yield from failures[:MOST_FAILURES_SHOWN]
    if len(failures) > MOST_FAILURES_SHOWN:
        yield f"  and {len(failures) - MOST_FAILURES_SHOWN} more in {TABLE_FILE}"
