"""What the AC and the LinDistFlow power flow share: the quantities that they report, and branch loadings."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from grid_operator.powerflow.circuit import Circuit, Phasors
from shared.basics.arrays import Flags, Floats, Ints
from shared.networks.quantity import Quantity


@dataclass(frozen=True)
class State:
    """The solved power flow. Every array has a row for each operating point."""

    values: Floats  # a column for each quantity
    exchange_mw: Floats  # import over all substations
    converged: Flags  # where False, LinDistFlow's values and gradients stand in, and lead back to feasibility
    demand: Phasors  # this and the next two have a column for each bus, and are kept for the gradient
    voltage: Phasors
    current: Phasors  # in the series impedance that feeds the bus

    @property
    def voltage_pu(self) -> Floats:
        return self.values[:, : self.voltage.shape[1]]

    @property
    def losses_mw(self) -> Floats:
        return self.values[:, -1]


class PowerFlow(ABC):
    """A feeder's power flow.

    It reports the `quantities` in this order: the voltage of each bus, the flow under each branch rating, and
    the losses.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.buses = circuit.buses
        self.index = circuit.index
        ratings = [rating for rating, _ in circuit.ratings]
        self.quantities = [*circuit.voltages, *ratings, Quantity("losses", "losses", "the feeder", "MW")]
        ends = [end for _, pair in circuit.ratings for end in pair]
        self._bus = np.array([end.bus for end in ends], dtype=np.int64).reshape(-1, 2)
        self._fed_bus = np.array([end.fed_bus for end in ends], dtype=np.int64).reshape(-1, 2)
        self._share = np.array([end.share for end in ends], dtype=complex).reshape(-1, 2)
        self._shunt = np.array([end.shunt for end in ends], dtype=complex).reshape(-1, 2)
        self._signed = np.array([rating.kind == "flow" for rating in ratings], dtype=bool)
        self._in_amperes = np.array([rating.unit == "A" for rating in ratings], dtype=bool)
        self._amperes_per_unit = np.array([circuit.amperes_per_unit(bus) for bus in self._bus[:, 0]])

    @abstractmethod
    def solve(self, p_mw: Floats, q_mvar: Floats) -> State:
        """Solve the power flow for this net demand, [points, buses]."""

    @abstractmethod
    def gradient(self, state: State, points: Ints, quantities: Ints) -> tuple[Floats, Floats]:
        """Return the derivatives by the MW and by the Mvar of demand at each bus, [pairs, buses].

        Pair i is the quantity `quantities[i]` at the operating point `points[i]`.
        """

    def rating_phasors(self, state: State) -> Phasors:
        """Return the flow into both ends of each rated branch, [points, ratings, 2].

        The flows are complex, and in the unit of the rating.
        """
        power, voltage_pu = self._ends(state.voltage, state.current)
        return power * np.where(self._in_amperes[:, None], self._amperes_per_unit[:, None] / voltage_pu, 1.0)

    def loading_percent(self, state: State) -> dict[str, Floats]:
        """Return each rated branch's loading at each point, against its tightest rating."""
        loading: dict[str, Floats] = {}
        for column, name in enumerate(self._circuit.rated_branches, len(self.buses)):
            rating, value = self.quantities[column].upper, np.abs(state.values[:, column])
            loading[name] = np.maximum(
                100 * value / rating if rating else 100.0, loading.get(name, 0 * value)
            )
        return loading

    def loss_roots(self, demand: Floats, *, with_shunts: bool = False) -> Floats:
        """Return a row for each point, whose squares add up to an estimate of the series losses.

        `demand` has a row for each point, with the MW of each bus and then the Mvar of each bus.
        """
        circuit, (p_mw, q_mvar) = self._circuit, np.split(demand, 2, axis=1)
        shunts = with_shunts * circuit.shunt.conj() * circuit.no_load_pu**2
        through = circuit.forest.below((p_mw + 1j * q_mvar + shunts).T).T
        roots = through * np.sqrt(circuit.series.real.clip(min=0)) / circuit.no_load_pu
        return np.hstack([roots.real, roots.imag])

    @abstractmethod
    def _ends(self, voltage: Phasors, current: Phasors) -> tuple[Phasors, Floats]:
        """Return the complex power into both ends of each rated branch, and the voltages there."""

    def _rating_values(self, power: Phasors, voltage_pu: Floats) -> Floats:
        into_from, into_to = power[..., 0].real, power[..., 1].real
        size = np.abs(power)
        amperes = (size / voltage_pu).max(axis=-1) * self._amperes_per_unit
        loading = np.where(self._in_amperes, amperes, size.max(axis=-1))
        return np.where(self._signed, np.where(into_from >= into_to, into_from, -into_to), loading)

    def _rating_slopes(
        self, ratings: Ints, power: Phasors, voltage_pu: Floats
    ) -> tuple[Ints, Phasors, Floats]:
        """Return the more loaded end, and a and b in d(flow) = Re(a dS) + b d|V| at that end.

        `power` and `voltage_pu` are [pairs, 2], with a column for each end.
        """
        signed, in_amperes = self._signed[ratings], self._in_amperes[ratings]
        scale = np.where(in_amperes[:, None], self._amperes_per_unit[ratings, None] / voltage_pu, 1.0)
        size = np.abs(power)
        end = np.where(signed[:, None], power.real, size * scale).argmax(axis=1)
        at = np.arange(len(ratings)), end
        by_power = np.where(signed, 1 - 2 * end, scale[at] * power[at].conj() / np.maximum(size[at], 1e-12))
        return end, by_power, np.where(in_amperes, -size[at] * scale[at] / voltage_pu[at], 0.0)

    def _kinds(self, quantities: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the positions in `quantities` of the voltages, of the ratings and of the losses."""
        voltages, losses = quantities < len(self.buses), quantities == len(self.quantities) - 1
        return np.flatnonzero(voltages), np.flatnonzero(~voltages & ~losses), np.flatnonzero(losses)
