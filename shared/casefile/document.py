"""Parses YAML or JSON into plain data, and records the line of each value.

The data is built from the parser's events. The limits on depth and size are thus enforced before anything
large is built, and no YAML tag can create a Python object.
"""

import json
import math
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from shared.basics.errors import Fault, InputError
from shared.basics.text import quoted, refusal

MAX_DEPTH = 20
MAX_VALUES = 1_000_000
MAX_ALIASES = 50_000
MAX_ENTRIES = 200_000

Location = tuple[str | int, ...]

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS: dict[str, object] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), math.nan),
    **dict.fromkeys((".inf", "+.inf", ".Inf", ".INF"), math.inf),
    **dict.fromkeys(("-.inf", "-.Inf", "-.INF"), -math.inf),
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}
_INDENT = re.compile(r"^[ \t-]*\t[ \t]*", re.MULTILINE)
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_PASTED_SPACES = re.compile(r"(^-?|[:,])[ \u00a0-]+", re.MULTILINE)
_ESCAPED_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)


@dataclass
class Document:
    """A parsed file. Only integers, true, false, null, `.nan` and `.inf` are converted from text.

    Other numbers stay text until their field is known, because `1.10` or `007` may be a name.
    """

    data: Any = None
    faults: list[Fault] = field(default_factory=list)
    # The line of each entry, by the `id` of its list or mapping and then by its index or key.
    lines: dict[int, dict[str | int, int]] = field(default_factory=dict)


@dataclass
class _Open:
    """A list or mapping whose end has not been read yet."""

    value: Any
    anchor: str | None
    line: int
    values_before: int
    lines: dict[str | int, int] = field(default_factory=dict)
    key: str | None = None
    height: int = 1
    spacing: list[bool] = field(default_factory=list)  # per integer: true if directly after a comma


def load_document(text: str, source: str) -> Document:
    """Parse a file's text, or raise InputError. No-break spaces and unambiguous tabs are tolerated."""
    # JSON escapes some characters as surrogate pairs, which the YAML parser does not join.
    if text.lstrip().startswith("{"):
        text = _ESCAPED_PAIR.sub(lambda pair: str(json.loads(f'"{pair[0]}"')), text)
    text = (
        _PASTED_SPACES.sub(lambda found: found[0].replace("\u00a0", " "), text) if "\u00a0" in text else text
    )
    try:
        return _Builder(source).build(text)
    except yaml.YAMLError as error:
        if document := _with_tabs_expanded(text, source):
            return document
        raise InputError(source, [_syntax_fault(error, text)]) from None


def _with_tabs_expanded(text: str, source: str) -> Document | None:
    """Parse a file that is indented with tabs, if tab widths of 2, 4 and 8 agree wherever they parse."""
    if not any(_INDENT.match(line) for line in text.split("\n") if "\t" in line):
        return None
    found = []
    for width in (2, 4, 8):
        lines = (_expand_indent(line, width) for line in text.split("\n"))
        try:
            found.append(_Builder(source).build("\n".join(lines)))
        except yaml.YAMLError:
            continue
    return found[0] if found and all(other.data == found[0].data for other in found) else None


def _expand_indent(line: str, width: int) -> str:
    indent = _INDENT.match(line)
    return indent[0].expandtabs(width) + line[indent.end() :] if indent else line


def _syntax_fault(error: yaml.YAMLError, text: str) -> Fault:
    if isinstance(error, yaml.reader.ReaderError):
        character = chr(error.character) if isinstance(error.character, int) else error.character
        line = text.count("\n", 0, max(text.find(character), 0)) + 1
        return Fault(f"line {line}", f"the control character {quoted(character)} is not allowed")
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return Fault("", "this is neither YAML nor JSON")
    cause = f"not valid YAML or JSON: {getattr(error, 'problem', '')}"
    opened = getattr(error, "context_mark", None)
    if opened is not None and opened.line != mark.line:
        cause += f" ({getattr(error, 'context', '')} from line {opened.line + 1})"
    written = "".join(text.split("\n")[mark.line : mark.line + 1])
    if _INDENT.match(written):
        cause += "; the line is indented with a tab: use spaces"
    return Fault(f"line {mark.line + 1}, column {mark.column + 1}", cause)


def _scalar(event: Any) -> object:
    text = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    return int(text) if _INTEGER.fullmatch(text) else _WORDS.get(text, text)


def _has_decimal_commas(done: _Open) -> bool:
    """Return whether a list looks like `[0,5, 0,7]`, which YAML reads as four integers.

    The length check would not catch this: 24 such numbers pass for a day of 48 half-hours.
    """
    pairs = len(done.value) // 2
    return pairs > 1 and done.spacing == [False, True] * pairs


