"""How long air conditioners run and rest under demand response, and how their groups take turns."""

import math
from fractions import Fraction

import numpy as np

from grid_operator.case import AirConditioner, GridCase, Room
from shared.arrays import Floats

MOST_GROUPS = 60
LONGEST_PERIOD_MINUTES = 120
DUTY_TOLERANCE = 0.004


def cycle_minutes(air_conditioner: AirConditioner, case: GridCase) -> tuple[Floats, Floats]:
    """Minutes on and minutes off, for each step. A unit that never switches has 1 and 0, or 0 and 1."""
    if air_conditioner.room is not None:
        return _room_minutes(air_conditioner.room, case.series(air_conditioner.room.outdoor_c))
    if air_conditioner.cycle is not None:
        return case.series(air_conditioner.cycle.on_minutes), case.series(air_conditioner.cycle.off_minutes)
    return case.series(1.0), case.series(0.0)


def duty(air_conditioner: AirConditioner, case: GridCase) -> Floats:
    """The share of each step that a unit runs (24)."""
    on_minutes, off_minutes = cycle_minutes(air_conditioner, case)
    return on_minutes / (on_minutes + off_minutes)


def rotation(on_minutes: float, off_minutes: float) -> list[str]:
    """One text for each equal group, with a 1 or 0 for each minute of a period that repeats (Fig. 3).

    The same number of groups runs in every minute. Times that are not whole minutes cannot be rounded without
    leaving the comfort band, so they become runs and rests of about half the length, at the same duty.
    """
    period = on_minutes + off_minutes
    if on_minutes <= 0 or off_minutes <= 0:
        return ["1" if on_minutes > 0 else "0"]
    if float(on_minutes).is_integer() and float(off_minutes).is_integer() and period <= MOST_GROUPS:
        return _shifted("1" * int(on_minutes) + "0" * int(off_minutes), 1)
    share = _simplest_fraction(on_minutes / period)
    running, groups = share.numerator, share.denominator
    stretch = max(1, math.floor(min(period / 2, LONGEST_PERIOD_MINUTES) / groups))
    bursts = max(1, min(math.ceil(groups / (period / 2)), running, groups - running))
    pattern = "".join(
        "1" * (stretch * _part(running, bursts, burst))
        + "0" * (stretch * _part(groups - running, bursts, burst))
        for burst in range(bursts)
    )
    return _shifted(pattern, stretch)


def _room_minutes(room: Room, outdoor_c: Floats) -> tuple[Floats, Floats]:
    """The room tends to the outdoor temperature while off, and to R Q below that while on."""
    time_constant_minutes = 60 * room.resistance_c_per_kw * room.capacitance_kwh_per_c
    coldest_c = outdoor_c - room.resistance_c_per_kw * room.cooling_kw
    low, high = room.temperature_min_c, room.temperature_max_c
    needed = outdoor_c > high
    cycling = needed & (coldest_c < low) & (low < high)
    on_minutes, off_minutes = needed.astype(float), (~needed).astype(float)
    on_minutes[cycling] = time_constant_minutes * np.log1p((high - low) / (low - coldest_c[cycling]))
    off_minutes[cycling] = time_constant_minutes * np.log1p((high - low) / (outdoor_c[cycling] - high))
    return on_minutes, off_minutes


def _simplest_fraction(share: float) -> Fraction:
    for groups in range(2, MOST_GROUPS):
        if (
            0 < (running := round(share * groups)) < groups
            and abs(running / groups - share) <= DUTY_TOLERANCE
        ):
            return Fraction(running, groups)
    return Fraction(share).limit_denominator(MOST_GROUPS)


def _part(total: int, parts: int, number: int) -> int:
    """One of several whole parts that are as equal as can be."""
    return total * (number + 1) // parts - total * number // parts


def _shifted(pattern: str, minutes: int) -> list[str]:
    return [
        pattern[len(pattern) - shift :] + pattern[: len(pattern) - shift]
        for shift in range(0, len(pattern), minutes)
    ]
