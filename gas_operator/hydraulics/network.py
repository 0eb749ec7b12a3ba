"""The pressures and flows of the whole network, recovered from the solution on its reduced skeleton."""

from dataclasses import dataclass, replace

import numpy as np

from gas_operator.case.network import Link, Network, absolute_bar
from gas_operator.case.network_faults import pressurised_nodes
from gas_operator.devices.supply import Supply
from gas_operator.hydraulics.friction import Friction, sound_speed_squared
from gas_operator.hydraulics.newton import Newton, NewtonResult
from gas_operator.hydraulics.pressure_devices import OUTSIDE, PressureDevice, PressureDevices
from gas_operator.hydraulics.skeleton import Skeleton
from gas_operator.hydraulics.stations import Stations
from shared.basics.arrays import Flags, Floats, Ints
from shared.networks.quantity import Quantity

GRAVITY = 9.81
BACKFLOW_TOLERANCE_MW = 1e-6
VALUES_AT_ONCE = 30_000  # keeps the friction law's temporaries in the processor's cache


@dataclass(frozen=True)
class State:
    """The network's steady state. Every array has a row for each operating point."""

    values: Floats  # a column for each of `Hydraulics.quantities`
    pressure_squared: Floats  # bar^2, absolute; negative where the network cannot carry the demand
    supply_mw: Floats  # a column for each supply that holds a pressure
    pipe_flow_mw: Floats  # positive from `from` to `to`
    solved: Flags  # Newton's method met its tolerance
    converged: Flags  # solved and physical: no squared pressure is negative, and no device flows backwards
    solution: NewtonResult
    marginal_supply: Floats

    @property
    def pressure_bar(self) -> Floats:
        """Return the absolute pressures, with 0 where the squared pressure is negative."""
        return np.sqrt(np.maximum(self.pressure_squared, 0))

    def at(self, points: Ints) -> "State":
        """Return the state at these operating points alone."""
        arrays = {name: array[points] for name, array in vars(self).items() if name != "solution"}
        return State(**arrays, solution=self.solution.at(points))


