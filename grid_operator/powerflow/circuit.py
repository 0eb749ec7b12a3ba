"""The feeder in per unit of 1 MVA: trees of series impedances, with admittances to earth at the buses."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grid_operator.case.busbars import circuit_ends
from grid_operator.case.feeder import Feeder, Line, Transformer
from grid_operator.case.feeder_faults import base_kv_by_bus, energised_buses, voltage_limits_pu
from shared.networks.forest import Forest
from shared.networks.graph import search
from shared.networks.quantity import Quantity

Phasors = NDArray[np.complex128]


@dataclass(frozen=True)
class TwoPort:
    """A branch as an ideal transformer at the near end, followed by a pi section."""

    series: complex
    shunt: complex  # at each side of the series impedance
    ratio: float = 1.0

    def reversed(self) -> "TwoPort":
        """Return the same branch as seen from its other end."""
        return TwoPort(self.series / self.ratio**2, self.shunt * self.ratio**2, 1 / self.ratio)

    def open_ended(self) -> complex:
        """Return the admittance seen at the near end while the far end is open."""
        return self.ratio**2 * (self.shunt + self.shunt / (1 + self.series * self.shunt))


@dataclass(frozen=True)
class Terminal:
    """One end of a branch, at `bus`.

    The current into it is `share` times the series current that feeds `fed_bus`, plus `shunt` times the
    voltage.
    """

    bus: int
    fed_bus: int
    share: complex
    shunt: complex


class Circuit:
    """The energised part of a feeder, as a tree for each substation.

    With `fold_ratios`, each off-nominal transformer ratio is replaced by equivalent shunt admittances. That
    is exact only under AC power flow.
    """

    def __init__(self, feeder: Feeder, fold_ratios: bool) -> None:
        self.buses = energised_buses(feeder)
        self.index = {name: number for number, name in enumerate(self.buses)}
        self._base_kv = base_kv_by_bus(feeder)
        held_pu = {self.index[station.bus]: station.voltage_pu for station in feeder.all_substations()}
        self.roots = np.array(list(held_pu))
        branches = feeder.branches()
        feeding = {
            number: (self.index[start], self.index[end])
            for number, (start, end) in circuit_ends(feeder).items()
            if start in self.index
        }
        self.forest = Forest(search(held_pu, feeding.values()))
        self.series: Phasors = np.zeros(len(self.buses), complex)  # between each bus and its parent
        self.shunt: Phasors = np.zeros(len(self.buses), complex)
        self._gain = np.ones(len(self.buses))
        self._gain[self.roots] = list(held_pu.values())
        terminals = self._add_closed(branches, feeding, fold_ratios) | self._add_open_ended(branches)
        for ends in terminals.values():
            for end in ends:
                self.shunt[end.bus] += end.shunt
        for shunt in feeder.shunts:
            if shunt.bus in self.index:
                self.shunt[self.index[shunt.bus]] += complex(shunt.p_mw, -shunt.q_mvar)
        self.no_load_pu = np.exp(self.forest.along(np.log(self._gain)))
        self.no_load_pu[self.roots] = self._gain[self.roots]
        limits = voltage_limits_pu(feeder)
        self.voltages = [Quantity("voltage", bus, f"bus {bus}", "p.u.", *limits[bus]) for bus in self.buses]
        self.ratings = [
            (rating, terminals[number])
            for number in sorted(terminals)
            for rating in _ratings(branches[number])
        ]
        names = feeder.branch_names()
        # This names the branch of each entry of `ratings`.
        self.rated_branches = [names[n] for n in sorted(terminals) for _ in _ratings(branches[n])]

    def amperes_per_unit(self, bus: int) -> float:
        return 1000 / (math.sqrt(3) * self._base_kv[self.buses[bus]])

    def _add_closed(
        self, branches: list[Line | Transformer], feeding: dict[int, tuple[int, int]], fold_ratios: bool
    ) -> dict[int, tuple[Terminal, Terminal]]:
        parallel: dict[int, dict[int, TwoPort]] = defaultdict(dict)
        for number, (start, end) in feeding.items():
            port = self._two_port(branches[number])
            if self.forest.parent[end] == start:
                parallel[end][number] = port
            else:
                parallel[start][number] = port.reversed()
        terminals = {}
        for bus, ports in parallel.items():
            series = [port.series / (port.ratio if fold_ratios else 1) for port in ports.values()]
            self.series[bus], shares = _in_parallel(series)
            self._gain[bus] = sum(s * p.ratio for s, p in zip(shares, ports.values(), strict=True)).real
            for share, (number, port) in zip(shares, ports.items(), strict=True):
                near, far = port.shunt * port.ratio**2, port.shunt
                if fold_ratios and port.ratio != 1:
                    near += port.ratio * (port.ratio - 1) / port.series
                    far += (1 - port.ratio) / port.series
                upper = Terminal(int(self.forest.parent[bus]), bus, share, near)
                lower = Terminal(bus, bus, -share, far)
                terminals[number] = (upper, lower) if feeding[number][1] == bus else (lower, upper)
        return terminals

    def _add_open_ended(self, branches: list[Line | Transformer]) -> dict[int, tuple[Terminal, Terminal]]:
        terminals = {}
        for number, branch in enumerate(branches):
            bus = self.index.get(branch.from_bus if branch.open_at == "to" else branch.to_bus)
            if branch.open_at and not branch.open and bus is not None:
                port = self._two_port(branch)
                live = Terminal(
                    bus, bus, 0, (port if branch.open_at == "to" else port.reversed()).open_ended()
                )
                idle = Terminal(bus, bus, 0, 0)
                terminals[number] = (live, idle) if branch.open_at == "to" else (idle, live)
        return terminals

    def _two_port(self, branch: Line | Transformer) -> TwoPort:
        if isinstance(branch, Transformer):
            return _transformer_port(branch, self._base_kv[branch.from_bus], self._base_kv[branch.to_bus])
        base_ohm = self._base_kv[branch.to_bus if branch.open_at == "from" else branch.from_bus] ** 2
        charging = complex(branch.g_microsiemens, branch.b_microsiemens) * 1e-6
        return TwoPort(complex(branch.r_ohm, branch.x_ohm) / base_ohm, charging * base_ohm / 2)


def _transformer_port(unit: Transformer, from_base_kv: float, to_base_kv: float) -> TwoPort:
    """Return the pi equivalent of the T model, which has the magnetising branch in the middle."""
    tap = 1 + unit.tap_percent / 100
    from_pu = unit.from_kv * (tap if unit.tap_side == "from" else 1) / from_base_kv
    to_pu = unit.to_kv * (tap if unit.tap_side == "to" else 1) / to_base_kv
    reactance_percent = math.sqrt(unit.impedance_percent**2 - unit.resistance_percent**2)
    series = complex(unit.resistance_percent, reactance_percent) / 100 / unit.rated_mva * to_pu**2
    iron_mw, no_load_mva = unit.iron_loss_kw / 1000, unit.magnetising_percent / 100 * unit.rated_mva
    magnetising = complex(iron_mw, -math.sqrt(max(no_load_mva**2 - iron_mw**2, 0))) / to_pu**2
    star = 1 + series * magnetising / 4
    return TwoPort(series * star, magnetising / 2 / star, to_pu / from_pu)


def _in_parallel(impedances: list[complex]) -> tuple[complex, list[complex]]:
    """Return the joint impedance of parallel branches, and each one's share of the current."""
    if switches := impedances.count(0):
        return 0, [(impedance == 0) / switches for impedance in impedances]
    joint = 1 / sum(1 / impedance for impedance in impedances)
    return joint, [joint / impedance for impedance in impedances]


def _ratings(branch: Line | Transformer) -> list[Quantity]:
    if isinstance(branch, Line):
        place, loadings = f"line {branch.label}", {"MVA": branch.max_mva, "A": branch.max_current_a}
    else:
        place, loadings = f"transformer {branch.label}", {"MVA": branch.max_mva or branch.rated_mva}
    ratings = [
        Quantity("loading", branch.label, place, unit, upper=most) for unit, most in loadings.items() if most
    ]
    if branch.max_mw is not None:
        ratings.insert(0, Quantity("flow", branch.label, place, "MW", -branch.max_mw, branch.max_mw))
    return ratings
