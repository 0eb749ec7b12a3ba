"""The report's counterparts of the paper's Tables 1 to 3 and Figures 11 to 20."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from gridgas.report import Chart, Notice, Section, Table, Text, colour, turbine_colour
from gridgas.report.blocks import Block
from gridgas.study import curves
from gridgas.study.experiments import CASES, Study
from gridgas.study.findings import responses
from gridgas.study.report_parts import axis, outcome, problems
from shared.basics.arrays import Floats

_MEASURES = {"cycling": "Cycling air conditioners", "ice": "Ice storage", "both": "Both"}
_WORST_DAY = "Each plan is shown in its worst case, which in cases 1 and 3 is the forecast."


def costs(study: Study) -> Section:
    currency = study.base.grid.currency
    header = ["Case", "Uncertainty", "Demand response", "Grid", "Gas", "Total", "On the forecast day", "Plan"]
    rows = [
        [str(number), *("on" if on else "off" for on in CASES[number])]
        + [getattr(attempt.run.costs, key, None) for key in ("grid", "gas", "total", "forecast")]
        + [outcome(attempt.run)]
        for number, attempt in study.cases.items()
    ]
    note = (
        "The gas bill is left out, because it cancels in the total. Equally good plans may split the total "
        "differently between the operators."
    )
    blocks: list[Block] = [
        Table(f"Table 1: worst-case cost ({currency})", header, rows, note, [None] * 3 + [2] * 4 + [None]),
        *problems({f"Case {number}": attempt.run for number, attempt in study.cases.items()}),
    ]
    if not study.base.settings.uncertainty:
        blocks.append(
            Notice("plain", "This case has no uncertainty", "Case 2 is case 1, and case 4 is case 3.")
        )
    if not study.base.settings.demand_response:
        text = "Case 3 is case 1, and case 4 is case 2."
        blocks.append(Notice("plain", "This case has no demand response", text))
    if found := responses(study):
        blocks.append(
            Table(
                "Demand response: forgone or moved",
                ["Measure", f"Saving ({currency})", "Forgone (MWh)", "Moved (MWh)", "Ice making (MWh)"],
                [[_MEASURES[response.measure], *response[1:]] for response in found],
                "Each measure is compared with case 1, in MWh of electricity. Cycling forgoes cooling: that "
                "energy is never delivered, and the lost comfort has no price here. Ice storage moves "
                "cooling to another hour.",
                [None, 2, 3, 3, 3],
            )
        )
    return Section("Costs", blocks, intro="The paper's four cases, each negotiated and then verified.")


def gas(study: Study) -> Section:
    horizon, by_case = study.base.grid.horizon, curves.nominations_mw(study)
    blocks: list[Block] = []
    if study.base.grid.turbines:
        most_mw = max((float(np.max(sum(mw.values()))) for mw in by_case.values()), default=0.0)
        flow = axis("Nomination (MW)", range=[0, 1.05 * most_mw or 1], hoverformat=".3f")
        for case, by_turbine in by_case.items():
            layout = {"barmode": "stack", "yaxis": flow}
            title = f"Figure 11: turbine gas in case {case}"
            blocks.append(Chart(title, _turbine_bars(by_turbine), layout, horizon=horizon, height=240))
        blocks += _gas_changes(study)
    else:
        blocks.append(
            Text("The case has no turbines, so Figures 11, 12 and 18 and Tables 2 and 3 are empty.")
        )
    if tanks := study.base.gas.tanks:
        initial_mwh = sum(tank.initial_mwh for tank in tanks)
        levels = {n: np.append(initial_mwh, mwh) for n, mwh in _summed(curves.tank_levels_mwh(study)).items()}
        note = "The planned level" + (", summed over all tanks." if len(tanks) > 1 else ".")
        chart = _case_chart(study, "Figure 13: tank level", levels, "Level (MWh)", note, "linear")
        blocks.append(replace(chart, width="full"))
    else:
        blocks.append(Text("The case has no tank, so there is no Figure 13."))
    return Section("Gas", blocks, intro="A turbine's gas is its nomination: firm capacity, paid in full.")


def feeder(study: Study) -> Section:
    grid, voltages = study.base.grid, curves.voltages_pu(study)
    exchange = {case: days["worst"] for case, days in curves.exchange_mw(study).items()}
    title = "Figure 14: exchange with the main grid"
    blocks: list[Block] = [_case_chart(study, title, exchange, "Import (MW)", _WORST_DAY)]
    places = {"Lowest voltage on the feeder": "lowest", "Highest voltage on the feeder": "highest"}
    if grid.air_conditioners:
        bus = grid.air_conditioners[0].bus
        places = {f"Figure 17: voltage at bus {bus}, with air conditioners": f"bus {bus}"} | places
    if grid.ice_storages:
        loads, note = (
            _summed(curves.chiller_load_mw(study)),
            "The chillers' power for cooling and for making ice.",
        )
        blocks.append(_case_chart(study, "Figure 15: ice-storage load", loads, "Electricity (MW)", note))
        bus = grid.ice_storages[0].bus
        places = {f"Figure 16: voltage at bus {bus}, with ice storage": f"bus {bus}"} | places
    for title, place in places.items():
        series = {case: by_place[place] for case, by_place in voltages.items()}
        blocks.append(_case_chart(study, title, series, "Voltage (p.u.)", _WORST_DAY))
    if not grid.ice_storages:
        blocks.append(Text("The case has no ice storage, so there are no Figures 15 and 16."))
    if not grid.air_conditioners:
        blocks.append(Text("The case has no air conditioners, so there is no Figure 17."))
    intro = "Among dispatches of equal cost, each plan takes the one with the least losses."
    return Section("Feeder", blocks, intro)


def rounds(study: Study) -> Section:
    methods = study.methods
    cost_traces, residual_traces = [], []
    # Show case 4, which is the case as written, or else the nearest simpler case that has a plan.
    shown = next((number for number in (4, 3, 2, 1) if study.cases[number].run.costs), 4)
    for method, attempts in methods.items():
        if (attempt := attempts.get(shown)) and attempt.result:
            history = [record for record, _ in attempt.negotiated_rounds()]
            trace = {
                "name": f"{method.capitalize()} ADMM",
                "x": [record.round for record in history],
                "text": [record.phase for record in history],
                "mode": "lines",
                "line": {"color": colour(method)},
            }
            cost_traces.append(trace | {"y": [cost for _, cost in attempt.negotiated_rounds()]})
            residual_traces.append(trace | {"y": [record.primal_mw or None for record in history]})
    currency, by_round = study.base.grid.currency, axis("Round")
    blocks: list[Block] = [
        Chart(
            f"Figure 19: cost by round, case {shown}",
            cost_traces,
            {"xaxis": by_round, "yaxis": axis(f"Cost ({currency})", hoverformat=",.2f")},
            "The sum of the two operators' own costs for their latest answers. Until they agree, no single "
            "plan has this cost. In a real run, the coordinator never sees it.",
        ),
        Chart(
            f"Figure 20: largest deviation by round, case {shown}",
            residual_traces,
            {"xaxis": by_round, "yaxis": axis("Deviation (MW)", type="log", dtick=1, hoverformat=".3~g")},
            "The largest difference between the two operators' nominations (the primal residual). It jumps "
            "when the turbines are committed.",
        ),
    ]
    if study.other_methods:
        header = [
            "Case",
            *(f"{method.capitalize()}: {what}" for what in ("rounds", "cost") for method in methods),
        ]
        rows = [
            [str(number), *(run.rounds for run in runs), *(run.total_cost for run in runs)]
            for number in CASES
            for runs in [[attempts[number].run for attempts in methods.values()]]
        ]
        decimals = [None, *[0] * len(methods), *[2] * len(methods)]
        blocks.append(Table(f"Rounds and cost ({currency})", header, rows, decimals=decimals))
    for method, attempts in study.other_methods.items():
        blocks += problems({f"Case {n} by {method} ADMM": attempt.run for n, attempt in attempts.items()})
    intro = (
        "Fast ADMM is the default, with momentum and adaptive penalties; standard ADMM has no "
        "momentum. Paper ADMM uses the paper's momentum and one fixed penalty; plain ADMM is that method "
        "without momentum. All four go through the same phases."
    )
    return Section("ADMM", blocks, intro)


def _gas_changes(study: Study) -> Iterator[Block]:
    horizon = study.base.grid.horizon
    changes = {case: mwh for case in (2, 3) if (mwh := curves.gas_change_mwh(study, case))}
    for case, by_turbine in changes.items():
        title = f"Figure {12 if case == 2 else 18}: turbine gas, case {case} less case 1"
        layout = {"barmode": "relative", "yaxis": axis("Change (MWh)", hoverformat=".3f")}
        yield Chart(title, _turbine_bars(by_turbine), layout, horizon=horizon)
    times = ["All day", *(f"{horizon.local_time(step):%H:%M}" for step in range(horizon.steps))]
    for case, by_turbine in changes.items():
        by_step = np.array(list(by_turbine.values())).T
        cells = np.vstack([by_step.sum(axis=0), by_step]).round(3) + 0.0
        yield Table(
            f"Table {case}: turbine gas, case {case} less case 1 (MWh)",
            ["Time", *by_turbine],
            [[time, *row] for time, row in zip(times, cells.tolist(), strict=True)],
            decimals=[None] + [3] * len(by_turbine),
            width="half" if len(by_turbine) <= 6 else "full",
        )


def _turbine_bars(by_turbine: curves.ByName) -> list[dict[str, object]]:
    return [
        {"type": "bar", "name": name, "y": values, "marker": {"color": turbine_colour(name)}}
        for name, values in by_turbine.items()
    ]


def _summed(by_case: curves.ByCase) -> dict[int, Floats]:
    return {case: np.sum(list(by_name.values()), axis=0) for case, by_name in by_case.items()}


def _case_chart(
    study: Study, title: str, by_case: Mapping[int, Floats], quantity: str, note: str, shape: str = "hvh"
) -> Chart:
    """Return a chart with a line for each case.

    Cases with demand response are dotted, so that both of two overlapping lines stay visible.
    """
    traces = [
        {
            "name": f"Case {case}",
            "y": values,
            "line": {
                "color": colour(f"series-{case}"),
                "shape": shape,
                "dash": "dot" if CASES[case][1] else "solid",
            },
        }
        for case, values in by_case.items()
    ]
    return Chart(title, traces, {"yaxis": axis(quantity, hoverformat=".4f")}, note, study.base.grid.horizon)
