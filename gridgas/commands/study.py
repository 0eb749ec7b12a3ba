"""`gridgas study`: run the paper's experiments on a case."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from gridgas.commands._experiments import add_samples, read_samples, say
from gridgas.commands._switches import add_date, add_switches, read_settings
from shared.basics.errors import error_for
from shared.basics.text import print_warning, printable

if TYPE_CHECKING:
    from gridgas.study.experiments import Study

OPTIONAL_PARTS = ("standard", "deviation", "budget", "baseline", "options")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This is a tool for studies: it reads and reports on both operators' files."
    add = parser.add_argument
    add("case", type=Path, metavar="CASE", help="folder with grid.yaml and gas.yaml")
    add("--out", type=Path, metavar="DIR", required=True, help="folder for the tables and the report")
    add_date(parser)
    add_samples(parser, "random days on which plans are compared")
    add(
        "--skip",
        action="extend",
        nargs="+",
        default=[],
        choices=OPTIONAL_PARTS,
        metavar="PART",
        help=f"leave out experiments: {', '.join(OPTIONAL_PARTS)}",
    )
    add("--json", action="store_true", help="print the tables as JSON")
    add_switches(parser, "penalty", "tolerance_mw", "max_rounds", "segments", "bill")


def run(arguments: argparse.Namespace) -> int:
    from gridgas.cases import read_cases
    from gridgas.results import check_writable

    settings, samples = read_settings(arguments), read_samples(arguments)
    grid, gas = read_cases(arguments.case, arguments.date, print_warning)
    check_writable(arguments.out)

    from gridgas.report import write_document
    from gridgas.study.experiments import run_study
    from gridgas.study.output import REPORT_FILE, replace_file
    from gridgas.study.report import sections
    from gridgas.study.tables import study_tables
    from gridgas.study.variants import Variant

    study = run_study(Variant(grid, gas, settings), samples, sorted(set(arguments.skip)), say)
    tables = study_tables(study)
    for name, table in tables.items():
        replace_file(arguments.out / f"{name}.csv", table.to_csv())
    names = " and ".join(filter(None, [grid.name, gas.name]))
    subtitle = ", ".join(filter(None, [names, f"{grid.horizon.local_time(0):%Y-%m-%d}"]))
    write_document(arguments.out / REPORT_FILE, "Study", sections(study), subtitle, grid.turbine_names())
    if arguments.json:
        records = {n: [dict(zip(t.header, row, strict=True)) for row in t.rows] for n, t in tables.items()}
        print(json.dumps({"format": 1, "tables": records}))
    else:
        print("\n".join(map(printable, _closing_lines(study))))
        print(f"\nWritten to {arguments.out}")
    runs = [attempt.run for attempt in study.cases.values()]
    if not any(run.costs for run in runs):
        raise error_for(
            runs[0].status, printable(f"none of the four cases has a plan; case 1: {runs[0].reason}")
        )
    return 1 if any(run.verified is False for run in runs) else 0


def _closing_lines(study: "Study") -> Iterator[str]:
    from gridgas.study.accounts import gains
    from gridgas.study.experiments import CASES

    currency = study.base.grid.currency
    yield f"case   uncertainty   demand response   worst-case cost ({currency})"
    for number, attempt in study.cases.items():
        run, (uncertain, responds) = attempt.run, ("on" if on else "off" for on in CASES[number])
        cost = f"{run.costs.total:.2f}" if run.is_sound and run.costs else run.outcome
        yield f"{number:<7}{uncertain:<14}{responds:<18}{cost}"
    yield ""
    for (plan, scale), sampled in study.sampled.items():
        if scale == 1:
            yield f"The {plan} plan fails on {sampled.failed} of {len(sampled.costs)} random days."
    if study.baseline and (gain := gains(study.cases[4].run, study.baseline.run)):
        yield f"Coordination saves {gain.total:.2f} {currency}."
        yield f"After the bill, the grid gains {gain.grid:.2f} and the gas operator {gain.gas:.2f}."
    elif study.baseline and not study.baseline.run.is_sound:
        yield f"Without coordination: {study.baseline.run.outcome}: {study.baseline.run.reason}"
