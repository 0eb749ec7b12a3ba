"""Reads the JSON of pandapower and pandapipes as plain tables, without loading the classes that it names."""

import json
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from shared.basics.errors import InputError
from shared.basics.text import printable, quoted, refusal
from shared.importing.draft import Account, Item, named

_LARGEST = 1e15


def load_json(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise refusal(source, place, f"not valid JSON, or cut off: {error.msg}") from None
    except (RecursionError, ValueError):
        raise refusal(
            source, "", "not a network: its JSON is nested too deeply, or a number is too long"
        ) from None


def unwrapped(value: Any) -> Any:
    """Return the content of `{"_class": ..., "_object": ...}`, or any other value unchanged.

    The content is often JSON within a string, which is then parsed.
    """
    if not (isinstance(value, dict) and "_object" in value):
        return value
    inner = value["_object"]
    if isinstance(inner, str):
        with suppress(ValueError, RecursionError):
            return json.loads(inner)
    return inner


def as_number(value: Any) -> float | None:
    """Return the value as a float, or None unless it is a number below 1e15 in size."""
    value = unwrapped(value)
    return float(value) if isinstance(value, int | float) and abs(value) < _LARGEST else None


@dataclass(frozen=True)
class Record:
    """One row of a table."""

    source: str
    table: str
    index: str
    values: dict[str, Any]
    name: str  # the name in the file if it is unique, or else table and index, such as "load 3"

    def __str__(self) -> str:
        return f"{self.table} {self.index}"

    def refusal(self, column: str, cause: str) -> InputError:
        return refusal(self.source, printable(f"{self.table}[{self.index}].{column}".rstrip(".")), cause)

    def optional(self, column: str) -> float | None:
        """Return the number in a column, or None if it is missing, NaN or infinite."""
        value = self.values.get(column)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return None
        if (number := as_number(value)) is None:
            raise self.refusal(column, f"expected a number, found {quoted(value)}")
        return number

    def number(self, column: str, default: float | None = None) -> float:
        """Return the number in a column, or else `default`. With neither, raise InputError."""
        value = self.optional(column)
        if value is not None:
            return value
        if default is None:
            absent = "the table has no such column; save the network with a current version of its tool"
            raise self.refusal(column, "has no value" if column in self.values else absent)
        return default

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) < 1 / _LARGEST:
            raise self.refusal(column, f"must be above 0, not {value:g}")
        return value

    def flag(self, column: str, default: bool = True) -> bool:
        value = self.values.get(column)
        if value is not None and value not in (0, 1):
            raise self.refusal(column, f"expected true or false, found {quoted(value)}")
        return default if value is None else bool(value)

    def text(self, column: str) -> str:
        value = self.values.get(column)
        is_missing = value is None or (isinstance(value, float) and math.isnan(value))
        return "" if is_missing else str(value).strip()

    def named(self, name: str | None = None) -> Item:
        """Return the keys that name this row in a case: `name` or else the row's own, and any `label`."""
        return named(name or self.name, self.text("name"))

    def link(self, column: str, table: dict[str, "Record"], kind: str) -> "Record":
        """Return the row of another table whose index stands in this column."""
        index = _index(self.number(column))
        if index not in table:
            raise self.refusal(column, f"there is no {kind} with the index {index}")
        return table[index]


class Net:
    """A pandapower or pandapipes network, table by table."""

    def __init__(self, content: dict[str, Any], source: str) -> None:
        self.content = content
        self.source = source
        self._read: dict[str, dict[str, Record]] = {}

    def name(self) -> str:
        name = unwrapped(self.content.get("name"))
        return name.strip()[:200] if isinstance(name, str) and name != "net" else ""

    def table(self, name: str) -> dict[str, Record]:
        """Return a table's rows by their index. A table that the file lacks has no rows."""
        if name not in self._read:
            self._read[name] = self._records(name) if name in self.content else {}
        return self._read[name]

    def rows(self, name: str) -> list[Record]:
        return list(self.table(name).values())

    def in_service(self, name: str, account: Account) -> list[Record]:
        """Return a table's rows that are in service, and report the others as left out."""
        if idle := [row for row in self.rows(name) if not row.flag("in_service")]:
            account.left_out("out of service", *idle)
        return [row for row in self.rows(name) if row.flag("in_service")]

    def account_for_the_rest(self, account: Account) -> None:
        """Report as left out every table that has rows but has not been read."""
        for name, value in self.content.items():
            if _is_frame(value) and name not in self._read and (rows := _count(value)):
                if name.startswith(("res_", "_")):
                    account.left_out("stored results")
                else:
                    account.left_out("tables that a case does not use", f"{name} ({rows} rows)")
            elif isinstance(group := unwrapped(value), dict):  # SimBench nests its profile tables
                inner = [
                    f"{key} ({rows} rows)" for key, v in group.items() if _is_frame(v) and (rows := _count(v))
                ]
                if inner:
                    advice = "; save one as CSV and name it under `profiles`" * (name == "profiles")
                    account.left_out(printable(f"the tables under `{name[:50]}`{advice}"), *inner)

    def _records(self, table: str) -> dict[str, Record]:
        frame = unwrapped(self.content[table])
        try:
            if "columns" in frame and "data" in frame:
                pairs = zip(frame["index"], frame["data"], strict=True)
                rows = [(_index(i), dict(zip(frame["columns"], row, strict=True))) for i, row in pairs]
            else:  # pandas' layout by columns, which old versions wrote
                indices = next(iter(frame.values()), ())
                rows = [(_index(i), {key: column[i] for key, column in frame.items()}) for i in indices]
        except (AttributeError, LookupError, TypeError, ValueError):
            raise refusal(
                self.source, table, "this table is damaged: its rows do not fit its columns"
            ) from None
        if twice := [index for index, count in Counter(index for index, _ in rows).items() if count > 1]:
            raise refusal(self.source, table, f"two rows have the index {quoted(twice[0])}")
        names = [printable(str(values.get("name") or "").strip())[:150] for _, values in rows]
        counts = Counter(names) + Counter(f"{table} {index}" for index, _ in rows)
        return {
            index: Record(
                self.source, table, index, values, name if name and counts[name] == 1 else f"{table} {index}"
            )
            for (index, values), name in zip(rows, names, strict=True)
        }

    def position(self, row: Record, table: str) -> dict[str, float]:
        """Return a row's `x` and `y` from its GeoJSON or from the older table of coordinates, or {}."""
        point: Any = []
        with suppress(AttributeError, KeyError, RecursionError, TypeError, ValueError):
            geo = row.values["geo"]
            point = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"]
        with suppress(InputError):  # coordinates serve only for drawing, so faulty ones are ignored
            if not point and (listed := self.table(table).get(row.index)):
                point = [listed.optional("x"), listed.optional("y")]
        numbers = [as_number(value) for value in point[:2]] if isinstance(point, list) else []
        usable = [number for number in numbers if number is not None and abs(number) < 1e9]
        return dict(zip("xy", usable, strict=True)) if len(usable) == 2 else {}


def _is_frame(value: Any) -> bool:
    return isinstance(value, dict) and "DataFrame" in str(value.get("_class"))


def _count(table: Any) -> int:
    if not isinstance(frame := unwrapped(table), dict):
        return 0
    rows = frame.get("data", frame.get("features", next(iter(frame.values()), ())))
    return len(rows) if isinstance(rows, list | dict) else 0


def _index(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
