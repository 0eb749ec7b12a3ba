"""Whole schedules against pandapower, pandapipes and an exact solve that shares no code with gridgas."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.large_case import gas_document, grid_document
from gridgas.cases import read_cases
from tests.support.cases import from_document, gas_case, grid_case, offtake, turbine
from tests.support.feeders import Pandapower
from tests.support.files import ROOT
from tests.support.gas_networks import pandapipes_bar, pipe, supply
from tests.support.random_cases import random_gas, random_grid
from tests.support.solving import scheduled, total_cost

EXAMPLE = ROOT / "examples" / "ieee33-gas7"


def with_model(case, model):
    return case.model_copy(update={"feeder": case.feeder.model_copy(update={"model": model})})


def demand(case, plan, scenario, step) -> dict[str, complex]:
    """At each bus, from the case and the result alone."""
    by_bus = dict.fromkeys(scenario.voltage_pu, 0j)
    for load in case.loads:
        by_bus[load.bus] += complex(load.p_mw, load.q_mvar) * scenario.profiles[load.profile][step]
    for group in case.air_conditioners:
        duty = group.cycle.on_minutes / (group.cycle.on_minutes + group.cycle.off_minutes)
        by_bus[group.bus] += group.p_mw * duty * scenario.profiles[group.profile][step]
    for ice in case.ice_storages:
        chiller = plan.ice_storages[ice.name]
        by_bus[ice.bus] += (chiller.cool_mw[step] + chiller.make_mw[step]) / ice.cop
    for battery in case.batteries:
        stored = plan.batteries[battery.name]
        by_bus[battery.bus] += stored.charge_mw[step] - stored.discharge_mw[step]
    for unit in case.turbines:
        output = scenario.turbines[unit.name]
        by_bus[unit.bus] -= complex(output.p_mw[step], output.q_mvar[step])
    for plant in case.renewables:
        by_bus[plant.bus] -= scenario.renewables[plant.name].p_mw[step]
    for bus, shed_mw in scenario.shed_mw.items():
        by_bus[bus] -= complex(shed_mw[step], scenario.shed_mvar[bus][step])
    return by_bus


def assert_holds_in_pandapower(case, plan, steps):
    feeder = case.feeder
    other = Pandapower(feeder, list(plan.scenarios["worst"].voltage_pu))
    for scenario, step in itertools.product(plan.scenarios.values(), steps):
        power = np.array(list(demand(case, plan, scenario, step).values()))
        voltage_pu, import_mw = other.solve(power.real, power.imag)
        assert (
            feeder.voltage_min_pu - 1e-4
            <= voltage_pu.min()
            <= voltage_pu.max()
            <= feeder.voltage_max_pu + 1e-4
        )
        assert voltage_pu == pytest.approx(
            [series[step] for series in scenario.voltage_pu.values()], abs=1e-4
        )
        assert import_mw == pytest.approx(scenario.exchange_mw[step], abs=0.002)


@pytest.mark.slow
def test_the_reference_day_under_ac_holds_in_pandapower():
    grid, gas = read_cases(EXAMPLE)
    grid = with_model(grid, "ac")
    result = scheduled(grid, gas)
    assert_holds_in_pandapower(grid, result.grid, range(0, 24, 2))
    worst = result.grid.scenarios["worst"]
    assert sum(worst.losses_mw) > 1


@pytest.mark.parametrize("seed", [3, 7])
@pytest.mark.slow
def test_days_with_a_transformer_and_cables_hold_in_pandapower(seed):
    grid = with_model(random_grid(seed), "ac")
    assert_holds_in_pandapower(grid, scheduled(grid, random_gas(seed)).grid, range(6))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(36, 46))
def test_days_that_mix_every_element_pass_the_judge(seed):
    result = scheduled(random_grid(seed), random_gas(seed))
    assert result.gas.forecast_cost <= result.gas.worst_case_cost


@pytest.mark.slow
def test_a_meshed_town_holds_in_pandapipes():
    grid, gas = from_document(grid_document(buses=30)), from_document(gas_document(side=22))
    result = scheduled(grid, gas)
    assert_holds_in_pandapower(grid, result.grid, [8, 18])
    worst, step = result.gas.scenarios["worst"], 19
    taken = [(load.node, load.flow_mw * worst.profiles[load.profile][step]) for load in gas.loads]
    taken += [(point.node, result.agreement.nominations_mw[point.name][step]) for point in gas.offtakes]
    taken += [
        (t.node, worst.tanks[t.name].inject_mw[step] - worst.tanks[t.name].withdraw_mw[step])
        for t in gas.tanks
    ]
    taken += [(s.node, -worst.supplies[s.name].flow_mw[step]) for s in gas.supplies if s.scheduled]
    demand_mw = dict.fromkeys(worst.pressure_bar, 0.0)
    for node, flow_mw in taken:
        demand_mw[node] += flow_mw
    theirs = pandapipes_bar(gas.network, [s for s in gas.supplies if not s.scheduled], demand_mw)
    assert {node: series[step] for node, series in worst.pressure_bar.items()} == pytest.approx(
        theirs, abs=0.002
    )
    assert "pressure_min" in {binding.limit for binding in result.gas.binding_limits}


PIPES = np.array([(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4), (3, 4)])
TURBINE_NODES, TANK_NODE, LOAD_MW = [3, 4], 2, 1.5


def exact_cost(weymouth, loads_mw, buy_price, gates: dict) -> float:
    """Every commitment of two steps, each a smooth program with a variable for every pipe and node."""
    leaving = (PIPES[:, :1] == np.arange(5)) * 1.0 - (PIPES[:, 1:] == np.arange(5))

    def parts(x):
        flow, squared, output, supplied = np.split(x[1:].reshape(2, -1), [7, 12, 14], axis=1)
        return x[0], flow, squared, output, supplied

    def cost(x):
        stored, _, _, output, supplied = parts(x)
        return (
            buy_price @ (LOAD_MW - output.sum(axis=1))
            + (supplied @ [price for _, price in gates.values()]).sum()
            + stored
        ) / 100

    def laws(x, on):
        stored, flow, squared, output, supplied = parts(x)
        surplus = -flow @ leaving - loads_mw
        surplus[:, list(gates)] += supplied
        surplus[:, TURBINE_NODES] -= on * (0.15 + 2.4 * output + 0.5 * output**2)
        surplus[:, TANK_NODE] -= [stored, -stored]
        return np.append(surplus, flow * np.abs(flow) / weymouth**2 - squared @ leaving.T)

    costs = []
    for on in np.array(list(itertools.product((0, 1), repeat=4))).reshape(-1, 2, 2):
        bounds = [(0, 0.5)]
        for running in on:
            bounds += [(None, None)] * 7 + [
                (gates[node][0] ** 2,) * 2 if node in gates else (16, 25) for node in range(5)
            ]
            bounds += [(0.15 * state, 0.7 * state) for state in running] + [(0, None)] * len(gates)
        start = np.append(0, np.tile([0.5] * 7 + [22] * 5 + [0.3] * 2 + [1] * len(gates), 2))
        constraints = {"type": "eq", "fun": laws, "args": [on]}
        found = minimize(cost, start, method="SLSQP", bounds=bounds, constraints=constraints, tol=1e-9)
        if found.success:
            costs.append(100 * found.fun)
    return min(costs)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_small_meshed_cases_come_within_half_a_percent_of_an_exact_solve(seed):
    random = np.random.default_rng(seed)
    weymouth, node_mw = random.uniform(0.45, 0.9, len(PIPES)), random.uniform(0.1, 0.4, 5)
    buy_price, heat = random.uniform([60, 130], [110, 200]), np.array([0.6, 1.0])
    gates = {0: (5.0, 20.0), 1: (4.9, 26.0)} if seed % 2 else {0: (5.0, 20.0)}  # bar and price
    unit = {"p_min_mw": 0.15, "p_max_mw": 0.7, "fuel": {"alpha": 0.15, "beta": 2.4, "gamma": 0.5}}
    grid = grid_case(
        2,
        exchange={"buy_price": buy_price, "sell_price": 0},
        loads=[{"bus": 1, "p_mw": LOAD_MW}],
        turbines=[turbine(f"G{node}", **unit) for node in TURBINE_NODES],
    )
    tank = {"name": "T", "node": TANK_NODE, "max_mwh": 1, "initial_mwh": 0, "inject_cost": 1}
    gas = gas_case(
        2,
        supplies=[supply(node, bar, price=price) for node, (bar, price) in gates.items()],
        offtakes=[offtake(f"G{node}", node) for node in TURBINE_NODES],
        tanks=[tank | {"inject_max_mw": 0.5, "withdraw_max_mw": 0.5}],
        profiles={"heat": heat},
        uncertainty={"heat": {"deviation": 0.1}},
        loads=[{"node": node, "flow_mw": mw, "profile": "heat"} for node, mw in enumerate(node_mw)],
        network={
            "pressure_min_bar": 4,
            "pipes": [pipe(*ends, c) for ends, c in zip(PIPES, weymouth, strict=True)],
        },
    )
    result = scheduled(grid, gas)
    assert min(map(min, result.gas.scenarios["worst"].pressure_bar.values())) == pytest.approx(4, abs=0.01)
    exact = exact_cost(weymouth, 1.1 * np.outer(heat, node_mw), buy_price, gates)
    assert total_cost(result) == pytest.approx(exact, rel=0.005)
