"""Seeded single-bus days with heat, ramps and stores."""

import os

import numpy as np
import pytest

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.gas_networks import supply
from tests.support.plant import battery, boiler, load, prices, pump, site
from tests.support.separate_program import least_cost
from tests.support.solving import refused, scheduled, total_cost

DAYS = int(os.environ.get("GRIDGAS_TEST_DAYS", "12"))
NO_ROOM_IN_A_STEP = 32  # its plan leaves one dispatch, to the solver's tolerance
ONLY_QUOTED_GAS_FITS = 105  # each offer of Refine is a rounding error beyond the supply's limit


def single_bus_day(seed: int) -> dict:
    random = np.random.default_rng(seed)
    steps, between = int(random.integers(4, 9)), random.uniform

    def unit(name):
        is_on, most_mw = bool(random.random() < 0.5), between(0.6, 1.5)
        return turbine(
            name,
            p_min_mw=between(0.1, 0.4) * most_mw,
            p_max_mw=most_mw,
            fuel={
                "alpha": between(0, 0.3),
                "beta": between(2.5, 3.2),
                "basis": str(random.choice(["lower", "higher"])),
            },
            heat={"site": "H", "per_mw": between(0.8, 1.4)},
            ramp_mw_per_hour=between(0.2, 1.2),
            running_cost=between(0, 12),
            start_cost=between(0, 10),
            start_fuel_mwh=between(0, 0.15),
            available=[1, 1, *random.choice([1, 1, 0.7], steps - 2).tolist()],
            must_run=(random.random(steps) < 0.08).astype(int).tolist(),
            initially_on=is_on,
            **({"initial_mw": between(0.4, 0.7) * most_mw} if is_on else {}),
        )

    buy = between(20, 170, steps)
    store = {
        "capacity_mwh": 2,
        "initial_mwh": between(0, 2),
        "max_mw": between(0.2, 1),
        "loss_per_hour": 0.03,
    }
    cells = {
        "initial_mwh": 0.3,
        "charge_efficiency": 0.93,
        "discharge_efficiency": 0.9,
        "loss_per_hour": 0.01,
    }
    plant = {
        "boilers": [boiler(max_mw=3)],
        "heat_pumps": [pump(cop=between(2, 4, steps).tolist())],
        "store": store,
    }
    return {
        "horizon": {"steps": steps, "step_minutes": int(random.choice([15, 30, 60, 120]))},
        "exchange": prices(buy.tolist(), (0.7 * buy).tolist()),
        "profiles": {name: between(0.4, 1, steps).tolist() for name in ("load", "cold")},
        "loads": [load(between(2, 4), profile="load")],
        "turbines": [unit("A"), unit("B")],
        "batteries": [battery(wear_cost=between(0, 25), **cells)],
        "heat_sites": [site(between(1.5, 3.5), profile="cold", dump=bool(seed % 2), **plant)],
    }


@pytest.mark.parametrize("seed", sorted({*range(DAYS), NO_ROOM_IN_A_STEP, ONLY_QUOTED_GAS_FITS}))
def test_the_cost_agrees_to_a_thousandth(seed):
    day, gas_max_mw = single_bus_day(seed), 4.5 if seed % 3 == 0 else 50
    expected, shape = least_cost(day, 20, gas_max_mw), day.pop("horizon").values()
    gas = gas_case(*shape, supplies=[supply(0) | {"max_mw": gas_max_mw}], offtakes=[*map(offtake, "ABK")])
    if expected is None:
        assert refused(grid_case(*shape, **day), gas).findings
    else:
        assert total_cost(scheduled(grid_case(*shape, **day), gas)) == pytest.approx(expected, rel=1e-3)
