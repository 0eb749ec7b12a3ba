"""A store's physics within one step, and what the store rule needs of a device that has a store."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from shared.basics.arrays import Floats
from shared.basics.variables import Solved, SolvedStep


class StoreFlows(NamedTuple):
    """The power into and out of a store in one step, measured outside it. Neither is negative."""

    charge_mw: float
    discharge_mw: float


@dataclass(frozen=True, kw_only=True)
class Store:
    """The limits and losses of a tank, a heat store, a battery or a store of ice."""

    noun: str  # what messages call it, such as "heat store"
    name: str
    measured_key: str  # the field of the measurements that holds its level
    initial_mwh: float
    lowest_mwh: float = 0.0
    highest_mwh: float
    step_hours: float
    retention: float = 1.0  # the share of the level that is left after one step
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0

    def level_after(self, level_mwh: float, flows: StoreFlows) -> float:
        """Return the level at the end of a step that starts at `level_mwh`."""
        gained_mw = self.charge_efficiency * flows.charge_mw - flows.discharge_mw / self.discharge_efficiency
        return max(0.0, self.retention * level_mwh + self.step_hours * gained_mw)

    def possible(self, level_mwh: float, flows: StoreFlows) -> StoreFlows:
        """Reduce the flows just enough that the store is neither overfilled nor drawn below its minimum."""
        kept_mwh = self.retention * level_mwh
        into_mw, out_mw = self.charge_efficiency * flows.charge_mw, flows.discharge_mw
        spare_mw = (kept_mwh - self.lowest_mwh) / self.step_hours + into_mw
        out_mw = min(out_mw, max(0.0, spare_mw) * self.discharge_efficiency)
        room_mw = (self.highest_mwh - kept_mwh) / self.step_hours + out_mw / self.discharge_efficiency
        return StoreFlows(min(flows.charge_mw, max(0.0, room_mw) / self.charge_efficiency), out_mw)

    def without_waste(self, level_mwh: float, flows: StoreFlows, wasted_mw: float) -> StoreFlows:
        """Return the possible flows with the discharge reduced by `wasted_mw`.

        A store that is above its capacity still discharges down to it, because it must recover.
        """
        over_mw = (
            (self.retention * level_mwh - self.highest_mwh) / self.step_hours * self.discharge_efficiency
        )
        discharge_mw = min(flows.discharge_mw, max(flows.discharge_mw - wasted_mw, over_mw, 0.0))
        return self.possible(level_mwh, flows._replace(discharge_mw=discharge_mw))


class HasStore(ABC):
    """The model of a device whose store is planned day-ahead, and follows the store rule on the day."""

    store: Store | None  # None if this device happens to have no store

    @abstractmethod
    def flows_mw(self, planned: Solved) -> tuple[Floats, Floats]:
        """Return the charging and the discharging power of each step."""

    @abstractmethod
    def at_flows(self, charge_mw: Floats, discharge_mw: Floats) -> Solved:
        """Return the values of the device's day-ahead variables for these flows."""

    def serving_demand(self, planned: Solved, step: int, flows: StoreFlows) -> StoreFlows:
        """Reduce the flows of one step as far as the device's own demand requires. Never raise them."""
        return flows

    def wasted_mw(self, solved: Solved | SolvedStep) -> Any:
        """Return the part of the discharge that a dispatch throws away: a series, or one step's number."""
        return 0.0
