"""`gridgas uncertainty`: derive a profile's deviation and budget from past forecasts and actual values."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from gridgas.commands import _values
from shared.case.zones import zone_named
from shared.series.values.history import History, derive_uncertainty


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("forecast", metavar="FORECAST", help="CSV, xlsx or JSON with past forecasts")
    add("actual", metavar="ACTUAL", nargs="?", help="the actual values, if they are in another file")
    add("--timezone", type=_values.zone, metavar="TZ", required=True, help="time zone in which days begin")
    add("--column", metavar="C", help="the column in both files")
    add("--forecast-column", metavar="C", help="column of forecasts (default in a single file: forecast)")
    add("--actual-column", metavar="C", help="column of actual values (default in a single file: actual)")
    add(
        "--coverage",
        type=float,
        default=0.9,
        metavar="SHARE",
        help="share of past days to cover (default: 0.9)",
    )
    add(
        "--side",
        choices=["both", "below", "above"],
        default="both",
        help="count actual values below the forecast, above it, or both (default: both)",
    )
    add("--step-minutes", type=_values.minutes, default=60, metavar="N", help="the case's step (default: 60)")
    add("--json", action="store_true", help="print the figures as JSON")
    _values.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    files = {
        kind: {
            "file": getattr(arguments, kind) or arguments.forecast,
            "column": getattr(arguments, f"{kind}_column")
            or (arguments.column if arguments.actual else kind),
            **_values.reading_options(arguments),
        }
        for kind in ("forecast", "actual")
    }
    history = _values.validated(History, {**files, "coverage": arguments.coverage, "side": arguments.side})
    derived = derive_uncertainty(history, Path(), zone_named(arguments.timezone), arguments.step_minutes)
    if arguments.json:
        print(json.dumps(asdict(derived)))
    else:
        print(f"{{deviation: {derived.deviation:g}, budget_hours: {derived.budget_hours:g}}}")
        print(
            f"# covers {derived.coverage:.1%} of {derived.days} days and {derived.step_coverage:.1%} "
            "of their "
            f"steps; {derived.days_left_out} days with missing values are left out"
        )
    if shortfall := derived.shortfall(history):
        print(f"warning: {shortfall}", file=sys.stderr)
    return 0
