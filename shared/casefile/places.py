"""Names places in a case for messages, such as `turbines[MT2].bus (line 31)`."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.casefile.document import Document, Location

MAX_FAULTS = 100

_PART = re.compile(r"[.\[]")
_LINE = re.compile(r"\bline (\d+)\)?$")


def place_of(data: Any, location: Location) -> str:
    """Spell a location as a place. A list item goes by its name, or else by its position counted from 1."""
    place = ""
    for step in location:
        data = _child(data, step)
        place = _extended(place, step, data)
    return place


def _child(data: Any, step: str | int) -> Any:
    if isinstance(data, dict):
        return data.get(step)
    return data[step] if isinstance(data, list) and isinstance(step, int) and step < len(data) else None


def _extended(place: str, step: str | int, child: Any) -> str:
    if isinstance(step, str):
        return f"{place}.{printable(step[:200])}" if place else printable(step[:200])
    name = child.get("name") if isinstance(child, dict) else None
    named = isinstance(name, str | int) and name != ""
    return f"{place}[{printable(str(name)[:200]) if named else step + 1}]"


def places_on(lines: set[int], document: Document) -> Iterator[tuple[str, Any]]:
    """Yield the outermost place that begins on each of these lines, with its value."""
    pending, left = [("", document.data)], set(lines)
    for place, data in pending:
        for step, line in document.lines.get(id(data), {}).items():
            child = _child(data, step)
            if line in left:
                left.remove(line)
                yield _extended(place, step, child), child
            elif left and isinstance(child, dict | list):
                pending.append((_extended(place, step, child), child))


def with_lines(faults: Iterable[Fault], document: Document) -> list[Fault]:
    """Add line numbers to the faults and sort them by line. Those beyond `MAX_FAULTS` are only counted."""
    unique = list(dict.fromkeys(faults))
    wanted = {place for fault in unique[:MAX_FAULTS] for place in _enclosing_places(fault.place)}
    lines = dict(_lines(document, document.data, "", wanted))
    placed = [_with_line(fault, lines) for fault in unique[:MAX_FAULTS]]
    placed.sort(key=lambda fault: int(found[1]) if (found := _LINE.search(fault.place)) else 0)
    if len(unique) > MAX_FAULTS:
        placed.append(Fault("", f"and {len(unique) - MAX_FAULTS} more faults"))
    return placed


def _with_line(fault: Fault, lines: dict[str, int]) -> Fault:
    line = next((lines[place] for place in _enclosing_places(fault.place) if place in lines), None)
    return Fault(f"{fault.place} (line {line})", fault.cause) if line else fault


def _enclosing_places(place: str) -> Iterator[str]:
    """Yield a place and then those that enclose it: `loads[3].bus`, `loads[3]`, `loads`."""
    yield place
    yield from (place[: part.start()] for part in reversed(list(_PART.finditer(place))))


def _lines(document: Document, data: Any, place: str, wanted: set[str]) -> Iterator[tuple[str, int]]:
    """Yield each wanted place with its line. A branch may also be named by its ends, as in `lines[1-2]`."""
    for step, line in document.lines.get(id(data), {}).items():
        child = _child(data, step)
        inner = _extended(place, step, child)
        linked = isinstance(child, dict) and "from" in child and "to" in child
        for name in (inner, f"{place}[{child['from']}-{child['to']}]") if linked else (inner,):
            if name in wanted:
                yield name, line
                yield from _lines(document, child, name, wanted)
