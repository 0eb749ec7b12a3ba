"""Air conditioners' cycles, against a simulation of their rooms."""

import math

import numpy as np
import pytest

from grid_operator.case import GridCase
from grid_operator.devices.air_conditioner.cycling import cycle_minutes, duty, rotation, rotations
from tests.support.cases import grid_case

ROOM = {
    "resistance_c_per_kw": 5.56,
    "capacitance_kwh_per_c": 0.18,
    "cooling_kw": 3.5,
    "temperature_min_c": 24.0,
    "temperature_max_c": 27.0,
}


def cooled(steps: int, step_minutes: int = 60, **keys) -> GridCase:
    return grid_case(steps, step_minutes, air_conditioners=[{"name": "AC", "bus": 1, "p_mw": 0.1} | keys])


def simulate(room: dict, outdoor_c: float, running: str, start_c: float, minutes: float = 1.0) -> np.ndarray:
    """C dT/dt = (outdoor - T) / R - cooling, integrated exactly over each character's span."""
    kept = math.exp(-minutes / 60 / (room["resistance_c_per_kw"] * room["capacitance_kwh_per_c"]))
    temperatures = [start_c]
    for state in running:
        aim_c = outdoor_c - int(state) * room["resistance_c_per_kw"] * room["cooling_kw"]
        temperatures.append(aim_c + kept * (temperatures[-1] - aim_c))
    return np.array(temperatures)


def test_a_given_cycle_is_the_papers_rotation():
    case = cooled(2, cycle={"on_minutes": 7, "off_minutes": 3})
    assert duty(case.air_conditioners[0], case) == pytest.approx([0.7, 0.7])
    groups = rotation(7, 3)
    assert groups[:2] == ["1111111000", "0111111100"]
    assert [minute.count("1") for minute in zip(*groups, strict=True)] == [7] * 10


def test_a_room_crosses_its_band_in_exactly_its_on_and_off_times():
    case = cooled(1, room=ROOM | {"outdoor_c": 35})
    (on,), (off,) = cycle_minutes(case.air_conditioners[0], case)
    assert simulate(ROOM, 35, "1", 27, on)[-1] == pytest.approx(24)
    assert simulate(ROOM, 35, "0", 24, off)[-1] == pytest.approx(27)


def test_a_cool_day_needs_no_cooling_and_a_scorching_one_no_rest():
    case = cooled(3, room=ROOM | {"outdoor_c": [20, 27, 45]})
    assert duty(case.air_conditioners[0], case).tolist() == [0, 0, 1]


def test_a_cycle_of_broken_minutes_keeps_its_duty():
    groups = rotation(7.5, 2.5)
    assert {minute.count("1") / len(groups) for minute in zip(*groups, strict=True)} == {0.75}


@pytest.mark.parametrize("step_minutes", [60, 15])
@pytest.mark.parametrize("capacitance", [0.06, 0.18, 2.0])
@pytest.mark.parametrize(("mean_c", "swing_c"), [(35, 0), (33.5, 4.5), (30, 5), (38, 5)])
def test_rooms_stay_in_their_band_all_day_on_the_power_planned(step_minutes, capacitance, mean_c, swing_c):
    room, steps = ROOM | {"capacitance_kwh_per_c": capacitance}, 1440 // step_minutes
    outdoor_c = mean_c - swing_c * np.cos(np.linspace(0, 2 * np.pi, steps))
    case = cooled(steps, step_minutes, room=room | {"outdoor_c": outdoor_c})
    day = rotations(case.air_conditioners[0], case)
    for group, room_c in enumerate(np.linspace(24.075, 26.925, 20)):
        for outdoor, groups in zip(outdoor_c, day, strict=True):
            minutes_c = simulate(room, outdoor, groups[group], room_c)
            assert minutes_c.min() >= 24 - 1e-9 and minutes_c.max() <= 27 + 1e-9
            room_c = minutes_c[-1]
    running = ["".join(groups).count("1") / (20 * step_minutes) for groups in day]
    # The band comes first, so cooling may be borrowed from the next step, but never a whole minute of it.
    borrowed_minutes = step_minutes * np.cumsum(running - duty(case.air_conditioners[0], case))
    assert np.abs(borrowed_minutes).max() < 1
