"""A turbine's state between two steps: on or off, for how long, and at what output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import Field

from shared.devices import Course, DeviceState, Handover, StateTracker

if TYPE_CHECKING:
    from grid_operator.devices.turbine.case import MeasuredTurbine, Turbine

Band = tuple[float, float]


class TurbineState(DeviceState):
    """A turbine's state when a step begins."""

    on: bool
    hours_in_state: float | None = Field(ge=0, description="Null: long enough to switch at once.")
    output_min_mw: float | None = Field(ge=0, description="Its lowest possible output; null: off or unknown.")
    output_max_mw: float | None = Field(ge=0, description="Its highest possible output.")

    @staticmethod
    def of(on: bool, hours: float | None, band_mw: Band | None) -> "TurbineState":
        low_mw, high_mw = band_mw if on and band_mw else (None, None)
        return TurbineState(on=on, hours_in_state=hours, output_min_mw=low_mw, output_max_mw=high_mw)

    @property
    def band_mw(self) -> Band | None:
        low_mw, high_mw = self.output_min_mw, self.output_max_mw
        return None if low_mw is None or high_mw is None else (low_mw, high_mw)


@dataclass
class TurbineTracker(StateTracker[TurbineState]):
    """Follows a turbine. A measured state is assumed to last until the plan next switches the turbine."""

    turbine: "Turbine"

    state_type = TurbineState
    measured_key = "turbines"

    def first(self, course: Course) -> TurbineState:
        if course.is_day_before and course.plan:  # this case's keys say nothing about that day
            return TurbineState.of(*_state_before(course.plan, course.step_hours), None)
        return _from_keys(dict(self.turbine))

    def after(self, state: TurbineState, course: Course, step: int, *, as_planned: bool) -> TurbineState:
        is_on, hours, plan = state.on, state.hours_in_state, course.plan
        if plan:
            planned = bool(plan.on[step])
            before = plan.on[step - 1] if step else self.turbine.initially_on
            switches = planned != course.starts.get(step, {}).get("initially_on", before)
            if planned != is_on and (as_planned or switches):
                is_on, hours = planned, 0.0
        hours = None if hours is None else hours + course.step_hours
        return TurbineState.of(is_on, hours, _planned_band_mw(course, step))

    def as_measured(self, state: TurbineState, reading: "MeasuredTurbine") -> TurbineState:
        hours = reading.hours_in_state
        if hours is None:
            hours = state.hours_in_state if reading.running == state.on else 0.0
        band_mw = state.band_mw if reading.p_mw is None else (reading.p_mw, reading.p_mw)
        return TurbineState.of(reading.running, hours, band_mw)

    def as_started(self, state: TurbineState, keys: Mapping[str, Any]) -> TurbineState:
        started = _from_keys(keys)
        # Earlier releases started from the whole band even if the output was certain.
        is_narrower = started.on and state.band_mw and keys.get("initial_spread_mw")
        return TurbineState.of(started.on, started.hours_in_state, state.band_mw) if is_narrower else started

    def keys(self, state: TurbineState, handover: Handover) -> dict[str, Any]:
        if handover.starts_a_day and not handover.plan:
            return {}
        keys = {"initially_on": state.on, "hours_in_state": state.hours_in_state}
        if state.band_mw is None:
            return keys | {"initial_mw": None, "initial_spread_mw": 0.0}
        low_mw, high_mw = (min(mw, self.turbine.p_max_mw) for mw in state.band_mw)
        low_mw, high_mw = self._within_reach((low_mw, high_mw), handover)
        return keys | {"initial_mw": low_mw, "initial_spread_mw": high_mw - low_mw}

    def _within_reach(self, band_mw: Band, handover: Handover) -> Band:
        """Narrow a band around the forecast's output, until some set point is within reach of both its ends.

        For example, an hourly plan may end anywhere from 1.5 to 2 MW, with 2 MW forecast. If the next day has
        quarter-hours and the unit ramps at 0.5 MW an hour, that day starts from 1.75 to 2 MW.
        """
        (low_mw, high_mw), ramp = band_mw, self.turbine.ramp_mw_per_hour
        width_mw = 2 * (ramp or 0.0) * (handover.new_step_hours or handover.step_hours)
        if not ramp or high_mw - low_mw <= width_mw + 1e-6:
            return band_mw
        forecast = handover.course.outputs.get("forecast")
        likely_mw = forecast.p_mw[handover.steps - 1] if forecast and handover.steps else sum(band_mw) / 2
        low_mw = min(max(likely_mw - width_mw / 2, low_mw), high_mw - width_mw)
        return low_mw, low_mw + width_mw


def _from_keys(keys: Mapping[str, Any]) -> TurbineState:
    """Return the state that a turbine's keys in a case describe."""
    low_mw = keys.get("initial_mw")
    band_mw = None if low_mw is None else (low_mw, low_mw + keys.get("initial_spread_mw", 0.0))
    return TurbineState.of(keys.get("initially_on", False), keys.get("hours_in_state"), band_mw)


def _planned_band_mw(course: Course, step: int) -> Band | None:
    """Return the range of a ramp-limited turbine's output in a step. If nothing is uncertain, it is exact."""
    plan = course.plan
    if not (plan and plan.band_min_mw and plan.on[step]):
        return None
    low_mw, high_mw = plan.band_min_mw[step], plan.band_max_mw[step]
    if step in course.certain_steps and (forecast := course.outputs.get("forecast")):
        low_mw = high_mw = min(max(forecast.p_mw[step], low_mw), high_mw)
    return low_mw, high_mw


def _state_before(plan: Any, step_hours: float) -> tuple[bool, float | None]:
    """Return whether the turbine was on before the plan's first step, and for how many hours.

    It is taken to have been in the state of that step. The hours follow from the plan's end state if the
    turbine never switched, and otherwise count as 0.
    """
    hours = plan.end_state.hours_in_state
    if len(set(plan.on)) > 1:
        return bool(plan.on[0]), 0.0
    return bool(plan.on[0]), None if hours is None else max(hours - len(plan.on) * step_hours, 0.0)
