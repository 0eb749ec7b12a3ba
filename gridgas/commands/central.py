"""`gridgas central`: schedule a case with one planner that sees both operators' files."""

import argparse

from gridgas.commands._outcome import conclude
from gridgas.commands._switches import add_case, add_revision, add_switches, read_revised, read_settings
from shared.basics.text import print_warning, refusal
from shared.service.startup import loading

DEFAULT_GAP = 0.001


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    parser.add_argument(
        "--gap",
        type=float,
        default=DEFAULT_GAP,
        metavar="G",
        help="relative optimality gap (default: %(default)s)",
    )
    add_revision(parser)
    add_switches(parser)


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.gap < 1:
        raise refusal("", "--gap", f"should be at least 0 and below 1, not {arguments.gap:g}")
    with loading():
        from gridgas.cases import read_cases
        from gridgas.central import solve_central
        from gridgas.results import check_writable

    settings, revised = read_settings(arguments), read_revised(arguments)
    grid, gas = read_cases(arguments.case, arguments.date, print_warning)
    check_writable(arguments.out)
    return conclude(solve_central(grid, gas, settings, arguments.gap, revised), arguments.out, arguments.json)
