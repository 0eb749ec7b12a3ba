"""Finds the tables in a JSON file. These layouts are recognised, also within other objects:

[{"time": "2024-05-14 13:00", "price": 80}, ...]          records
[["2024-05-14 13:00", 80], ...]                           rows
{"columns": ["time", "price"], "data": [[...], ...]}      rows with named columns
{"time": ["2024-05-14 13:00", ...], "price": [80, ...]}   parallel arrays
{"2024-05-14 13:00": 80, ...}                             values keyed by time
"""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from shared.basics.text import quoted, refusal
from shared.series.notation.stamps import read_numeric_span, read_span
from shared.series.notation.vocabulary import folded, names_time
from shared.series.sheets.rows import MAX_COLUMNS, MAX_ROWS, Row, Sheet, add_row, cell_text

MAX_DEPTH = 20
MAX_CELLS = 20_000_000

_MOST_NOTES = 50
_MOST_TABLES = 200
_NAMES_OF_COLUMNS = ("columns", "fields", "column_names", "header", "headers")
Fields = dict[str, Any]


class _Record(NamedTuple):
    """One record found in the JSON, with the path of keys that leads to it."""

    path: str
    notes: Fields  # the scalar values of the enclosing objects, such as a unit or an area
    fields: Fields


def json_sheets(text: str, source: str) -> list[Sheet]:
    """Return a sheet for each table. Lists with the same keys, such as `today` and `tomorrow`, are joined."""
    by_path: dict[str, list[_Record]] = {}
    try:
        for count, record in enumerate(_records(_parsed(text, source), (), {})):
            if count >= MAX_ROWS:
                raise refusal(source, "", f"more than the limit of {MAX_ROWS:,} rows")
            by_path.setdefault(record.path, []).append(record)
    except RecursionError:
        raise refusal(source, "", f"nested deeper than the limit of {MAX_DEPTH} levels") from None
    tables: dict[frozenset[str], list[_Record]] = {}
    for records in by_path.values():
        tables.setdefault(frozenset(key for record in records for key in record.fields), []).extend(records)
    if not tables:
        cause = (
            f"no list in this JSON pairs times with values; it begins {quoted(' '.join(text[:200].split()))}"
        )
        raise refusal(source, "", cause)
    longest = sorted(tables.values(), key=len, reverse=True)[:_MOST_TABLES]
    return [_sheet(records, source) for records in longest]


