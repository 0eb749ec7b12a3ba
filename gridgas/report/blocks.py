"""What a report is made of. All text is shown as text, in charts too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from shared.case.horizon import Horizon

Width = Literal["third", "half", "two-thirds", "full"]


def colour(name: str, opacity: float | None = None) -> str:
    """A colour of `theme.css`, such as `gas` or `series-2`, which follows light and dark."""
    return f"var(--{name})" if opacity is None else f"var(--{name})/{opacity:g}"


def turbine_colour(name: str) -> str:
    """The colour that this turbine has among the document's `turbines`, as on the pages."""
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
    decimals: Sequence[int | None] = ()  # by column; absent: four digits for the column's largest number
    width: Width = "full"


@dataclass(frozen=True)
class Chart:
    """Plotly traces and layout. With a horizon, traces need no `x`, and the axis shows local time."""

    title: str
    data: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    horizon: Horizon | None = None
    width: Width = "half"
    height: int = 300


@dataclass(frozen=True)
class View:
    """What the function `name` in one of the pages' modules builds from `arguments`."""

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
