"""Finds the network limits that are active in a plan. These are what raises the marginal price of gas."""

from collections import defaultdict
from typing import Literal

import numpy as np

from gas_operator.hydraulics import Hydraulics, State
from gas_operator.results.schedule import BindingLimit
from shared.basics.arrays import Floats

# A limit is active if the margin left is below this share of the node's pressure change from the idle
# network, or of the supply's flow.
_BINDING_SHARE = 2e-3
_MOST_BINDING = 20
_MOST_PIPES = 8
_LOSS_EXPLAINED = 0.7


def binding_limits(hydraulics: Hydraulics, state: State) -> list[BindingLimit]:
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
    found = []
    for limit, left in reached.items():
        binds = (left < room) & (room > 1e-9)
        for quantity in np.flatnonzero(binds.any(axis=0))[np.argsort(left.min(axis=0)[binds.any(axis=0)])][
            :_MOST_BINDING
        ]:
            steps = np.flatnonzero(binds[:, quantity])
            pipes = (
                _steepest_pipes(hydraulics, state, int(steps[0]), int(quantity))
                if limit == "pressure_min"
                else []
            )
            name = hydraulics.quantities[quantity].name
            found.append(BindingLimit(limit=limit, name=name, steps=(steps + 1).tolist(), pipes=pipes))
    return found


def _steepest_pipes(hydraulics: Hydraulics, state: State, step: int, node: int) -> list[tuple[str, str]]:
    """Return the pipes that cause most of the pressure drop at a node, largest drop first.

    The path is traced upstream from the node, always along the largest inflow.
    """
    flow_mw = state.pipe_flow_mw[step]
    drop = np.abs(hydraulics.pipe_drop_bar2(flow_mw[None])[0])
    feeding = defaultdict(list)
    for pipe, (start, end) in enumerate(hydraulics.pipe_ends.tolist()):
        if abs(flow_mw[pipe]) > 1e-9:
            source, target = (start, end) if flow_mw[pipe] > 0 else (end, start)
            feeding[target].append((abs(flow_mw[pipe]), pipe, source))
    way = []
    while node in feeding:
        _, pipe, node = max(feeding.pop(node))
        way.append(pipe)
    way.sort(key=lambda pipe: -drop[pipe])
    enough = int(np.searchsorted(np.cumsum(drop[way]), _LOSS_EXPLAINED * drop[way].sum())) + 1
    return [
        (hydraulics.pipes[pipe].from_node, hydraulics.pipes[pipe].to_node)
        for pipe in way[: min(enough, _MOST_PIPES)]
    ]
