"""A device's state at the time when a new plan takes over, in a revision or at the start of the next day."""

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
    """What is known of one device's past when a new plan takes over from an earlier one."""

    name: str
    plan: Any  # the device's day-ahead decisions in the earlier plan; None if it has none there
    outputs: Sequence[Any]  # the device's dispatch in each scenario of the earlier plan; only in a revision
    steps: int  # how many steps of the earlier plan have passed
    step_hours: float
    starts_a_day: bool  # False in a revision
    measured: MeasuredState | None = None
    measured_at: int = 0  # how many steps had passed at the time of the measurement

    def measurement(self, key: str) -> tuple[Any, int]:
        """Return the device's entry under `measured.<key>`, and how many steps had passed by then.

        If the device was not measured, return None and 0.
        """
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
        """Return a store's `initial_mwh` and `final_mwh` for the new plan.

        The initial level is the planned one. If the store was measured, it is the measured level plus the
        planned flows since then, which `gained_mw` reads from the plan. The final level is set to what the
        case asks for; its default would follow the new initial level, and so drift from plan to plan.
        """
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
