"""Says in words what a regular expression allows, so that no error message shows the expression."""

from collections.abc import Mapping
from typing import Any

_WORDS: dict[str, str] = {}
_WITHOUT_WORDS = "this text does not have the required form; check its characters and its length"


def worded(pattern: str, allowed: str) -> str:
    """Return `pattern`, and remember the words that complete "expected ..." in the error of a mismatch.

    For example: `Field(pattern=worded(r"^[0-9]{4}$", "a year of four digits, such as 2026"))`.
    """
    _WORDS[pattern] = allowed
    return pattern


def cause_in_words(details: Mapping[str, Any]) -> str:
    """Return the message of one entry of pydantic's `errors()`, with words in place of any pattern."""
    if details["type"] != "string_pattern_mismatch":
        return str(details["msg"]).removeprefix("Value error, ")
    allowed = _WORDS.get(details["ctx"]["pattern"])
    return f"expected {allowed}" if allowed else _WITHOUT_WORDS
