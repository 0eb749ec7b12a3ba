"""A mistake in a device's file is refused by name. None gives a wrong plan."""

import dataclasses

import pytest

from grid_operator.devices import KINDS, battery
from grid_operator.model import GridModel
from grid_operator.operation.setpoints import setpoints
from shared.basics.errors import ModelError
from shared.protocol import Settings
from shared.results.setpoints import Measurements
from tests.support.cases import grid_case
from tests.support.solving import scheduled

BATTERY = {"name": "B", "bus": 1, "capacity_mwh": 1, "charge_max_mw": 1, "discharge_max_mw": 1}
CASE = grid_case(3, profiles={"sun": 1}, uncertainty={"sun": {"deviation": 0.1}}, batteries=[BATTERY])


@pytest.fixture
def build(monkeypatch):
    """The model of a battery that also states these rules."""

    def with_rules(state):
        class Model(battery.BatteryModel):
            def __init__(self, device, builder):
                state(builder)
                super().__init__(device, builder)

        monkeypatch.setattr(KINDS, "all", [dataclasses.replace(battery.KIND, model=Model)])
        return GridModel(CASE, Settings())

    return with_rules


def test_a_second_stage_rule_that_ties_two_steps_is_refused(build):
    def ramp(builder):
        boost = builder.in_step("boost", upper=1.0)
        builder.require(boost[2] - boost[1] <= 0.1)

    with pytest.raises(
        ModelError, match=r'ties "boost" of battery B in step 2 to "boost" of battery B in step 3'
    ):
        build(ramp)


def test_a_second_stage_rule_may_use_day_ahead_variables_of_other_steps(build):
    def band(builder):
        boost, top = builder.in_step("boost"), builder.day_ahead("top")
        builder.require(boost[2] <= top[1] + top[2])

    with_band, without = (
        len(build(state).two_stage.step_rows.lower) for state in (band, lambda builder: None)
    )
    assert with_band == without + 1


def test_an_injection_without_bounds_is_refused(build):
    with pytest.raises(ModelError, match='"boost" of battery B needs finite bounds'):
        build(lambda builder: builder.injects("1", builder.in_step("boost")))


def test_a_profile_that_the_uncertainty_set_would_miss_is_refused(build):
    with pytest.raises(ModelError, match='battery B uses the profile "sun"'):
        build(lambda builder: builder.draws_profile("1", 1.0, "sun"))


def test_a_misspelt_series_is_refused():
    with pytest.raises(ModelError, match='batteries declares the series "level_mw"'):
        dataclasses.replace(battery.KIND, series=("charge_mw", "level_mw"))


def test_set_points_are_refused_if_the_plan_is_not_restored(monkeypatch):
    schedule = scheduled(CASE).grid
    monkeypatch.setattr(battery.BatteryModel, "restore", lambda *_: {})
    with pytest.raises(ModelError, match='battery B does not restore "charge"'):
        setpoints(CASE, schedule, Measurements(step=1))
