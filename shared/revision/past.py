"""The state in which the steps before a revision leave the equipment and the uncertainty budgets."""

from typing import Any

from pydantic import ValidationError

from shared.basics.errors import Fault, InputError
from shared.case import OperatorCase
from shared.case.operator_case import steps_of
from shared.devices import Course, Handover, Tracked, record_of, recorded, states_until, tracked
from shared.results.schedule import ChainLink, Schedule
from shared.revision.readings import Readings


class Past:
    """The first `steps` steps of the day, as the plan to revise records them and new readings correct them.

    `chain` holds the `revision` parts that led to that plan, oldest first.
    """

    def __init__(self, case: OperatorCase, revised: Schedule | None, steps: int) -> None:
        self._case, self._revised, self._steps = case, revised, steps
        part = revised.revision if revised else None
        self.chain = [*part.earlier, ChainLink.model_validate(dict(part))] if part else []
        self._record = record_of(revised)[: steps + 1]
        try:
            self.readings = Readings(case, self.chain, steps)
            self._tracked = {one.place: one for one in tracked(case, revised)}
            self._states = {place: self._corrected(one) for place, one in self._tracked.items()}
        except (ValidationError, IndexError):
            raise InputError(
                "", [Fault("", "the plan to revise has a damaged record of its states")]
            ) from None
        if faults := list(self.readings.faults()):
            raise InputError("", faults)

    def keys(self) -> dict[str, Any]:
        """Return the keys of the case that make a plan start from this state, by list and name."""
        case, now = self._case, {place: states[-1] for place, states in self._states.items()}
        keys: dict[str, Any] = case.device_kinds.carried_on(
            case, self._revised, self._steps, starts_a_day=False, states=now
        )
        for name in case.uncertainty:
            place = "uncertainty", name
            handover = Handover(name, None, [], self._steps, case.horizon.step_hours, starts_a_day=False)
            if left := self._tracked[place].tracker.keys(now[place], handover):
                keys.setdefault("uncertainty", {})[name] = left
        return keys

    def course(self, key: str, name: str) -> Course:
        """Return what the plan to revise says about a device or an uncertain profile."""
        return self._tracked[key, name].course

    def budget_steps_left(self) -> dict[str, int]:
        """Return, for each profile that has a budget, the whole steps that are left of it."""
        horizon, left = self._case.horizon, {}
        for name, entry in self._case.uncertainty.items():
            if entry.budget_hours is not None and entry.budget_steps(horizon):
                left_hours = entry.budget_hours - self._states["uncertainty", name][-1].spent_hours
                left[name] = steps_of(left_hours, horizon.step_hours)
        return left

    def continued_by(self, whole: Schedule) -> dict[str, Any]:
        """Return the fields `states` and `end_state` of the revision's schedule for the whole day."""
        return recorded(self._case, whole, self._states, self._record)

    def _corrected(self, one: Tracked) -> list[Any]:
        """Return one device's states up to the revision, recomputed from its first new reading on."""
        tracker, course = one.tracker, one.course
        readings, first = self.readings.of(tracker.measured_key, one.place[1])
        states = states_until(one, self._record, self._steps)
        # A revision of the whole day starts from the case, because a continued day's start can change.
        if not self._steps or first == 0:
            states[0], first = tracker.first(course), 0
        return states if first is None else tracker.replayed(states, course, readings, first)
