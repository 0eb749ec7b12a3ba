"""Writes a draft as YAML for people to edit, with one item on each line and the placeholders marked."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from shared.basics.text import printable
from shared.case import FORMAT
from shared.casefile.placeholders import PLACEHOLDER, mark
from shared.importing.draft import Draft, Examples, Item, Placeholder

_WORD = re.compile(r"[^\W\d]([\w ./()-]*[\w)])?|0|[1-9][0-9]{0,14}|[0-9]{4}-[0-9]{2}-[0-9]{2}")
_RESERVED = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}
_DIGITS = 12


def case_text(draft: Draft, source_name: str, currency: Any, horizon: Any) -> str:
    """Return the text of the case file. The import's report stands at the top, in comments."""
    head = [f"The {draft.role} operator's case, imported from {source_name}."]
    head += [f"Replace each value that is marked {PLACEHOLDER}.", "", *draft.account.lines()]
    wrapped = (textwrap.wrap(printable(line), 108, subsequent_indent="  ") or [""] for line in head)
    lines = [f"# {part}".rstrip() for parts in wrapped for part in parts]
    top = {"format": FORMAT, "name": draft.name, "currency": currency, "horizon": horizon}
    lines += ["", *_mapping(top, "")]
    for key, value in draft.sections.items():
        lines += ["", *_mapping({key: value}, "")]
    return "\n".join(lines) + "\n"


def _mapping(mapping: Item, indent: str) -> Iterator[str]:
    for key, value in mapping.items():
        if isinstance(value, Placeholder):
            yield f"{indent}{key}: {_flow(value)}  # {mark(value.hint, _flow(value))}"
        elif isinstance(value, Examples):
            yield f"{indent}{key}:  # {PLACEHOLDER}: {value.hint}"
            yield from (f"{indent}  # - {_flow(item)}" for item in value.items)
        elif isinstance(value, dict) and value:
            yield f"{indent}{key}:"
            yield from _mapping(value, indent + "  ")
        elif isinstance(value, list) and value:
            yield f"{indent}{key}:"
            yield from (f"{indent}  - {_flow(item)}{_remark(item)}" for item in value)
        else:
            yield f"{indent}{key}: {_flow(value)}"


def _remark(item: Item) -> str:
    remarks = [mark(value.hint, _flow(value)) for value in item.values() if isinstance(value, Placeholder)]
    return f"  # {'; '.join(remarks)}" if remarks else ""


def _flow(value: Any) -> str:
    """Write a value on one line in YAML's flow style, such as `{name: MT1, p_mw: 1.5}`."""
    if isinstance(value, Placeholder):
        return _flow(value.value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k}: {_flow(item)}" for k, item in value.items()) + "}"
    if isinstance(value, float):
        # Other YAML readers take 1e-05 for text, but not 1.0e-05.
        return re.sub(r"^(-?[0-9])e", r"\1.0e", f"{value + 0.0:.{_DIGITS}g}")
    if isinstance(value, str):
        plain = _WORD.fullmatch(value) and value.casefold() not in _RESERVED
        return value if plain else json.dumps(printable(value), ensure_ascii=False)
    return json.dumps(value)
