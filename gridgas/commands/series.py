"""`gridgas series`: show how one day of a downloaded time series is read."""

import argparse
import datetime as dt
import json
import math
import sys
from pathlib import Path
from statistics import fmean

from gridgas.commands import _values
from shared.basics.text import count_of, printable, quoted, refusal
from shared.case.horizon import Horizon, local_day, local_instant
from shared.case.zones import zone_named
from shared.series import SeriesFile, read_timeline
from shared.series.times.timeline import Timeline
from shared.series.values.reading import unit_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, xlsx or JSON")
    add("--date", type=_values.date, metavar="D", required=True, help="the day, as YYYY-MM-DD")
    add("--timezone", type=_values.zone, metavar="TZ", required=True, help="time zone, such as Europe/Berlin")
    add("--column", metavar="C", help="the column to read, if the file has several candidates")
    add(
        "--step-minutes",
        type=_values.minutes,
        metavar="N",
        help="resample to this step by averaging or repeating values (default: the file's, at most 60)",
    )
    add("--unit", metavar="U", help="convert prices from this unit, such as USD/MMBtu, to money per MWh")
    add("--json", action="store_true", help="print {start, step_minutes, values}")
    _values.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    given = {"file": arguments.file, "column": arguments.column, "unit": arguments.unit}
    source = _values.validated(SeriesFile, given | _values.reading_options(arguments))
    timeline = read_timeline(source, Path(), zone_named(arguments.timezone), arguments.date)
    # Print how the file was read first, because that may explain why the day has no values.
    print(_describe_reading(timeline), file=sys.stderr if arguments.json else sys.stdout)
    horizon = _horizon(timeline, arguments.date, arguments.timezone, arguments.step_minutes)
    values, unit = timeline.means(horizon), unit_of(source, timeline)
    unit_text, per_mwh = (unit.text, unit.per_mwh) if unit else (None, 1.0)
    if source.unit and unit:
        values = [value * per_mwh for value in values]
        unit_text, per_mwh = f"{unit.currency or 'money'}/MWh", 1.0
    if arguments.json:
        day = {"start": horizon.start.isoformat(), "step_minutes": horizon.step_minutes, "values": values}
        print(json.dumps(day))
        if per_mwh != 1:
            print(f"The values are in {unit_text}, as in the file; --unit converts them.", file=sys.stderr)
        return 0
    for step, value in enumerate(values):
        print(f"{horizon.local_time(step).isoformat(' ', 'minutes')} {value:14.10g}")
    summary = (
        f"mean {fmean(values):.7g}, least {min(values):.7g}, greatest {max(values):.7g} {unit_text or ''}"
    )
    steps = count_of(horizon.steps, "step")
    print(f"{steps} of {horizon.step_minutes} minutes: {summary}".rstrip())
    if per_mwh != 1:
        print(f"A case converts these to money per MWh: mean {fmean(values) * per_mwh:.7g}")
    return 0


def _describe_reading(timeline: Timeline) -> str:
    """Describe the file's publisher and column, and each choice that was made in reading it."""
    lines = [f"{printable(timeline.source)}: {timeline.publisher}, column {quoted(timeline.column)}"]
    lines += [f"  {choice.subject:<12} {choice.taken}: {choice.why}" for choice in timeline.choices]
    return "\n".join(lines)


def _horizon(timeline: Timeline, day: dt.date, zone: str, step_minutes: int | None) -> Horizon:
    """Return the day's steps. By default a step is the longest that divides an hour and the file's steps."""
    if step_minutes is None:
        start, end = (local_instant(day + dt.timedelta(days), zone) for days in (0, 1))
        seconds = math.gcd(3600, round((end - start).total_seconds()), *timeline.lengths(start, end))
        step_minutes = max(1, seconds // 60)
    try:
        return local_day(day, zone, step_minutes)
    except ValueError as error:
        raise refusal("", "--step-minutes", str(error)) from None
