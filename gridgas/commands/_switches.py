"""The arguments that several commands share, including the switches generated from `Settings`.

Slow imports are made inside the functions, because `serve` and other light commands import this module.
"""

import argparse
import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from shared.basics.errors import Fault, InputError
from shared.service.startup import loading

if TYPE_CHECKING:
    from gridgas.revising import Revised
    from shared.protocol import Settings

_METAVARS = {"tolerance_mw": "MW", "deadline": "SECONDS"}  # other numbers show as N or X


def add_case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="folder with grid.yaml and gas.yaml")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="folder for the result")
    add_date(parser)
    add_json(parser)


def add_revision(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--revise",
        type=Path,
        metavar="OLD",
        help="folder of an earlier result, to plan again from --from-step",
    )
    add("--from-step", type=int, metavar="N", help="the first step to revise, counted from 1")


def read_revised(arguments: argparse.Namespace) -> "Revised | None":
    """Return the result that `--revise` and `--from-step` name, or None if neither was given."""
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
    """Add a flag for each field of `Settings`, or for the fields named in `only`.

    A flag that is not given stays out of the parsed arguments, so `Settings` knows which fields were set.
    """
    with loading():  # here, so that commands without switches do not pay for the import
        from shared.protocol import Settings

    add = parser.add_argument_group("switches", argument_default=argparse.SUPPRESS).add_argument
    for name, field in Settings.model_fields.items():
        if only and name not in only:
            continue
        kind: Any = field.annotation
        kind = get_args(kind)[0] if type(None) in get_args(kind) else kind  # `float | None` takes a float
        text = (field.description or "").replace("%", "%%").removesuffix(".")
        text = text if text[:2].isupper() else text[:1].lower() + text[1:]
        if kind is bool and field.default:
            add(_flag(f"no_{name}"), dest=name, action="store_false", help=f"do not {text}")
        elif kind is bool:
            add(_flag(name), dest=name, action="store_true", help=text)
        else:
            text += "" if field.default is None else f" (default: {field.default})"
            if choices := get_args(kind):
                add(_flag(name), dest=name, choices=choices, help=text)
            else:
                metavar = _METAVARS.get(name, "N" if kind is int else "X")
                add(_flag(name), dest=name, type=kind, metavar=metavar, help=text)


def read_settings(arguments: argparse.Namespace) -> "Settings":
    """Return the settings that the flags give, or raise an `InputError` that names each invalid flag."""
    from pydantic import ValidationError

    from shared.basics.patterns import cause_in_words
    from shared.protocol import Settings

    given = {name: value for name, value in vars(arguments).items() if name in Settings.model_fields}
    try:
        return Settings(**given)
    except ValidationError as error:
        faults = [
            Fault(
                _flag(str(found["loc"][0])),
                f"{cause_in_words(found).removeprefix('Input ')}, not {found['input']}",
            )
            for found in error.errors()
        ]
        raise InputError("", faults) from error


def _flag(name: str) -> str:
    """Spell a field as a flag: `max_rounds` gives `--max-rounds`, and `tolerance_mw` gives `--tolerance`."""
    return f"--{name.removesuffix('_mw').replace('_', '-')}"


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-07-15") from None
