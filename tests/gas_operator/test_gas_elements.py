"""Each element of a gas network, in figures that can be checked by hand."""

import math

import numpy as np
import pytest
from fluids.friction import Colebrook

from gas_operator.case.network import Load, Network, Supply
from gas_operator.case.network_faults import network_faults
from tests.support.gas_networks import demand_at, make_hydraulics, pipe, supply


def solved(loads: dict, supplies=None, **keys) -> dict[str, float]:
    """Pressures in bar absolute by node, and flows by supply, device and pipe."""
    hydraulics = make_hydraulics(supplies, **keys)
    state = hydraulics.solve(demand_at(hydraulics, loads))
    assert state.converged[0]
    found = {
        quantity.name: value for quantity, value in zip(hydraulics.quantities, state.values[0], strict=True)
    }
    found |= dict(zip(hydraulics.nodes, state.pressure_bar[0], strict=True))
    return found | {part.label: mw for part, mw in zip(hydraulics.pipes, state.pipe_flow_mw[0], strict=True)}


def test_weymouth_pipe_written_either_way():
    assert solved({1: 6}, pipes=[pipe(0, 1, 2)]) == pytest.approx({"0": 5, "1": 4, "gate 0": 6, "0-1": 6})
    assert solved({1: 6}, pipes=[pipe(1, 0, 2)]) == pytest.approx({"0": 5, "1": 4, "gate 0": 6, "1-0": -6})


def test_from_4_bar_gauge_a_drop_of_9_bar_squared_leaves_3_003_gauge():
    found = solved({1: 3}, [supply(0, None, pressure_barg=4.0)], pipes=[pipe(0, 1)])
    assert found["1"] - 1.01325 == pytest.approx(3.003, abs=5e-4)


def test_limits_may_be_gauge_and_a_node_may_have_its_own():
    network = Network(
        pressure_min_barg=1.0, pressure_max_bar=5.0, nodes=[{"name": "a", "pressure_min_bar": 3.0}]
    )
    assert network.limits_bar(["a", "b"]) == [(3.0, 5.0), (pytest.approx(2.01325), 5.0)]


def test_parallel_pipes_share_by_their_constants():
    found = solved({1: 9}, pipes=[pipe(0, 1, 1) | {"name": "thin"}, pipe(1, 0, 2) | {"name": "thick"}])
    assert (found["1"], found["thin"], found["thick"]) == pytest.approx((4, 3, -6))


def test_a_symmetric_loop_leaves_its_bridge_idle():
    pipes = [pipe(0, "l"), pipe(0, "r"), pipe("l", "end"), pipe("r", "end"), pipe("l", "r")]
    found = solved({"end": 4}, pipes=pipes)
    assert (found["l-r"], found["0-l"], found["end"]) == pytest.approx((0, 2, math.sqrt(17)), abs=1e-4)


def test_flow_in_a_loop_reverses_with_the_load():
    ring = [pipe(0, 1), pipe(1, 2), pipe(2, 0)]
    around = 2 / (1 + math.sqrt(2))
    assert solved({2: 2}, pipes=ring)["1-2"] == pytest.approx(around)
    assert solved({1: 2}, pipes=ring)["1-2"] == pytest.approx(-around)


@pytest.mark.parametrize("size", [{"weymouth_mw_per_bar": 1}, {"length_m": 100, "diameter_mm": 50}])
def test_idle_pipes_hold_the_supply_pressure(size):
    pipes = [{"from": start, "to": end} | size for start, end in ((0, 1), (1, 2), (2, 0), (2, 3))]
    hydraulics = make_hydraulics(pipes=pipes)
    state = hydraulics.solve(np.zeros((1, 4)))
    assert state.converged[0]
    assert state.pressure_bar[0] == pytest.approx([5] * 4)
    assert np.isfinite(hydraulics.gradient(state, [0, 0], [3, 4])).all()


def test_a_single_node():
    assert solved({0: 2}) == pytest.approx({"0": 5, "gate 0": 2})


def test_a_negative_squared_pressure_is_never_converged():
    hydraulics = make_hydraulics(pipes=[pipe(0, 1)])
    state = hydraulics.solve(np.array([[0, 4.99], [0, 5.01], [0, np.nan]]))
    assert state.converged.tolist() == [True, False, False]
    assert state.pressure_bar[1, 1] == 0


def test_the_lower_supply_closes_rather_than_run_backwards():
    network = {"supplies": [supply(0, 5.0), supply(1, 4.0)], "pipes": [pipe(0, 1)]}
    light, heavy = solved({1: 2}, **network), solved({1: 5}, **network)
    assert (light["gate 0"], light["gate 1"], light["1"]) == pytest.approx((2, 0, math.sqrt(21)))
    assert (heavy["gate 0"], heavy["gate 1"], heavy["1"]) == pytest.approx((3, 2, 4))