class _Builder:
    """Builds a document from the parser's events, and enforces the limits as it goes."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.document = Document()
        self.open: list[_Open] = []
        self.closed: list[object] = []  # kept alive, so that their ids stay unique in `document.lines`
        self.anchors: dict[str, tuple[object, int, int]] = {}  # value, count of values, height
        self.values = 0
        self.aliases = 0
        self.last_end = -2

    def build(self, text: str) -> Document:
        event: Any
        for event in yaml.parse(text, Loader=_PARSER):
            line = event.start_mark.line + 1
            if getattr(event, "tag", None) and event.tag not in _PLAIN_TAGS:
                raise self._refusal(
                    line, f"the tag {quoted(event.tag)} is not allowed; quote it if it is text"
                )
            if isinstance(event, yaml.ScalarEvent):
                self._add_scalar(event, line)
            elif isinstance(event, yaml.CollectionStartEvent):
                value: object = {} if isinstance(event, yaml.MappingStartEvent) else []
                self._count(1, 1, line)
                self.open.append(_Open(value, event.anchor, line, self.values - 1))
            elif isinstance(event, yaml.CollectionEndEvent):
                self._close()
            elif isinstance(event, yaml.AliasEvent):
                self._add_alias(str(event.anchor), line)
        return self.document

    def _refusal(self, line: int, cause: str) -> InputError:
        return refusal(self.source, f"line {line}", cause)

    def _count(self, values: int, height: int, line: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise self._refusal(
                line, f"more than the limit of {MAX_VALUES:,} values, with aliases written out"
            )
        if len(self.open) + height > MAX_DEPTH:
            raise self._refusal(line, f"nested deeper than the limit of {MAX_DEPTH} levels")

    def _awaits_key(self) -> bool:
        return bool(self.open) and isinstance(self.open[-1].value, dict) and self.open[-1].key is None

    def _add_scalar(self, event: Any, line: int) -> None:
        self._count(1, 0, line)
        value = event.value if self._awaits_key() else _scalar(event)
        if self.open and event.value.removeprefix("-").isdecimal():
            self.open[-1].spacing.append(event.start_mark.index == self.last_end + 1)
        self.last_end = event.end_mark.index
        if event.anchor:
            self.anchors[event.anchor] = (value, 1 + len(event.value) // 100, 0)
        self._add(value, 0, line)

    def _add_alias(self, anchor: str, line: int) -> None:
        self.aliases += 1
        if self.aliases > MAX_ALIASES:
            raise self._refusal(line, f"more than the limit of {MAX_ALIASES:,} aliases")
        if anchor not in self.anchors:
            raise self._refusal(line, f"the alias {quoted('*' + anchor)} needs a complete anchor before it")
        value, values, height = self.anchors[anchor]
        self._count(values, height, line)
        self._add(value, height, line)

    def _close(self) -> None:
        done = self.open.pop()
        if isinstance(done.value, dict) and "<<" in done.value:
            merged = done.value.pop("<<")
            for other in merged if isinstance(merged, list) else [merged]:
                if not isinstance(other, dict):
                    raise self._refusal(done.lines["<<"], "only mappings can be merged with <<")
                done.value.update({key: value for key, value in other.items() if key not in done.value})
        if isinstance(done.value, list) and _has_decimal_commas(done):
            cause = "these numbers seem to have decimal commas, which separate values here; write points"
            self.document.faults.append(Fault(f"line {done.line}", cause))
        self.closed.append(done.value)
        self.document.lines[id(done.value)] = done.lines
        if done.anchor:
            self.anchors[done.anchor] = (done.value, self.values - done.values_before, done.height)
        self._add(done.value, done.height, done.line)

    def _add(self, value: object, height: int, line: int) -> None:
        if not self.open:
            if value is not None and self.document.data is not None:
                raise self._refusal(line, "a second document begins here; a file holds one case")
            self.document.data = self.document.data if value is None else value
            return
        parent = self.open[-1]
        if len(parent.value) >= MAX_ENTRIES:
            raise self._refusal(line, f"more than the limit of {MAX_ENTRIES:,} entries in a list or mapping")
        parent.height = max(parent.height, height + 1)
        if isinstance(parent.value, list):
            parent.lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is not None:
            parent.value.setdefault(parent.key, value)
            parent.key = None
        elif isinstance(value, str | int):
            parent.key = str(value).strip()
            if parent.key in parent.lines:
                cause = f"duplicate key {quoted(value)}, first given on line {parent.lines[parent.key]}"
                self.document.faults.append(Fault(f"line {line}", cause))
            parent.lines.setdefault(parent.key, line)
        else:
            raise self._refusal(line, "a key must be a word or a number")
