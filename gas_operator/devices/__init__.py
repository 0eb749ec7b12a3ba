"""The gas network's devices, a file each. A new file that defines `KIND` is found without being listed."""

from shared.devices import DeviceKinds

__all__ = ["KINDS"]

KINDS = DeviceKinds(__name__, first=["offtake", "tank", "supply"])
