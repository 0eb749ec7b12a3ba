"""The tables of keys in docs/case-format.md. `python -m tests.support.key_tables` writes them again."""

import datetime as dt
import importlib
import re
from typing import Literal, get_args, get_origin

from shared.case import Series
from shared.casefile.shapes import bare, fields_of, is_model
from tests.support.files import ROOT

PAGE = ROOT / "docs" / "case-format.md"
BLOCK = re.compile(r"<!-- keys of (?P<models>[\w. ]+) -->\n.*?<!-- end -->", re.DOTALL)
KINDS = {float: "number", int: "integer", str: "text", bool: "true or false", Series: "series"}
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def models_named(names):
    """The first is tabled, without the keys of any others."""
    return [
        getattr(importlib.import_module(name.rpartition(".")[0]), name.rpartition(".")[2])
        for name in names.split()
    ]


def kind(annotation):
    annotation = bare(annotation)
    if get_origin(annotation) is Literal:
        return " or ".join(f"`{value}`" for value in get_args(annotation))
    if get_origin(annotation) is dict:
        return f"{kind(get_args(annotation)[1])} by name"
    if get_origin(annotation) is list:
        return "list"
    if annotation == dt.datetime | dt.time:
        return "time"
    return (
        "mapping"
        if is_model(annotation)
        else KINDS.get(annotation) or annotation.__name__.removeprefix("date") or "date"
    )


def default(field):
    if field.is_required():
        return "required"
    if isinstance(field.default, bool | str) and field.default != "":
        return f"`{str(field.default).lower()}`"
    return f"{field.default:g}" if isinstance(field.default, int | float) else ""


def row(key, field):
    bounds = [
        f"{sign} {getattr(rule, name):g}"
        for name, sign in BOUNDS.items()
        for rule in field.metadata
        if hasattr(rule, name)
    ]
    return (
        f"| `{key}` | {', '.join([kind(field.annotation), *bounds])} | {default(field)} | "
        f"{field.description or ''} |"
    )


def block(found):
    model, *others = models_named(found["models"])
    told = {key for other in others for key in fields_of(other)}
    rows = [row(key, field) for key, (_, field) in fields_of(model).items() if key not in told]
    head = [f"<!-- keys of {found['models']} -->", "| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    return "\n".join([*head, *rows, "<!-- end -->"])


def current_page():
    return BLOCK.sub(block, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
