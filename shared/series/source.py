"""The options that say which file a series comes from and how to read it."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from shared.case import Name, Part
from shared.case.horizon import YEARS, IsoDate
from shared.case.zones import ZoneName
from shared.series.units import check_price_unit

DateOrder = Literal["day_first", "month_first"]
DecimalMark = Literal["point", "comma"]
Stamps = Literal["start", "end"]


class SeriesFile(Part):
    """The keys of a series that is read from a file."""

    file: str = Field(
        min_length=1,
        description="Path of a CSV, xlsx or JSON file, relative to the case file. `{date:%Y%m%d}` in the "
        "path is replaced by the day being planned; put such a path in quotes.",
    )
    column: Name | None = Field(
        default=None,
        description="Name of the column of values. Needed only if several columns could be meant.",
    )
    where: dict[Name, str] = Field(
        default={}, description="Keeps only the rows with these values in these columns, such as `{node: A}`."
    )
    scale: float = Field(default=1.0, description="Multiplies each value, after any conversion of units.")
    offset: float = Field(default=0.0, description="Added to each value after `scale`.")
    unit: Annotated[str, AfterValidator(check_price_unit)] | None = Field(
        default=None,
        description="Unit of the file's prices, such as `USD/MMBtu` or `ct/kWh`. "
        "If absent, the unit that the file states is used.",
    )
    timezone: ZoneName | None = Field(
        default=None,
        description="Time zone of times that state none. If absent, it is taken from the file's header "
        "or titles, from its publisher or from the horizon, in that order.",
    )
    time_column: Name | None = Field(
        default=None, description="Name of the column of times. Needed only if the wrong one is chosen."
    )
    stamps: Stamps | None = Field(
        default=None,
        description="Whether a row's time is the start or the end of its step. "
        "If absent, this is inferred from the file.",
    )
    date_order: DateOrder | None = Field(
        default=None, description="Whether the day or the month comes first in a date such as 01/02/2024."
    )
    decimal: DecimalMark | None = Field(
        default=None, description="The decimal mark, for ambiguous numbers such as 1.234."
    )
    sheet: Name | None = Field(
        default=None, description="Name of the workbook's sheet. Needed only if several sheets hold a table."
    )
    date: IsoDate | None = Field(
        default=None, description="Reads the values of this date, whichever day is being planned."
    )
    year: int | None = Field(
        default=None,
        ge=YEARS[0],
        le=YEARS[-1],
        description="Reads the values of the planned day and month in this year.",
    )

    def selection(self) -> "Selection":
        where = tuple(self.where.items())
        return Selection(
            self.column, where, self.timezone, self.time_column, self.date_order, self.decimal, self.stamps
        )


@dataclass(frozen=True)
class Selection:
    """The options that decide how a table becomes a timeline. It is hashable, to serve as a cache key."""

    column: str | None
    where: tuple[tuple[str, str], ...]
    timezone: str | None
    time_column: str | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    stamps: Stamps | None


def option(key: str, value: str = "") -> str:
    """Spell an option for a message, as a case file's key and as a flag: `stamps: end` (--stamps end)."""
    flag = "--file-timezone" if key == "timezone" else f"--{key.replace('_', '-')}"
    return f"`{key}: {value}` ({flag} {value})" if value else f"`{key}` ({flag})"
