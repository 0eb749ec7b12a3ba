"""A study as CSV tables. Runs without a plan keep their row, with the reason."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from gridgas.study import curves
from gridgas.study.accounts import gains
from gridgas.study.attempts import Attempt
from gridgas.study.experiments import CASES, Study
from gridgas.study.findings import option_detail, responses
from shared.results.tables import Cell, TidyTable, step_table


def study_tables(study: Study) -> dict[str, TidyTable]:
    """Return all tables by name, including those that have no rows.

    Writing them therefore replaces every table of an earlier study in the same folder.
    """
    horizon, largest = study.base.grid.horizon, study.base.largest_deviation
    cases = (((n, _flag(CASES[n][0]), _flag(CASES[n][1])), attempt) for n, attempt in study.cases.items())
    deviations = (
        ([times, min(1.0, times * largest)], attempt) for times, attempt in study.deviations.items()
    )
    budgets = (([steps * horizon.step_hours], attempt) for steps, attempt in study.budgets.items())
    methods = (((n, name), attempts[n]) for name, attempts in study.methods.items() for n in attempts)
    return {
        "table1_costs": _runs(study, ["case", "uncertainty", "demand_response"], cases),
        "table2_gas_case2_less_case1": _gas_change(study, 2),
        "table3_gas_case3_less_case1": _gas_change(study, 3),
        "turbine_gas": _by_case(study, curves.nominations_mw, "turbine", "nomination_mw"),
        "tank_level": _by_case(study, curves.tank_levels_mwh, "tank", "level_mwh"),
        "exchange": _by_case(study, curves.exchange_mw, "scenario", "import_mw"),
        "ice_storage_load": _by_case(study, curves.chiller_load_mw, "ice_storage", "electricity_mw"),
        "voltage": _by_case(study, curves.voltages_pu, "place", "voltage_pu"),
        "admm_runs": _runs(study, ["case", "method"], methods),
        "admm_rounds": _rounds(study),
        "demand_response": _responses(study),
        "cost_by_deviation": _runs(study, ["multiple", "largest_deviation"], deviations),
        "cost_by_budget": _runs(study, ["budget_hours"], budgets),
        "sampled_days": _sampled(study),
        "coordination": _coordination(study),
        "coordination_gains": _gains(study),
        "paper_options": _options(study),
    }


def _money(study: Study, *names: str) -> list[str]:
    return [f"{name}_{study.base.grid.currency}" for name in names]


def _runs(study: Study, keys: Sequence[str], attempts: Iterable[tuple[Sequence[Cell], Attempt]]) -> TidyTable:
    money = _money(study, "total_cost", "grid_cost", "gas_cost", "forecast_cost", "gas_bill")
    header = [*keys, "status", "verified", *money, "nominated_mwh", "rounds", "seconds", "reason"]
    fields = ("total", "grid", "gas", "forecast", "gas_bill", "nominated_mwh")
    rows: list[list[Cell]] = []
    for key, attempt in attempts:
        run = attempt.run
        verified = _flag(run.verified)
        costs = [getattr(run.costs, name, None) for name in fields]
        rows.append([*key, run.status, verified, *costs, run.rounds, round(attempt.seconds, 2), run.reason])
    return TidyTable(header, rows, len(keys))


def _gas_change(study: Study, case: int) -> TidyTable:
    records = (([name], [mwh.tolist()]) for name, mwh in curves.gas_change_mwh(study, case).items())
    return step_table(study.base.grid.horizon, ["turbine"], ["nomination_change_mwh"], records)


def _by_case(study: Study, read: Callable[[Study], curves.ByCase], key: str, value: str) -> TidyTable:
    records = (
        ([str(case), name], [series.tolist()])
        for case, by_name in read(study).items()
        for name, series in by_name.items()
    )
    return step_table(study.base.grid.horizon, ["case", key], [value], records)


def _rounds(study: Study) -> TidyTable:
    header = ["case", "method", "round", "phase", *_money(study, "cost"), "largest_deviation_mw", "restarted"]
    rows: list[list[Cell]] = [
        [case, method, record.round, record.phase, cost, record.primal_mw, int(record.restarted)]
        for method, attempts in study.methods.items()
        for case, attempt in attempts.items()
        for record, cost in attempt.negotiated_rounds()
    ]
    return TidyTable(header, rows, 3)


def _responses(study: Study) -> TidyTable:
    header = ["measure", *_money(study, "saving"), "forgone_mwh", "moved_mwh", "ice_making_mwh"]
    return TidyTable(header, [list(response) for response in responses(study)], 1)


def _sampled(study: Study) -> TidyTable:
    counts = ["days", "failed", "grid_failed", "gas_failed", "shedding", "over_promise"]
    money = _money(study, "promised_cost", "mean_cost", "highest_cost")
    rows: list[list[Cell]] = [
        [
            plan,
            scale,
            len(s.costs),
            *(getattr(s, name) for name in counts[1:]),
            s.promised_cost,
            float(np.mean(s.costs)),
            float(np.max(s.costs)),
            s.worst_misses,
        ]
        for (plan, scale), s in study.sampled.items()
    ]
    return TidyTable(["plan", "deviation_multiple", *counts, *money, "worst_misses"], rows, 2)


def _coordination(study: Study) -> TidyTable:
    plans = [(["coordinated"], study.cases[4]), (["uncoordinated"], study.baseline)] if study.baseline else []
    return _runs(study, ["plan"], plans)


def _gains(study: Study) -> TidyTable:
    rows: list[list[Cell]] = []
    if study.baseline and (gain := gains(study.cases[4].run, study.baseline.run)):
        rows.append(["the bill's rule", gain.total, gain.grid, gain.gas])
        rows.append(["agreed prices", gain.total, gain.grid_at_agreed_prices, gain.gas_at_agreed_prices])
        rows.append(["city-gate price", gain.total, gain.grid_at_gate_price, gain.gas_at_gate_price])
    return TidyTable(["billed_at", *_money(study, "saving", "grid_gain", "gas_gain")], rows, 1)


def _options(study: Study) -> TidyTable:
    attempts = {"defaults": study.cases[4], **study.options} if study.options else {}
    table = _runs(study, ["option"], (([name.lstrip("-")], attempt) for name, attempt in attempts.items()))
    rows = [
        [*row, option_detail(attempt)] for row, attempt in zip(table.rows, attempts.values(), strict=True)
    ]
    return TidyTable([*table.header, "detail"], rows, 1)


def _flag(value: bool | None) -> str | None:
    return None if value is None else str(value).lower()
