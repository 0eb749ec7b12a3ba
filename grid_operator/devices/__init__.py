"""The feeder's devices, one module or folder each. A new one that defines `KIND` is found automatically."""

from shared.devices import DeviceKinds

__all__ = ["KINDS"]

KINDS = DeviceKinds(
    __name__, first=["turbine", "renewable", "air_conditioner", "ice_storage", "battery", "heat_site"]
)