class Hydraulics:
    """Solves the steady state of one gas network for given demands at its nodes.

    `quantities` lists what has limits: each node's squared pressure, then the flow of each supply, regulator
    and compressor.

    The unknown at a node is its potential: the squared pressure times a weight that grows with height. In gas
    at rest the potential is the same everywhere, so the pipe law needs no separate term for height.
    """

    def __init__(self, network: Network, supplies: list[Supply]) -> None:
        """Prepare a network that has passed `network_faults`.

        Scheduled supplies are ignored here; the caller includes them as negative demand.
        """
        self.nodes = pressurised_nodes(network, supplies)
        self.index = {name: number for number, name in enumerate(self.nodes)}
        self.supplies = [supply for supply in supplies if not supply.scheduled]
        heights_m = network.heights_m()
        self._height_m = np.array([heights_m.get(name, 0.0) for name in self.nodes])
        rise_m = self._height_m - self._height_m[self.index[self.supplies[0].node]]
        self.height_weight: Floats = np.exp(2 * GRAVITY * rise_m / sound_speed_squared(network.gas))
        self.pipes: list[Link] = [
            link
            for link in (*network.pipes, *(valve for valve in network.valves if valve.open))
            if link.from_node in self.index
        ]
        ends = [(self.index[link.from_node], self.index[link.to_node]) for link in self.pipes]
        self.pipe_ends: Ints = np.array(ends, dtype=np.int64).reshape(-1, 2)
        self._friction = Friction(
            network, self.pipes, np.sqrt(self.height_weight[self.pipe_ends].prod(axis=1))
        )
        self._stations = Stations(network, self.supplies)
        controls = self._controls(network)
        pinned = [node for _, device in controls for node in (device.inlet, device.outlet) if node != OUTSIDE]
        self._skeleton = Skeleton(len(self.nodes), ends, pinned)
        junction = self._skeleton.junction_of | {OUTSIDE: OUTSIDE}
        devices = [
            PressureDevice(junction[d.inlet], junction[d.outlet], d.set_point, d.gain) for _, d in controls
        ]
        self._newton = Newton(
            self._skeleton, PressureDevices(devices, self._skeleton.chain_ends), self._friction
        )
        self._device_of = np.concatenate(
            [self._stations.station_of, np.arange(len(self._stations.nodes), len(devices))]
        )
        self.quantities = [
            Quantity("pressure", name, f"node {name}", "bar^2", lower**2, upper**2)
            for name, (lower, upper) in zip(self.nodes, network.limits_bar(self.nodes), strict=True)
        ]
        self.quantities += [
            Quantity("supply", supply.name, f"supply {supply.name}", "MW", 0.0, most_mw)
            for supply, most_mw in zip(self.supplies, self._stations.max_mw.tolist(), strict=True)
        ]
        self.quantities += [quantity for quantity, _ in controls if quantity]

    def solve(self, demand_mw: Floats, warm: State | None = None, steps: Ints | None = None) -> State:
        """Return the steady state for the net demand in MW, [points, nodes].

        `warm` is an earlier state with the same number of points, used as the starting guess. Supplies that
        hold the same pressure at the same place deliver in order of price. `steps` gives each point's step
        for those prices; without it, the day's mean prices are used.
        """
        skeleton = self._skeleton
        below_mw = skeleton.forest.below(np.asarray(demand_mw, dtype=float).T)
        flow_mw = np.zeros((len(self.pipes), below_mw.shape[1]))
        flow_mw[skeleton.hanging_pipes] = below_mw[skeleton.hanging_nodes]
        start = warm.solution if warm is not None and len(warm.solved) == len(demand_mw) else None
        solution = self._newton.solve(flow_mw[skeleton.chain_pipes], below_mw[skeleton.junctions].T, start)
        flow_mw[skeleton.chain_pipes] += solution.chain_flow_mw.T[skeleton.chain_of]
        change = np.empty_like(below_mw)
        change[skeleton.junctions] = solution.potential.T
        change[skeleton.hanging_nodes] = -self._pipe_law(flow_mw)[0][skeleton.hanging_pipes]
        stations, nodes = len(self._stations.nodes), len(self.nodes)
        supply_mw, marginal = self._stations.split(solution.device_flow_mw[:, :stations], steps)
        squared = skeleton.forest.along(change) / self.height_weight[:, None]
        values = np.vstack([squared, supply_mw.T, solution.device_flow_mw[:, stations:].T]).T
        real = (squared >= 0).all(axis=0) & (values[:, nodes:] >= -BACKFLOW_TOLERANCE_MW).all(axis=1)
        return State(
            values=values,
            pressure_squared=values[:, :nodes],
            supply_mw=supply_mw,
            pipe_flow_mw=(flow_mw * skeleton.direction).T,
            solved=solution.solved,
            converged=solution.solved & real,
            solution=solution,
            marginal_supply=marginal,
        )

    def gradient(self, state: State, points: Ints, quantities: Ints) -> Floats:
        """Return how `quantities[k]` changes at `points[k]` per MW of demand at each node: [pairs, nodes]."""
        points, quantities = np.asarray(points, np.int64), np.asarray(quantities, np.int64)
        skeleton, newton, nodes = self._skeleton, self._newton, len(self.nodes)
        distinct, which = np.unique(points, return_inverse=True)
        slope = self._pipe_law(state.pipe_flow_mw[distinct].T)[1][:, which]
        pressures, flows = np.flatnonzero(quantities < nodes), np.flatnonzero(quantities >= nodes)
        watched_nodes, watched_flows = quantities[pressures], quantities[flows] - nodes
        watched = np.zeros((nodes, len(points)))
        watched[watched_nodes, pressures] = 1 / self.height_weight[watched_nodes]
        watched = skeleton.forest.below(watched)
        by_flow = np.zeros_like(slope)
        by_flow[skeleton.hanging_pipes] = -watched[skeleton.hanging_nodes] * slope[skeleton.hanging_pipes]
        partials = np.zeros((len(points), newton.size))
        partials[:, newton.chains] = skeleton.sum_by_chain(by_flow[skeleton.chain_pipes]).T
        partials[:, newton.junctions] = watched[skeleton.junctions].T
        marginal = np.ones((len(flows), len(self._device_of)))
        marginal[:, : len(self.supplies)] = state.marginal_supply[points[flows]]
        columns = newton.devices.start + self._device_of[watched_flows]
        partials[flows, columns] = marginal[np.arange(len(flows)), watched_flows]
        multipliers = newton.multipliers(
            slope[skeleton.chain_pipes], state.solution.modes[points], partials
        ).T
        by_flow[skeleton.chain_pipes] += multipliers[skeleton.chain_of] * slope[skeleton.chain_pipes]
        by_below = np.empty_like(watched)
        by_below[skeleton.junctions] = multipliers[newton.junctions]
        by_below[skeleton.hanging_nodes] = by_flow[skeleton.hanging_pipes]
        return skeleton.forest.along(by_below).T

    def quantities_in_bar(self) -> list[Quantity]:
        """Return `quantities` with the pressure limits in bar instead of bar^2, for use in messages."""
        return [
            replace(q, unit="bar absolute", lower=q.lower**0.5, upper=q.upper**0.5)
            if q.kind == "pressure"
            else q
            for q in self.quantities
        ]

    def pipe_drop_bar2(self, flow_mw: Floats) -> Floats:
        """Return each pipe's drop in potential at these flows; both arrays are [points, pipes].

        The drop is w_from p_from^2 - w_to p_to^2, where w is `height_weight`.
        """
        return self._pipe_law(np.asarray(flow_mw, dtype=float).T)[0].T

    def _pipe_law(self, flow_mw: Floats) -> tuple[Floats, Floats]:
        drop, slope = np.empty((2, *flow_mw.shape))
        batch = max(1, VALUES_AT_ONCE // max(1, flow_mw.shape[1]))
        for first in range(0, len(flow_mw), batch):
            some = slice(first, first + batch)
            drop[some], slope[some] = self._friction.drop_and_slope(flow_mw[some], some)
        return drop, slope

    def _controls(self, network: Network) -> list[tuple[Quantity | None, PressureDevice]]:
        """Return the supply stations, regulators and compressors as devices between node numbers.

        Each comes with the quantity that limits its flow. A station has None, since its supplies have their
        own.
        """
        weight = self.height_weight
        controls: list[tuple[Quantity | None, PressureDevice]] = [
            (None, PressureDevice(OUTSIDE, self.index[node], weight[self.index[node]] * bar**2))
            for node, bar in zip(self._stations.nodes, self._stations.pressure_bar, strict=True)
        ]
        for regulator in network.regulators:
            if regulator.from_node in self.index:
                inlet, outlet = self.index[regulator.from_node], self.index[regulator.to_node]
                bar = (
                    absolute_bar(regulator.pressure_bar, regulator.pressure_barg, self._height_m[outlet])
                    or 0.0
                )
                quantity = Quantity("regulator", regulator.label, f"regulator {regulator.label}", "MW", 0.0)
                controls.append((quantity, PressureDevice(inlet, outlet, weight[outlet] * bar**2, 1.0)))
        for unit in network.compressors:
            if unit.from_node in self.index:
                inlet, outlet = self.index[unit.from_node], self.index[unit.to_node]
                quantity = Quantity("compressor", unit.label, f"compressor {unit.label}", "MW", 0.0)
                controls.append(
                    (
                        quantity,
                        PressureDevice(inlet, outlet, gain=unit.ratio**2 * weight[outlet] / weight[inlet]),
                    )
                )
        return controls
