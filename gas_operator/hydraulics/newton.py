"""Newton's method on the network's skeleton.

The unknowns are the flow of each chain of pipes, the potential at each junction, and the flow through each
pressure device.
"""

from dataclasses import dataclass

import numpy as np

from gas_operator.hydraulics.friction import Friction
from gas_operator.hydraulics.pattern import Pattern
from gas_operator.hydraulics.pressure_devices import CLOSED, FOLLOWING, HOLDING, OUTSIDE, PressureDevices
from gas_operator.hydraulics.skeleton import Skeleton
from shared.basics.arrays import Flags, Floats, Ints

TOLERANCE = 1e-11  # as a share of the highest set point
# Every chain and device loses this share of the highest set point per MW. Without that tiny resistance, the
# split of a flow between parallel lossless paths would be undetermined.
LEAST_SLOPE = 1e-12
ROUNDING = 1e-14  # as a share of the total flow; it matters where huge drops cancel along a chain
MOST_ITERATIONS = 300
# The devices' modes are reviewed after each of the first iterations, and later mainly once the flows have
# converged.
EAGER_ITERATIONS = 3
CAUTIOUS_AFTER = 50
# Above this many pipe flows in a batch, one point is solved first as the starting guess for the others.
SCOUTED_VALUES = 20_000


@dataclass(frozen=True)
class NewtonResult:
    """The solution on the skeleton. Every array has a row for each operating point."""

    chain_flow_mw: Floats
    potential: Floats
    device_flow_mw: Floats
    modes: Ints
    solved: Flags

    def at(self, points: Ints) -> "NewtonResult":
        return NewtonResult(*(array[points] for array in vars(self).values()))


