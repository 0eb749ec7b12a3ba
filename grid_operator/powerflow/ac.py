"""The AC power flow, and its gradients by the adjoint of the branch equations."""

import numpy as np

from grid_operator.case.feeder import Feeder
from grid_operator.powerflow.base import PowerFlow, State
from grid_operator.powerflow.circuit import Circuit, Phasors
from grid_operator.powerflow.lindistflow import LinDistFlow
from shared.basics.arrays import Floats, Ints


class AcFlow(PowerFlow):
    """The exact AC power flow of a radial feeder.

    At each bus, V = V_parent - z J, and J = conj(S / V) + y V + the sum of the children's J. Here J is the
    current in the series impedance z that feeds the bus, S is the demand, and y is the shunt admittance.
    """

    def __init__(self, feeder: Feeder) -> None:
        from grid_operator.powerflow.voltages import VoltageSolver  # loads power-grid-model

        super().__init__(Circuit(feeder, fold_ratios=True))
        self._solver = VoltageSolver(self._circuit)
        self._linear = LinDistFlow(feeder)

    def solve(self, p_mw: Floats, q_mvar: Floats) -> State:
        circuit = self._circuit
        demand = np.asarray(p_mw + 1j * q_mvar, dtype=complex)
        voltage, converged = self._solver.solve(demand)
        current = circuit.forest.below(((demand / voltage).conj() + circuit.shunt * voltage).T).T
        exchange_mw = (voltage[:, circuit.roots] * current[:, circuit.roots].conj()).real.sum(axis=1)
        ratings = self._rating_values(*self._ends(voltage, current))
        values = np.column_stack([np.abs(voltage), ratings, exchange_mw - demand.real.sum(axis=1)])
        if not converged.all():
            failed = ~converged
            linear = self._linear.solve(demand.real[failed], demand.imag[failed])
            values[failed], exchange_mw[failed] = linear.values, linear.exchange_mw
            current[failed] = linear.current
        return State(values, exchange_mw, converged, demand, voltage, current)

    def gradient(self, state: State, points: Ints, quantities: Ints) -> tuple[Floats, Floats]:
        points = np.asarray(points, np.int64)
        quantities = np.asarray(quantities, np.int64) % len(self.quantities)
        by_p, by_q = np.empty((2, len(points), len(self.buses)))
        real = state.converged[points]
        by_p[real], by_q[real] = self._ac_gradient(state, points[real], quantities[real])
        if not real.all():
            by_p[~real], by_q[~real] = self._linear.gradient(state, points[~real], quantities[~real])
        return by_p, by_q

    def _ends(self, voltage: Phasors, current: Phasors) -> tuple[Phasors, Floats]:
        at_ends = voltage[:, self._bus]
        power = at_ends * (self._share * current[:, self._fed_bus] + self._shunt * at_ends).conj()
        return power, np.abs(at_ends)

    def _ac_gradient(self, state: State, points: Ints, quantities: Ints) -> tuple[Floats, Floats]:
        voltage = np.ascontiguousarray(state.voltage[points].T)
        by_voltage, by_current = self._partials(state, points, quantities)
        by_demand = (
            self._adjoint(state.demand[points].T / voltage**2, by_voltage, by_current) / voltage.conj()
        ).T
        is_losses = quantities == len(self.quantities) - 1
        return by_demand.real - is_losses[:, None], by_demand.imag

    def _partials(self, state: State, points: Ints, quantities: Ints) -> tuple[Phasors, Phasors]:
        """Return a and b in d(quantity) = Re sum(a dV + b dJ), each as [buses, pairs].

        For the losses they are those of the import; the caller subtracts the demand's own share.
        """
        by_voltage, by_current = np.zeros((2, len(self.buses), len(points)), complex)
        voltages, rated, losses = self._kinds(quantities)
        watched = state.voltage[points[voltages], quantities[voltages]]
        by_voltage[quantities[voltages], voltages] = watched.conj() / np.abs(watched)
        roots = self._circuit.roots[:, None]
        by_current[roots, losses] = state.voltage[points[losses], roots].conj()

        ratings = quantities[rated] - len(self.buses)
        voltage = state.voltage[points[rated, None], self._bus[ratings]]
        through = state.current[points[rated, None], self._fed_bus[ratings]]
        current = self._share[ratings] * through + self._shunt[ratings] * voltage
        end, by_power, by_size = self._rating_slopes(ratings, voltage * current.conj(), np.abs(voltage))
        voltage, current = voltage[np.arange(len(end)), end], current[np.arange(len(end)), end]
        by_end_current = (by_power * voltage).conj()
        by_current[self._fed_bus[ratings, end], rated] = by_end_current * self._share[ratings, end]
        by_voltage[self._bus[ratings, end], rated] = (
            by_power * current.conj()
            + by_end_current * self._shunt[ratings, end]
            + by_size * voltage.conj() / np.abs(voltage)
        )
        return by_voltage, by_current

    def _adjoint(self, load_slope: Phasors, by_voltage: Phasors, by_current: Phasors) -> Phasors:
        """Return the multipliers n of the current equations, by a sweep from the leaves to the root and back.

        Let m be the multipliers of the voltage equations, and a and b as in `_partials`. At each bus,
        m = a + y n - (S / V^2) conj(n) + the sum of the children's m, and n = n_parent + b - z m.
        Eliminating a bus's descendants leaves m = offset + direct n + mirrored conj(n).
        """
        series, waves = self._circuit.series[:, None], self._circuit.forest.waves
        offset, mirrored = by_voltage, np.ascontiguousarray(-load_slope)
        direct = np.repeat(self._circuit.shunt[:, None], offset.shape[1], axis=1)
        steps = []
        for buses, parents in reversed(waves):
            z, own, other = series[buses], direct[buses], mirrored[buses]
            diagonal, cross = 1 + z * own, z * other
            scale = 1 / (diagonal.real**2 + diagonal.imag**2 - cross.real**2 - cross.imag**2)
            keep, flip = diagonal.conj() * scale, -cross * scale
            shift = by_current[buses] - z * offset[buses]
            own, other = own * keep + other * flip.conj(), own * flip + other * keep.conj()
            direct[parents] += own
            mirrored[parents] += other
            offset[parents] += offset[buses] + own * shift + other * shift.conj()
            steps.append((keep, flip, shift))
        multiplier = by_current
        for (buses, parents), (keep, flip, shift) in zip(waves, reversed(steps), strict=True):
            upstream = multiplier[parents] + shift
            multiplier[buses] = keep * upstream + flip * upstream.conj()
        return multiplier
