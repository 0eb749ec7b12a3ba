"""Reads and writes a plan's record of the state from which each of its steps starts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from shared.case import OperatorCase
from shared.case.horizon import Horizon
from shared.devices.budget import BudgetTracker, deviates
from shared.devices.tracking import Course, DeviceState, StateTracker
from shared.results.schedule import RevisedPart, States

Place = tuple[str, str]  # a list of the case and a name in it, such as ("tanks", "T1")


class EarlierScenario(BaseModel):
    """What the next day reads of a scenario, beside the devices' outputs."""

    profiles: dict[str, list[float]] = {}


class _Switches(BaseModel):
    uncertainty: bool = True


class EarlierSchedule(BaseModel):
    """What the next day reads of a schedule, beside its scenarios and the devices' plans."""

    horizon: Horizon
    settings: _Switches = _Switches()
    revision: RevisedPart | None = None
    states: list[States] | None = None
    end_state: States | None = None


class Tracked(NamedTuple):
    """A device or an uncertainty budget that has a state, and what a schedule says about it."""

    place: Place
    tracker: StateTracker[Any]
    course: Course


def tracked(case: OperatorCase, schedule: Any, *, is_day_before: bool = False) -> Iterator[Tracked]:
    """Yield everything in the case that has a state. `schedule` is None if there is no plan to follow."""
    days, hours = getattr(schedule, "scenarios", {}), (schedule or case).horizon.step_hours
    revision = getattr(schedule, "revision", None)
    chain = [*revision.earlier, revision] if revision else []
    certain_steps = _certain_steps(case, schedule, is_day_before) if "forecast" in days else frozenset()

    def course(key: str, name: str, plan: Any, outputs: Mapping[str, Any]) -> Course:
        starts: dict[int, Any] = {}
        for link in chain:
            starts = {step: keys for step, keys in starts.items() if step < link.from_step}
            starts[link.from_step - 1] = link.start.get(key, {}).get(name, {})
        found = {scenario: output for scenario, output in outputs.items() if output}
        return Course(plan, found, hours, is_day_before, certain_steps, starts)

    for kind, device in case.device_kinds.devices(case):
        if tracker := device.state_tracker():
            plan = getattr(schedule, kind.key_of("plan"), {}).get(device.name)
            outputs = {
                scenario: getattr(day, kind.key, {}).get(device.name) for scenario, day in days.items()
            }
            yield Tracked((kind.key, device.name), tracker, course(kind.key, device.name, plan, outputs))
    for name, entry in case.uncertainty.items():
        values = {scenario: day.profiles.get(name) for scenario, day in days.items()}
        yield Tracked(("uncertainty", name), BudgetTracker(entry), course("uncertainty", name, None, values))


def record_of(schedule: Any) -> list[States]:
    """Return the recorded states after 0 steps, 1 step and so on, or [] if the schedule records none."""
    states = getattr(schedule, "states", None)
    return [*states, schedule.end_state or {}] if states else []


def states_until(one: Tracked, record: Sequence[States], steps: int) -> list[DeviceState]:
    """Return the states after 0 to `steps` steps: as recorded, or else as the plan's series imply."""
    key, name = one.place
    if not record or name not in record[0].get(key, {}):
        return one.tracker.rebuilt(one.course, steps)
    entries = (record[step].get(key, {}).get(name) for step in range(steps + 1))
    return [one.tracker.state_type.model_validate(entry) for entry in entries]


def recorded(
    case: OperatorCase,
    schedule: Any,
    past: Mapping[Place, Sequence[DeviceState]],
    earlier: Sequence[States] = (),
) -> dict[str, Any]:
    """Return the fields `states` and `end_state` for a schedule of the whole day.

    In a revision, `past` holds the states up to its first step, and `earlier` is the revised plan's record up
    to that step. A device that has left the case keeps its last state, in case tomorrow's case has it.
    """
    steps = schedule.horizon.steps
    kept = [*earlier, *[earlier[-1] if earlier else {}] * (steps + 1 - len(earlier))]
    record = [{key: dict(named) for key, named in states.items()} for states in kept]
    for (key, name), tracker, course in tracked(case, schedule):
        states = list(past.get((key, name)) or [tracker.first(course)])
        for step in range(len(states) - 1, steps):
            states.append(tracker.after(states[-1], course, step, as_planned=True))
        for entry, state in zip(record, states, strict=True):
            entry.setdefault(key, {})[name] = state.model_dump()
    return {"states": record[:-1], "end_state": record[-1]}


def _certain_steps(case: OperatorCase, schedule: Any, is_day_before: bool) -> frozenset[int]:
    """Return the steps in which no profile can deviate, so that the forecast's dispatch is the only one.

    The schedule may have been made for another case than this one, so its worst case must agree.
    """
    may_deviate = np.zeros(schedule.horizon.steps, dtype=bool)
    for name, entry in case.uncertainty.items():
        if schedule.settings.uncertainty and entry.deviation and entry.budget_steps(case.horizon):
            may_deviate |= is_day_before or case.profile(name) != 0
    days = schedule.scenarios
    profiles = [
        {scenario: day.profiles[name] for scenario, day in days.items() if name in day.profiles}
        for name in days["forecast"].profiles
    ]
    steps = np.flatnonzero(~may_deviate).tolist()
    return frozenset(step for step in steps if not any(deviates(values, step) for values in profiles))
