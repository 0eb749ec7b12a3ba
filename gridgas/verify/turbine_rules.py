"""Checks of a turbine's commitment, fuel and ramp limit."""

import itertools
from collections.abc import Sequence

import numpy as np

from grid_operator.case import GridCase, Turbine
from grid_operator.results.schedule import TurbinePlan
from gridgas.verify.tally import PLAN_TOLERANCE, Tally
from shared.basics.arrays import Flags, Floats


def check_turbine(
    tally: Tally, case: GridCase, turbine: Turbine, plan: TurbinePlan, nomination_mw: Floats
) -> None:
    """Check one turbine's plan: outages, must-run steps, minimum fuel, up and down times, and ramps."""
    place, on = f"turbine {turbine.name}", np.array(plan.on, dtype=float)
    available, step_hours = case.series(turbine.available), case.horizon.step_hours
    tally.forbid("on_or_off", place, "is neither on nor off", np.abs(on * (1 - on)), "")
    tally.forbid("outage", place, "runs in an outage", on * _is_out(turbine, available), "")
    must_run = case.series(turbine.must_run)
    # A unit that starts the day off, for example after a trip, need not run until its minimum down time has
    # passed.
    if not turbine.initially_on and turbine.hours_in_state is not None:
        rested_hours = turbine.hours_in_state + case.horizon.step_hours * np.arange(len(on))
        must_run *= rested_hours > turbine.min_down_hours - 1e-6
    tally.forbid("must_run", place, "is off where it must run", must_run - on, "")
    fuel, least_mw = turbine.fuel, turbine.p_min_mw
    missing_mw = on * (fuel.alpha + (fuel.beta + fuel.gamma * least_mw) * least_mw)
    missing_mw -= _fuel_for_output_mw(case, turbine, plan, nomination_mw)
    tally.forbid("fuel_min", place, "is on, but its nomination is below its minimum fuel", missing_mw, "MW")
    ends_on, hours = check_runs(tally, turbine, plan.on, available, step_hours)
    stated_hours = np.inf if plan.end_state.hours_in_state is None else plan.end_state.hours_in_state
    if plan.end_state.initially_on != ends_on or not np.isclose(stated_hours, hours):
        tally.add("end_state", place, f"{place} misstates its state at the end of the day")
    if turbine.ramp_mw_per_hour:
        low_mw, high_mw = bands_mw = np.array([plan.band_min_mw, plan.band_max_mw])
        allowed_mw = _range_without_band_mw(case, turbine, plan, nomination_mw)
        tally.within("band", place, "the bottom of its band", low_mw, allowed_mw[0], high_mw, "MW")
        tally.within("band", place, "the top of its band", high_mw, *allowed_mw, "MW")
        check_ramps(tally, turbine, plan.on, bands_mw, available, step_hours)
        stated_mw = [plan.end_state.initial_mw or 0.0, plan.end_state.initial_spread_mw or 0.0]
        tolerance = PLAN_TOLERANCE * max(1.0, turbine.p_max_mw)
        if not np.allclose(stated_mw, [low_mw[-1], high_mw[-1] - low_mw[-1]], rtol=0, atol=tolerance):
            tally.add("end_state", place, f"{place} misstates its band at the end of the day")


def output_range_mw(
    case: GridCase, turbine: Turbine, plan: TurbinePlan, nomination_mw: Floats
) -> tuple[Floats, Floats]:
    """Return the lowest and the highest output that the plan allows the turbine in each step."""
    least_mw, most_mw = _range_without_band_mw(case, turbine, plan, nomination_mw)
    if not turbine.ramp_mw_per_hour:
        return least_mw, most_mw
    low_mw, high_mw = np.clip(np.array([plan.band_min_mw, plan.band_max_mw]), least_mw, most_mw)
    return low_mw, np.maximum(low_mw, high_mw)


def _is_out(turbine: Turbine, available: Floats) -> Flags:
    """Flag the steps in which the available capacity is zero or below the minimum output."""
    available_mw = turbine.p_max_mw * available
    return (available_mw <= 0) | (available_mw < turbine.p_min_mw - 1e-9)


def _fuel_for_output_mw(case: GridCase, turbine: Turbine, plan: TurbinePlan, nomination_mw: Floats) -> Floats:
    """Return the nomination less the start-up fuel, converted to the fuel curve's heating value."""
    starts = np.diff(plan.on, prepend=int(turbine.initially_on)) > 0
    left_mw = nomination_mw - starts * turbine.start_fuel_mwh / case.horizon.step_hours
    return np.asarray(left_mw / (turbine.fuel.higher_over_lower if turbine.fuel.basis == "lower" else 1.0))


