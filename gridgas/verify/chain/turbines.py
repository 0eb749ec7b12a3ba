"""Follows a turbine: whether it is on, for how long, and the range of its last output."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np

from grid_operator.case import GridCase, Turbine
from grid_operator.results.schedule import GridSchedule
from gridgas.verify.chain.follower import NULL, UNKNOWN, Findings, Follower, State, agree
from gridgas.verify.chain.links import Chain, PastRevision
from gridgas.verify.days import Days
from gridgas.verify.tally import PLAN_TOLERANCE
from gridgas.verify.turbine_rules import check_ramps, check_runs

_NO_BAND = NULL, NULL


class TurbineFollower(Follower):
    """A measured state lasts until the plan next switches the turbine."""

    fields = "on", "hours_in_state", "output_min_mw", "output_max_mw"
    measured_key = "turbines"

    def __init__(
        self, case: GridCase, plan: GridSchedule, chain: Chain, turbine: Turbine, starts: Collection[int] = ()
    ) -> None:
        """`starts` has the steps in which the turbine is known to start, although `on` does not show it."""
        super().__init__(case, plan, chain, "turbines", turbine.name, f"turbine {turbine.name}")
        self.turbine, self._planned, self._starts = turbine, plan.turbines[turbine.name], starts
        self._is_uncertain = np.count_nonzero(Days(case, plan.settings.uncertainty).swing, axis=1) > 0

    def initial(self) -> State:
        return self.state_of({})

    def state_of(self, keys: dict[str, Any] | None) -> State:
        """Return the state that these keys of the case describe."""
        unit = self.turbine.model_copy(update=keys)
        hours, low_mw = NULL if unit.hours_in_state is None else unit.hours_in_state, unit.initial_mw
        band_mw = _NO_BAND if low_mw is None else (low_mw, low_mw + unit.initial_spread_mw)
        return _state(unit.initially_on, hours, band_mw)

    def after(self, state: State, step: int, as_planned: bool) -> list[State]:
        (is_on, hours), planned = state[:2], bool(self._planned.on[step])
        if math.isnan(is_on):
            return [state]
        if planned != is_on and (as_planned or planned != self._planned_before(step)):
            is_on, hours = planned, 0.0
        return [_state(is_on, hours + self.step_hours, band_mw) for band_mw in self._bands_mw(step)]

    def as_measured(self, state: State, value: Any) -> State:
        hours = value.hours_in_state
        if hours is None:
            hours = state[1] if value.running == state[0] or math.isnan(state[0]) else 0.0
        return _state(value.running, hours, state[2:] if value.p_mw is None else (value.p_mw, value.p_mw))

    def check_start(self, found: Findings, link: PastRevision, states: list[State]) -> None:
        stated, place = self.state_of(link.keys(self.key, self.name)), self.place
        where = f"at the start of {self.of_revision(link)}"
        if not (states := [state for state in states if agree(state[:2], stated[:2])]):
            found.certain.add("start", place, f"{place} misstates its state {where}")
            return
        if not self.turbine.ramp_mw_per_hour or any(self._ramps_from(own[2:], stated[2:]) for own in states):
            return
        # A lower ramp limit in an earlier case would have narrowed the range.
        is_narrower = any(_is_within(stated[2:], state[2:]) for state in states)
        tally = found.unless_changed if is_narrower and not self.is_last(link) else found.certain
        tally.add("start", place, f"{place} misstates its output {where}")

    def check_earlier_steps(self, found: Findings) -> None:
        """Check the ramps and the minimum up and down times of each earlier plan, from its own start."""
        available, planned = self.case.series(self.turbine.available), self._planned
        for first, end in pairwise(sorted({self.chain.known_from, *self.chain.joins})):
            link = self.chain.joins.get(first)
            unit = self.turbine.model_copy(update=link.keys(self.key, self.name) if link else None)
            tally, on = found.unless_changed.from_step(first), planned.on[first:end]
            check_runs(tally, unit, on, available[first:end], self.step_hours)
            if unit.ramp_mw_per_hour and planned.band_min_mw and planned.band_max_mw:
                bands_mw = np.array([planned.band_min_mw, planned.band_max_mw])[:, first:end]
                check_ramps(tally, unit, on, bands_mw, available[first:end], self.step_hours)
        measured_at = {one.steps for one, _ in self.chain.in_force(self.measured_key, self.name)}
        for step, state in enumerate(self.record[1 : self.chain.steps + 1]):
            band_mw, *certain = self._bands_mw(step)
            is_taken_as_certain = certain and step + 1 not in measured_at and not agree(band_mw, state[2:])
            if state[0] and is_taken_as_certain and self._is_uncertain[step]:
                words = f"the record of {self.place} takes an uncertain output as certain"
                found.unless_changed.add("state", self.place, words, steps=[step])

    def _planned_before(self, step: int) -> bool:
        """Return whether the plan of this step took the turbine to be on before it."""
        if step in self._starts:
            return False
        if link := self.chain.joins.get(step):
            return bool(self.state_of(link.keys(self.key, self.name))[0])
        return bool(self._planned.on[step - 1] if step else self.turbine.initially_on)

    def _bands_mw(self, step: int) -> list[State]:
        """Return the ranges that may be given for a step's output: its band, or a certain output."""
        planned, days = self._planned, self.plan.scenarios
        is_earlier = step < self.chain.steps
        if not planned.on[step]:
            return [_NO_BAND]
        if not (planned.band_min_mw and planned.band_max_mw) or (
            is_earlier and not planned.band_max_mw[step]
        ):
            # A revision that adds or removes the ramp limit loses the earlier bands.
            return [(UNKNOWN, UNKNOWN) if is_earlier else _NO_BAND]
        bands_mw: list[State] = [(planned.band_min_mw[step], planned.band_max_mw[step])]
        forecast, worst = days["forecast"], days["worst"]
        is_calm = all(
            math.isclose(worst.profiles[key][step], own[step]) for key, own in forecast.profiles.items()
        )
        # An earlier plan may have been made without the uncertainty that this one has.
        if is_calm and (is_earlier or not self._is_uncertain[step]):
            bands_mw.append((forecast.turbines[self.name].p_mw[step],) * 2)
        return bands_mw

    def _ramps_from(self, true_mw: State, stated_mw: State) -> bool:
        """Return whether a revision may ramp from the stated range, if the output lies in the true one.

        No set point is within reach of both ends of a range wider than two ramps, so that may be narrowed.
        """
        if math.isnan(true_mw[0]) or true_mw == _NO_BAND:
            return agree(true_mw, stated_mw)
        if stated_mw == _NO_BAND:
            return False
        true_mw, stated_mw = (
            tuple(min(mw, self.turbine.p_max_mw) for mw in own) for own in (true_mw, stated_mw)
        )
        widest_mw = 2 * (self.turbine.ramp_mw_per_hour or 0.0) * self.step_hours
        is_narrowed = _is_within(stated_mw, true_mw) and agree([widest_mw], [stated_mw[1] - stated_mw[0]])
        return is_narrowed or agree(true_mw, stated_mw)


def _state(is_on: float, hours: float, band_mw: State) -> State:
    return float(is_on), hours, *(band_mw if is_on else _NO_BAND)


def _is_within(inner_mw: State, outer_mw: State) -> bool:
    return outer_mw[0] - PLAN_TOLERANCE <= inner_mw[0] and inner_mw[1] <= outer_mw[1] + PLAN_TOLERANCE
