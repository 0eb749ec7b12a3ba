"""The kinds of device on the gas network, one per file.

A new file that defines `KIND` is discovered automatically.
"""

from shared.devices import DeviceKinds

__all__ = ["KINDS"]

KINDS = DeviceKinds(__name__, first=["offtake", "tank", "supply"])
