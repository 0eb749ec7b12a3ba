"""Finds the network limits that are active in a plan. These are what raises the marginal price of gas."""

from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gas_operator.case.network import Network
from gas_operator.devices.daily_cap import DailyCap
from gas_operator.hydraulics import Hydraulics, State
from gas_operator.results.schedule import BindingLimit, PipeLoss
from shared.basics.arrays import Floats
from shared.robust import UncertaintySet

# A limit is active if the margin left is below this share of the node's pressure change from the idle
# network, or of the supply's flow or daily cap.
_BINDING_SHARE = 2e-3
_MOST_BINDING = 20
_MOST_PIPES = 8
_LOSS_EXPLAINED = 0.7
_FLOWING_MW = 1e-9
# A regulator whose two pressures agree to this share stands wide open.
_WIDE_OPEN = 1e-6


def binding_limits(network: Network, hydraulics: Hydraulics, state: State) -> list[BindingLimit]:
    """Return the active pressure and supply limits, each with the steps in which it is active.

    `state` has a row for each step, solved at the highest offtake.
    """
    nodes = len(hydraulics.nodes)
    idle = hydraulics.solve(np.zeros((1, nodes))).values[0]
    lower, upper = np.array([(q.lower, q.upper) for q in hydraulics.quantities]).T
    is_node = np.arange(len(lower)) < nodes
    # A pressure that a supply holds at its limit does not depend on the offtake, so it is not reported.
    room = np.where(is_node, np.abs(state.values - idle), state.values) * _BINDING_SHARE
    reached: dict[Literal["pressure_min", "pressure_max", "supply_max"], Floats] = {
        "pressure_min": np.where(is_node, state.values - lower, np.inf),
        "pressure_max": np.where(is_node, upper - state.values, np.inf),
        "supply_max": np.where(is_node, np.inf, upper - state.values),
    }
    found, upstream = [], cache(lambda step: _Upstream(network, hydraulics, state, step))
    for limit, left in reached.items():
        binds = (left < room) & (room > 1e-9)
        for quantity in np.flatnonzero(binds.any(axis=0))[np.argsort(left.min(axis=0)[binds.any(axis=0)])][
            :_MOST_BINDING
        ]:
            steps = np.flatnonzero(binds[:, quantity])
            traced = steps.tolist() if limit == "pressure_min" else []
            losses = [upstream(step).largest_losses(int(quantity)) for step in traced]
            found.append(
                BindingLimit(
                    limit=limit,
                    name=hydraulics.quantities[quantity].name,
                    steps=(steps + 1).tolist(),
                    pipes=[(start, end) for start, end, _ in losses[0]] if losses else [],
                    pipe_losses=dict(zip((steps + 1).tolist(), losses, strict=False)),
                )
            )
    return found


class _Upstream:
    """The paths along which a loss of pressure reaches each node in one step.

    They lead against the flow, through pipes, compressors and regulators that stand wide open, and either way
    through a pipe without flow. They end where a supply or a regulator holds the pressure, because a loss
    further upstream does not reach the node.
    """

    def __init__(self, network: Network, hydraulics: Hydraulics, state: State, step: int) -> None:
        flow_mw, bar = state.pipe_flow_mw[step], np.sqrt(np.maximum(state.pressure_squared[step], 0))
        ends = np.where(flow_mw[:, None] > 0, hydraulics.pipe_ends, hydraulics.pipe_ends[:, ::-1])
        is_idle = np.abs(flow_mw) <= _FLOWING_MW
        stations, held = _stations_and_held_nodes(network, hydraulics, state, step)
        edges = np.vstack([ends, ends[is_idle, ::-1], np.reshape(stations, (-1, 2))]).astype(np.int32)
        inlets, outlets = edges[~np.isin(edges[:, 1], held)].T
        self._graph = csr_array((np.ones(len(inlets)), (outlets, inlets)), shape=(len(bar), len(bar)))
        self._pipes, self._outlets = hydraulics.pipes, ends[:, 1]
        self._loss_bar = np.where(is_idle | np.isin(ends[:, 1], held), 0.0, bar[ends[:, 0]] - bar[ends[:, 1]])

    def largest_losses(self, node: int) -> list[PipeLoss]:
        """Return the pipes that lose most of the pressure on the way to a node, the largest loss first."""
        nodes = breadth_first_order(self._graph, node, return_predecessors=False)
        pipes = np.flatnonzero(np.isin(self._outlets, nodes) & (self._loss_bar > 0))
        pipes = pipes[np.argsort(-self._loss_bar[pipes], kind="stable")]
        losses_bar = self._loss_bar[pipes]
        enough = int(np.searchsorted(np.cumsum(losses_bar), _LOSS_EXPLAINED * losses_bar.sum())) + 1
        return [
            (self._pipes[pipe].from_node, self._pipes[pipe].to_node, float(f"{self._loss_bar[pipe]:.4g}"))
            for pipe in pipes[: min(enough, _MOST_PIPES)]
        ]


def _stations_and_held_nodes(
    network: Network, hydraulics: Hydraulics, state: State, step: int
) -> tuple[list[tuple[int, int]], list[int]]:
    """Return the ends of each regulator and compressor that passes gas, and the nodes of held pressure."""
    index, potential = hydraulics.index, state.pressure_squared[step] * hydraulics.height_weight
    supplies = zip(hydraulics.supplies, state.supply_mw[step], strict=True)
    stations, held = [], [index[supply.node] for supply, mw in supplies if mw > _FLOWING_MW]
    links = [link for link in (*network.regulators, *network.compressors) if link.from_node in index]
    for link, mw in zip(links, state.values[step, len(index) + len(hydraulics.supplies) :], strict=True):
        inlet, outlet = index[link.from_node], index[link.to_node]
        if mw > _FLOWING_MW:
            stations.append((inlet, outlet))
            # Only a regulator that is not wide open lowers the pressure.
            if potential[outlet] < potential[inlet] * (1 - _WIDE_OPEN):
                held.append(outlet)
    return stations, held


def uses_up_cap(cap: DailyCap, flow_mw: Callable[[Floats], Floats], uncertainty: UncertaintySet) -> bool:
    """Return whether some scenario draws all of a supply's daily cap.

    `flow_mw(day)` is the supply's flow in each step of a scenario. A profile with a budget is high in only so
    many steps: those in which it adds the most flow. A spent budget counts as it does in `DailyCap`.
    """
    high, names = uncertainty.extreme(), np.array(uncertainty.names)
    quiet = np.where(np.isin(names, list(cap.budget_steps)), 0.0, high)
    quiet_mw = flow_mw(quiet)
    total_mw = quiet_mw.sum()
    for name, steps in cap.budget_steps.items():
        added_mw = flow_mw(np.where(names == name, high, quiet)) - quiet_mw
        total_mw += np.sort(np.maximum(added_mw, 0.0))[::-1][:steps].sum()
        if name in cap.spare_mw:
            total_mw += max(added_mw.max() - cap.spare_mw[name], 0.0)
    return bool(total_mw >= cap.most_mw * (1 - _BINDING_SHARE))
