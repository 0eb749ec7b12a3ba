"""Plant that cannot exist is refused by name."""

import pytest

from shared.basics.errors import InputError
from tests.support.cases import gas_case
from tests.support.gas_networks import supply
from tests.support.plant import battery, boiler, chp, heated, load, pump, site


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        (
            {"turbines": [chp(heat={"site": "H", "per_mw": 3.5})]},
            "turbines[G].heat.per_mw",
            "more out than in",
        ),
        ({"turbines": [chp(heat={"site": "h", "per_mw": 1})]}, "turbines[G].heat.site", "heat site"),
        ({"turbines": [chp(available=[1, 1.5])]}, "turbines[G].available", "1.5 in step 2"),
        ({"turbines": [chp(must_run=0.5)]}, "turbines[G].must_run", "0 or 1"),
        ({"turbines": [chp(must_run=[1, 1, 1])]}, "turbines[G].must_run", "3 values"),
        ({"turbines": [chp(must_run=1, available=[1, 0])]}, "turbines[G].must_run", "step 2"),
        (
            {"turbines": [chp(must_run=1, min_down_hours=2, hours_in_state=1)]},
            "turbines[G].must_run",
            "minimum down time has 1 h left",
        ),
        ({"turbines": [chp(initial_mw=0.5)]}, "turbines[G].initial_mw", "initially_on"),
        ({"turbines": [chp(initial_mw=2, initially_on=True)]}, "turbines[G].initial_mw", "p_max_mw"),
        ({"turbines": [chp(ramp_mw_per_hour=0)]}, "turbines[G].ramp_mw_per_hour", "0"),
        (
            {"turbines": [chp(ramp_mw_per_hour=0.1, initial_spread_mw=0.3)]},
            "turbines[G].initial_spread_mw",
            "0.2",
        ),
        ({"turbines": [chp(running_cost=-1)]}, "turbines[G].running_cost", "0"),
        (
            {"turbines": [chp(fuel={"alpha": 0, "beta": 4, "basis": "net"})]},
            "turbines[G].fuel.basis",
            "lower",
        ),
        ({"heat_sites": [site(boilers=[boiler(efficiency=90)])]}, "heat_sites[H].boilers[K].efficiency", "1"),
        ({"heat_sites": [site(boilers=[boiler("G")])]}, "heat_sites[H].boilers[G].name", "duplicate"),
        ({"heat_sites": [site(heat_pumps=[pump(bus=7)])]}, "heat_sites[H].heat_pumps[P].bus", "7"),
        ({"heat_sites": [site(heat_pumps=[pump(cop=[3, 0])])]}, "heat_sites[H].heat_pumps[P].cop", "step 2"),
        (
            {"heat_sites": [site(profile="p")], "profiles": {"p": [1, -1]}},
            "profiles.p",
            "negative",
        ),
        (
            {"heat_sites": [site(store={"capacity_mwh": 1, "final_mwh": 2, "max_mw": 1})]},
            "heat_sites[H].store.final_mwh",
            "capacity",
        ),
        ({"batteries": [battery(loss_per_hour=2)]}, "batteries[B].loss_per_hour", "1"),
        ({"loads": [load(name="L", value_of_lost_load=0)]}, "loads[L].value_of_lost_load", "0"),
    ],
)
def test_in_the_grids_file(keys, place, words):
    with pytest.raises(InputError) as raised:
        heated(2, **keys)
    [fault] = raised.value.faults
    assert fault.place.startswith(place) and words in fault.cause, fault


def test_a_negative_cap():
    with pytest.raises(InputError, match="max_mwh"):
        gas_case(1, supplies=[supply(0) | {"max_mwh": -1}])
