"""An imported case before it is written, and the account of what was converted."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from shared.networks.graph import some_of
from shared.protocol import Role

Item = dict[str, Any]
COMMENT = "#"  # the key of an item's remark


@dataclass
class Account:
    """Each remark is made once, with the things that it concerns."""

    remarks: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def converted(self, remark: str, *things: object) -> None:
        self._add("converted", remark, things)

    def assumed(self, remark: str, *things: object) -> None:
        self._add("assumed", remark, things)

    def left_out(self, remark: str, *things: object) -> None:
        self._add("left out", remark, things)

    def _add(self, kind: str, remark: str, things: tuple[object, ...]) -> None:
        self.remarks.setdefault((kind, remark), []).extend(map(str, things))

    def lines(self) -> Iterator[str]:
        for wanted in ("converted", "assumed", "left out"):
            for (kind, remark), things in self.remarks.items():
                if kind == wanted:
                    yield f"{kind}: {remark}" + (f": {some_of(things)}" if things else "")


@dataclass(frozen=True)
class Placeholder:
    """A value that the file does not have, for the user to replace."""

    value: Any
    hint: str


@dataclass(frozen=True)
class Examples:
    """An empty list, with items in comments for the user to take up."""

    items: list[Item]
    hint: str


@dataclass(frozen=True)
class Draft:
    """An imported case, as plain data."""

    role: Role
    name: str
    sections: Item  # all but the format, name, currency and horizon
    account: Account


def present(**values: Any) -> Item:
    """Without the keys that have nothing to say."""
    return {key.rstrip("_"): value for key, value in values.items() if value is not None and value != []}


def counted(**lists: list[Any]) -> str:
    """Such as `buses: 33, lines: 37`."""
    return ", ".join(f"{name.replace('_', ' ')}: {len(items)}" for name, items in lists.items() if items)


def plain(value: Any) -> Any:
    """As a case reads it: without remarks, and with the placeholders' values."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if key != COMMENT}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value.value if isinstance(value, Placeholder) else value
