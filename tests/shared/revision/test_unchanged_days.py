"""Days of the seeded family, whose nominations lie on the gas network's limits."""

import pytest

from benchmarks import family
from gridgas.inprocess import solve_in_process
from gridgas.revising import Revised
from gridgas.verify.judge import verify_plan
from shared.protocol import Settings

pytestmark = pytest.mark.slow


def test_an_unchanged_day_keeps_the_binding_plan_as_its_fallback():
    grid, gas = family.cases(*family.day(904))
    old = solve_in_process(grid, gas, Settings())
    for from_step in (4, 8):
        new = solve_in_process(grid, gas, Settings(), revised=Revised.of(old, from_step))
        assert new.agreement.fallback.feasible and min(new.grid.gain, new.gas.gain) >= 0
        assert verify_plan(gas, new.fallback, days=20).holds
