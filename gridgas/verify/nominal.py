"""The calculation behind `gridgas check`: one operator's network at nominal load, under its true physics."""

import numpy as np
from pydantic import BaseModel, Field

from gas_operator.case import GasCase
from gas_operator.case.network import atmosphere_bar
from gas_operator.hydraulics import Hydraulics
from grid_operator.case import GridCase
from grid_operator.powerflow import power_flow
from grid_operator.powerflow.base import PowerFlow
from grid_operator.powerflow.circuit import Phasors
from shared.basics.arrays import Floats
from shared.networks.quantity import Quantity

ROUNDING = 1e-6


class Check(BaseModel):
    """What `gridgas check` finds for either operator."""

    converged: bool = Field(
        description="False if the network has no steady state; its computed figures are then null."
    )
    warnings: list[str] = Field(
        description="The limits that are violated at nominal load. A feasible schedule may still exist."
    )
    case_warnings: list[str] = Field(
        default=[], description="Likely mistakes in the case file, each with its place."
    )


class WithGeneration(BaseModel):
    """The AC power flow at nominal load, with each renewable at its rating times its profile's peak."""

    generation_mw: float
    converged: bool
    voltage_min_pu: float | None = None
    voltage_min_bus: str | None = None
    voltage_max_pu: float | None = None
    voltage_max_bus: str | None = None
    losses_mw: float | None = None


class GridCheck(Check):
    """A feeder's size, and its AC power flow at nominal load."""

    basis: str = "nominal load without generation; see with_generation"
    buses: int
    lines: int = Field(description="The number of closed lines.")
    open_lines: int
    transformers: int
    load_mw: float
    load_mvar: float
    voltage_min_pu: float | None = None
    voltage_min_bus: str | None = None
    losses_mw: float | None = None
    with_generation: WithGeneration | None = Field(
        default=None, description="The same power flow with renewables at their peak; null if there are none."
    )


class GasCheck(Check):
    """A gas network's size, and its lowest pressure at nominal load."""

    nodes: int
    pipes: int
    load_mw: float
    pressure_min_bar: float | None = Field(default=None, description="The lowest pressure, absolute.")
    pressure_min_barg: float | None = Field(default=None, description="The lowest pressure, gauge.")
    pressure_min_node: str | None = None


def check_grid(case: GridCase) -> GridCheck:
    """Solve the AC power flow with all `loads` at their ratings, whichever model the case names."""
    feeder, flow = case.feeder, power_flow(case.feeder, "ac")
    demand = np.zeros((1, len(flow.buses)), complex)
    for load in case.loads:
        demand[0, flow.index[load.bus]] += complex(load.p_mw, load.q_mvar)
    state = flow.solve(demand.real, demand.imag)
    closed = sum(line.closed for line in feeder.lines)
    check = GridCheck(
        converged=bool(state.converged[0]),
        warnings=[],
        buses=len(feeder.bus_names()),
        lines=closed,
        open_lines=len(feeder.lines) - closed,
        transformers=len(feeder.transformers),
        load_mw=round(demand.real.sum(), 9),
        load_mvar=round(demand.imag.sum(), 9),
        with_generation=_with_generation(case, flow, demand) if case.renewables else None,
    )
    basis = " (without generation)" if case.renewables else ""
    if not check.converged:
        check.warnings = [
            f"the AC power flow has no solution: the feeder cannot carry its nominal load{basis}"
        ]
        return check
    lowest = int(state.voltage_pu[0].argmin())
    check.voltage_min_pu, check.voltage_min_bus = float(state.voltage_pu[0, lowest]), flow.buses[lowest]
    check.losses_mw = float(state.losses_mw[0])
    check.warnings = [words + basis for words in _violated_limits(flow.quantities, state.values[0])]
    return check


def _with_generation(case: GridCase, flow: PowerFlow, demand: Phasors) -> WithGeneration:
    generation = np.zeros(demand.shape, complex)
    for plant in case.renewables:
        peak_mw = plant.p_mw * case.profile(plant.profile).max()
        generation[0, flow.index[plant.bus]] += peak_mw * complex(1, plant.mvar_per_mw)
    state = flow.solve(demand.real - generation.real, demand.imag - generation.imag)
    found = WithGeneration(generation_mw=round(generation.real.sum(), 9), converged=bool(state.converged[0]))
    if found.converged:
        voltage_pu = state.voltage_pu[0]
        found.voltage_min_pu, found.voltage_min_bus = float(voltage_pu.min()), flow.buses[voltage_pu.argmin()]
        found.voltage_max_pu, found.voltage_max_bus = float(voltage_pu.max()), flow.buses[voltage_pu.argmax()]
        found.losses_mw = float(state.losses_mw[0])
    return found


def check_gas(case: GasCase) -> GasCheck:
    """Solve the hydraulics with all `loads` at their ratings.

    Turbines and tanks are idle, and scheduled supplies deliver their minimum flow.
    """
    network, hydraulics = case.network, Hydraulics(case.network, case.supplies)
    demand_mw = np.zeros((1, len(hydraulics.nodes)))
    for load in case.loads:
        demand_mw[0, hydraulics.index[load.node]] += network.load_mw(load)
    load_mw = round(demand_mw.sum(), 9)
    for supply in case.supplies:
        demand_mw[0, hydraulics.index[supply.node]] -= np.min(supply.min_mw)
    state = hydraulics.solve(demand_mw)
    check = GasCheck(
        converged=bool(state.converged[0]),
        warnings=[],
        nodes=len(network.node_names(case.supplies)),
        pipes=len(network.pipes),
        load_mw=load_mw,
    )
    lowest = int(state.pressure_squared[0].argmin())
    node, values = hydraulics.nodes[lowest], state.values[0].copy()
    if not state.solved[0]:
        check.warnings = ["the hydraulics found no steady state at nominal load"]
    elif state.pressure_squared[0, lowest] < 0:
        check.warnings = [f"the network cannot carry its nominal load: no pressure is left at node {node}"]
    else:
        values[: len(hydraulics.nodes)] = state.pressure_bar[0]
        check.warnings = _violated_limits(hydraulics.quantities_in_bar(), values)
    if check.converged:
        check.pressure_min_bar, check.pressure_min_node = float(values[lowest]), node
        check.pressure_min_barg = check.pressure_min_bar - atmosphere_bar(network.heights_m().get(node, 0.0))
    return check


def _violated_limits(quantities: list[Quantity], values: Floats) -> list[str]:
    """Return a warning for each kind of limit that is violated, naming the worst place."""
    violated: dict[tuple[str, str, bool], list[tuple[float, str]]] = {}
    for quantity, value in zip(quantities, values.tolist(), strict=True):
        limit = min(max(value, quantity.lower), quantity.upper)
        if abs(value - limit) > ROUNDING:
            what = quantity.kind if quantity.kind in ("voltage", "pressure", "loading") else "flow"
            words = f"{what} at {quantity.place} is {value:.5g} {quantity.unit} (limit {limit:.5g})"
            violated.setdefault((quantity.kind, quantity.unit, value > limit), []).append(
                (abs(value - limit), words)
            )
    return [
        max(places)[1] + (f", and {len(places) - 1} more violate their limits" if len(places) > 1 else "")
        for places in violated.values()
    ]