def _parsed(text: str, source: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            lines = [line for line in text.split("\n") if line.strip()]
            if error.msg != "Extra data" or not all(line.rstrip().endswith("}") for line in lines):
                raise
            return json.loads("[" + ",\n".join(lines) + "]")  # JSON Lines: a record on each line
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON is cut off" if cut_off else f"not valid JSON: {error.msg}"
        raise refusal(source, f"line {error.lineno}, column {error.colno}", cause) from None
    except ValueError:
        raise refusal(source, "", "a number in this JSON is too long") from None


def _records(value: Any, path: tuple[str, ...], notes: Fields) -> Iterator[_Record]:
    """Yield every record within `value`. In `path`, an empty string stands for an item of a list."""
    if len(path) > MAX_DEPTH:
        raise RecursionError
    name = ".".join(filter(None, path))
    if isinstance(value, list):
        for item in value:
            if _is_plain_list(item) and len(item) > 1 and _is_time(item[0]):
                names = ["time", *(f"value {n}" if len(item) > 2 else "value" for n in range(1, len(item)))]
                yield _Record(name, notes, dict(zip(names, item, strict=True)))
            elif isinstance(item, dict | list):
                yield from _records(item, (*path, ""), notes)
    elif isinstance(value, dict) and value and all(map(_is_time, list(value)[:5])):
        for time, inner in value.items():
            if isinstance(inner, list):
                yield from _records(inner, (*path, ""), {**notes, "date": time})
            else:
                fields = _flat(inner) if isinstance(inner, dict) else {path[-1] if path else "value": inner}
                yield _Record(name, notes, {"time": time, **fields})
    elif isinstance(value, dict):
        plain = _flat(value)
        if path[-1:] == ("",) and len(plain) > 1:
            yield _Record(name, notes, plain)
        if nested := {key: inner for key, inner in value.items() if isinstance(inner, dict | list)}:
            notes = dict(list({**notes, **plain}.items())[-_MOST_NOTES:])
            table = _named_rows(nested) or _side_by_side(nested)
            yield from (_Record(name, notes, fields) for fields in table)
            for key, inner in () if table else nested.items():
                yield from _records(inner, (*path, key), notes)


def _flat(record: Fields, prefix: str = "") -> Fields:
    """Return an object's scalar values, with those of inner objects under names such as `price.total`."""
    fields: Fields = {}
    for key, value in record.items():
        if isinstance(value, dict):
            fields |= {} if _is_time(next(iter(value), None)) else _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            fields[prefix + key] = value
    return fields


def _named_rows(nested: Fields) -> list[Fields]:
    """Return the records of an object that has rows under `data` and names under a key like `columns`."""
    rows, index = nested.get("data"), nested.get("index")
    columns = next((nested[key] for key in _NAMES_OF_COLUMNS if isinstance(nested.get(key), list)), None)
    if not (columns and isinstance(rows, list) and all(map(_is_plain_list, rows))):
        return []
    names = [str(column.get("name") if isinstance(column, dict) else column) for column in columns]
    table = [dict(zip(names, row, strict=False)) for row in rows]
    if isinstance(index, list) and index and _is_time(index[0]):
        return [{"time": time, **fields} for time, fields in zip(index, table, strict=False)]
    return table


def _side_by_side(nested: Fields) -> list[Fields]:
    """Return the records of an object that has an array of times and other arrays of the same length.

    The other arrays may also stand in a list of named objects, as in `[{"name": "Solar", "data": [...]}]`.
    """
    arrays = {key: inner for key, inner in nested.items() if _is_plain_list(inner)}
    times = next((key for key, array in arrays.items() if _is_time(array[0], named=names_time(key))), None)
    if times is None:
        return []
    for inner in nested.values():
        for item in inner if isinstance(inner, list) else ():
            if isinstance(item, dict) and "name" in item:
                arrays |= {str(item["name"]): array for array in item.values() if _is_plain_list(array)}
    arrays = {key: array for key, array in arrays.items() if len(array) == len(arrays[times])}
    rows = zip(*arrays.values(), strict=True) if len(arrays) > 1 else ()
    return [dict(zip(arrays, row, strict=True)) for row in rows]


def _is_plain_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not any(isinstance(v, dict | list) for v in value)


def _is_time(value: Any, *, named: bool = False) -> bool:
    """Return whether a value is a time. A number needs nine digits, unless its key is `named` as a time."""
    return _spells_time(str(value)[:200], named)


@lru_cache(maxsize=1024)  # the same keys come in every record
def _spells_time(text: str, named: bool) -> bool:
    return bool(read_span(text) or ((named or len(text.partition(".")[0]) > 8) and read_numeric_span(text)))


def _sheet(records: list[_Record], source: str) -> Sheet:
    """Lay records out as a sheet.

    A note that holds text becomes a column if it is a unit or differs between the records. A note that all
    records share becomes a title above the header.
    """
    notes = list({id(record.notes): record.notes for record in records}.values())
    own = list(dict.fromkeys(key for record in records for key in record.fields))
    keys = [key for key in dict.fromkeys(key for note in notes for key in note) if key not in own]
    varying = [
        key
        for key in keys[:_MOST_NOTES]
        if folded(key) in ("unit", "units") or any(note.get(key) != notes[0].get(key) for note in notes)
    ]
    labels = [key for key in varying if any(isinstance(note.get(key), str) for note in notes)]
    several = len({record.path for record in records}) > 1
    header = [*own, *labels, *(["series"] if several else [])]
    if len(header) > MAX_COLUMNS or len(header) * len(records) > MAX_CELLS:
        raise refusal(source, "", f"more than the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} values")
    rows = [Row(0, [f"{key}: {value}"]) for key, value in notes[0].items() if key not in varying]
    add_row(rows, 0, header, source)
    for number, (path, note, fields) in enumerate(records, 1):
        cells = [*map(fields.get, own), *map(note.get, labels), *([path] if several else [])]
        add_row(rows, number, [cell_text(cell) for cell in cells], source)
    return Sheet("", rows, row_name="entry")
