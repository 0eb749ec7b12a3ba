"""Results as tidy tables, with one row for each step of each device or place, and units in the headers."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from shared.case.horizon import Horizon
from shared.results.schedule import Schedule
from shared.terms.agreement import Agreement

Cell = str | int | float | None
# The keys of a group of rows, such as (scenario, turbine), and one series for each value column.
Record = tuple[Sequence[str], Sequence[Sequence[float]]]

_FORMULA_STARTS = ("=", "+", "-", "@")
_DECIMALS = 9


@dataclass(frozen=True)
class TidyTable:
    """A header and rows, for a CSV file or a data frame."""

    header: list[str]
    rows: list[list[Cell]]
    keys: int = 0  # the number of leading columns that identify a row; the others hold values

    def to_csv(self) -> bytes:
        """Return the table as UTF-8. Unless it is all ASCII, a byte order mark tells spreadsheets so."""
        file = io.StringIO()
        rows: list[Sequence[Cell]] = [self.header, *self.rows]
        csv.writer(file).writerows([_written(cell) for cell in row] for row in rows)
        text = file.getvalue()
        return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def _written(cell: Cell) -> Cell:
    """Round a number, and put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return round(cell, _DECIMALS) + 0.0 if isinstance(cell, float) else cell


def step_table(
    horizon: Horizon, keys: Sequence[str], values: Sequence[str], records: Iterable[Record]
) -> TidyTable:
    """Return a table with a row for each step of each record.

    Its columns are `step` (counted from 1), `time` (the step's local start, with its UTC offset), and then
    `keys` and `values`.
    """
    times = [horizon.local_time(step).isoformat() for step in range(horizon.steps)]
    rows: list[list[Cell]] = [
        [step, time, *names, *numbers]
        for names, series in records
        for step, (time, *numbers) in enumerate(zip(times, *series, strict=True), 1)
    ]
    return TidyTable(["step", "time", *keys, *values], rows, 2 + len(keys))


def scenario_table(
    horizon: Horizon, key: str, value: str, scenarios: Iterable[tuple[str, Mapping[str, Sequence[float]]]]
) -> TidyTable:
    """Return a table of one series for each name in each scenario, such as each bus's voltage."""
    records = (((day, name), [series]) for day, by_name in scenarios for name, series in by_name.items())
    return step_table(horizon, ["scenario", key], [value], records)


def cost_table(schedule: Schedule) -> TidyTable:
    return _money_table(schedule, "worst_case_cost", "forecast_cost", "gas_bill")


def bill_table(schedule: Schedule) -> TidyTable:
    return _money_table(schedule, "cost_with_bill", "fallback_cost", "gain", "bill")


def _money_table(schedule: Schedule, *names: str) -> TidyTable:
    return TidyTable(
        [f"{name}_{schedule.currency}" for name in names], [[getattr(schedule, n) for n in names]]
    )


def agreement_tables(agreement: Agreement) -> dict[str, TidyTable]:
    """Return the table `rounds`, and `nominations` and `fallback` if the agreement has them."""
    money = f"{agreement.currency or 'money'}_per_mwh"
    tables = {}
    if agreement.horizon:
        records = (((name,), [mw, agreement.prices[name]]) for name, mw in agreement.nominations_mw.items())
        values = ["nomination_mw", f"price_{money}"]
        tables["nominations"] = step_table(agreement.horizon, ["turbine"], values, records)
    if agreement.horizon and (fallback := agreement.fallback):
        records = (((name,), [mw, fallback.tariff[name]]) for name, mw in fallback.nominations_mw.items())
        values = ["nomination_mw", f"tariff_{money}"]
        tables["fallback"] = step_table(agreement.horizon, ["turbine"], values, records)
    rounds: list[list[Cell]] = [
        [r.round, r.phase, r.primal_mw, r.dual, int(r.restarted)] for r in agreement.history
    ]
    tables["rounds"] = TidyTable(["round", "phase", "primal_mw", f"dual_{money}", "restarted"], rounds, 2)
    return tables


def long_table(tables: Mapping[str, TidyTable]) -> TidyTable:
    """Merge a schedule's tables into one with a row for each value. `quantity` includes the unit."""
    rows: list[list[Cell]] = []
    for title, table in tables.items():
        for row in table.rows:
            keys = dict(zip(table.header[: table.keys], row, strict=False))
            when = [keys.pop(key, None) for key in ("step", "time", "scenario")]
            about = [title, *when, next(iter(keys.values()), None)]
            rows += [[*about, *pair] for pair in list(zip(table.header, row, strict=True))[table.keys :]]
    return TidyTable(["table", "step", "time", "scenario", "name", "quantity", "value"], rows, 6)
