"""The steps of the day that both operators plan."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

MAX_STEPS = 2016


class Horizon(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    start: AwareDatetime = Field(description="Start of step one, with its offset from UTC.")
    steps: int = Field(ge=1, le=MAX_STEPS, description="Number of steps.")
    step_minutes: int = Field(ge=1, le=1440, description="Length of a step.")
    timezone: str | None = Field(
        default=None,
        exclude_if=lambda zone: zone is None,
        description="IANA zone for local times; absent: the offset of `start`.",
    )

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    def local_time(self, step: int) -> datetime:
        """When a step (counted from 0) begins; `steps` gives the end of the horizon."""
        instant = self.start.astimezone(UTC) + timedelta(minutes=step * self.step_minutes)
        return instant.astimezone(ZoneInfo(self.timezone) if self.timezone else self.start.tzinfo)

    def same_steps_as(self, other: "Horizon") -> bool:
        return (self.start, self.steps, self.step_minutes) == (other.start, other.steps, other.step_minutes)
