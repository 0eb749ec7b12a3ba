"""Stations: groups of supplies that hold the same pressure at the same place.

The hydraulics determine only a station's total flow. Within a station, the cheapest supply delivers first.
"""

import numpy as np

from gas_operator.case.network import Network, absolute_bar
from gas_operator.case.network_faults import lossless_links
from gas_operator.devices.supply import Supply
from shared.basics.arrays import Floats, Ints
from shared.networks.graph import Groups


class Stations:
    """Groups supplies into stations, and shares a station's flow among its supplies."""

    def __init__(self, network: Network, supplies: list[Supply]) -> None:
        """Group the supplies, each of which must hold a pressure."""
        heights_m = network.heights_m()
        places = Groups((link.from_node, link.to_node) for link in lossless_links(network))
        members: dict[tuple[str, float], list[int]] = {}
        for number, supply in enumerate(supplies):
            bar = absolute_bar(supply.pressure_bar, supply.pressure_barg, heights_m.get(supply.node, 0.0))
            members.setdefault((places.leader(supply.node), round(bar or 0.0, 12)), []).append(number)
        self._members = [np.array(numbers) for numbers in members.values()]
        self.nodes = [supplies[numbers[0]].node for numbers in members.values()]
        self.pressure_bar = [bar for _, bar in members]
        self.station_of = np.zeros(len(supplies), dtype=np.int64)
        for station, numbers in enumerate(self._members):
            self.station_of[numbers] = station
        self.max_mw = np.array([np.inf if s.max_mw is None else np.min(s.max_mw) for s in supplies], float)
        self._prices = np.column_stack(np.broadcast_arrays(*(np.atleast_1d(s.price) for s in supplies)))

    def split(self, station_mw: Floats, steps: Ints | None) -> tuple[Floats, Floats]:
        """Return each supply's flow, and its share of one more MW from its station.

        Both arrays are [points, supplies].
        """
        flow_mw, marginal = station_mw[:, self.station_of], np.ones((len(station_mw), len(self.station_of)))
        by_step = steps is not None and len(self._prices) > 1
        prices = self._prices[steps] if by_step else self._prices.mean(axis=0, keepdims=True)
        points = np.arange(len(station_mw))
        for station, members in enumerate(self._members):
            if len(members) > 1:
                left_mw, filling = station_mw[:, station].copy(), np.ones(len(points), dtype=bool)
                for rank, supply in enumerate(
                    members[prices[:, members].argsort(axis=1, kind="stable")].T, 1
                ):
                    suffices = (left_mw < self.max_mw[supply]) | (rank == len(members))
                    flow_mw[points, supply] = np.where(suffices, left_mw, self.max_mw[supply])
                    marginal[points, supply] = filling & suffices
                    left_mw -= flow_mw[points, supply]
                    filling &= ~suffices
        return flow_mw, marginal
