"""Decodes users' files, whatever their encoding, and quotes their content safely in messages."""

import codecs
import difflib
import logging
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from shared.basics.errors import Fault, InputError

# UTF-32 comes first: its little-endian byte order mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LONGEST_QUOTE = 60
_LAST_COMMON_KANJI = 0x98  # in Shift-JIS, kana and common kanji have first bytes up to this

logger = logging.getLogger("gridgas")


def refusal(source: str, place: str, cause: str) -> InputError:
    """Return an InputError with a single fault."""
    return InputError(source, [Fault(place, cause)])


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content. A file of more than `limit` bytes is refused without being read in full."""
    try:
        if path.is_dir():
            raise refusal(str(path), "", "this is a folder, not a file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise refusal(str(path), "", "there is no such file") from None
    except (OSError, ValueError) as error:
        raise refusal(str(path), "", f"cannot be read: {getattr(error, 'strerror', error)}") from None
    check_size(data, limit, str(path))
    return data


def check_size(data: bytes, limit: int, source: str) -> None:
    if len(data) > limit:
        raise refusal(source, "", f"the file is larger than the limit of {limit // 2**20} MiB")


def decode(data: bytes, source: str) -> str:
    """Return a file's text, with every line ending turned into a line feed.

    UTF-8, UTF-16 and UTF-32 are recognised. Other files are read as Shift-JIS or Windows-1252, with a
    warning.
    """
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        if encoding:
            cause = f"this is not valid {encoding.upper()}; save the file as UTF-8"
            raise refusal(source, f"line {line}", cause) from None
        japanese = _as_shift_jis(data)
        text = japanese or data.decode("utf-8", "gridgas-cp1252")
        if "\0" not in text:
            name = "Shift-JIS" if japanese else "Windows-1252"
            logger.warning("%s: line %d is not UTF-8, so it is read as %s", source, line, name)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise refusal(source, "", "this is not a text file")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _as_shift_jis(data: bytes) -> str | None:
    """Return the text if it is Japanese in Shift-JIS, and None otherwise.

    Western accented letters may also be valid Shift-JIS, but they decode to rare, isolated characters.
    """
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return None
    words = re.findall(r"[^\x00-\x7f]+", text[:100_000])
    common = [sum(letter.encode("cp932")[0] <= _LAST_COMMON_KANJI for letter in word) for word in words]
    return text if max(common, default=0) > 1 and sum(common) >= 0.6 * sum(map(len, words)) else None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Decode only the bytes that are not UTF-8, since a file edited in two programs may mix encodings."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("gridgas-cp1252", _as_windows_1252)


def _unicode_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark shows, or UTF-16 if every other byte is zero, or None."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def print_warning(source: object, doubt: Fault) -> None:
    print(printable(f"warning: {source}: {doubt}"), file=sys.stderr)


def quoted(value: object) -> str:
    """Quote a user's value for a message: shortened, on one line and with control characters escaped."""
    text = str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return '"' + printable(text) + '"'


def printable(text: str) -> str:
    """Escape line breaks and control characters, so that a user's text cannot disturb a terminal or log."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def count_of(number: int, noun: str) -> str:
    """Return a number with its noun, such as `1 step` or `24 steps`."""
    return f"{number} {noun}{'s' * (number != 1)}"


def listed(values: Iterable[object], most: int = 20) -> str:
    """Quote values and join them with commas. Those beyond the first `most` are only counted."""
    items = list(values)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(quoted(item) for item in items[:most]) + rest


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` was probably meant to be, or None."""
    folded = {name.casefold(): name for name in known}
    word = word.casefold()[:_LONGEST_QUOTE]
    begun = [name for name in folded if name.startswith(word + "_")]
    matches = begun if len(begun) == 1 else difflib.get_close_matches(word, folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return an ending for a message, such as `; did you mean "load"?`, or "" if no known word is near."""
    match = nearest(word, known)
    return f"; did you mean {quoted(match)}?" if match else ""