class Newton:
    """Solves the skeleton's equations.

    There is one for each chain's pressure drop, one for each junction's gas balance, and one for each device,
    which depends on the device's mode.
    """

    def __init__(self, skeleton: Skeleton, devices: PressureDevices, friction: Friction) -> None:
        self._skeleton, self._devices, self._friction = skeleton, devices, friction
        chains, junctions = len(skeleton.chain_ends), len(skeleton.junctions)
        self.size = chains + junctions + len(devices.outlet)
        self.chains, self.junctions = slice(0, chains), slice(chains, chains + junctions)
        self.devices = slice(chains + junctions, self.size)
        self._scale = float(devices.set_point[np.isfinite(devices.set_point)].max())
        self._set_point = np.where(np.isfinite(devices.set_point), devices.set_point, 0.0)
        chain, device = np.arange(chains), np.arange(self.devices.start, self.size)
        start, end = (chains + skeleton.chain_ends).T
        inlet, outlet = chains + np.maximum(devices.inlet, 0), chains + devices.outlet
        rows = np.concatenate([chain, chain, start, end, inlet, outlet, chain, device, device, device])
        columns = np.concatenate([start, end, chain, chain, device, device, chain, outlet, inlet, device])
        self._pattern, self._transposed = Pattern(rows, columns, self.size), Pattern(columns, rows, self.size)
        ones = np.ones(chains)
        drawing = (devices.inlet != OUTSIDE).astype(float)
        self._fixed_entries = np.concatenate([ones, -ones, -ones, ones, -drawing, np.ones(len(device))])
        drop_at_1_mw, _ = self._chain_law(np.ones((len(skeleton.chain_pipes), 1)))
        boost = float(np.prod(np.maximum(devices.gain, 1)))
        self._choking_mw = 10 * np.sqrt(self._scale * boost / drop_at_1_mw[0])

    def solve(self, base_flow_mw: Floats, demand_mw: Floats, warm: NewtonResult | None) -> NewtonResult:
        """Solve every operating point, starting from `warm` if it is given.

        `base_flow_mw`, [chain pipes, points], is the flow that the demands along each chain cause when the
        chain's own unknown flow is zero. `demand_mw` is [points, junctions].
        """
        count = len(demand_mw)
        if warm is None and count > 4 and base_flow_mw.size > SCOUTED_VALUES:
            middle = [np.argsort(demand_mw.sum(axis=1))[count // 2]]
            warm = self.solve(base_flow_mw[:, middle], demand_mw[middle], None).at(np.zeros(count, np.int64))
        solution = self._iterate(base_flow_mw, demand_mw, warm)
        # A poor starting guess can make the modes cycle, so solve the failed points again from scratch.
        if warm is not None and (failed := ~solution.solved).any():
            afresh = self._iterate(base_flow_mw[:, failed], demand_mw[failed], None)
            for name, array in vars(solution).items():
                array[failed] = getattr(afresh, name)
        return solution

    def _iterate(self, base_flow_mw: Floats, demand_mw: Floats, warm: NewtonResult | None) -> NewtonResult:
        count = len(demand_mw)
        unknowns = np.zeros((count, self.size))
        modes = np.tile(self._devices.first_modes(), (count, 1))
        fresh = np.ones(count, dtype=bool)
        if warm is not None:
            fresh = ~warm.solved
            unknowns[~fresh, self.chains], modes[~fresh] = warm.chain_flow_mw[~fresh], warm.modes[~fresh]
        solved = np.zeros(count, dtype=bool)
        throughput_mw = np.abs(demand_mw).sum(axis=1) + np.abs(base_flow_mw).max(axis=0, initial=0)
        points = np.flatnonzero(np.isfinite(throughput_mw))
        flow = unknowns[points, self.chains]
        drop, slope = self._chain_law(base_flow_mw[:, points] + flow.T[self._skeleton.chain_of])
        # A pipe's law has zero slope at zero flow, so a cold start uses the slope at a typical flow.
        if fresh.any():
            ordinary = np.broadcast_to(throughput_mw[points] / 4 + 1e-3, (len(base_flow_mw), len(points)))
            slope = np.where(fresh[points, None], np.maximum(slope, self._chain_law(ordinary)[1] / 2), slope)
        for iteration in range(MOST_ITERATIONS):
            if not points.size:
                break
            held = np.where(modes[points] == HOLDING, self._set_point, 0.0)
            step = self._solve_linear(
                slope, modes[points], np.hstack([drop - slope * flow, demand_mw[points], held])
            )
            unknowns[points] = step
            # With a device in the wrong mode, a step can give absurd flows. They are clipped, because
            # linearising there would slow convergence.
            most_mw = self._choking_mw + 2 * throughput_mw[points, None]
            flow = np.clip(step[:, self.chains], -most_mw, most_mw)
            drop, slope = self._chain_law(base_flow_mw[:, points] + flow.T[self._skeleton.chain_of])
            potential = step[:, self.junctions]
            start, end = self._skeleton.chain_ends.T
            rounding = ROUNDING * slope * throughput_mw[points, None]
            miss = (np.abs(potential[:, start] - potential[:, end] - drop) - rounding).max(axis=1, initial=0)
            miss /= np.maximum(self._scale, np.abs(potential).max(axis=1))
            clipped = (flow != step[:, self.chains]).any(axis=1)
            done = (miss <= TOLERANCE) & ~clipped
            due = np.flatnonzero(done | (clipped & (iteration % 3 == 0)) | (iteration < EAGER_ITERATIONS))
            revised = self._devices.review(
                modes[points[due]],
                potential[due],
                step[due, self.devices],
                10 * TOLERANCE * self._scale,
                cautious=iteration >= CAUTIOUS_AFTER,
            )
            done[due] &= (revised == modes[points[due]]).all(axis=1)
            modes[points[due]] = revised
            finite = np.isfinite(step).all(axis=1)
            solved[points] = done & finite
            going = ~done & finite
            points, flow, drop, slope = points[going], flow[going], drop[going], slope[going]
        unknowns = np.nan_to_num(unknowns, posinf=0, neginf=0)
        device_flow_mw = np.where(modes == CLOSED, 0.0, unknowns[:, self.devices])
        return NewtonResult(
            unknowns[:, self.chains], unknowns[:, self.junctions], device_flow_mw, modes, solved
        )

    def multipliers(self, pipe_slope: Floats, modes: Ints, partials: Floats) -> Floats:
        """Solve the transposed (adjoint) system, from which the gradients follow.

        `pipe_slope` is [chain pipes, pairs], where a pair is one quantity at one operating point.
        """
        slope = self._skeleton.sum_by_chain(pipe_slope).T + LEAST_SLOPE * self._scale
        return np.nan_to_num(self._solve_linear(slope, modes, partials, transposed=True))

    def _chain_law(self, flow_mw: Floats) -> tuple[Floats, Floats]:
        """Return each chain's drop and its slope, both [points, chains], from the flows in its pipes."""
        skeleton, least = self._skeleton, LEAST_SLOPE * self._scale
        drop, slope = self._friction.drop_and_slope(flow_mw, skeleton.chain_pipes)
        return skeleton.sum_by_chain(drop + least * flow_mw).T, skeleton.sum_by_chain(slope + least).T

    def _solve_linear(self, slope: Floats, modes: Ints, right: Floats, transposed: bool = False) -> Floats:
        entries = np.hstack(
            [
                np.broadcast_to(self._fixed_entries, (len(modes), len(self._fixed_entries))),
                -slope,
                modes != CLOSED,
                np.where(modes == FOLLOWING, -self._devices.gain, 0.0),
                np.where(modes == CLOSED, 1.0, LEAST_SLOPE * self._scale),
            ]
        )
        return (self._transposed if transposed else self._pattern).solve(entries, right)
