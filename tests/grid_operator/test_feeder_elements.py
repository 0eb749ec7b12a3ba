"""Each element of a feeder, in figures that can be checked by hand. At 10 kV, 1 ohm is 0.01 p.u."""

import math

import numpy as np
import pytest

from grid_operator.case.feeder import Feeder
from grid_operator.case.feeder_faults import feeder_faults
from grid_operator.powerflow import power_flow
from tests.support.feeders import line, make_feeder

MODELS = pytest.mark.parametrize("model", ["ac", "lindistflow"])


def solved(loads: dict, **keys) -> dict[str, float]:
    """Every quantity by its place and unit, and the import."""
    flow = power_flow(make_feeder(**keys))
    demand = np.array([[loads.get(bus, 0) for bus in flow.buses]], dtype=complex)
    state = flow.solve(demand.real, demand.imag)
    names = [q.place if q.kind == "voltage" else f"{q.place} {q.unit}" for q in flow.quantities]
    return dict(zip(names, state.values[0], strict=True)) | {"import": state.exchange_mw[0]}


def transformer(**keys) -> dict:
    return {"from": 0, "to": 1, "from_kv": 10, "to_kv": 0.4, "rated_mva": 1, "impedance_percent": 5} | keys


def test_lindistflow_drop_is_r_p_plus_x_q_over_the_slack_voltage():
    found = solved({"1": 1 + 0.5j}, model="lindistflow", slack_voltage_pu=1.05, lines=[line(0, 1, 2, 4)])
    assert found["bus 1"] == pytest.approx(1.05 - (2 * 1 + 4 * 0.5) / (100 * 1.05))
    assert found["import"] == pytest.approx(1)


def test_ac_line_loses_i_squared_r_and_is_rated_at_its_sending_end():
    # V (1 - V) / 0.1 = 0.9 gives V = 0.9 and a current of 1 p.u.
    found = solved({"1": 0.9}, lines=[line(0, 1, 10, 0, max_mw=2, max_mva=2, max_current_a=100)])
    assert found["bus 1"] == pytest.approx(0.9)
    assert found["the feeder MW"] == pytest.approx(0.1)
    assert found["line 0-1 MW"] == found["line 0-1 MVA"] == pytest.approx(1.0)
    assert found["line 0-1 A"] == pytest.approx(1000 / (math.sqrt(3) * 10))


@MODELS
def test_a_line_written_backwards_changes_only_the_sign_of_its_flow(model):
    forwards, backwards = (
        solved({"1": 1 + 0.3j}, model=model, lines=[line(*ends, name="L", max_mw=2)])
        for ends in ((0, 1), (1, 0))
    )
    assert backwards == pytest.approx(forwards | {"line L MW": -forwards["line L MW"]})


@MODELS
def test_parallel_lines_share_the_flow_by_admittance(model):
    pair = [line(0, 1, 3, 3, name="thin", max_mva=9), line(1, 0, 1.5, 1.5, name="thick", max_mva=9)]
    found = solved({"1": 3}, model=model, lines=pair)
    assert found["bus 1"] == pytest.approx(solved({"1": 3}, model=model, lines=[line(0, 1)])["bus 1"])
    assert found["line thick MVA"] == pytest.approx(2 * found["line thin MVA"])


def test_line_charging_lifts_an_unloaded_end():
    cable = [line(0, 1, 0, 10, b_microsiemens=2000)]
    assert solved({}, lines=cable)["bus 1"] == pytest.approx(1 / (1 - 10 * 0.001))
    assert solved({}, lines=cable, model="lindistflow")["bus 1"] == pytest.approx(1.01)


def test_a_capacitor_bank_cancels_a_reactive_load():
    found = solved({"1": 0.5j}, lines=[line(0, 1)], shunts=[{"bus": 1, "q_mvar": -0.5}])
    assert (found["bus 1"], found["import"]) == pytest.approx((1, 0), abs=1e-8)


@MODELS
def test_an_open_line_carries_nothing_and_a_switch_drops_nothing(model):
    lines = [line(0, 1), line(1, 2, 0, 0), line(0, 2, open=True), line(2, 3, open=True)]
    found = solved({"2": 1}, model=model, lines=lines)
    assert found["bus 2"] == pytest.approx(solved({"1": 1}, model=model, lines=lines[:1])["bus 1"])
    assert "bus 3" not in found


@MODELS
@pytest.mark.parametrize(("side", "voltage_pu"), [("from", 1 / 1.05), ("to", 1.05)])
def test_a_tap_sets_the_unloaded_voltage(model, side, voltage_pu):
    found = solved({}, model=model, transformers=[transformer(tap_percent=5, tap_side=side)])
    assert found["bus 1"] == pytest.approx(voltage_pu)


def test_a_transformer_at_half_load_drops_half_its_impedance():
    found = solved({"1": 0.5j}, model="lindistflow", transformers=[transformer()])
    assert (found["bus 1"], found["transformer 0-1 MVA"]) == pytest.approx((0.975, 0.5))


@MODELS
def test_an_unloaded_transformer_draws_its_iron_loss(model):
    found = solved({}, model=model, transformers=[transformer(iron_loss_kw=2)])
    assert found["import"] == pytest.approx(0.002, rel=1e-4)


def test_each_substation_feeds_its_own_part():
    lines = [line(0, 1), line("B", 2), line(1, 2, open=True)]
    found = solved(
        {"1": 1, "2": 2}, model="lindistflow", substations=[{"bus": "B", "voltage_pu": 1.0}], lines=lines
    )
    assert (found["bus 1"], found["bus 2"], found["import"]) == pytest.approx((0.99, 0.98, 3))


def test_a_bus_may_have_limits_of_its_own():
    flow = power_flow(make_feeder(lines=[line(0, 1)], buses=[{"name": 1, "voltage_min_pu": 0.97}]))
    assert {q.name: (q.lower, q.upper) for q in flow.quantities[:2]} == {"0": (0.9, 1.1), "1": (0.97, 1.1)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lines": [line(0, 1), line(1, 2), line(2, 0)]}, "lines[2-0]: closes a loop through buses 2, 1, 0"),
        ({"lines": [line(0, 1), line(2, 3)]}, "buses 2, 3 are not connected"),
        ({"lines": [line(0, "used", open=True)]}, "bus used is not connected"),
        ({"lines": [line(0, 1), line(1, 1)]}, 'both ends are bus "1"'),
        ({"lines": [line(1, 2)]}, 'no line or transformer reaches a bus named "0"'),
        ({"lines": [line(0, 1)], "substations": [{"bus": 1}]}, 'is joined to the substation at bus "0"'),
        ({"slack_bus": None}, "nothing feeds the feeder"),
        ({"voltage_min_pu": 1.2}, "1.2 exceeds voltage_max_pu"),
        ({"shunts": [{"bus": 9}]}, 'no bus is named "9"'),
        ({"transformers": [transformer(resistance_percent=6)]}, "6 exceeds impedance_percent"),
        ({"transformers": [transformer()], "buses": [{"name": 1, "base_kv": 20}]}, "a winding of 0.4 kV"),
        (
            {"lines": [line(0, 1)], "buses": [{"name": 0, "base_kv": 10}, {"name": 1, "base_kv": 20}]},
            "with no transformer",
        ),
    ],
)
def test_a_faulty_feeder_is_told_where_and_why(keys, message):
    feeder = Feeder.model_validate({"base_kv": 10, "slack_bus": 0} | keys)
    assert message in "\n".join(map(str, feeder_faults(feeder, ["used"])))
