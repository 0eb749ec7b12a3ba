"""LinDistFlow, the linear power flow in equations 7 to 10 of the paper.

It has no series losses, and shunts draw what they would at 1 p.u.
"""

import numpy as np

from grid_operator.case.feeder import Feeder
from grid_operator.powerflow.base import PowerFlow, State
from grid_operator.powerflow.circuit import Circuit, Phasors
from shared.basics.arrays import Floats, Ints


class LinDistFlow(PowerFlow):
    """A power flow whose voltages are linear in the demand."""

    def __init__(self, feeder: Feeder) -> None:
        super().__init__(Circuit(feeder, fold_ratios=False))
        self._no_load_pu = self._circuit.no_load_pu[:, None]
        self._relative_drop = self._circuit.series[:, None].conj() / self._no_load_pu**2

    def solve(self, p_mw: Floats, q_mvar: Floats) -> State:
        circuit = self._circuit
        demand = np.asarray(p_mw + 1j * q_mvar, dtype=complex)
        through = circuit.forest.below(demand.T + circuit.shunt.conj()[:, None])
        voltage = (self._no_load_pu * (1 - circuit.forest.along((self._relative_drop * through).real))).T
        ratings = self._rating_values(*self._ends(voltage, through.T.conj()))
        losses_mw = np.full(len(demand), circuit.shunt.real.sum())
        return State(
            values=np.column_stack([voltage, ratings, losses_mw]),
            exchange_mw=demand.real.sum(axis=1) + losses_mw,
            converged=np.ones(len(demand), dtype=bool),
            demand=demand,
            voltage=voltage.astype(complex),
            current=through.T.conj(),
        )

    def gradient(self, state: State, points: Ints, quantities: Ints) -> tuple[Floats, Floats]:
        points = np.asarray(points, np.int64)
        quantities = np.asarray(quantities, np.int64) % len(self.quantities)
        circuit = self._circuit
        voltages, rated, _ = self._kinds(quantities)
        watched = np.zeros((len(self.buses), len(points)))
        watched[quantities[voltages], voltages] = circuit.no_load_pu[quantities[voltages]]
        by_through = -circuit.forest.below(watched) * self._relative_drop
        ratings = quantities[rated] - len(self.buses)
        power = self._end_power(state.current[points[rated, None], self._fed_bus[ratings]].conj(), ratings)
        end, by_power, _ = self._rating_slopes(ratings, power, circuit.no_load_pu[self._bus[ratings]])
        by_through[self._fed_bus[ratings, end], rated] = by_power * self._share[ratings, end].conj()
        by_demand = circuit.forest.along(by_through).T
        return by_demand.real, -by_demand.imag

    def _ends(self, voltage: Phasors, current: Phasors) -> tuple[Phasors, Floats]:
        return self._end_power(current[:, self._fed_bus].conj()), self._circuit.no_load_pu[self._bus]

    def _end_power(self, through: Phasors, ratings: Ints | slice = slice(None)) -> Phasors:
        power: Phasors = self._share[ratings].conj() * through + self._shunt[ratings].conj()
        return power
