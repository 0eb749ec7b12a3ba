"""The case's `measured.earlier`, which holds several readings in one case."""

import pytest

from shared.basics.errors import InputError
from tests.support.plant import battery
from tests.support.revising import at, day


def measured_day(*earlier):
    return day([100] * 4, batteries=[battery()], measured={"time": at(3), "earlier": earlier})


def test_readings_are_ordered_by_time_and_then_as_listed():
    times = [at(3), "2026-07-15T01:00:00", at(1), at(2)]
    case = measured_day(*({"time": time, "batteries_mwh": {"B": n}} for n, time in enumerate(times)))
    ordered = case.measured.in_order(case.horizon)
    assert [section.batteries_mwh.get("B") for section in ordered] == [2, 1, 3, 0, None]


@pytest.mark.parametrize(
    ("reading", "place", "cause"),
    [
        ({"time": at(4)}, "time", "must not be later than measured.time"),
        ({"time": "2026-07-15T00:30:00+00:00"}, "time", "no step begins at"),
        ({"time": "noon"}, "time", "expected a time"),
        ({"time": at(1), "batteries_mwh": {"C": 1}}, "batteries_mwh.C", "no battery"),
        ({"time": at(1), "turbines": {"G": {"running": True, "p_mw": 9}}}, "turbines.G.p_mw", "exceeds"),
        ({"time": at(1), "earlier": []}, "earlier", "unknown key"),
    ],
)
def test_a_fault_in_an_earlier_reading_names_its_place(reading, place, cause):
    with pytest.raises(InputError) as error:
        measured_day({"time": at(1)}, reading)
    (fault,) = error.value.faults
    assert fault.place.startswith(f"measured.earlier[2].{place}")
    assert cause in fault.cause
