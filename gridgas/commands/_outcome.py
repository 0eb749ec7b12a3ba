"""How `solve`, `central` and `demo` show a run: its progress, its summary and its exit status."""

import json
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from shared.basics.errors import error_for
from shared.basics.text import count_of, printable

if TYPE_CHECKING:
    from gridgas.results import Result
    from shared.terms.agreement import RoundRecord

MAX_TURBINES_SHOWN = 12
MAX_FINDINGS_SHOWN = 3
ACCOUNTS = ("cost_with_bill", "fallback_cost", "gain")
COSTS = ("worst_case_cost", "forecast_cost")


class ProgressLine:
    """A display of a run's progress on standard error.

    It prints a line for each round. On a terminal, it keeps one line for each phase up to date instead.
    """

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
    """Write and show the result, and return 0. If the run did not agree, raise the error for its status."""
    from gridgas.results import FALLBACK_FOLDER, write_result

    if out:
        write_result(result, out)
    if as_json:
        print(json.dumps(_as_json(result)))
    elif result.agreement.status == "agreed":
        print("\n".join(_summary(result)))
        if out:
            print(f"\nWritten to {out}")
    elif result.fallback:  # stdout stays empty unless the run agreed
        lines = list(_summary(result.fallback, "No agreement, so the fallback is the plan"))
        lines += [f"\nWritten to {out / FALLBACK_FOLDER}"] if out else []
        print("\n".join(lines), end="\n\n", file=sys.stderr)
    if result.agreement.status != "agreed":
        raise error_for(result.agreement.status, "\n".join(map(printable, _reasons(result))))
    return 0


def _as_json(result: "Result") -> dict[str, object]:
    document = result.agreement.model_dump(mode="json")
    for name in (*ACCOUNTS, *COSTS):
        document[name] = _by_operator(result, name) if result.grid and result.gas else None
    return document


def _by_operator(result: "Result", name: str) -> dict[str, float | None]:
    """Return one figure for each operator, and their total if both have it."""
    grid, gas = getattr(result.grid, name), getattr(result.gas, name)
    return {"grid": grid, "gas": gas, "total": None if None in (grid, gas) else grid + gas}


def _reasons(result: "Result") -> Iterator[str]:
    agreement = result.agreement
    yield f"{agreement.status}: {agreement.message}" if agreement.message else agreement.status
    for role, findings in result.findings.items():
        yield from (f"  {role} operator: {finding.message}" for finding in findings)
    for role, error in result.errors.items():
        yield f"  {role} operator: {error}"
    if agreement.fallback and not agreement.fallback.feasible:
        yield "  the fallback is infeasible too"


def _summary(result: "Result", title: str | None = None) -> Iterator[str]:
    from shared.terms import short_form

    agreement, grid = result.agreement, result.grid
    assert grid and agreement.terms_digest
    horizon, currency = grid.horizon, printable(grid.currency)
    how = "Planned centrally" if agreement.method == "central" else f"Agreed in {agreement.rounds} rounds"
    begins = f"{horizon.local_time(0):%Y-%m-%d %H:%M %z}"
    steps = count_of(horizon.steps, "step")
    yield f"{title or how}: {steps} of {horizon.step_minutes} minutes from {begins}\n"
    if step := agreement.from_step:
        revised = f"Revised from step {step}, at {horizon.local_time(step - 1):%H:%M}"
        yield f"{revised}. The figures cover the whole day, and the fallback is the earlier plan.\n"
    yield from _money(result, [f"worst case ({currency})", "with the bill", "fallback", "gain"], ACCOUNTS)
    yield f"\nThe grid operator pays the gas operator {grid.bill:.2f} {currency} for its nominations."
    yield from () if title else map(printable, _about_the_bill(result))
    yield f"Terms: {short_form(agreement.terms_digest)}\n"
    yield from _money(result, [f"without the bill ({currency})", "worst case", "forecast"], COSTS)
    if agreement.gap_bound is not None:
        cheaper = f"more than {math.ceil(100 * agreement.gap_bound - 1e-6) / 100:.2f} {currency} cheaper"
        if agreement.gap_bound_is_relative:
            yield f"No plan near this one is {cheaper}. The bound is relative, as a network is not convex."
        else:
            yield f"No plan is {cheaper}."
    rows = []
    for name in list(grid.nominations_mw)[:MAX_TURBINES_SHOWN]:
        prices, nominations_mw = agreement.prices[name], agreement.nominations_mw[name]
        steps_on = sum(
            grid.turbines[name].on if name in grid.turbines else (mw > 1e-6 for mw in nominations_mw)
        )
        hours, gas_mwh = f"{steps_on * horizon.step_hours:g}", sum(nominations_mw) * horizon.step_hours
        rows.append([printable(name), hours, f"{gas_mwh:.2f}", f"{min(prices):.2f} to {max(prices):.2f}"])
    if rows:
        unit = "turbine" if len(grid.turbines) == len(grid.nominations_mw) else "turbine or boiler"
        yield ""
        yield from _aligned([[unit, "hours on", "gas (MWh)", f"gas price ({currency}/MWh)"], *rows])
    if len(grid.nominations_mw) > len(rows):
        yield f"and {len(grid.nominations_mw) - len(rows)} more"
    for plan in (grid, result.gas):
        for store, mwh in plan.slow_recoveries.items() if plan else ():
            yield f"The network slows the recovery of {printable(store)}, by up to {mwh:.3g} MWh."


def _money(result: "Result", header: list[str], names: Sequence[str]) -> Iterator[str]:
    columns = [_by_operator(result, name) for name in names]
    rows = [
        [who, *("none" if (money := column[who]) is None else f"{money:z.2f}" for column in columns)]
        for who in columns[0]
    ]
    return _aligned([header, *rows])


def _about_the_bill(result: "Result") -> Iterator[str]:
    """Yield sentences that explain a missing fallback plan, the rule of the bill, and any adjustment."""
    agreement = result.agreement
    terms, fallback = agreement.terms(), agreement.fallback
    for role, plan in (("grid", result.grid), ("gas", result.gas)):
        if plan and plan.gain is None:
            alone = (
                "cannot follow the earlier plan any more"
                if agreement.revises
                else "has no plan without coordination"
            )
            yield f"The {role} operator {alone}."
            yield from (f"  {finding.message}" for finding in plan.fallback_findings[:MAX_FINDINGS_SHOWN])
    if agreement.settings.bill == "marginal":
        yield "All gas is billed at the agreed prices, so an operator may lose."
    elif fallback and agreement.revises:
        yield f"The old bill was {fallback.bill:.2f} {terms.currency}, and changes are at the new prices."
    elif fallback and not fallback.feasible:
        yield "The gas granted in the fallback is billed at the tariff, and changes at the agreed prices."
    elif fallback and fallback.nominations_mw == agreement.nominations_mw:
        yield "No better nomination was found, so the fallback is the agreement."
    if moved := terms.bill - terms.billed_by(agreement.settings.bill).bill:
        yield f"The bill was moved by {moved:+.2f} {terms.currency}, so that neither operator loses."


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "   ".join([name.ljust(first), *map(str.rjust, cells, widths)])
