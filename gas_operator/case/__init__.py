"""The gas operator's case: the keys of `gas.yaml`, and the checks between them."""

from gas_operator.case.gas_case import GasCase, MeasuredGas as MeasuredGas
from gas_operator.devices.offtake import Offtake
from gas_operator.devices.supply import Supply
from gas_operator.devices.tank import Tank

__all__ = ["GasCase", "Offtake", "Supply", "Tank"]
