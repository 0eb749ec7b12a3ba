"""The incremental piecewise-linear Weymouth model (equations 15 to 19 of the paper).

It is applied at the highest offtake only.
"""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.case.network import absolute_bar
from gas_operator.devices.base import GasBuilder
from gas_operator.hydraulics import Hydraulics
from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.basics.variables import DayAhead, Decision, Expression, Expressions, Solved
from shared.robust import Bounds, TwoStage

MOST_SEGMENTS = 40_000  # over all pipes and steps


class Incremental:
    """Adds the piecewise-linear pipe law to a model.

    Each pipe's range of flow is divided into equal segments, which binary variables force to fill in order.
    Within a segment, the drop in squared pressure follows the chord of the true law.
    """

    def __init__(self, case: GasCase, hydraulics: Hydraulics, builder: GasBuilder, largest_mw: float) -> None:
        self._case, self._hydraulics, self._stages = case, hydraulics, builder.stages
        self._segments = segments = builder.settings.segments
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
        self.shed_at_highest: dict[Decision, DayAhead] = {}
        self._add_pipes(self._demand_at_highest(builder))

    def near(self, model: TwoStage, flows_mw: Floats, bounds: Bounds, margin: float) -> Bounds:
        """Return bounds that keep each pipe's flow within one segment of `flows_mw`, [steps, pipes].

        Only two binaries per pipe and step then stay free, and their relaxation is nearly exact. To make up
        for the remaining error, the lower limits on squared pressure are raised by the share `margin`.
        """
        full, (lower, upper) = model.columns(self._full), (bound.copy() for bound in bounds)
        reached = (self._segments * (1 + flows_mw / self._flows_mw[-1]) / 2).T[:, None]
        breakpoint = np.arange(1, self._segments)[:, None]
        lower[full] = (breakpoint <= reached - 1).reshape(-1, model.steps)
        upper[full] = (breakpoint < reached + 1).reshape(-1, model.steps)
        lower[model.columns(self._squared)] *= 1 + margin
        return np.minimum(lower, upper), upper

    def error_bar(self, solved: Solved, true_bar: Floats) -> float:
        """Return the largest error in bar of the model's pressures against `true_bar`, [steps, nodes]."""
        return float(np.abs(np.sqrt([solved[squared] for squared in self._squared]).T - true_bar).max())

    def _demand_at_highest(self, builder: GasBuilder) -> Expressions:
        """Return the demand at the highest offtake, [nodes, steps], as expressions in day-ahead variables.

        Shedding is decided within the step, so it gets a day-ahead copy here. The dispatch at the highest
        offtake must shed at least as much as that copy.
        """
        balance, uncertainty, stages = builder.balance, builder.uncertainty, self._stages
        highest = uncertainty.extreme()
        below = (highest.T * (1 - stages.stacked(stages.deviations.values()))).sum(axis=0)
        for shed, zone in balance.shedding.items():
            most_mw = zone.rating_mw * (self._case.profile(zone.profile) + uncertainty.swing_of(zone.profile))
            planned = self.shed_at_highest[shed] = stages.day_ahead(
                "shed at the highest offtake", upper=most_mw
            )
            stages.require(*(shed[t] >= planned[t] - most_mw[t] * below[t] for t in builder.steps))
        demand = (balance.base + np.einsum("tp,tpn->tn", highest, balance.per_deviation)).T.astype(object)
        for decision, pattern in balance.patterns():
            for node in np.flatnonzero(pattern):
                demand[node] = demand[node] + pattern[node] * self.shed_at_highest.get(decision, decision)[:]
        return np.asarray(demand)

    def _add_pipes(self, balance: Expressions) -> None:
        builder, hydraulics, count = self._stages, self._hydraulics, self._segments
        pipes, weight = len(hydraulics.pipes), hydraulics.height_weight
        limits = zip(self._lowest_bar2, self._highest_bar2, strict=True)
        self._squared = [builder.day_ahead("pressure squared", *ends) for ends in limits]
        segments = [builder.day_ahead("filled", upper=1.0) for _ in range(pipes * count)]
        self._full = [builder.day_ahead("full", upper=1.0, integer=True) for _ in range(pipes * (count - 1))]
        squared = builder.stacked(self._squared)
        filled = builder.stacked(segments).reshape(pipes, count, builder.steps)
        full = builder.stacked(self._full).reshape(pipes, count - 1, builder.steps)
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
        self._add_pressure_devices(squared, balance)
        builder.require(*(left == 0 for left in balance.ravel() if not isinstance(left, float)))

    def _capacity_mw(self, largest_mw: float) -> Floats:
        """Return each pipe's flow at the largest pressure difference that the limits allow, by bisection."""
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

    def _add_pressure_devices(self, squared: Expressions, balance: Expressions) -> None:
        """Add the supplies, regulators and compressors.

        Each passes gas only while its outlet's pressure is no higher than the pressure that it would hold.
        """
        builder, hydraulics, network = self._stages, self._hydraulics, self._case.network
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
        through = builder.stacked(builder.day_ahead("through") for _ in devices)
        is_open = builder.stacked(
            builder.day_ahead("open", len(devices) == 1, 1.0, integer=True) for _ in devices
        )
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
