"""The base classes that the devices on the gas network share."""

from pydantic import Field

from shared.basics.arrays import Flags
from shared.case import Name
from shared.devices import Device, DeviceBuilder

LARGEST_FLOW_MW = 1e4  # keeps the linear program bounded until network cuts have been added


class GasDevice(Device):
    """The keys of a device on the gas network."""

    # The worst case has high loads. Low offtake is checked separately, under the tank rule.
    harmful_deviations = (1,)

    node: Name = Field(description="The node at which the device is connected.")


class GasBuilder(DeviceBuilder):
    """The model builder for gas devices, with two more facts that tanks and daily caps need."""

    surplus: Flags  # by step: the minimum flows of the scheduled supplies exceed the lowest load
    budget_steps: dict[str, int]  # by budgeted profile: the most steps in which it can be high
