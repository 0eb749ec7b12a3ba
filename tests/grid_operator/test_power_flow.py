"""The feeder's physics against pandapower, and its gradients against finite differences."""

import numpy as np
import pytest

from grid_operator.powerflow import power_flow
from tests.support.feeders import Pandapower, line, make_feeder, random_feeder


def random_demand(flow, seed, points=1):
    return np.random.default_rng(seed).uniform(-0.3, 0.8, (2, points, len(flow.buses)))


@pytest.mark.parametrize("seed", range(4))
def test_ac_flow_agrees_with_pandapower(seed):
    feeder = random_feeder(seed)
    flow = power_flow(feeder)
    p_mw, q_mvar = random_demand(flow, seed)
    state = flow.solve(p_mw, q_mvar)
    other = Pandapower(feeder, flow.buses)
    voltage_pu, import_mw = other.solve(p_mw[0], q_mvar[0])

    assert state.converged.all()
    assert state.voltage_pu[0] == pytest.approx(voltage_pu, abs=1e-7)
    assert state.exchange_mw[0] == pytest.approx(import_mw, abs=1e-6)
    assert state.losses_mw[0] == pytest.approx(import_mw - p_mw.sum(), abs=1e-6)

    def ours(kind, unit):
        chosen = [q.place.startswith(kind) and q.unit == unit for q in flow.quantities]
        return state.values[0, chosen]

    lines = other.net.res_line[other.net.line.in_service]
    units = other.net.res_trafo
    line_mva = np.maximum(
        np.hypot(lines.p_from_mw, lines.q_from_mvar), np.hypot(lines.p_to_mw, lines.q_to_mvar)
    )
    unit_mva = np.maximum(np.hypot(units.p_hv_mw, units.q_hv_mvar), np.hypot(units.p_lv_mw, units.q_lv_mvar))
    assert ours("line", "A") == pytest.approx(lines.i_ka.to_numpy() * 1000, abs=1e-3)
    assert ours("line", "MVA") == pytest.approx(line_mva.to_numpy(), abs=1e-5)
    assert abs(ours("line", "MW")) == pytest.approx(np.maximum(lines.p_from_mw, lines.p_to_mw), abs=1e-5)
    assert ours("transformer", "MVA") == pytest.approx(unit_mva.to_numpy(), abs=1e-5)


@pytest.mark.parametrize("model", ["ac", "lindistflow"])
@pytest.mark.parametrize("seed", range(3))
def test_gradients_are_the_finite_differences(seed, model):
    flow = power_flow(random_feeder(seed, model))
    p_mw, q_mvar = random_demand(flow, seed, points=2)
    count, nudge = len(flow.quantities), 1e-5 * np.eye(len(flow.buses))
    by_p, by_q = flow.gradient(flow.solve(p_mw, q_mvar), np.ones(count, int), np.arange(count))
    scale = np.array([30.0 if quantity.unit == "A" else 1.0 for quantity in flow.quantities])[:, None]

    for gradient, more_p, more_q in ((by_p, nudge, 0 * nudge), (by_q, 0 * nudge, nudge)):
        up, down = (flow.solve(p_mw[1] + way * more_p, q_mvar[1] + way * more_q) for way in (1, -1))
        assert gradient / scale == pytest.approx((up.values - down.values).T / 2e-5 / scale, abs=1e-4)


def test_a_load_past_collapse_is_flagged_and_leaves_its_neighbours_alone():
    flow = power_flow(make_feeder(lines=[line(0, 1)]))
    p_mw = np.array([[0, 1.0], [0, 100.0], [0, 20.0]])  # the line carries 20.7 MW at most
    state = flow.solve(p_mw, 0 * p_mw)
    assert state.converged.tolist() == [True, False, True]
    assert np.isfinite(state.values).all()
    assert flow.gradient(state, [1], [1])[0][0, 1] < 0


@pytest.mark.parametrize("model", ["ac", "lindistflow"])
def test_a_single_bus_imports_its_load(model):
    flow = power_flow(make_feeder(model=model, slack_voltage_pu=1.03))
    state = flow.solve(np.array([[2.0]]), np.array([[1.0]]))
    assert state.voltage_pu[0] == pytest.approx([1.03])
    assert state.exchange_mw == pytest.approx([2.0])
    assert np.allclose(flow.gradient(state, [0, 0], [0, 1]), 0)


@pytest.mark.parametrize("model", ["ac", "lindistflow"])
def test_no_points_and_no_pairs_give_empty_arrays(model):
    flow = power_flow(random_feeder(0, model))
    nothing = np.zeros((0, len(flow.buses)))
    state = flow.solve(nothing, nothing)
    assert state.values.shape == (0, len(flow.quantities))
    assert flow.gradient(state, [], [])[0].shape == nothing.shape
