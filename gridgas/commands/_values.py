"""Parsers of argument values, whose error messages say why a value is refused."""

import argparse
from collections.abc import Callable
from typing import Any, TypeVar

from shared.basics.errors import Fault, InputError
from shared.case.horizon import parse_date
from shared.case.zones import check_zone
from shared.casefile.prepare import Faults
from shared.casefile.validation import Model, validate

Value = TypeVar("Value")


def _argparse_type(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """Wrap a parser so that argparse shows the text of its `ValueError`, not just "invalid value"."""

    def parsed(text: str) -> Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


def _positive(text: str) -> float:
    if not 0 < (number := float(text)) < 1e9:
        raise ValueError(f"must be above 0, not {text}")
    return number


def _minutes(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 1440):
        raise ValueError(f"must be a whole number from 1 to 1440, not {text}")
    return int(text)


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()):
        raise ValueError(f"expected COLUMN=VALUE, found {text!r}")
    return column.strip(), value.strip()


date = _argparse_type(parse_date)
zone = _argparse_type(check_zone)
positive = _argparse_type(_positive)
minutes = _argparse_type(_minutes)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each key of a series file that says how to read the file."""
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--where",
        type=_argparse_type(_condition),
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="take only these rows; may be repeated",
    )
    add("--sheet", metavar="NAME", help="the workbook's sheet, if several hold a table")
    add("--time-column", metavar="C", help="the column of times, if the wrong one is taken")
    add(
        "--file-timezone",
        type=zone,
        metavar="TZ",
        help="time zone of timestamps that have no offset (default: the publisher's, or --timezone)",
    )
    add(
        "--stamps",
        choices=["start", "end"],
        help="whether a timestamp marks the start or the end of its step",
    )
    add("--date-order", choices=["day_first", "month_first"], help="how to read dates such as 01/02/2024")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, for numbers such as 1.234")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the flags of `add_reading_options` as the keys of a series file."""
    same = {
        key: getattr(arguments, key) for key in ("sheet", "time_column", "stamps", "date_order", "decimal")
    }
    return {**same, "where": dict(arguments.where), "timezone": arguments.file_timezone}


def validated(model: type[Model], values: dict[str, Any]) -> Model:
    """Validate values from the command line, and name each fault by its flag."""
    faults: Faults = []
    if (valid := validate(model, values, (), faults)) is None:
        raise InputError("", [Fault(f"--{str(at[-1]).replace('_', '-')}", cause) for at, cause in faults])
    return valid
