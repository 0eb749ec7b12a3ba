"""The classes that a device is written with, and that turn it into case keys, constraints and results.

Importing this package loads no solver.
"""

from shared.devices.balance import Balance, Consumer
from shared.devices.budget import deviates as deviates
from shared.devices.builder import DeviceBuilder
from shared.devices.handover import Handover
from shared.devices.kind import Bar, Device, DeviceKind, DeviceModel
from shared.devices.kinds import DeviceKinds
from shared.devices.measured_levels import level_doubts as level_doubts, levels_too_high as levels_too_high
from shared.devices.models import DeviceModels
from shared.devices.record import (
    Tracked as Tracked,
    record_of as record_of,
    recorded as recorded,
    states_until as states_until,
    tracked as tracked,
)
from shared.devices.store import HasStore as HasStore, Store as Store, StoreFlows as StoreFlows
from shared.devices.tracking import (
    Course as Course,
    DeviceState as DeviceState,
    StateTracker as StateTracker,
    StoreTracker as StoreTracker,
)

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