def _range_without_band_mw(
    case: GridCase, turbine: Turbine, plan: TurbinePlan, nomination_mw: Floats
) -> tuple[Floats, Floats]:
    """Return the lowest and the highest output in each step, ignoring the ramp limit.

    The highest output is the one at which the true fuel curve uses up the nomination, or the available
    capacity if that is lower.
    """
    fuel, on = turbine.fuel, np.clip(plan.on, 0.0, 1.0)
    spare_mw = np.maximum(_fuel_for_output_mw(case, turbine, plan, nomination_mw) - fuel.alpha, 0)
    output_mw = 2 * spare_mw / (fuel.beta + np.sqrt(fuel.beta**2 + 4 * fuel.gamma * spare_mw))
    output_mw = np.minimum(output_mw, turbine.p_max_mw * case.series(turbine.available))
    return on * turbine.p_min_mw, on * np.maximum(output_mw, turbine.p_min_mw)


def check_ramps(
    tally: Tally, turbine: Turbine, on: Sequence[int], bands_mw: Floats, available: Floats, step_hours: float
) -> None:
    """Check the ramp limit from any output in one step's band to any output in the next step's band.

    `bands_mw` has a row for the bottoms and one for the tops. A unit that runs below its minimum output
    before the first step may always reach that minimum, but rises further only at its ramp limit.
    """
    assert turbine.ramp_mw_per_hour is not None
    place, tolerance = f"turbine {turbine.name}", PLAN_TOLERANCE * max(1.0, turbine.p_max_mw)
    (low_mw, high_mw), ramp_mw = bands_mw, turbine.ramp_mw_per_hour * step_hours
    first_mw = (turbine.initial_mw or 0.0) + np.array([0.0, turbine.initial_spread_mw])
    first_mw = turbine.initially_on * first_mw.clip(turbine.p_min_mw - ramp_mw, turbine.p_max_mw)
    switches = np.diff(on, prepend=int(turbine.initially_on)) != 0
    allowed_mw = np.where(switches, max(ramp_mw, turbine.p_min_mw), ramp_mw)
    if turbine.initially_on and turbine.initial_mw is None:
        allowed_mw[0] = np.inf
    rise_mw, fall_mw = (
        high_mw - np.append(first_mw[0], low_mw[:-1]),
        np.append(first_mw[1], high_mw[:-1]) - low_mw,
    )
    # If an outage or a derating comes before the unit can ramp down to it, the fall is a trip and is exempt
    # from the ramp limit. `slowest_mw` is the output before each step if the unit ramps down at full rate
    # from the start of the day.
    slowest_mw = first_mw[1] - ramp_mw * np.arange(len(low_mw))
    available_mw = turbine.p_max_mw * available * ~_is_out(turbine, available)
    is_trip = np.maximum(slowest_mw - ramp_mw, turbine.p_min_mw) > available_mw + 1e-9
    if turbine.initial_mw is not None:
        fall_mw[np.flatnonzero(is_trip & (slowest_mw > max(ramp_mw, turbine.p_min_mw)))[:1]] = 0.0
    tally.forbid(
        "ramp_up", place, "may rise faster than its ramp limit", rise_mw - allowed_mw, "MW", tolerance
    )
    tally.forbid(
        "ramp_down", place, "may fall faster than its ramp limit", fall_mw - allowed_mw, "MW", tolerance
    )


def check_runs(
    tally: Tally, turbine: Turbine, on: Sequence[int], available: Floats, step_hours: float
) -> tuple[bool, float]:
    """Check the minimum up and down times. Return whether the turbine ends on, and for how many hours."""
    place, is_out = f"turbine {turbine.name}", _is_out(turbine, available)
    state, step = turbine.initially_on, 0
    hours = np.inf if turbine.hours_in_state is None else turbine.hours_in_state
    first = True
    for is_on, steps in itertools.groupby(map(bool, on)):
        if is_on != state:
            least = turbine.min_up_hours if state else turbine.min_down_hours
            overridden = first and state and is_out[step]
            if hours < least - 1e-6 and not overridden:
                words = f"{place} {'stops' if state else 'starts'} after {hours:g} h (at least {least:g})"
                tally.add("min_up" if state else "min_down", place, words, least - hours, "h", [step])
            state, hours, first = is_on, 0.0, False
        length = len(list(steps))
        step, hours = step + length, hours + length * step_hours
    return state, hours
