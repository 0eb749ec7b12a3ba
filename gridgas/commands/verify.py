"""`gridgas verify`: check a result at every vertex and on random days, under the true physics."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from gridgas.cases import read_own_cases
from gridgas.results import AGREEMENT_FILE, FALLBACK_FOLDER, read_result
from gridgas.verify.chain.earlier_results import earlier_results
from gridgas.verify.documents import held_cases, own_plan, role_of
from gridgas.verify.judge import verify_plan
from gridgas.verify.verdict import Sample, Verdict, Violation
from shared.basics.errors import InputError
from shared.basics.text import count_of, printable
from shared.case.horizon import parse_date

MOST_SHOWN = 20
PHYSICS = {"ac": "AC power flow", "lindistflow": "LinDistFlow", "hydraulics": "the true gas law"}
WHERE = {
    "plan": "in the plan",
    "forecast": "in the forecast scenario",
    "worst": "in the worst case",
    "vertices": "at a vertex",
    "days": "on a sampled day",
    "fallback": "in the fallback",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", type=Path, metavar="CASE", help="a case's folder, or one operator's file")
    add("result", type=Path, metavar="DIR", help="the folder that --out wrote")
    add("--days", type=int, default=1000, metavar="N", help="random days to replay (default: 1000)")
    add("--seed", type=int, default=0, metavar="N", help="seed of the random days (default: 0)")
    add(
        "--scale",
        type=float,
        default=1.0,
        metavar="X",
        help="multiply the random days' deviations by this; above 1 tests the plan's margin (default: 1)",
    )
    add(
        "--case-uncertainty",
        action="store_true",
        help="draw from the case's uncertainty set even for a plan made with --no-uncertainty",
    )
    add("--date", type=parse_date, metavar="D", help="the --date that the case was solved with")
    add(
        "--earlier",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="an earlier result of this revision's day; may be repeated (default: look beside the result)",
    )
    add("--json", action="store_true", help="print the verdicts as JSON")


def run(arguments: argparse.Namespace) -> int:
    cases, result = read_own_cases(arguments.case, arguments.date), read_result(arguments.result)
    if result.fallback and not (arguments.result / FALLBACK_FOLDER / AGREEMENT_FILE).is_file():
        result = result.fallback  # the plans were downloaded from a run that did not converge
    owned = held_cases(cases, result)
    for folder, held in ((arguments.result, result), (arguments.result / FALLBACK_FOLDER, result.fallback)):
        try:
            for case in owned:
                if held and (held is result or getattr(held, role_of(case))):
                    own_plan(case, held)
        except InputError as error:
            raise InputError(str(folder / error.source), error.faults) from error
    earlier = earlier_results(result, arguments.result, arguments.earlier)
    fallback = result.agreement.fallback
    if fallback and fallback.feasible and not result.fallback and result.agreement.prices != fallback.tariff:
        print(
            f"{arguments.result} holds no {FALLBACK_FOLDER} folder, so that plan is not verified.",
            file=sys.stderr,
        )
    for role in {role_of(case) for case in cases} - {role_of(case) for case in owned}:
        print(f"{arguments.result} holds no {role}.json, so that plan is not verified.", file=sys.stderr)
    verdicts = []
    for case in owned:
        if sys.stderr.isatty():
            print(f"Replaying the {role_of(case)} plan...", file=sys.stderr)
        sampling = (arguments.days, arguments.seed, arguments.scale, arguments.case_uncertainty)
        verdicts.append(verify_plan(case, result, *sampling, earlier))
        if not arguments.json:
            print("\n".join(map(printable, _lines(verdicts[-1]))), end="\n\n", flush=True)
    holds = all(verdict.holds for verdict in verdicts)
    if arguments.json:
        by_role = {verdict.role: json.loads(verdict.model_dump_json()) for verdict in verdicts}
        print(json.dumps({"format": 1, "holds": holds, **by_role}))
    else:
        print(printable(last_line(verdicts)))
    return 0 if holds else 1


def last_line(verdicts: list[Verdict]) -> str:
    """Return the closing sentence: whether the plan holds, and whether it would under AC power flow too."""
    if not all(verdict.holds for verdict in verdicts):
        return "The plan does NOT hold."
    under_ac = [
        found for verdict in verdicts for day in (verdict.ac or {}).values() for found in day.violations
    ]
    if not under_ac:
        return "The plan holds."
    worst = max(
        (found for found in under_ac if found.limit == under_ac[0].limit), key=lambda found: found.excess
    )
    return (
        f"The plan holds under LinDistFlow, but would violate a limit under AC: {worst.message}. "
        "Set `feeder.model: ac` to plan for it."
    )


def _lines(verdict: Verdict) -> Iterator[str]:
    count = len(verdict.violations)
    found = count_of(count, "violation") if count else "no violation"
    yield f"{verdict.role.capitalize()} plan, under {PHYSICS[verdict.physics]}: {found}"
    if verdict.from_step:
        followed = "the whole chain" if verdict.whole_chain else "only part of the chain"
        yield f"  revised         from step {verdict.from_step}; earlier steps are taken from the plan"
        yield f"                  their states were followed through {followed}"
    yield from (f"  note            {note}" for note in verdict.notes)
    if verdict.worst_cost is not None:
        tried = "all of them" if verdict.every_vertex else "drawn at random, as there are too many to list"
        yield f"  vertices        {verdict.vertices}, {tried}"
        promise = f"promised {verdict.promised_cost:.2f}, tolerance {verdict.cost_tolerance:.2f}"
        yield f"  worst case      {verdict.worst_cost:.2f} {verdict.currency} ({promise})"
        yield f"  forecast day    {verdict.forecast_cost:.2f} {verdict.currency}"
    yield from _sample_lines(verdict.sample, verdict.currency)
    for name, ac in (verdict.ac or {}).items():
        figures = (
            f"{ac.voltage_min_pu:.4f} to {ac.voltage_max_pu:.4f} p.u., losses {ac.losses_mwh:.3f} MWh, "
            f"import up to {ac.import_error_mw:.3f} MW more"
        )
        yield f"  {'AC, ' + name:<16}{figures if ac.converged else 'no solution in some step'} (information)"
        yield from _listed("under AC", ac.violations)
    if apart := verdict.fallback:
        checked = f"worst case {apart.worst_cost:.2f} {apart.currency}" if apart.holds else "does not hold"
        yield f"  fallback        checked in the same way: {checked}"
    yield from _listed("violation", verdict.violations)
    if not verdict.sample.promised:
        yield from _listed("beyond the set", verdict.sample.violations)


def _sample_lines(sample: Sample, currency: str) -> Iterator[str]:
    if not (spread := sample.spread):
        return
    scale = f", deviations times {sample.scale:g}" if sample.scale != 1 else ""
    beyond = "" if sample.promised else ", beyond the uncertainty set"
    yield f"  sampled days    {sample.days} (seed {sample.seed}{scale}){beyond}"
    over = f"{sample.days_over_promise or 'no day'} cost more than promised"
    yield f"                  {sample.failed_days or 'no day'} violated a limit; {over}"
    yield (
        f"  their cost      least {spread.min:.2f}, 5 % {spread.p5:.2f}, mean {spread.mean:.2f}, "
        f"95 % {spread.p95:.2f}, most {spread.max:.2f} {currency}"
    )
    if shedding := sum(mwh > 1e-6 for mwh in sample.shed_mwh):
        yield f"  load shed       on {shedding} of them, up to {max(sample.shed_mwh):.3f} MWh"


def _listed(label: str, violations: list[Violation]) -> Iterator[str]:
    for violation in violations[:MOST_SHOWN]:
        yield f"  {label:<16}{WHERE[violation.where]}: {violation.message}"
    if len(violations) > MOST_SHOWN:
        yield f"  {'':<16}and {len(violations) - MOST_SHOWN} more; --json lists them all"
