"""The thermal physics of air conditioners: how long they run and rest, and how their groups take turns."""

import math
from fractions import Fraction
from typing import Protocol

import numpy as np
from pydantic import Field

from shared.basics.arrays import Floats
from shared.case import OperatorCase, Part, Series

MOST_GROUPS = 60
LONGEST_PERIOD_MINUTES = 120
ROOM_GROUPS = 20


class Cycle(Part):
    """Fixed on and off times of an air conditioner."""

    on_minutes: float = Field(gt=0, le=1440, description="Minutes of a cycle spent cooling.")
    off_minutes: float = Field(ge=0, le=1440, description="Minutes of a cycle spent resting.")


class Room(Part):
    """The equivalent thermal model of one cooled room."""

    resistance_c_per_kw: float = Field(gt=0, description="Thermal resistance between the room and outdoors.")
    capacitance_kwh_per_c: float = Field(gt=0, description="Heat capacity of the room.")
    cooling_kw: float = Field(gt=0, description="Heat removed while the unit is on.")
    temperature_min_c: float = Field(description="Bottom of the comfort band.")
    temperature_max_c: float = Field(description="Top of the comfort band.")
    outdoor_c: Series = Field(description="Outdoor temperature.")


class CycleKeys(Protocol):
    """The keys of an air conditioner that decide its cycle."""

    @property
    def cycle(self) -> Cycle | None: ...

    @property
    def room(self) -> Room | None: ...


def cycle_minutes(air_conditioner: CycleKeys, case: OperatorCase) -> tuple[Floats, Floats]:
    """Return the minutes on and the minutes off of one cycle, for each step.

    A unit that is always on has 1 and 0, and a unit that is always off has 0 and 1.
    """
    if air_conditioner.room is not None:
        return _room_minutes(air_conditioner.room, case.series(air_conditioner.room.outdoor_c))
    if air_conditioner.cycle is not None:
        return case.series(air_conditioner.cycle.on_minutes), case.series(air_conditioner.cycle.off_minutes)
    return case.series(1.0), case.series(0.0)


def duty(air_conditioner: CycleKeys, case: OperatorCase) -> Floats:
    """Return the share of each step for which a unit runs (equation 24 of the paper)."""
    on_minutes, off_minutes = cycle_minutes(air_conditioner, case)
    return on_minutes / (on_minutes + off_minutes)


def rotations(air_conditioner: CycleKeys, case: OperatorCase) -> list[list[str]]:
    """Return how equal groups of units take turns: for each step, one string for each group.

    A string has a 1 (on) or a 0 (off) for each minute of a period that repeats. With a room model the period
    is the whole step, because the turns follow the rooms' temperatures.
    """
    if (room := air_conditioner.room) is None:
        return list(map(rotation, *cycle_minutes(air_conditioner, case)))
    weather = zip(case.series(room.outdoor_c).tolist(), duty(air_conditioner, case).tolist(), strict=True)
    rooms = _Rooms(room)
    return [rooms.run(outdoor_c, share, case.horizon.step_minutes) for outdoor_c, share in weather]


def rotation(on_minutes: float, off_minutes: float) -> list[str]:
    """Stagger the groups so that the same number runs in every minute (figure 3 of the paper).

    For 2 minutes on and 1 minute off, the result is ["110", "011", "101"].
    """
    period = on_minutes + off_minutes
    if on_minutes <= 0 or off_minutes <= 0:
        return ["1" if on_minutes > 0 else "0"]
    if float(on_minutes).is_integer() and float(off_minutes).is_integer() and period <= MOST_GROUPS:
        running, groups = int(on_minutes), int(period)
    else:
        running, groups = Fraction(on_minutes / period).limit_denominator(MOST_GROUPS).as_integer_ratio()
    turn = max(1, round(min(period, LONGEST_PERIOD_MINUTES) / groups))
    pattern = "1" * (turn * running) + "0" * (turn * (groups - running))
    return [
        pattern[len(pattern) - shift :] + pattern[: len(pattern) - shift]
        for shift in range(0, len(pattern), turn)
    ]


class _Rooms:
    """Simulates equal groups of rooms, whose temperatures start evenly spread over the comfort band."""

    def __init__(self, room: Room) -> None:
        self._room = room
        edges_c = np.linspace(room.temperature_min_c, room.temperature_max_c, ROOM_GROUPS + 1)
        self._temperature_c = (edges_c[:-1] + edges_c[1:]) / 2
        self._running = np.zeros(ROOM_GROUPS, dtype=bool)
        self._cooling_due = 0.0  # cooling that is due but not yet given, in minutes of one group

    def run(self, outdoor_c: float, share: float, minutes: int) -> list[str]:
        """Simulate one step with about `share` of the groups running, and return each group's string.

        The groups are switched as rarely as the comfort band allows.
        """
        room = self._room
        low, high = room.temperature_min_c, room.temperature_max_c
        drift = -math.expm1(-1 / (60 * room.resistance_c_per_kw * room.capacitance_kwh_per_c))
        cooling_c = drift * room.resistance_c_per_kw * room.cooling_kw
        turns = np.zeros((ROOM_GROUPS, minutes), dtype=bool)
        for minute in range(minutes):
            resting_c = self._temperature_c + drift * (outdoor_c - self._temperature_c)
            must, must_not = resting_c > high, (resting_c <= high) & (resting_c - cooling_c < low)
            self._cooling_due = min(max(self._cooling_due, -ROOM_GROUPS), ROOM_GROUPS) + share * ROOM_GROUPS
            count = min(max(round(self._cooling_due), int(must.sum())), ROOM_GROUPS - int(must_not.sum()))
            first_served = np.lexsort((-resting_c, ~self._running, must_not, ~must))
            turns[first_served[:count], minute] = True
            self._running, self._cooling_due = turns[:, minute], self._cooling_due - count
            self._temperature_c = resting_c - cooling_c * self._running
        return ["".join(row) for row in np.where(turns, "1", "0").tolist()]


def _room_minutes(room: Room, outdoor_c: Floats) -> tuple[Floats, Floats]:
    """Return the minutes on and off in which the room crosses its comfort band.

    While the unit is off, the room tends exponentially to the outdoor temperature. While it is on, the room
    tends to that temperature less the thermal resistance times the cooling power.
    """
    time_constant_minutes = 60 * room.resistance_c_per_kw * room.capacitance_kwh_per_c
    coldest_c = outdoor_c - room.resistance_c_per_kw * room.cooling_kw
    low, high = room.temperature_min_c, room.temperature_max_c
    needed = outdoor_c > high
    cycling = needed & (coldest_c < low) & (low < high)
    on_minutes, off_minutes = needed.astype(float), (~needed).astype(float)
    on_minutes[cycling] = time_constant_minutes * np.log1p((high - low) / (low - coldest_c[cycling]))
    off_minutes[cycling] = time_constant_minutes * np.log1p((high - low) / (outdoor_c[cycling] - high))
    return on_minutes, off_minutes
