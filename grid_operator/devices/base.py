"""The base classes and the builder for the feeder's devices."""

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

    bus: Name = Field(description="The bus that it is connected to.")

    def demand_response_mw(self, plan: Any, case: OperatorCase) -> dict[str, float]:
        """Return the device's part of each field of `DemandResponse`, in MW summed over steps."""
        return {}


class GridDeviceModel(DeviceModel):
    """A device in the grid operator's model."""

    def shortfalls(self, planned: Solved) -> Solved:
        """Return the values that the device's shortfall variables need, for set points.

        They are above zero where a measurement outside the uncertainty set leaves the plan `planned` unable
        to meet the device's own constraints.
        """
        return {}

    def given(self) -> Solved:
        """Return the series that the device's set points state, but that follow from the case alone."""
        return {}


class GasUnit(ABC):
    """A unit that burns nominated gas, with what the negotiation needs to know about it."""

    on: DayAhead
    nomination: DayAhead
    margin: DayAhead  # fuel that is nominated beyond what the unit needs; the negotiator sets it
    least_fuel_mw: float  # the minimum fuel while the unit is on
    start_fuel_mw: float = 0.0  # the extra fuel in a step in which it starts
    full_fuel_mw: Floats  # the largest nomination that it can use in each step, a start included
    initially_on: bool = True
    efficiency: float  # output divided by fuel, at full load
    fuel_error: float = 0.0  # the most by which its model overstates the fuel, as a share of `full_fuel_mw`

    def can_run(self, nomination_mw: Floats) -> Flags:
        """Return, for each step, whether the nomination covers the unit's minimum fuel."""
        return nomination_mw >= self.least_fuel_mw - 1e-9

    @abstractmethod
    def upper_bounds(self, nomination_mw: Floats) -> Solved:
        """Return the upper bounds that a fixed nomination puts on the unit's day-ahead variables."""

    @abstractmethod
    def widened(self, solved: Solved, nomination_mw: Floats) -> Solved:
        """Return day-ahead values that widen the unit's dispatch range as far as the plan allows.

        The optimiser makes the range only as wide as the worst case needs, but other scenarios can be
        dispatched more cheaply in a wider one.
        """


class GridBuilder(DeviceBuilder):
    """The builder for the feeder's devices. It adds reactive power, and collects the units that burn gas."""

    has_reactive_power = True
    fuel_error: float  # the most by which a chord lies above a fuel curve, as a share of full-load fuel
    # Devices add to these two totals. They give the size of the problem, which scales the tolerances.
    generation_mw = 0.0  # the electrical ratings of the units that burn gas
    thermal_demand_mw = 0.0  # mean demand that is met by burning gas, other than for electricity
    has_firm_demand = False  # set by a device that may force a running unit above its minimum fuel

    @cached_property
    def gas_units(self) -> list[GasUnit]:
        """The list to which each gas unit adds itself, in the order of `GridCase.turbine_names`."""
        return []

    def injects_at_power_factor(self, bus: str, power_mw: Decision, mvar_per_mw: float) -> None:
        """Inject `power_mw` at the bus, together with `mvar_per_mw` Mvar for each MW."""
        self._add_draw(bus, power_mw, -1.0, -mvar_per_mw, within=None)

    def injects_reactive(self, bus: str, power_mvar: Decision) -> None:
        """Make the variable `power_mvar` an injection of reactive power at the bus."""
        self._add_draw(bus, power_mvar, 0.0, -1.0, within=(0.0, 0.0))
