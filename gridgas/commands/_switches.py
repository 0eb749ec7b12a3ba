"""The arguments that several commands share. Imports nothing heavy until it is asked to read."""

import argparse
import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shared.basics.errors import Fault, InputError

if TYPE_CHECKING:
    from gridgas.revising import Revised
    from shared.protocol import Settings

_FLAGS = {"tolerance_mw": "--tolerance"}
# The defaults are spelt out because `Settings` is slow to import. A test holds the two together.
_SWITCHES: dict[str, dict[str, Any]] = {
    "--method": {
        "choices": ["fast", "standard", "paper"],
        "help": "ADMM with our momentum, without any, or as published (default: fast)",
    },
    "--momentum": {
        "choices": ["steps", "paper", "off"],
        "help": "restarted step by step, as published, or none (default: the method's)",
    },
    "--balancing": {
        "choices": ["on", "late", "off"],
        "help": "balance the penalties always, after 30 rounds of a phase, or never (default: the method's)",
    },
    "--no-uncertainty": {
        "dest": "uncertainty",
        "action": "store_false",
        "help": "plan for the forecast alone",
    },
    "--no-demand-response": {
        "dest": "demand_response",
        "action": "store_false",
        "help": "do not cycle air conditioners or make ice",
    },
    "--penalty": {
        "type": float,
        "metavar": "X",
        "help": "starting penalty, money per MWh per MW (default: from the prices and flows)",
    },
    "--tolerance": {
        "dest": "tolerance_mw",
        "type": float,
        "metavar": "MW",
        "help": "how closely the two nominations must agree (default: 0.001)",
    },
    "--max-rounds": {"type": int, "metavar": "N", "help": "most rounds, in all phases (default: 300)"},
    "--deadline": {
        "type": float,
        "metavar": "SECONDS",
        "help": "stop negotiating after this long, and keep the fallback (default: no limit)",
    },
    "--bill": {
        "choices": ["shared", "marginal"],
        "help": "both owners gain over the fallback, or all gas is at the agreed prices (default: shared)",
    },
    "--certify": {"action": "store_true", "help": "bound how much a central planner could save"},
    "--weymouth": {
        "choices": ["exact", "incremental"],
        "help": "true or piecewise-linear pipes (default: exact)",
    },
    "--segments": {"type": int, "metavar": "N", "help": "of each piecewise-linear pipe (default: 16)"},
    "--adversary": {
        "choices": ["auto", "vertices", "dual"],
        "help": "how to find the worst day (default: auto)",
    },
    "--order": {
        "choices": ["interleaved", "paper"],
        "help": "paper: find each worst day once, before negotiating (default: interleaved)",
    },
}


def add_case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="folder with grid.yaml and gas.yaml")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="folder for the result")
    add_date(parser)
    add_json(parser)


def add_revision(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--revise", type=Path, metavar="OLD", help="plan the rest of this result's day again")
    add("--from-step", type=int, metavar="N", help="the first step to revise, counted from 1")


def read_revised(arguments: argparse.Namespace) -> "Revised | None":
    if (arguments.revise is None) != (arguments.from_step is None):
        raise InputError("", [Fault("--revise and --from-step", "give both, or neither")])
    if arguments.revise is None:
        return None
    from gridgas.results import read_result
    from gridgas.revising import Revised

    if arguments.revise.resolve() == arguments.out.resolve():
        raise InputError("", [Fault("--out", "would replace the plan that is revised; name another folder")])
    return Revised.of(read_result(arguments.revise), arguments.from_step, str(arguments.revise))


def add_date(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--date", type=_date, metavar="D", help="the day, as YYYY-MM-DD (default: the case's own)"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the agreement and the costs as JSON")


def add_verbose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="show the logs of the three services")


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("GRIDGAS_DATA") or ".gridgas",
        metavar="DIR",
        help="folder of the service's runs, cases and tokens (default: $GRIDGAS_DATA, or .gridgas)",
    )


def add_switches(parser: argparse.ArgumentParser, *only: str) -> None:
    """A switch that is not given keeps the default of its field in `Settings`."""
    add = parser.add_argument_group("switches", argument_default=argparse.SUPPRESS).add_argument
    for flag, options in _SWITCHES.items():
        if not only or flag in only:
            add(flag, **options)


def read_settings(arguments: argparse.Namespace) -> "Settings":
    from pydantic import ValidationError

    from shared.protocol import Settings

    given = {name: value for name, value in vars(arguments).items() if name in Settings.model_fields}
    try:
        return Settings(**given)
    except ValidationError as error:
        faults = []
        for found in error.errors():
            name = str(found["loc"][0])
            flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
            faults.append(Fault(flag, f"{found['msg'].removeprefix('Input ')}, not {found['input']}"))
        raise InputError("", faults) from error


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-07-15") from None
