"""What the feeder's devices have beyond those of the gas network."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

from pydantic import Field

from shared.basics.arrays import Flags, Floats
from shared.basics.variables import DayAhead, Decision, Solved
from shared.case import Name, OperatorCase
from shared.devices import Device, DeviceBuilder, DeviceModel

FUEL_ERROR = 2e-4  # the default of `GridBuilder.fuel_error`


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
    fuel_error: float = 0.0  # the most by which its model overstates the fuel, as a share of `full_fuel_mw`

    def can_run(self, nomination_mw: Floats) -> Flags:
        return nomination_mw >= self.least_fuel_mw - 1e-9

    @abstractmethod
    def upper_bounds(self, nomination_mw: Floats) -> Solved:
        """What a fixed nomination allows its day-ahead variables."""

    @abstractmethod
    def widened(self, solved: Solved, nomination_mw: Floats) -> Solved:
        """All the room in the step that this plan leaves it, where the worst day did not call for that."""


class GridBuilder(DeviceBuilder):
    """Adds reactive power, the units that burn gas, and the heat that turbines give."""

    has_reactive_power = True
    fuel_error: float  # the most by which a chord lies above a fuel curve, as a share of full-load fuel
    # Devices add to these two totals. They give the size of the problem, which scales the tolerances.
    generation_mw = 0.0  # the electrical ratings of the units that burn gas
    thermal_demand_mw = 0.0  # mean demand that is met by burning gas, other than for electricity
    has_firm_demand = False  # set by a device that may force a running unit above its minimum fuel

    @cached_property
    def gas_units(self) -> list[GasUnit]:
        """In the order of `GridCase.turbine_names`."""
        return []

    def injects_at_power_factor(self, bus: str, power_mw: Decision, mvar_per_mw: float) -> None:
        self._add_draw(bus, power_mw, -1.0, -mvar_per_mw, within=None)

    def injects_reactive(self, bus: str, power_mvar: Decision) -> None:
        self._add_draw(bus, power_mvar, 0.0, -1.0, within=(0.0, 0.0))