def test_supplies_at_one_place_give_cheapest_first():
    found = solved({0: 3}, [supply(0, name="dear", price=30), supply(0, name="cheap", price=10, max_mw=2)])
    assert (found["cheap"], found["dear"]) == pytest.approx((2, 1))


def test_a_valve_passes_all_or_nothing():
    def behind(is_open):
        return solved({1: 3}, pipes=[pipe(0, 1)], valves=[{"from": 0, "to": 1, "open": is_open}])["1"]

    assert (behind(True), behind(False)) == pytest.approx((5, 4))


def test_a_regulator_holds_then_stands_open_and_closes_against_a_higher_outlet():
    network = {"pipes": [pipe(0, 1)], "regulators": [{"from": 1, "to": 2, "pressure_bar": 3.5}]}
    assert solved({2: 3}, **network)["2"] == pytest.approx(3.5)
    assert solved({2: 4}, **network)["2"] == pytest.approx(3.0)
    fed_behind = solved({2: 3}, [supply(0), supply(2, 3.8)], **network)
    assert (fed_behind["1-2"], fed_behind["gate 2"]) == pytest.approx((0, 3))


def test_a_compressor_multiplies_the_absolute_pressure():
    found = solved({3: 3}, pipes=[pipe(0, 1), pipe(2, 3)], compressors=[{"from": 1, "to": 2, "ratio": 1.25}])
    assert [found[node] for node in "123"] == pytest.approx([4, 5, 4])


@pytest.mark.parametrize("kg_per_s", [0.002, 0.05, 0.4])
def test_a_pipe_by_geometry_follows_darcy_with_colebrook_friction(kg_per_s):
    area, sound_squared = math.pi * 0.1**2 / 4, 101325 / 0.78 * 283.15 / 273.15
    darcy = Colebrook(kg_per_s / area * 0.1 / 1.1e-5, 0.1 / 100)
    drop_bar2 = darcy * 2000 / 0.1 * sound_squared * (kg_per_s / area) ** 2 / 1e10
    found = solved({1: 50 * kg_per_s}, pipes=[{"from": 0, "to": 1, "length_m": 2000, "diameter_mm": 100}])
    assert 25 - found["1"] ** 2 == pytest.approx(drop_bar2, rel=1e-5)


def test_gas_at_rest_loses_its_weight_with_height():
    density = 0.78 * 5 / 1.01325 * 273.15 / 283.15
    found = solved({}, pipes=[pipe(0, 1)], nodes=[{"name": 1, "height_m": 100}])
    assert 5 - found["1"] == pytest.approx(density * 9.81 * 100 / 1e5, rel=0.005)


@pytest.mark.parametrize(
    ("key", "flow_mw"),
    [
        ("flow_mw", 1),
        ("flow_kg_per_s", 50),
        ("flow_m3_per_h", 0.78 * 50 / 3600),
        ("flow_mmbtu_per_h", 0.293071),
    ],
)
def test_loads_in_every_unit(key, flow_mw):
    assert Network().load_mw(Load(node="a", **{key: 1})) == pytest.approx(flow_mw)


@pytest.mark.parametrize(
    ("keys", "source", "message"),
    [
        ({"pipes": [pipe(0, 1), pipe(2, 3)]}, {}, "nodes 2, 3 are not connected"),
        ({"valves": [{"from": 0, "to": "used", "open": False}]}, {}, "node used is not connected"),
        (
            {"regulators": [{"from": "used", "to": 0, "pressure_bar": 2}]},
            {},
            "passes gas only from its `from`",
        ),
        ({"regulators": [{"from": 0, "to": 1}]}, {}, "give one of pressure_bar, pressure_barg"),
        ({"pipes": [{"from": 0, "to": 1, "length_m": 5}]}, {}, "or length_m and diameter_mm"),
        ({"pipes": [pipe(0, 1) | {"length_m": 5}]}, {}, "not both"),
        ({"pipes": [pipe(0, 0)]}, {}, 'both ends are node "0"'),
        ({"pressure_min_barg": 4, "pressure_max_bar": 5}, {}, "5.01325 bar exceeds the upper limit"),
        (
            {"valves": [{"from": 0, "to": 1}], "compressors": [{"from": 0, "to": 1, "ratio": 2}]},
            {},
            "an open valve",
        ),
        ({}, {"pressure_barg": 4}, "give only one of pressure_bar and pressure_barg"),
        ({}, {"pressure_bar": None, "max_mw": 1}, "no supply holds a pressure"),
        ({}, {"price": -1}, "price: must not be negative"),
    ],
)
def test_a_faulty_network_is_told_where_and_why(keys, source, message):
    faults = network_faults(Network.model_validate(keys), [Supply(**supply(0) | source)], used_nodes=["used"])
    assert message in "\n".join(map(str, faults))
