"""What a device's file is written with, and all that follows from it. Importing it loads no solver."""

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
