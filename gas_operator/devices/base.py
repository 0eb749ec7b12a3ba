"""What the gas network's devices have beyond those of the feeder."""

from pydantic import Field

from shared.basics.arrays import Flags
from shared.case import Name
from shared.devices import Device, DeviceBuilder

LARGEST_FLOW_MW = 1e4  # keeps a linear program bounded until the network's cuts do


class GasDevice(Device):
    """The keys of a device on the gas network."""

    harmful_deviations = (1,)  # low offtake is checked apart, under the tank rule

    node: Name = Field(description="Where it is connected.")


class GasBuilder(DeviceBuilder):
    """Adds the steps in which the network has too much gas, and the budgets."""

    surplus: Flags  # the supplies that must run give more than the lowest load takes
    budget_steps: dict[str, int]  # of the profiles that a daily cap may count on being high only so often
