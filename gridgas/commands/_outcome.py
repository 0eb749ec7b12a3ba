"""How `solve`, `central` and `demo` show a run: its progress, its closing table and its exit status."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from shared.errors import error_for
from shared.text import printable

if TYPE_CHECKING:
    from gridgas.results import Result
    from shared.agreement import RoundRecord

MAX_TURBINES_SHOWN = 12
COSTS = ("worst_case_cost", "forecast_cost")


class ProgressLine:
    """A line a round on standard error; on a terminal, one line a phase that is kept up to date."""

    def __init__(self) -> None:
        self._open_phase: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._open_phase:
            print(file=sys.stderr)

    def __call__(self, record: "RoundRecord") -> None:
        line = f"{record.phase:<8} round {record.round:>3}   disagreement {record.primal_mw:8.4f} MW"
        if not sys.stderr.isatty():
            print(line, file=sys.stderr, flush=True)
            return
        lead = "\n" if self._open_phase not in (None, record.phase) else "\r"
        print(lead + line, end="", file=sys.stderr, flush=True)
        self._open_phase = record.phase


def conclude(result: "Result", out: Path | None, as_json: bool) -> int:
    """Writes and shows the result. One that did not agree then raises the error with its exit status."""
    from gridgas.results import write_result

    if out:
        write_result(result, out)
    if as_json:
        print(json.dumps(_as_json(result)))
    elif result.agreement.status == "agreed":
        print("\n".join(_closing_table(result)))
        if out:
            print(f"\nWritten to {out}")
    if result.agreement.status != "agreed":
        raise error_for(result.agreement.status, "\n".join(map(printable, _reasons(result))))
    return 0


def _as_json(result: "Result") -> dict[str, object]:
    document = result.agreement.model_dump(mode="json")
    for name in COSTS:
        document[name] = None
        if result.grid and result.gas:
            grid, gas = getattr(result.grid, name), getattr(result.gas, name)
            document[name] = {"grid": grid, "gas": gas, "total": grid + gas}
    return document


def _reasons(result: "Result") -> Iterator[str]:
    agreement = result.agreement
    yield f"{agreement.status}: {agreement.message}" if agreement.message else agreement.status
    for role, findings in result.findings.items():
        yield from (f"  {role} operator: {finding.message}" for finding in findings)
    for role, error in result.errors.items():
        yield f"  {role} operator: {error}"


def _closing_table(result: "Result") -> Iterator[str]:
    agreement, grid, gas = result.agreement, result.grid, result.gas
    assert grid and gas
    horizon, currency = grid.horizon, printable(grid.currency)
    how = "Planned centrally" if agreement.method == "central" else f"Agreed in {agreement.rounds} rounds"
    begins = f"{horizon.local_time(0):%Y-%m-%d %H:%M %z}"
    yield f"{how}: {horizon.steps} steps of {horizon.step_minutes} minutes from {begins}\n"
    costs = {"grid": [getattr(grid, name) for name in COSTS], "gas": [getattr(gas, name) for name in COSTS]}
    costs["total"] = [sum(pair) for pair in zip(*costs.values(), strict=True)]
    rows = [[name, *(f"{cost:.2f}" for cost in pair)] for name, pair in costs.items()]
    yield from _aligned([[f"cost ({currency})", "worst case", "forecast"], *rows])
    yield f"\nThe grid operator pays the gas operator {grid.gas_bill:.2f} {currency} for its nominations."
    if agreement.gap_bound is not None:
        yield f"No plan is more than {agreement.gap_bound:.2f} {currency} cheaper."
    rows = []
    for name, plan in list(grid.turbines.items())[:MAX_TURBINES_SHOWN]:
        prices, gas_mwh = agreement.prices[name], sum(agreement.nominations_mw[name]) * horizon.step_hours
        hours = f"{sum(plan.on) * horizon.step_hours:g}"
        rows.append([printable(name), hours, f"{gas_mwh:.2f}", f"{min(prices):.2f} to {max(prices):.2f}"])
    if rows:
        yield ""
        yield from _aligned([["turbine", "hours on", "gas (MWh)", f"gas price ({currency}/MWh)"], *rows])
    if len(grid.turbines) > len(rows):
        yield f"and {len(grid.turbines) - len(rows)} more"


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "   ".join([name.ljust(first), *map(str.rjust, cells, widths)])
