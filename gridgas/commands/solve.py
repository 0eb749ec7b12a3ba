"""`gridgas solve`: negotiate a schedule on three local services."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gridgas.commands._outcome import ProgressLine, conclude
from gridgas.commands._switches import (
    add_case,
    add_revision,
    add_switches,
    add_verbose,
    read_revised,
    read_settings,
)
from gridgas.launcher import LocalServices
from gridgas.neighbours import own_coordinator
from shared.basics.text import print_warning, refusal
from shared.service.startup import loading

if TYPE_CHECKING:
    from coordinator.negotiation import WarmStart
    from shared.case import OperatorCase


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    parser.add_argument(
        "--from", dest="earlier", type=Path, metavar="DIR", help="warm-start from this earlier result"
    )
    add_revision(parser)
    add_verbose(parser)
    add_switches(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.revise or arguments.from_step is not None:
        return _revise(arguments)
    with LocalServices(arguments.verbose, fork=arguments.own_process) as services, ProgressLine() as progress:
        from gridgas.cases import read_cases
        from gridgas.results import check_writable

        settings = read_settings(arguments)
        grid, gas = read_cases(arguments.case, arguments.date, print_warning)
        check_writable(arguments.out)
        start = _read_start(arguments.earlier, grid) if arguments.earlier else None
        result = services.solve(grid, gas, settings, progress, start)
    return conclude(result, arguments.out, arguments.json)


def _revise(arguments: argparse.Namespace) -> int:
    """Negotiate a revision within this process, as new services would hold no binding run to revise."""
    if arguments.earlier:
        raise refusal("", "--from", "a revision starts from the plan that it revises; leave this out")
    with loading():
        from gridgas.cases import read_cases
        from gridgas.inprocess import solve_in_process
        from gridgas.results import check_writable

    settings, revised = read_settings(arguments), read_revised(arguments)
    grid, gas = read_cases(arguments.case, arguments.date, print_warning)
    check_writable(arguments.out)
    with ProgressLine() as progress:
        result = solve_in_process(grid, gas, settings, progress, revised=revised)
    return conclude(result, arguments.out, arguments.json)


def _read_start(folder: Path, case: "OperatorCase") -> "WarmStart":
    """Read an earlier agreement's nominations and prices as a warm start, if they fit the case."""
    with own_coordinator():
        from coordinator.negotiation import WarmStart
        from coordinator.runs.untrusted import table_fault
    from gridgas.results import read_agreement

    earlier = read_agreement(folder)
    if earlier.status != "agreed":
        raise refusal(str(folder), "--from", f"this run is {earlier.status}; start from one that agreed")
    for table in (earlier.nominations_mw, earlier.prices):
        if fault := table_fault(table, case.turbine_names(), case.horizon.steps):
            raise refusal(str(folder), "--from", f"this agreement does not fit the case: it has {fault}")
    return WarmStart(earlier.nominations_mw, earlier.prices)
