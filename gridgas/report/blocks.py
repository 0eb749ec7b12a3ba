"""The blocks from which a report is built. Text is never interpreted as HTML, not even in charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from shared.case.horizon import Horizon

Width = Literal["third", "half", "two-thirds", "full"]


def colour(name: str, opacity: float | None = None) -> str:
    """Return a colour of `theme.css`, such as `gas` or `series-2`, which follows the light or dark theme."""
    return f"var(--{name})" if opacity is None else f"var(--{name})/{opacity:g}"


def turbine_colour(name: str) -> str:
    """Return a turbine's colour, chosen by its position in the document's `turbines` as on the web pages."""
    return f"turbine({name})"


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Notice:
    """A highlighted message."""

    tone: Literal["good", "warn", "bad", "plain"]
    title: str
    text: str = ""


@dataclass(frozen=True)
class Figure:
    """A headline number."""

    label: str
    value: str | float | None
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Figures:
    """A row of headline numbers."""

    items: Sequence[Figure]


@dataclass(frozen=True)
class Table:
    """A table in a report."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    note: str = ""
    # By column. If absent, a column shows four digits of its largest number.
    decimals: Sequence[int | None] = ()
    width: Width = "full"


@dataclass(frozen=True)
class Chart:
    """A chart, given as Plotly traces and a layout.

    With a `horizon`, the traces need no `x`, and the axis shows local time.
    """

    title: str
    data: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    horizon: Horizon | None = None
    width: Width = "half"
    height: int = 300


@dataclass(frozen=True)
class View:
    """A part of the web pages, built by calling the function `name` of a JavaScript `module`."""

    module: str
    name: str
    arguments: Mapping[str, Any]


Block = Text | Notice | Figures | Table | Chart | View


@dataclass(frozen=True)
class Section:
    """Blocks under one heading."""

    title: str
    blocks: Sequence[Block]
    intro: str = ""
