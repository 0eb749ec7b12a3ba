"""The gas network's steady state at many operating points at once, with gradients."""

from gas_operator.hydraulics.network import Hydraulics, State

__all__ = ["Hydraulics", "State"]
