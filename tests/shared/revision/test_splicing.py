"""What a revision keeps of the earlier steps, and which lists it slices. Figures are worked out by hand."""

import dataclasses

import pytest
from pytest import approx

from grid_operator.devices import KINDS, battery
from grid_operator.results.tables import schedule_tables
from gridgas.inprocess import solve_in_process
from gridgas.revising import Revised
from shared.basics.variables import Solved
from shared.revision import revised_steps
from shared.terms import Revision
from tests.support import plant
from tests.support.cases import gas_case, grid_case
from tests.support.gas_networks import supply
from tests.support.revising import day, revised
from tests.support.solving import both, scheduled

MORNING_PEAK = {"profiles": {"peak": [1.5, 1, 1]}, "value_of_lost_load": 1000}


class PlanWithLists(battery.BatteryPlan):
    module_mwh: list[float]
    cells: list[int]


class ModelWithLists(battery.BatteryModel):
    def plan(self, solved: Solved) -> PlanWithLists:
        """The day has four steps, as many as `cells` has entries."""
        return PlanWithLists(**dict(super().plan(solved)), module_mwh=[0.5, 1.5], cells=[1, 2, 3, 4])


@pytest.fixture
def with_lists(monkeypatch):
    """A case and its revision from step 3, with a battery whose plan also holds lists that are not series."""
    kind = dataclasses.replace(battery.KIND, model=ModelWithLists)
    monkeypatch.setattr(KINDS, "all", [kind if one is battery.KIND else one for one in KINDS.all])
    cases = both(day([10, 20, 100, 90], batteries=[plant.battery(capacity_mwh=2)]), None)
    old = solve_in_process(*cases)
    revision = Revision.of(old.agreement.id, old.agreement.terms(), 3)
    earlier = Revised(revision, {"grid": old.grid, "gas": old.gas}, old.agreement.settings)
    return cases[0], solve_in_process(*cases, revised=earlier).grid


def test_a_list_that_is_not_a_series_survives_a_revision_whole(with_lists):
    case, schedule = with_lists
    whole, rest = schedule.batteries["B"], revised_steps(case, schedule)[1].batteries["B"]
    assert (whole.module_mwh, whole.cells) == (rest.module_mwh, rest.cells) == ([0.5, 1.5], [1, 2, 3, 4])
    assert whole.level_mwh == approx([1, 2, 1, 0], abs=1e-4)
    assert rest.level_mwh == approx([1, 0], abs=1e-4)


def test_a_list_that_is_not_a_series_gets_no_column(with_lists):
    header = schedule_tables(with_lists[1])["batteries"].header
    assert header == ["step", "time", "battery", "charge_mw", "discharge_mw", "level_mwh"]


def test_a_revision_keeps_the_electric_load_that_was_shed_before_it():
    """The feeder may import 2 MW. The load takes 3 MW and 1.5 Mvar in step 1, so a third of it is shed."""
    shop = plant.load(2, q_mvar=1, name="shop", profile="peak", value_of_lost_load=500)
    exchange = plant.prices(100) | {"import_max_mw": 2}
    case = grid_case(3, exchange=exchange, loads=[shop], **MORNING_PEAK)
    for scenario in revised(scheduled(case), 2, case).grid.scenarios.values():
        assert scenario.shed_mw == {"1": approx([1, 0, 0], abs=1e-4)}
        assert scenario.shed_mvar == {"1": approx([0.5, 0, 0], abs=1e-4)}
        assert scenario.shed_by_load_mw == {"shop": approx([1, 0, 0], abs=1e-4)}


def test_a_revision_keeps_the_gas_load_that_was_shed_before_it():
    """The supply gives 2.5 MW. The load takes 3 MW in step 1, so 0.5 MW is shed."""
    town = {"name": "town", "node": 1, "flow_mw": 2, "profile": "peak", "value_of_lost_load": 500}
    case = gas_case(3, supplies=[supply(0, max_mw=2.5)], loads=[town], **MORNING_PEAK)
    for scenario in revised(scheduled(gas=case), 2, gas=case).gas.scenarios.values():
        assert scenario.shed_mw == {"1": approx([0.5, 0, 0], abs=1e-3)}
        assert scenario.shed_by_load_mw == {"town": approx([0.5, 0, 0], abs=1e-3)}
