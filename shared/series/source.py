"""Where a series comes from, and how its file is to be read."""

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
        description="CSV, xlsx or JSON, relative to the case. In quotes, `{date:%Y%m%d}` is the day planned.",
    )
    column: Name | None = Field(default=None, description="Needed only if several columns could be meant.")
    where: dict[Name, str] = Field(
        default={}, description="Only the rows with these values in these columns."
    )
    scale: float = Field(default=1.0, description="Multiplies each value, after any conversion of units.")
    offset: float = Field(default=0.0, description="Added after `scale`.")
    unit: Annotated[str, AfterValidator(check_price_unit)] | None = Field(
        default=None, description="Of prices, such as `USD/MMBtu` or `ct/kWh`; absent: as the header says."
    )
    timezone: ZoneName | None = Field(
        default=None, description="Of times that state no zone; absent: the publisher's, or the horizon's."
    )
    time_column: Name | None = Field(default=None, description="Needed only if the wrong one is taken.")
    stamps: Stamps | None = Field(
        default=None, description="Whether a time starts or ends its step; absent: as the file shows."
    )
    date_order: DateOrder | None = Field(default=None, description="For dates such as 01/02/2024.")
    decimal: DecimalMark | None = Field(default=None, description="For numbers such as 1.234.")
    sheet: Name | None = Field(default=None, description="Needed only if several sheets hold a table.")
    date: IsoDate | None = Field(
        default=None, description="Take this day's values, whichever day is planned."
    )
    year: int | None = Field(
        default=None, ge=YEARS[0], le=YEARS[-1], description="Take the same day of this year."
    )

    def selection(self) -> "Selection":
        where = tuple(self.where.items())
        return Selection(
            self.column, where, self.timezone, self.time_column, self.date_order, self.decimal, self.stamps
        )


@dataclass(frozen=True)
class Selection:
    """What decides how a table becomes a timeline. It is the key of a cache."""

    column: str | None
    where: tuple[tuple[str, str], ...]
    timezone: str | None
    time_column: str | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    stamps: Stamps | None


def option(key: str, value: str = "") -> str:
    """An option as a message offers it, for a case file and for the command line."""
    flag = "--file-timezone" if key == "timezone" else f"--{key.replace('_', '-')}"
    return f"`{key}: {value}` ({flag} {value})" if value else f"`{key}` ({flag})"
