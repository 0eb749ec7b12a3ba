"""`gridgas report`: write a result as one HTML file that opens offline."""

import argparse
from pathlib import Path

from grid_operator.case import GridCase
from gridgas.cases import read_own_cases
from gridgas.commands._switches import add_date
from gridgas.report.result import write_report
from gridgas.results import read_result
from shared.basics.errors import Fault, InputError
from shared.case import OperatorCase
from shared.protocol import Role

REPORT_FILE = "report.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", type=Path, metavar="DIR", help="the folder that --out wrote")
    add("--out", type=Path, metavar="FILE", help=f"the file to write (default: DIR/{REPORT_FILE})")
    add(
        "--case",
        type=Path,
        help="the case's folder or one operator's file, to show the network, its limits and the prices too",
    )
    add_date(parser)


def run(arguments: argparse.Namespace) -> int:
    result = read_result(arguments.result)
    path = _destination(arguments.out or arguments.result)
    given = read_own_cases(arguments.case, arguments.date) if arguments.case else []
    cases: dict[Role, OperatorCase] = {"grid" if isinstance(c, GridCase) else "gas": c for c in given}
    print(write_report(result, path, cases))
    return 0


def _destination(path: Path) -> Path:
    if path.is_dir():
        return path / REPORT_FILE
    if path.exists() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(str(path), [Fault("", "exists and is no HTML file; give --out another name")])
    return path
