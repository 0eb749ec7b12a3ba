"""Amendments: the outages, changed forecasts and measurements that an owner reports beside a day's case."""

from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, TypeAdapter, model_validator

from shared.basics.arrays import Flags
from shared.case.horizon import MAX_STEPS, Horizon
from shared.case.operator_case import Name, Part

# A larger factor is probably a percentage: 120 where 1.2 was meant.
LARGEST_SCALE = 10


class _OverSteps(Part):
    """An amendment that applies to consecutive steps."""

    from_step: int = Field(ge=1, le=MAX_STEPS, description="The first step, counted from 1.")
    to_step: int | None = Field(
        default=None,
        ge=1,
        le=MAX_STEPS,
        description="The last step. Without it, a forecast lasts until the day ends, "
        "and an outage also on the following days, until it is withdrawn.",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_step is not None and self.to_step < self.from_step:
            raise ValueError(f"`to_step` ({self.to_step}) is before `from_step` ({self.from_step})")
        return self


class OutageAmendment(_OverSteps):
    """An outage or a derating. Where the case or another outage leaves less available, that counts."""

    kind: Literal["outage"]
    device: Name = Field(description="The name of the device.")
    available: float = Field(
        default=0.0, ge=0, le=1, description="The share of its capacity that is left: 0 for a full outage."
    )


class ForecastAmendment(_OverSteps):
    """A new forecast, as a multiple of the uploaded one. Where two overlap, the later one counts."""

    kind: Literal["forecast"]
    profile: Name = Field(description="The name of the profile.")
    scale: float = Field(
        ge=0, le=LARGEST_SCALE, description="The factor on the uploaded profile: 1.2 for 120 %."
    )


class MeasurementAmendment(Part):
    """The state of some equipment at the start of one step, for the next revision to start from."""

    kind: Literal["measurement"]
    measured: dict[str, Any] = Field(description="The readings, with the keys of the case's `measured`.")


Amendment = Annotated[OutageAmendment | ForecastAmendment | MeasurementAmendment, Field(discriminator="kind")]
AMENDMENT: TypeAdapter[Amendment] = TypeAdapter(Amendment)


class Reported(NamedTuple):
    """An amendment with the horizon in which its steps are counted.

    The amendment thus names a period of time, which stays the same if the day is uploaded again in finer
    steps, and which can reach into the following days.
    """

    amendment: Amendment
    horizon: Horizon

    def period(self) -> tuple[datetime, datetime | None] | None:
        """Return the start and the end, if any, of an outage or a forecast; for a measurement, None."""
        amendment, horizon = self
        if isinstance(amendment, MeasurementAmendment):
            return None
        is_open = amendment.to_step is None and isinstance(amendment, OutageAmendment)
        ends = None if is_open else horizon.local_time(amendment.to_step or horizon.steps)
        return horizon.local_time(amendment.from_step - 1), ends

    def in_words(self) -> str:
        """Describe the amendment, as in "MT4 0 % available from step 17 to 20"."""
        amendment = self.amendment
        if isinstance(amendment, MeasurementAmendment):
            return f"measurement at {amendment.measured['time']}"
        if isinstance(amendment, OutageAmendment):
            what = f"{amendment.device} {100 * amendment.available:g} % available"
        else:
            what = f"forecast of {amendment.profile} at {100 * amendment.scale:g} %"
        until = f" to {amendment.to_step}" if amendment.to_step else ""
        return f"{what} from step {amendment.from_step}{until}"

    def steps_in(self, horizon: Horizon) -> Flags:
        """Return, for each step of a horizon, whether any part of it lies within the amendment's period."""
        if (period := self.period()) is None:
            return np.zeros(horizon.steps, dtype=bool)
        edges_s = horizon.start.timestamp() + 60 * horizon.step_minutes * np.arange(horizon.steps + 1)
        starts_s, ends_s = period[0].timestamp(), period[1].timestamp() if period[1] else np.inf
        return (edges_s[1:] > starts_s) & (edges_s[:-1] < ends_s)
