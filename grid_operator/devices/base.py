"""What the feeder's devices have beyond those of the gas network."""

from abc import ABC, abstractmethod
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from shared.basics.arrays import Flags, Floats
from shared.basics.variables import DayAhead, Decision, InStep, Solved
from shared.case import Name, OperatorCase
from shared.devices import Device, DeviceBuilder, DeviceModel


class GridDevice(Device):
    """The keys of a device on the feeder."""

    bus: Name = Field(description="Where it is connected.")

    def demand_response_mw(self, plan: Any, case: OperatorCase) -> dict[str, float]:
        """Its part of each field of `DemandResponse`, as MW summed over the steps."""
        return {}


class GridDeviceModel(DeviceModel):
    """A device in the grid operator's model."""

    def shortfalls(self, planned: Solved) -> Solved:
        """On the day: by how much its own rules must give way, where a measurement lies outside the set."""
        return {}


class GasUnit(ABC):
    """A turbine or a boiler, as the negotiation sees it: something that burns nominated gas."""

    on: DayAhead
    nomination: DayAhead
    margin: DayAhead  # fuel asked for beyond the need, set by the negotiator
    least_fuel_mw: float  # while it is on
    start_fuel_mw: float = 0.0  # on top, in the step of a start
    full_fuel_mw: Floats  # the largest nomination that it can use in each step, a start included
    initially_on: bool = True
    efficiency: float  # at full load

    def can_run(self, nomination_mw: Floats) -> Flags:
        return nomination_mw >= self.least_fuel_mw - 1e-9

    @abstractmethod
    def upper_bounds(self, nomination_mw: Floats) -> Solved:
        """What a fixed nomination allows its day-ahead variables."""

    @abstractmethod
    def widened(self, solved: Solved, nomination_mw: Floats) -> Solved:
        """All the room in the step that this plan leaves it, where the worst day did not call for that."""


class HeatOutput(NamedTuple):
    """A turbine's heat, and the range that the plan leaves it in each step."""

    per_mw: float
    p: InStep
    floor: Decision
    ceiling: Decision


class GridBuilder(DeviceBuilder):
    """Adds reactive power, the units that burn gas, and the heat that turbines give."""

    has_reactive_power = True
    fuel_error: float  # the most by which a chord lies above a fuel curve, as a share of full-load fuel

    @cached_property
    def gas_units(self) -> list[GasUnit]:
        """In the order of `GridCase.turbine_names`."""
        return []

    @cached_property
    def heat_outputs(self) -> defaultdict[str, list[HeatOutput]]:
        """By heat site."""
        return defaultdict(list)

    def injects_at_power_factor(self, bus: str, power_mw: Decision, mvar_per_mw: float) -> None:
        self._add_draw(bus, power_mw, -1.0, -mvar_per_mw, within=None)

    def injects_reactive(self, bus: str, power_mvar: Decision) -> None:
        self._add_draw(bus, power_mvar, 0.0, -1.0, within=(0.0, 0.0))
