"""`gridgas check`: validate an operator's file and solve its true physics at nominal load."""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.cases import read_own_cases
from gridgas.verify.nominal import GasCheck, GridCheck, WithGeneration, check_gas, check_grid
from shared.basics.errors import Fault, InfeasibleError
from shared.basics.text import print_warning, printable
from shared.case.horizon import parse_date
from shared.protocol.matching import require_matching


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="one operator's file, or a case's folder")
    parser.add_argument(
        "--date", type=parse_date, metavar="D", help="the day, as YYYY-MM-DD (default: the case's own)"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(arguments: argparse.Namespace) -> int:
    path: Path = arguments.file
    doubts: dict[Path, list[Fault]] = defaultdict(list)
    cases = read_own_cases(path, arguments.date, lambda file, doubt: doubts[file].append(doubt))
    if len(cases) == 2:
        require_matching(cases[0], cases[1], f"{path / 'grid.yaml'} and {path / 'gas.yaml'}")
    checks = dict(_check(case) for case in cases)
    sources = {role: path / f"{role}.yaml" if path.is_dir() else path for role in checks}
    for role, check in checks.items():
        check.case_warnings = [str(doubt) for doubt in doubts[sources[role]]]
    if arguments.json:
        figures = {role: check.model_dump() for role, check in checks.items()}
        print(json.dumps(figures if path.is_dir() else figures.popitem()[1], indent=1))
    for role, check in checks.items():
        source = sources[role]
        if not arguments.json:
            print(f"{source} is a valid {role} operator's case.")
            for label, text in _grid_rows(check) if isinstance(check, GridCheck) else _gas_rows(check):
                print(f"  {label:<19}{printable(text)}".rstrip(), flush=True)
        for doubt in doubts[source]:
            print_warning(source, doubt)
        for warning in check.warnings:
            print(f"{source}: {'at nominal load, ' * check.converged}{printable(warning)}", file=sys.stderr)
    return 0 if all(check.converged for check in checks.values()) else InfeasibleError.exit_status


def _check(case: GridCase | GasCase) -> tuple[str, GridCheck | GasCheck]:
    return ("grid", check_grid(case)) if isinstance(case, GridCase) else ("gas", check_gas(case))


def _grid_rows(check: GridCheck) -> list[tuple[str, str]]:
    rows = [
        ("buses", str(check.buses)),
        ("lines", f"{check.lines} closed, {check.open_lines} open"),
        ("transformers", str(check.transformers)),
        ("nominal load", f"{check.load_mw:.5f} MW, {check.load_mvar:.5f} Mvar"),
    ]
    if check.converged:
        rows += [("without generation", ""), *_flow_rows(check)]
    if lit := check.with_generation:
        rows.append(("with generation", f"{lit.generation_mw:.5f} MW of renewables, each at its peak"))
        if lit.converged:
            highest = f"{lit.voltage_max_pu:.5f} p.u. at bus {lit.voltage_max_bus}"
            rows += [*_flow_rows(lit), ("  highest voltage", highest)]
        else:
            rows.append(("  power flow", "no solution"))
    return rows


def _flow_rows(flow: GridCheck | WithGeneration) -> list[tuple[str, str]]:
    lowest = f"{flow.voltage_min_pu:.5f} p.u. at bus {flow.voltage_min_bus}"
    return [("  lowest voltage", lowest), ("  losses", f"{flow.losses_mw:.5f} MW")]


def _gas_rows(check: GasCheck) -> list[tuple[str, str]]:
    rows = [
        ("nodes", str(check.nodes)),
        ("pipes", str(check.pipes)),
        ("nominal load", f"{check.load_mw:.5f} MW"),
    ]
    if check.converged:
        both = f"{check.pressure_min_bar:.5f} bar absolute ({check.pressure_min_barg:.5f} gauge)"
        rows.append(("lowest pressure", f"{both} at node {check.pressure_min_node}"))
    return rows
