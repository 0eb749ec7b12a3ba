"""The feeder's physics at many operating points at once, with gradients."""

from typing import Literal

from grid_operator.case.feeder import Feeder
from grid_operator.powerflow.ac import AcFlow
from grid_operator.powerflow.base import PowerFlow, State
from grid_operator.powerflow.lindistflow import LinDistFlow

__all__ = ["PowerFlow", "State", "power_flow"]


def power_flow(feeder: Feeder, model: Literal["ac", "lindistflow"] | None = None) -> PowerFlow:
    """The physics of a feeder that has no faults, under the model that it names unless another is given."""
    return AcFlow(feeder) if (model or feeder.model) == "ac" else LinDistFlow(feeder)
