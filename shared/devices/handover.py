"""A device's state where one plan hands over to the next: within a day, or from one day to another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from shared.basics.arrays import Floats
from shared.case.measured_state import MeasuredState

_NOISE_MWH = 1e-6


class Storage(Protocol):
    """The keys that all stores have in common."""

    @property
    def initial_mwh(self) -> float: ...

    @property
    def final_mwh(self) -> float | None: ...


@dataclass(frozen=True)
class Handover:
    """All that is known of one device's past."""

    name: str
    plan: Any  # its day-ahead decisions in the earlier plan; None if it has none there
    outputs: Sequence[Any]  # what it did in each of that plan's scenarios; within a day only
    steps: int  # of that plan, which have passed
    step_hours: float
    starts_a_day: bool
    measured: MeasuredState | None = None
    measured_at: int = 0  # the steps that had passed by then

    def measurement(self, key: str) -> tuple[Any, int]:
        """Its entry under that key of `measured` and the steps before it; without one, None and 0."""
        value = getattr(self.measured, key, {}).get(self.name)
        return value, 0 if value is None else self.measured_at

    def store(
        self,
        storage: Storage,
        limits_mwh: tuple[float, float],
        gained_mw: Callable[[Any], Floats],
        measured_key: str,
        loss_per_hour: float = 0.0,
    ) -> dict[str, Any]:
        """The level now. The end level stays what the case asks for, so that it does not creep."""
        (lowest, highest), (level_mwh, first) = limits_mwh, self.measurement(measured_key)
        if level_mwh is None:
            level_mwh = (
                self.plan.level_mwh[self.steps - 1] if self.plan and self.steps else storage.initial_mwh
            )
        elif self.plan:
            for mw in gained_mw(self.plan)[first : self.steps].tolist():
                kept_mwh = level_mwh * (1 - loss_per_hour) ** self.step_hours
                level_mwh = min(max(kept_mwh + self.step_hours * mw, 0.0), max(highest, kept_mwh))
        within_mwh = min(max(level_mwh, lowest), highest)
        return {
            "initial_mwh": within_mwh if abs(within_mwh - level_mwh) < _NOISE_MWH else level_mwh,
            "final_mwh": min(storage.initial_mwh, highest)
            if storage.final_mwh is None
            else storage.final_mwh,
        }
