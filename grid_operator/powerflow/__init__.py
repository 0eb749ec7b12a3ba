"""The feeder's power flow and its gradients, for many operating points at once."""

from typing import Literal

from grid_operator.case.feeder import Feeder
from grid_operator.powerflow.ac import AcFlow
from grid_operator.powerflow.base import PowerFlow, State
from grid_operator.powerflow.lindistflow import LinDistFlow

__all__ = ["PowerFlow", "State", "power_flow"]


def power_flow(feeder: Feeder, model: Literal["ac", "lindistflow"] | None = None) -> PowerFlow:
    """Return the power flow of a valid feeder, under `model` or else the model that the feeder names."""
    return AcFlow(feeder) if (model or feeder.model) == "ac" else LinDistFlow(feeder)
