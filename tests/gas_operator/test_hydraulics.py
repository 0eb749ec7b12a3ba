"""The gas network's physics against pandapipes and its own laws, and its gradients."""

import numpy as np
import pytest

from gas_operator.hydraulics import Hydraulics
from tests.support.gas_networks import checked, mesh, pandapipes_bar, random_network, supply
from tests.support.random_cases import random_gas


@pytest.mark.parametrize("friction", ["colebrook", "nikuradse"])
@pytest.mark.parametrize("seed", range(3))
def test_pressure_drops_agree_with_pandapipes(seed, friction):
    random = np.random.default_rng(seed)
    network, supplies = checked(
        [supply("n0", None, pressure_barg=4.0)],
        friction=friction,
        gas={"compressibility": 0.98, "temperature_c": 15.0},
        nodes=[{"name": f"n{node}", "height_m": random.uniform(100, 160)} for node in range(20)],
        pipes=mesh(random, "n", 20, 6),
    )
    hydraulics = Hydraulics(network, supplies)
    demand_mw = random.uniform(0.5, 2.0, len(hydraulics.nodes))
    ours = hydraulics.solve(demand_mw[None]).pressure_bar[0]
    by_node = pandapipes_bar(network, supplies, dict(zip(hydraulics.nodes, demand_mw, strict=True)))
    theirs = np.array([by_node[node] for node in hydraulics.nodes])
    assert (ours[0] - ours).max() > 0.05
    # Where a climb all but cancels the friction, the drop is too small for a relative test.
    assert ours[0] - ours == pytest.approx(theirs[0] - theirs, rel=0.005, abs=1e-5)


def assert_laws_hold(network, supplies, hydraulics, demand_mw, state):
    """Each pipe's law, each node's balance, and each device either holding its outlet or closed."""
    potential = state.pressure_squared * hydraulics.height_weight
    start, end = hydraulics.pipe_ends.T
    drop = hydraulics.pipe_drop_bar2(state.pipe_flow_mw)
    assert np.abs(potential[:, start] - potential[:, end] - drop).max() < 1e-6

    surplus, bar = -demand_mw.T.copy(), state.pressure_bar.T
    np.add.at(surplus, end, state.pipe_flow_mw.T)
    np.add.at(surplus, start, -state.pipe_flow_mw.T)
    devices = [*supplies, *network.regulators, *network.compressors]
    for device, flow_mw in zip(devices, state.values.T[len(hydraulics.nodes) :], strict=True):
        if hasattr(device, "node"):
            outlet, aim = hydraulics.index[device.node], device.pressure_bar
        else:
            inlet, outlet = hydraulics.index[device.from_node], hydraulics.index[device.to_node]
            surplus[inlet] -= flow_mw
            level = np.sqrt(hydraulics.height_weight[inlet] / hydraulics.height_weight[outlet])
            is_compressor = hasattr(device, "ratio")
            aim = (
                bar[inlet] * device.ratio
                if is_compressor
                else np.fmin(bar[inlet] * level, device.pressure_bar)
            )
        surplus[outlet] += flow_mw
        assert np.abs(np.minimum(flow_mw, bar[outlet] - aim)[state.converged]).max() < 1e-6
    assert np.abs(surplus).max() < 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_every_law_holds_as_devices_open_and_close(seed):
    network, supplies = random_network(seed)
    hydraulics = Hydraulics(network, supplies)
    random = np.random.default_rng(seed)
    demand_mw = random.uniform(0, 1, (40, len(hydraulics.nodes))) * np.geomspace(1e-4, 1, 40)[:, None]
    demand_mw[0] = 0
    state = hydraulics.solve(demand_mw)
    assert state.converged.all()
    assert_laws_hold(network, supplies, hydraulics, demand_mw, state)
    warmed = hydraulics.solve(demand_mw[:0:-1], warm=hydraulics.solve(demand_mw[1:]))
    assert warmed.pressure_bar == pytest.approx(state.pressure_bar[:0:-1], abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_overload_and_surplus_are_solved_but_not_called_converged(seed):
    hydraulics = Hydraulics(*random_network(seed))
    state = hydraulics.solve(np.outer([200, -1], np.ones(len(hydraulics.nodes))))
    assert state.solved.all()
    assert not state.converged.any()
    assert state.pressure_squared[0].min() < 0
    assert np.isfinite(state.pressure_bar).all()


@pytest.mark.parametrize(("seed", "nodes", "loops"), [(0, 8, 3), (1, 8, 0), (2, 8, 3), (3, 25, 12)])
def test_gradients_are_the_finite_differences(seed, nodes, loops):
    hydraulics = Hydraulics(*random_network(seed, nodes, loops))
    demand_mw = np.random.default_rng(seed).uniform(0, 6 / nodes, (2, len(hydraulics.nodes)))
    count, nudge = len(hydraulics.quantities), 1e-4 * np.eye(len(hydraulics.nodes))
    gradient = hydraulics.gradient(hydraulics.solve(demand_mw), np.ones(count, int), np.arange(count))
    up, down = (hydraulics.solve(demand_mw[1] + way * nudge).values for way in (1, -1))
    assert gradient == pytest.approx((up - down).T / 2e-4, abs=1e-4)


def test_no_points_and_no_pairs_give_empty_arrays():
    hydraulics = Hydraulics(*random_network(0))
    nothing = np.zeros((0, len(hydraulics.nodes)))
    state = hydraulics.solve(nothing)
    assert state.values.shape == (0, len(hydraulics.quantities))
    assert hydraulics.gradient(state, [], []).shape == nothing.shape


@pytest.mark.parametrize("seed", range(4))
def test_absurd_offtakes_inside_loops_are_still_solved(seed):
    """An optimiser's first guess can ask for them, and needs their gradient to find its way back."""
    gas, random = random_gas(seed), np.random.default_rng(seed)
    hydraulics = Hydraulics(gas.network, gas.supplies)
    shape = (100, len(hydraulics.nodes))
    state = hydraulics.solve(random.random(shape) + 1e4 * (random.random(shape) < 0.2))
    assert state.solved.all()
