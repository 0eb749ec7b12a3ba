"""Marks the values that an import had to make up, and warns of those that the user has not replaced."""

import re
from collections.abc import Iterator

from shared.basics.errors import Fault
from shared.casefile.document import Document
from shared.casefile.places import places_on

PLACEHOLDER = "PLACEHOLDER"

_MARK = f"# {PLACEHOLDER}:"
_MADE_UP = re.compile(r"\(made up: (.{1,200}?)\)")


def mark(hint: str, value: str) -> str:
    """Return the comment for a made-up value. It repeats the value, so that a replacement can be detected."""
    return f"{PLACEHOLDER}: {hint} (made up: {value})"


def placeholders_left(text: str, document: Document) -> Iterator[Fault]:
    """Yield a warning for each marked value that is still the made-up one."""
    if _MARK not in text:
        return
    marked = {number for number, line in enumerate(text.split("\n"), 1) if _is_unchanged(line)}
    for place, value in places_on(marked, document):
        # A list with items or a reference to a file was written by the user, even if the mark is still there.
        if not ((isinstance(value, list) and value) or (isinstance(value, dict) and "file" in value)):
            yield Fault(
                place, f"is still the import's {PLACEHOLDER}; replace it, or delete the mark if it is right"
            )


def _is_unchanged(line: str) -> bool:
    written, marked, remark = line.partition(_MARK)
    made_up = _MADE_UP.search(remark) if marked else None
    return bool(marked) and (not made_up or bool(re.search(rf": {re.escape(made_up[1])}[\s,}}]", written)))
