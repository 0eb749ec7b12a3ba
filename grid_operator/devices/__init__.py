"""The feeder's devices, a file each. A new file that defines `KIND` is found without being listed."""

from shared.devices import DeviceKinds

__all__ = ["KINDS"]

KINDS = DeviceKinds(
    __name__, first=["turbine", "renewable", "air_conditioner", "ice_storage", "battery", "heat_site"]
)
