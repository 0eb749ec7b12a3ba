"""The back-test's HTML report."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from gridgas.backtest.records import BacktestDay
from gridgas.backtest.summary import EARLIER_BASELINE, Summary, needs_coordination, summarise
from gridgas.report import Chart, Figure, Figures, Notice, Section, Table, Text, colour
from gridgas.report.blocks import Block
from gridgas.study.report_parts import BASELINE, axis, gains_table, outcome

_DAY_MILLISECONDS = 86_400_000
_MOST_DAILY_TICKS = 8


def sections(days: Sequence[BacktestDay], currency: str) -> list[Section]:
    summary = summarise(days)
    found = [Section("Summary", [_headlines(summary, currency), *_notices(days, summary), *_method(days)])]
    if summary.compared:
        found.append(Section("Worth", _worth(days, summary, currency), intro=BASELINE))
    if summary.agreed:
        found.append(Section("Days", _by_day(days, currency)))
    if problems := _problems(days):
        header = ["Date", "Plan", "Outcome", "Reason"]
        found.append(Section("Exceptions", [Table("Days left out of the sums", header, problems)]))
    return found


def _headlines(summary: Summary, currency: str) -> Figures:
    share = "" if summary.saving_percent is None else f"{summary.saving_percent:.1f} % of the cost, "
    saving = summary.gains.total if summary.compared else None
    rounds = f"at most {summary.most_rounds}" if summary.most_rounds else ""
    return Figures(
        [
            Figure("Saved by coordinating", saving, currency, f"{share}over {summary.compared} days"),
            Figure("Agreed and verified", f"{summary.verified} of {summary.days}", "days"),
            Figure("No plan without coordination", str(summary.baseline_infeasible), "days"),
            Figure("Median rounds", summary.median_rounds and f"{summary.median_rounds:g}", note=rounds),
        ]
    )


def _notices(days: Sequence[BacktestDay], summary: Summary) -> list[Block]:
    notices: list[Block] = []
    if missing := summary.days - summary.verified:
        title = f"No verified agreement on {missing} of {summary.days} days"
        notices.append(Notice("bad", title, "The reasons are under Exceptions."))
    if summary.baseline_infeasible:
        title = f"Without coordination there is no plan on {summary.baseline_infeasible} of these days"
        text = "The feeder cannot keep its limits with the granted gas. No saving is counted for these days."
        notices.append(Notice("warn", title, text))
    if summary.days_without_fallback:
        notices.append(
            Notice(
                "warn",
                f"Days stored by an earlier release: {summary.days_without_fallback}",
                EARLIER_BASELINE,
            )
        )
    if any(day.inputs and not 22 <= day.inputs.hours <= 26 for day in days):
        text = "The case's horizon is not one day, so the sums do not cover the period exactly once."
        notices.append(Notice("warn", "The days overlap or leave gaps", text))
    totals = [day.coordinated.total_cost for day in days if day.inputs and day.inputs.hours == 24]
    if len(totals) > 1 and totals[0] is not None and len(set(totals)) == 1:
        text = "Only series that the case takes from a file change with the date."
        notices.append(Notice("warn", "Every day has the same cost", text))
    return notices


def _method(days: Sequence[BacktestDay]) -> list[Block]:
    switches = days[0].switches
    changed = switches.settings.model_dump(exclude_defaults=True)
    words = ", ".join(f"{key} {value}" for key, value in changed.items()) or "the defaults"
    return [
        Text(
            "Each day is planned on its own, from the case's initial state. Costs are each operator's "
            "worst-case cost: what a plan promises, not what the day turned out to cost. Both plans are "
            f"verified at every vertex of the uncertainty set, and the agreed one also on {switches.samples} "
            "random days. "
            f"Switches: {words}."
        ),
        Text("This report was made from both operators' files, and shows the costs of both."),
    ]


def _worth(days: Sequence[BacktestDay], summary: Summary, currency: str) -> list[Block]:
    compared = [(day, gains) for day in days if (gains := day.gains)]
    dates = [day.date.isoformat() for day, _ in compared]
    money = axis(currency, hoverformat=",.2f")
    running = [
        {
            "name": name,
            "x": dates,
            "y": np.cumsum([getattr(gains, key) for _, gains in compared]),
            "line": {"color": colour(hue)},
        }
        for name, key, hue in (("Together", "total", "ink"), ("Grid", "grid", "grid"), ("Gas", "gas", "gas"))
    ]
    savings = [gains.total for _, gains in compared]
    daily = {"type": "bar", "name": "Saving", "x": dates, "y": savings, "marker": {"color": colour("good")}}
    by_price = {
        "mode": "markers",
        "name": "Saving",
        "x": [day.inputs and day.inputs.buy_price_mean for day, _ in compared],
        "y": savings,
        "customdata": dates,
        "hovertemplate": "%{customdata}: %{y:,.2f}<extra></extra>",
        "marker": {"color": colour("good", 0.6)},
    }
    price_axis = axis(f"Mean buying price ({currency}/MWh)")
    return [
        Chart("Saving by day", [daily], {"xaxis": _date_axis(days), "yaxis": money}, width="full"),
        Chart("Gain to date, after the bill", running, {"xaxis": _date_axis(days), "yaxis": money}),
        Chart(
            "Saving against the price of electricity",
            [by_price],
            {"xaxis": price_axis, "yaxis": money, "hovermode": "closest"},
        ),
        gains_table(summary.gains, currency),
        _by_month(days, currency),
    ]


def _by_month(days: Sequence[BacktestDay], currency: str) -> Table:
    months = ((month, summarise(list(own))) for month, own in groupby(days, lambda day: f"{day.date:%Y-%m}"))
    return Table(
        f"By month ({currency})",
        ["Month", "Days compared", "Fallback", "Coordinated", "Saving", "Saving (%)"],
        [
            [month, s.compared, s.baseline_cost, s.coordinated_cost, s.gains.total, s.saving_percent]
            for month, s in months
        ],
        decimals=[None, 0, 0, 0, 0, 1],
        width="half",
    )


def _by_day(days: Sequence[BacktestDay], currency: str) -> list[Block]:
    dates = [day.date.isoformat() for day in days]

    def line(name: str, values: Sequence[float | None], hue: str) -> dict[str, object]:
        style = {"line": {"color": colour(hue), "width": 1.5}, "marker": {"size": 3}, "mode": "lines+markers"}
        return {"name": name, "x": dates, "y": values, **style}

    plans = (
        ("Fallback", [d.baseline for d in days], "muted"),
        ("Coordinated", [d.coordinated for d in days], "grid"),
    )
    costs = [line(name, [run.total_cost if run else None for run in runs], hue) for name, runs, hue in plans]
    prices = [
        line(name, [getattr(day.inputs, f"buy_price_{key}", None) for day in days], hue)
        for name, key, hue in (
            ("Highest", "max", "worst"),
            ("Mean", "mean", "ink"),
            ("Lowest", "min", "export"),
        )
    ]
    rounds = {"type": "bar", "name": "Rounds", "x": dates, "y": [day.coordinated.rounds for day in days]}
    money = axis(currency, hoverformat=",.2f")
    return [
        Chart(
            "Worst-case cost of both operators",
            costs,
            {"xaxis": _date_axis(days), "yaxis": money},
            width="full",
        ),
        Chart(
            "Buying price",
            prices,
            {"xaxis": _date_axis(days), "yaxis": axis(f"{currency}/MWh", hoverformat=".2f")},
        ),
        Chart("Rounds", [rounds], {"xaxis": _date_axis(days), "yaxis": axis("Rounds")}),
    ]


def _date_axis(days: Sequence[BacktestDay]) -> dict[str, object]:
    """Return a date axis. A short period gets one tick per day, where Plotly would otherwise mark hours."""
    ticks = {"dtick": _DAY_MILLISECONDS} if len(days) <= _MOST_DAILY_TICKS else {}
    return {"type": "date", "hoverformat": "%Y-%m-%d", **ticks}


def _problems(days: Sequence[BacktestDay]) -> list[list[str]]:
    """Return a row for each run without a verified plan; days that only lack a fallback plan come last."""
    return [
        [day.date.isoformat(), name, outcome(run), run.reason]
        for day in sorted(days, key=needs_coordination)
        for name, run in (("coordinated", day.coordinated), ("fallback", day.baseline))
        if run and not run.is_sound
    ]
