"""The classes that a device is written with, and that turn it into case keys, constraints and results.

Importing this package loads no solver.
"""

from shared.devices.balance import Balance, Consumer
from shared.devices.builder import DeviceBuilder
from shared.devices.handover import Handover
from shared.devices.kind import Bar, Device, DeviceKind, DeviceModel
from shared.devices.kinds import DeviceKinds
from shared.devices.models import DeviceModels

__all__ = [
    "Balance",
    "Bar",
    "Consumer",
    "Device",
    "DeviceBuilder",
    "DeviceKind",
    "DeviceKinds",
    "DeviceModel",
    "DeviceModels",
    "Handover",
]
