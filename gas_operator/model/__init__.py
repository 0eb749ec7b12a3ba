"""The gas operator's two-stage robust model."""

from gas_operator.model.gas_model import GasModel

__all__ = ["GasModel"]
