"""An imported case before it is written, with the report of what was converted, assumed and left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from shared.basics.text import printable
from shared.networks.graph import some_of
from shared.protocol import Role

Item = dict[str, Any]
_LONGEST_NAME = 150


@dataclass
class Account:
    """The report of an import. Each remark appears once, followed by the elements that it applies to."""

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
        """Yield the report's lines, such as `left out: out of service: load 3, load 7`."""
        for wanted in ("converted", "assumed", "left out"):
            for (kind, remark), things in self.remarks.items():
                if kind == wanted:
                    yield f"{kind}: {remark}" + (f": {some_of(things)}" if things else "")


@dataclass(frozen=True)
class Placeholder:
    """A made-up value for something that the imported file lacks. The user is asked to replace it."""

    value: Any
    hint: str


@dataclass(frozen=True)
class Examples:
    """A list that is written empty, with sample items in comments for the user to adapt."""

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
    """Return the values as an item, without None and empty lists. The key `from_` becomes `from`."""
    return {key.rstrip("_"): value for key, value in values.items() if value is not None and value != []}


def named(name: str, original: str) -> Item:
    """Return an item's `name`, and as its `label` the name in the imported file, if that differs."""
    label = printable(" ".join(original.split()))[:_LONGEST_NAME]
    return {"name": name} if label in ("", " ".join(name.split())) else {"name": name, "label": label}


def counted(**lists: list[Any]) -> str:
    """Return the lengths of the lists that are not empty, as in `buses: 33, lines: 37`."""
    return ", ".join(f"{name.replace('_', ' ')}: {len(items)}" for name, items in lists.items() if items)


def plain(value: Any) -> Any:
    """Return draft data ready for validation: placeholders become their values."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value.value if isinstance(value, Placeholder) else value
