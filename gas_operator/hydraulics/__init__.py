"""Solves the gas network's steady state, and its gradients, at many operating points at once."""

from gas_operator.hydraulics.network import Hydraulics, State

__all__ = ["Hydraulics", "State"]
