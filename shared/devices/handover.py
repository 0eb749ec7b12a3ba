"""A device's state at the time when a new plan takes over, in a revision or at the start of the next day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from shared.basics.arrays import Floats
from shared.case.measured_state import MeasuredState
from shared.devices.tracking import Course, StoreTracker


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
    state: Any = None  # the recorded state, if the device has a `state_tracker`
    new_step_hours: float | None = None  # the new plan's step, if it may differ from `step_hours`
    known_course: Course | None = None

    @property
    def course(self) -> Course:
        """What the earlier schedule says about the device over its whole day."""
        if self.known_course:
            return self.known_course
        outputs = {str(number): output for number, output in enumerate(self.outputs)}
        return Course(self.plan, outputs, self.step_hours, self.starts_a_day)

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
        return StoreTracker(storage, limits_mwh, gained_mw, measured_key, loss_per_hour).carried_on(self)
