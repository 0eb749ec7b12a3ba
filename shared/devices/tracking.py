"""Follows a device's state from step to step, as a plan and the owner's readings change it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from shared.basics.arrays import Floats

if TYPE_CHECKING:
    from shared.devices.handover import Handover, Storage

_NOISE_MWH = 1e-6


class DeviceState(BaseModel):
    """One device's entry in a plan's `states`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


State = TypeVar("State", bound=DeviceState)


@dataclass(frozen=True)
class Course:
    """What a schedule says about one device over the whole day. Steps are counted from 0."""

    plan: Any  # the device's day-ahead decisions; None if it has none
    outputs: Mapping[str, Any]  # its dispatch, by scenario
    step_hours: float
    is_day_before: bool = False  # whether the schedule is for an earlier day than the case
    certain_steps: frozenset[int] = frozenset()  # the steps in which no profile can deviate
    # For each step at which a revision took over, the device's keys in that revision's `start`.
    starts: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)


class StateTracker(ABC, Generic[State]):
    """The rules by which one device's state changes. A plan records the result for each of its steps."""

    state_type: type[State]
    measured_key: str  # the key of the case's `measured` section that lists this kind of device

    @abstractmethod
    def first(self, course: Course) -> State:
        """Return the state before the day's first step."""

    @abstractmethod
    def after(self, state: State, course: Course, step: int, *, as_planned: bool) -> State:
        """Return the state at the end of a step that begins in `state`.

        `as_planned` is false if `state` follows from a reading of which the step's plan did not know.
        """

    @abstractmethod
    def as_measured(self, state: State, reading: Any) -> State:
        """Return the state as a reading corrects it."""

    @abstractmethod
    def keys(self, state: State, handover: "Handover") -> dict[str, Any]:
        """Return the keys of the case that make a new plan start from `state`."""

    def as_started(self, state: State, keys: Mapping[str, Any]) -> State:
        """Return the state for which a revision's `start` has these keys. `state` is the planned one."""
        return state

    def rebuilt(self, course: Course, steps: int) -> list[State]:
        """Return the states after 0 to `steps` steps, for a schedule that does not record them."""
        states: list[State] = []
        for step in range(steps + 1):
            state = self.after(states[-1], course, step - 1, as_planned=True) if step else self.first(course)
            states.append(self.as_started(state, keys) if (keys := course.starts.get(step)) else state)
        return states

    def replayed(
        self, states: Sequence[State], course: Course, readings: Sequence[tuple[int, Any]], first: int
    ) -> list[State]:
        """Return `states`, computed again from step `first` on with the readings, each at its step."""
        replayed = list(states[:first])
        for step in range(first, len(states)):
            state = self.after(replayed[-1], course, step - 1, as_planned=False) if step else states[0]
            for reading in (reading for at, reading in readings if at == step):
                state = self.as_measured(state, reading)
            replayed.append(state)
        return replayed

    def carried_on(self, handover: "Handover") -> dict[str, Any]:
        """Return the keys for a new plan. Without a recorded state, work it out from the earlier plan."""
        if (state := handover.state) is None:
            states = self.rebuilt(handover.course, handover.steps)
            reading, step = handover.measurement(self.measured_key)
            if reading is not None:
                states = self.replayed(states, handover.course, [(step, reading)], step)
            state = states[-1]
        return self.keys(state, handover)


class StoreState(DeviceState):
    """The state of a store."""

    level_mwh: float = Field(ge=0)


@dataclass
class StoreTracker(StateTracker[StoreState]):
    """Follows a store's level: the planned one, or a measured one plus the planned flows since."""

    storage: "Storage"
    limits_mwh: tuple[float, float]
    gained_mw: Callable[[Any], Floats]  # reads from a plan how fast the level rises in each step
    measured_key: str
    loss_per_hour: float = 0.0
    within: str | None = None  # the device's key that holds the store, if the device is more than a store

    state_type = StoreState

    def first(self, course: Course) -> StoreState:
        return StoreState(level_mwh=self.storage.initial_mwh)

    def after(self, state: StoreState, course: Course, step: int, *, as_planned: bool) -> StoreState:
        if not course.plan:
            return state
        if as_planned:
            return StoreState(level_mwh=max(course.plan.level_mwh[step], 0.0))
        kept_mwh = state.level_mwh * (1 - self.loss_per_hour) ** course.step_hours
        level_mwh = kept_mwh + course.step_hours * float(self.gained_mw(course.plan)[step])
        return StoreState(level_mwh=min(max(level_mwh, 0.0), max(self.limits_mwh[1], kept_mwh)))

    def as_measured(self, state: StoreState, reading: float) -> StoreState:
        return StoreState(level_mwh=reading)

    def as_started(self, state: StoreState, keys: Mapping[str, Any]) -> StoreState:
        own = keys.get(self.within, {}) if self.within else keys
        return StoreState(level_mwh=own.get("initial_mwh", state.level_mwh))

    def rebuilt(self, course: Course, steps: int) -> list[StoreState]:
        """Return the states as for any device, but with the initial level until a revision added the store.

        The series of such a store are filled with zeros before that revision, and those are not levels.
        """
        states = super().rebuilt(course, steps)
        if not course.plan:
            return states
        series = course.plan.level_mwh, self.gained_mw(course.plan)
        added_at = max((at for at in course.starts if not any(any(one[:at]) for one in series)), default=0)
        return [self.first(course) if step < added_at else state for step, state in enumerate(states)]

    def keys(self, state: StoreState, handover: "Handover") -> dict[str, Any]:
        """Return the store's `initial_mwh` and `final_mwh`.

        The final level is what the case asks for; its default would follow the new initial level, and so
        drift from plan to plan. If the earlier plan misses it by the solver's noise, so may a revision,
        which may have too few steps left to make that up.
        """
        (lowest, highest), storage, level_mwh = self.limits_mwh, self.storage, state.level_mwh
        within_mwh = min(max(level_mwh, lowest), highest)
        final_mwh = min(storage.initial_mwh, highest) if storage.final_mwh is None else storage.final_mwh
        if handover.plan and not handover.starts_a_day:
            planned_mwh = handover.plan.level_mwh[-1]
            final_mwh = planned_mwh if 1e-9 < final_mwh - planned_mwh < 10 * _NOISE_MWH else final_mwh
        keys = {
            "initial_mwh": within_mwh if abs(within_mwh - level_mwh) < _NOISE_MWH else level_mwh,
            "final_mwh": final_mwh,
        }
        return {self.within: keys} if self.within else keys
