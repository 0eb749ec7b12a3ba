"""What amendments make of a case, and which ones are refused."""

import pytest

from shared.case.amendments import AMENDMENT, Reported
from shared.casefile.amending import amended, devices_with_outages, reading_doubts
from tests.support.cases import gas_case, grid_case, turbine
from tests.support.plant import battery, heated, load, site
from tests.support.revising import at


def feeder(steps=4, step_minutes=60, **unit):
    return grid_case(
        steps,
        step_minutes,
        profiles={"load": [n + 1.0 for n in range(steps)]},
        loads=[load(profile="load")],
        turbines=[turbine(**{"name": "T", "p_min_mw": 0.4, "p_max_mw": 1} | unit)],
        batteries=[battery(capacity_mwh=6, min_mwh=1, initial_mwh=2)],
    )


def reports(case, *amendments):
    return [Reported(AMENDMENT.validate_python(one), case.horizon) for one in amendments]


def with_these(case, *amendments):
    changed, faults = amended(case, reports(case, *amendments))
    assert not any(faults) and not list(changed.faults())
    assert type(case).model_validate_json(changed.model_dump_json()).fingerprint() == changed.fingerprint()
    return changed


def outage(available, first, last=None, device="T"):
    return {"kind": "outage", "device": device, "available": available, "from_step": first, "to_step": last}


def forecast(scale, first, last, profile="load"):
    return {"kind": "forecast", "profile": profile, "scale": scale, "from_step": first, "to_step": last}


def measurement(step, **readings):
    return {"kind": "measurement", "measured": {"time": at(step), **readings}}


def test_a_forecast_scales_the_upload_and_the_later_of_two_counts():
    changed = with_these(feeder(), forecast(2, 1, 3), forecast(2, 1, 3), forecast(0.5, 3, None))
    assert changed.profiles["load"] == [2, 4, 1.5, 2]


def test_an_outage_never_raises_availability_and_lifts_must_run_only_where_the_unit_is_out():
    case = feeder(available=[1, 0.5, 1, 1], must_run=1)
    (unit,) = with_these(case, outage(0.3, 4), outage(0.8, 1, 4)).turbines
    assert (unit.available, unit.must_run) == ([0.8, 0.5, 0.8, 0.3], [1, 1, 1, 0])


def test_an_amendment_keeps_its_hours_when_the_day_is_uploaded_in_other_steps():
    hourly, finer = feeder(), feeder(8, 30)
    assert amended(finer, reports(hourly, outage(0, 2, 2)))[0].turbines[0].available == [
        1,
        1,
        0,
        0,
        1,
        1,
        1,
        1,
    ]
    assert amended(hourly, reports(finer, outage(0, 4, 5)))[0].turbines[0].available == [1, 0, 0, 1]


def test_measurements_at_several_times_all_count_in_order_of_time():
    late, early = measurement(3, batteries_mwh={"B": 4}), measurement(2, turbines={"T": {"running": False}})
    measured = with_these(feeder(), late, early).measured
    assert measured.batteries_mwh == {"B": 4} and not measured.earlier[0].turbines["T"].running


def test_a_scheduled_supply_can_have_an_outage():
    case = gas_case(2)
    plant = {"name": "bio", "node": case.supplies[0].node, "price": 9, "min_mw": 1, "max_mw": 4}
    case = gas_case(2, supplies=[case.supplies[0].model_dump(exclude_defaults=True), plant])
    assert devices_with_outages(case) == ["bio"]
    supply = with_these(case, outage(0.1, 2, device="bio")).supplies[1]
    assert (supply.min_mw, supply.max_mw) == ([1, 0.4], [4, 0.4])


@pytest.mark.parametrize(
    ("amendment", "words"),
    [
        (outage(0, 1, device="TT"), 'device: no device is named "TT"'),
        (outage(0, 1, device="B"), 'device: "B" cannot have an outage; only'),
        (outage(0, 2, 5), "to_step: the day has 4 steps, not 5"),
        (forecast(1, 1, 1, "lood"), 'did you mean "load"'),
        (
            measurement(2, batteries_mwh={"B": 60}),
            "batteries_mwh.B: 60 MWh is more than the store holds (6 MWh)",
        ),
        (measurement(2, batteries_mwh={"B": -1}), "batteries_mwh.B: must be at least 0"),
        (measurement(2, batteries_mwh={"C": 1}), "measured.batteries_mwh.C: no battery"),
        (measurement(2, battery_mwh={"B": 1}), 'did you mean "batteries_mwh"'),
        (measurement(2, turbines={"T": {"running": True, "p_mw": 9}}), "exceeds p_max_mw"),
        (measurement(9), "measured.time: no step begins"),
        (measurement(2, earlier=[{"time": at(1)}]), "measured.earlier"),
        ({"kind": "measurement", "measured": {}}, "measured.time: this key is required"),
    ],
)
def test_an_amendment_that_does_not_fit_names_its_fault_and_is_left_out(amendment, words):
    case = feeder()
    changed, (faults,) = amended(case, reports(case, amendment))
    assert words in str(faults[0]) and changed.fingerprint() == case.fingerprint()


def test_a_heat_store_cannot_be_measured_above_its_capacity():
    case = heated(2, heat_sites=[site(store={"capacity_mwh": 6, "max_mw": 1})])
    _, faults = amended(
        case, reports(case, *(measurement(2, heat_stores_mwh={"H": mwh}) for mwh in (6, 6.1)))
    )
    assert list(map(len, faults)) == [0, 1]


def test_a_level_below_the_lowest_is_possible_and_draws_a_warning():
    case, low = feeder(), measurement(2, batteries_mwh={"B": 0.5})
    assert with_these(case, low).measured.batteries_mwh == {"B": 0.5}
    assert (
        "below the lowest level of 1 MWh" in next(reading_doubts(case, AMENDMENT.validate_python(low))).cause
    )


def test_a_case_file_may_state_a_level_above_the_capacity_and_draws_a_warning():
    case = grid_case(
        2, batteries=[battery(capacity_mwh=6)], measured={"time": at(2), "batteries_mwh": {"B": 60}}
    )
    assert [doubt.place for doubt in case.doubts()] == ["measured.batteries_mwh.B"]


@pytest.mark.parametrize(("mwh", "warnings"), [(24, 0), (1500, 1)])
def test_a_meter_reading_that_the_supply_cannot_have_reached_draws_a_warning(mwh, warnings):
    gate = gas_case(4).supplies[0].model_dump(exclude_defaults=True) | {"max_mw": 12}
    reading = AMENDMENT.validate_python(measurement(3, supplies_mwh={gate["name"]: mwh}))
    assert len(list(reading_doubts(gas_case(4, supplies=[gate]), reading))) == warnings
