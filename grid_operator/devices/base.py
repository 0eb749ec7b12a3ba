"""What the feeder's devices have beyond those of the gas network."""

from pydantic import Field

from shared.case import Name
from shared.devices import Device, DeviceBuilder, DeviceModel
from shared.variables import Decision, Solved


class GridDevice(Device):
    """The keys of a device on the feeder."""

    bus: Name = Field(description="Where it is connected.")


class GridDeviceModel(DeviceModel):
    """A device in the grid operator's model."""

    def demand_response_mw(self, solved: Solved) -> dict[str, float]:
        """Its part of each field of `DemandResponse`, as MW summed over the steps."""
        return {}


class GridBuilder(DeviceBuilder):
    """Adds reactive power, and the accuracy of fuel curves."""

    has_reactive_power = True
    fuel_error: float  # the most by which a chord lies above a fuel curve, as a share of full-load fuel

    def injects_reactive(self, bus: str, power_mvar: Decision) -> None:
        self._add_draw(bus, power_mvar, 0.0, -1.0, within=(0.0, 0.0))
