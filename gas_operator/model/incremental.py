"""The paper's incremental piecewise-linear Weymouth model (15-19), at the highest offtake."""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics import Hydraulics
from gas_operator.network_case import absolute_bar
from shared.arrays import Floats
from shared.errors import SolverError
from shared.robust.builder import Expression, ModelBuilder, Variables
from shared.robust.master import Bounds
from shared.robust.two_stage import TwoStage

MOST_SEGMENTS = 40_000  # over all pipes and steps


class Incremental:
    """A pipe's flow fills equal segments in order; its drop in squared pressure follows their chords."""

    def __init__(self, case: GasCase, hydraulics: Hydraulics, segments: int, largest_mw: float) -> None:
        self._case, self._hydraulics, self._segments = case, hydraulics, segments
        if (size := len(hydraulics.pipes) * segments * case.horizon.steps) > MOST_SEGMENTS:
            raise SolverError(
                f"the incremental model would have {size} segments and takes at most {MOST_SEGMENTS}; "
                "use fewer segments or the exact Weymouth model"
            )
        nodes = hydraulics.quantities[: len(hydraulics.nodes)]
        idle_bar2 = hydraulics.solve(np.zeros((1, len(nodes)))).pressure_squared[0]
        self._lowest_bar2 = np.array([node.lower for node in nodes])
        self._highest_bar2 = np.array([min(node.upper, 2 * idle_bar2.max()) for node in nodes])
        self._flows_mw = np.linspace(-1, 1, segments + 1)[:, None] * self._capacity_mw(largest_mw)
        self._drops_bar2 = hydraulics.pipe_drop_bar2(self._flows_mw)  # both [breakpoints, pipes]

    def add(self, builder: ModelBuilder, demand_mw: Variables) -> None:
        """`demand_mw` is by node and step."""
        hydraulics, count = self._hydraulics, self._segments
        pipes, weight = len(hydraulics.pipes), hydraulics.height_weight
        squared = builder.plan(
            "pressure_squared", len(hydraulics.nodes), self._lowest_bar2, self._highest_bar2
        )
        filled = builder.plan("filled", pipes * count, upper=1.0).reshape(pipes, count, builder.steps)
        full = builder.plan("full", pipes * (count - 1), upper=1.0, integer=True).reshape(
            pipes, count - 1, builder.steps
        )
        balance = demand_mw.copy()
        for pipe, (start, end) in enumerate(hydraulics.pipe_ends.tolist()):
            flow, drop = (
                values[0, pipe] + (np.diff(values[:, pipe])[:, None] * filled[pipe]).sum(axis=0)
                for values in (self._flows_mw, self._drops_bar2)
            )
            balance[start], balance[end] = balance[start] + flow, balance[end] - flow
            for t in range(builder.steps):
                builder.require(weight[start] * squared[start, t] - weight[end] * squared[end, t] == drop[t])
                for k in range(count - 1):
                    builder.require(
                        filled[pipe, k + 1, t] <= full[pipe, k, t], full[pipe, k, t] <= filled[pipe, k, t]
                    )
        self._add_devices(builder, squared, balance)
        builder.require(*(left == 0 for left in balance.ravel() if not isinstance(left, float)))

    def near(self, model: TwoStage, flows_mw: Floats, bounds: Bounds, margin: float) -> Bounds:
        """Keeps each flow within a segment of where `flows_mw` [steps, pipes] has it.

        That leaves two binaries a pipe, whose relaxation is nearly exact. `margin` raises the lowest
        squared pressures by that share, to make up for the rest.
        """
        columns, (lower, upper) = model.plan_columns, (bound.copy() for bound in bounds)
        reached = (self._segments * (1 + flows_mw / self._flows_mw[-1]) / 2).T[:, None]
        breakpoint = np.arange(1, self._segments)[:, None]
        lower[columns["full"]] = (breakpoint <= reached - 1).reshape(-1, model.steps)
        upper[columns["full"]] = (breakpoint < reached + 1).reshape(-1, model.steps)
        lower[columns["pressure_squared"]] *= 1 + margin
        return np.minimum(lower, upper), upper

    def error_bar(self, model: TwoStage, plan: Floats, true_bar: Floats) -> float:
        """`true_bar` is by step and node."""
        return float(np.abs(np.sqrt(plan[model.plan_columns["pressure_squared"]].T) - true_bar).max())

    def _capacity_mw(self, largest_mw: float) -> Floats:
        """What each pipe carries between the highest and the lowest pressure allowed, by bisection."""
        hydraulics = self._hydraulics
        highest, lowest = (
            (hydraulics.height_weight * p)[hydraulics.pipe_ends]
            for p in (self._highest_bar2, self._lowest_bar2)
        )
        room_bar2 = highest.max(axis=1) - lowest.min(axis=1)
        low, high = np.zeros(len(room_bar2)), np.full(len(room_bar2), largest_mw)
        for _ in range(50):
            middle = (low + high) / 2
            fits = hydraulics.pipe_drop_bar2(middle[None])[0] <= room_bar2
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return high

    def _add_devices(self, builder: ModelBuilder, squared: Variables, balance: Variables) -> None:
        """Gas passes a supply, regulator or compressor only while the outlet is no higher than it holds."""
        hydraulics, network = self._hydraulics, self._case.network
        index, heights_m = hydraulics.index, network.heights_m()

        def held_bar2(bar: float | None, barg: float | None, node: str) -> Floats:
            return np.full(builder.steps, (absolute_bar(bar, barg, heights_m.get(node, 0.0)) or 0.0) ** 2)

        devices: list[tuple[str | None, str, list[Expression]]] = [
            (None, s.node, [held_bar2(s.pressure_bar, s.pressure_barg, s.node)]) for s in hydraulics.supplies
        ]
        for r in (r for r in network.regulators if r.from_node in index):
            ceilings = [held_bar2(r.pressure_bar, r.pressure_barg, r.to_node), squared[index[r.from_node]]]
            devices.append((r.from_node, r.to_node, ceilings))
        for c in (c for c in network.compressors if c.from_node in index):
            devices.append((c.from_node, c.to_node, [c.ratio**2 * squared[index[c.from_node]]]))
        most_mw = float(self._flows_mw[-1].sum()) + 1e4 * (not len(hydraulics.pipes))
        through = builder.plan("through", len(devices))
        is_open = builder.plan("open", len(devices), float(len(devices) == 1), 1.0, integer=True)
        for d, (inlet, outlet, ceilings) in enumerate(devices):
            at = index[outlet]
            balance[at] = balance[at] - through[d]
            if inlet is not None:
                balance[index[inlet]] = balance[index[inlet]] + through[d]
            for t in range(builder.steps):
                lifted = self._highest_bar2[at] * (1 - is_open[d, t])
                builder.require(*(squared[at, t] <= ceiling[t] + lifted for ceiling in ceilings))
                if len(devices) > 1:
                    builder.require(through[d, t] <= 10 * most_mw * is_open[d, t])
                if len(ceilings) == 1:
                    builder.require(squared[at, t] >= ceilings[0][t])
