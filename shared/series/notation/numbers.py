"""Parses numbers as tables write them, with decimal commas, thousands separators or currency signs."""

import math
import re
from collections.abc import Iterable

from shared.basics.text import quoted
from shared.series.source import DecimalMark, option

MISSING = "it is missing or not published yet"

_NO_VALUE = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "n/e",
    "n/a",
    "na",
    "n.a.",
    "nan",
    "null",
    "none",
    "#n/a",
    "nat",
}
_SIGN = r"(?:[€$£¥]|EUR|USD|GBP)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?)\s?{_SIGN}?\s?(?P<inner>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'\u2019\s]{0,40}[0-9])?[.,]?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf"(?P<after>-?)\s?(?:{_SIGN}|(?P<percent>%))?(?(open)\))"
)
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,30}))?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[0-9]*|[1-9][0-9]{0,2}(?P<mark>[.,'\u2019\s])[0-9]{3}((?P=mark)[0-9]{3})*")
_STEP = re.compile(
    r"(?:h[er]?|hour(?: ending)?|period|qh?|p)?[ _]?([0-9]{1,4})(?:[.,]0+|q([1-4])| ?(?:[abrx*]|dst))?",
    re.IGNORECASE,
)
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-"}  # as Japanese keyboards type them
_MARKS: dict[str, DecimalMark] = {".": "point", ",": "comma"}


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty or holds a mark for a missing value, such as `-` or `n/a`."""
    return cell.casefold() in _NO_VALUE


def is_number(cell: str) -> bool:
    return isinstance(read_number(cell, "point"), float)


def whole_number(cell: str) -> int | None:
    """Return the integer of up to four digits in a cell, or None. pandas may write 2020 as `2020.0`."""
    found = re.fullmatch(r"([0-9]{1,4})([.,]0+)?", cell)
    return int(found[1]) if found else None


def step_number(cell: str) -> int | None:
    """Return the number of an hour or period, or None if the cell holds none.

    `7` and `HE 7` give 7. `H7Q2`, the second quarter of hour 7, gives period 26. A mark for the repeated hour
    in autumn is ignored, so `02X` gives 2 and `3B` gives 3.
    """
    if not (found := _STEP.fullmatch(cell)):
        return None
    return (int(found[1]) - 1) * 4 + int(found[2]) if found[2] else int(found[1])


def read_number(cell: str, mark: DecimalMark | None) -> float | str:
    """Return the number in a cell, or a message that says why the cell holds none.

    `1.234,5 €` gives 1234.5, `(12)` gives -12 and `50%` gives 0.5. The decimal `mark` is used only for an
    ambiguous cell such as `1.234`, which gives 1.234 with "point", 1234 with "comma" and a message with None.
    """
    if _PLAIN.fullmatch(cell):
        return float(cell)
    if is_blank(cell):
        return f"the value is {quoted(cell) if cell else 'empty'}, so {MISSING}"
    if not (parts := _split_number(cell)):
        return f"{quoted(cell)} is not a number"
    digits = parts["digits"]
    if _EITHER_WAY.fullmatch(digits) and not parts["exponent"]:
        if mark is None:
            fixes = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
            return f"{quoted(cell)} is ambiguous: its separator may mark decimals or thousands; give {fixes}"
        decimal = digits[-4] if _MARKS[digits[-4]] == mark else ""
    else:
        decimal = _decimal_mark(digits)
    whole, _, fraction = digits.rpartition(decimal) if decimal else (digits, "", "")
    signs = parts["sign"] + parts["inner"] + parts["after"] + ("-" if parts["open"] else "")
    if not _GROUPED.fullmatch(whole) or (fraction and not fraction.isdigit()) or len(signs) > 1:
        return f"{quoted(cell)} is not a number"
    number = float(f"{signs}0{re.sub(r'[^0-9]', '', whole)}.{fraction}{parts['exponent'] or ''}")
    if not math.isfinite(number):
        return f"{quoted(cell)} is too large"
    return number / 100 if parts["percent"] else number


def decimal_marks_used(cells: Iterable[str]) -> set[DecimalMark]:
    """Return the decimal marks that the unambiguous cells use: `12,5` shows a comma, `1,234` nothing."""
    marks: set[DecimalMark] = set()
    for cell in cells:
        unseen = ("." in cell and "point" not in marks) or ("," in cell and "comma" not in marks)
        if unseen and (parts := _split_number(cell)) and not parts["exponent"]:
            digits = parts["digits"]
            if not _EITHER_WAY.fullmatch(digits) and is_number(cell):
                marks.add(_MARKS[_decimal_mark(digits) or ("," if "." in digits else ".")])
    return marks


def _split_number(cell: str) -> re.Match[str] | None:
    """Split a number into its digits and what surrounds them: sign, currency, exponent and per cent."""
    return _DRESSED.fullmatch(cell.translate(_FULL_WIDTH).replace("\u2212", "-").replace("\u2013", "-"))


def _decimal_mark(digits: str) -> str:
    """Return the last point or comma, or "" if there is none or it repeats, as in `1.234.567`."""
    last = max(digits.rfind("."), digits.rfind(","))
    return digits[last] if last >= 0 and digits.count(digits[last]) == 1 else ""
