"""The study's HTML report: the paper's tables and figures, and the experiments that the paper lacks."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridgas.report import Chart, Figure, Figures, Notice, Section, Table, Text, colour
from gridgas.report.blocks import Block
from gridgas.study import report_paper
from gridgas.study.accounts import gains
from gridgas.study.attempts import Attempt
from gridgas.study.experiments import Study
from gridgas.study.findings import difference, option_detail
from gridgas.study.report_parts import BASELINE, axis, gains_table, outcome, problems

# These colours also draw the bars of failed days, so neither is green.
_PLAN_COLOURS = {"forecast only": "series-6", "robust": "series-1"}


def sections(study: Study) -> list[Section]:
    found = [_summary(study), report_paper.costs(study)]
    if any(attempt.run.costs for attempt in study.cases.values()):
        found += [report_paper.gas(study), report_paper.feeder(study), report_paper.rounds(study)]
    if uncertain := [*_sweeps(study), *_sampled(study)]:
        found.append(Section("Uncertainty", uncertain, "All of these runs use demand response."))
    if study.baseline:
        found.append(Section("Coordination", list(_coordination(study, study.baseline)), BASELINE))
    if study.options:
        found.append(_options(study))
    return found


def _summary(study: Study) -> Section:
    currency, cases = study.base.grid.currency, study.cases
    own, certain = cases[4].run.costs, cases[3].run.costs
    premium = own.forecast - certain.forecast if own and certain else None
    figures = [
        Figure("Worst-case cost", own.total if own else "no plan", currency if own else "", "case 4"),
        Figure("Robustness costs", premium, currency, "case 4 less case 3, on the forecast day"),
        Figure("Demand response saves", difference(cases[2], cases[4]), currency, "case 2 less case 4"),
    ]
    if study.baseline:
        saving = gains(cases[4].run, study.baseline.run)
        note = "against the fallback" if saving else "see Coordination"
        figures.append(Figure("Coordination saves", saving.total if saving else None, currency, note))
    text = (
        "Tables and figures carry the numbers of their counterparts in Chen, Zhang, Zhang and Bao, IEEE "
        "Access 2018, doi:10.1109/ACCESS.2018.2818756. That paper's inputs are unpublished, so the values "
        "are not comparable. This report was made from both operators' files, and shows figures of both."
    )
    skipped = [Text(f"Skipped on request: {', '.join(study.skipped)}.")] if study.skipped else []
    return Section("Summary", [Figures(figures), Text(text), *skipped])


def _sweeps(study: Study) -> Iterator[Block]:
    largest, hours = study.base.largest_deviation, study.base.grid.horizon.step_hours
    if study.deviations:
        attempts = {100 * min(1.0, times * largest): attempt for times, attempt in study.deviations.items()}
        note = "All of the case's deviations are scaled by the same factor."
        yield _sweep(study, "Cost against deviation", attempts, "Largest deviation (%)", note)
    if study.budgets:
        attempts = {steps * hours: attempt for steps, attempt in study.budgets.items()}
        note = "Each uncertain profile may deviate from its forecast for that many hours."
        yield _sweep(study, "Cost against budget", attempts, "Budget (hours)", note)
    yield from problems({f"Deviations at {100 * times:g} %": t.run for times, t in study.deviations.items()})
    yield from problems({f"A budget of {steps * hours:g} hours": t.run for steps, t in study.budgets.items()})


def _sweep(study: Study, title: str, attempts: Mapping[float, Attempt], quantity: str, note: str) -> Chart:
    traces = [
        {
            "name": name,
            "x": list(attempts),
            "y": [getattr(attempt.run.costs, key, None) for attempt in attempts.values()],
            "mode": "lines+markers",
            "line": {"color": colour(hue)},
        }
        for name, key, hue in (("Worst case", "total", "worst"), ("Forecast day", "forecast", "forecast"))
    ]
    money = axis(f"Cost ({study.base.grid.currency})", hoverformat=",.2f")
    return Chart(title, traces, {"xaxis": axis(quantity), "yaxis": money}, note)


def _sampled(study: Study) -> Iterator[Block]:
    yield from (Notice("bad", "Sampling failed", error) for error in study.sampling_errors)
    if not study.sampled:
        return
    currency, days = study.base.grid.currency, len(next(iter(study.sampled.values())).costs)
    counts = ["Days failed", "Grid", "Gas", "With shedding", "Over the promise"]
    yield Table(
        f"Both plans on the same {days} random days",
        ["Plan", "Of the deviations", *counts, f"Promised ({currency})", "Mean", "Highest"],
        [
            [
                plan.capitalize(),
                f"{100 * scale:g} %",
                s.failed,
                s.grid_failed,
                s.gas_failed,
                s.shedding,
                s.over_promise,
                s.promised_cost,
                float(s.costs.mean()),
                float(s.costs.max()),
            ]
            for (plan, scale), s in study.sampled.items()
        ],
        "The plans are those of cases 3 and 4. A day fails if, in some step, no dispatch keeps every limit; "
        "its cost is then that of the least violating dispatch. Deviations above 100 % lie outside the "
        "uncertainty set, so the robust plan need not withstand them.",
        [None, None, 0, 0, 0, 0, 0, 2, 2, 2],
    )
    for (plan, scale), sampled in study.sampled.items():
        if sampled.worst_misses:
            yield Text(f"Largest violations by the {plan} plan at {100 * scale:g} %: {sampled.worst_misses}.")
    inside = {plan: sampled for (plan, scale), sampled in study.sampled.items() if scale == 1}
    traces = [
        {
            "name": plan.capitalize(),
            "x": np.linspace(0, 100, 101),
            "y": np.percentile(sampled.costs, np.linspace(0, 100, 101)),
            "mode": "lines",
            "line": {"color": colour(_PLAN_COLOURS[plan])},
        }
        for plan, sampled in inside.items()
    ]
    layout = {
        "xaxis": axis("Days that cost less (%)"),
        "yaxis": axis(f"Cost ({currency})", hoverformat=",.2f"),
    }
    yield Chart(
        "Cost of the random days",
        traces,
        layout,
        "The days lie within the case's uncertainty set. Failed days are included.",
    )
    bars = [
        {
            "type": "bar",
            "name": plan.capitalize(),
            "x": [f"{100 * scale:g} %" for own, scale in study.sampled if own == plan],
            "y": [100 * s.failed / days for (own, _), s in study.sampled.items() if own == plan],
            "texttemplate": "%{y:.1f} %",
            "textposition": "outside",
            "marker": {"color": colour(hue)},
        }
        for plan, hue in _PLAN_COLOURS.items()
    ]
    layout = {
        "xaxis": axis("Share of the case's deviations", type="category"),
        "yaxis": axis("Days (%)", range=[0, 112]),
    }
    yield Chart("Days on which the plan fails", bars, layout | {"barmode": "group"})


def _coordination(study: Study, apart: Attempt) -> Iterator[Block]:
    grid, together = study.base.grid, study.cases[4]
    runs = {"Coordinated": together.run, "Fallback": apart.run}
    if together.run.is_sound and apart.run.status == "infeasible":
        text = f"Coordination is what makes this day feasible, so no saving is stated: {apart.run.reason}."
        yield Notice("warn", "Without coordination there is no plan", text)
    else:
        yield from problems(runs)
    yield Table(
        f"Worst-case cost ({grid.currency})",
        ["Plan", "Total", "Bill", "Grid, with the bill", "Gas, less the bill", "Nominated (MWh)"],
        [
            [name, c.total, c.paid, c.grid + c.paid, c.gas - c.paid, c.nominated_mwh]
            for name, run in runs.items()
            if (c := run.costs)
        ],
        "The gas operator's cost excludes revenue from its other customers, which no plan changes.",
        [None, 2, 2, 2, 2, 2],
    )
    if gain := gains(together.run, apart.run):
        yield gains_table(gain, grid.currency)
    traces = [
        {
            "name": name,
            "y": np.sum(list(attempt.result.agreement.nominations_mw.values()), axis=0),
            "line": {"color": colour(hue), "shape": "hvh"},
        }
        for name, attempt, hue in (("Fallback", apart, "worst"), ("Coordinated", together, "grid"))
        if grid.turbines and attempt.result and attempt.run.costs
    ]
    if traces:
        layout = {"yaxis": axis("All turbines (MW)", hoverformat=".3f", rangemode="tozero")}
        yield Chart("Gas with and without coordination", traces, layout, horizon=grid.horizon)


def _options(study: Study) -> Section:
    default = study.cases[4]
    rows = [
        [
            name,
            attempt.run.total_cost,
            difference(attempt, default),
            attempt.run.rounds,
            attempt.seconds,
            outcome(attempt.run),
            option_detail(attempt),
        ]
        for name, attempt in {"Defaults": default, **study.options}.items()
    ]
    header = [
        "Option",
        f"Cost ({study.base.grid.currency})",
        "Difference",
        "Rounds",
        "Seconds",
        "Plan",
        "Note",
    ]
    table = Table("The paper's methods against the defaults", header, rows, decimals=[None, 2, 2, 0, 1])
    blocks: list[Block] = [table, *problems({name: attempt.run for name, attempt in study.options.items()})]
    return Section("Options", blocks, "Case 4, with one option changed at a time.")
