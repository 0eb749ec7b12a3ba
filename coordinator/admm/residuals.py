"""How far a round is from agreement (54)."""

from dataclasses import dataclass

import numpy as np

from coordinator.tuning import STUCK_MOVE
from shared.basics.arrays import Flags, Floats


@dataclass(frozen=True)
class Residuals:
    """Of one round, for each turbine and step."""

    gap_mw: Floats  # the grid's nomination less the gas operator's
    move_mw: Floats  # the gas operator's nomination less the target
    penalties: Floats
    restarted: bool

    @property
    def primal_mw(self) -> float:
        return float(np.abs(self.gap_mw).max(initial=0.0))

    @property
    def dual(self) -> float:
        return float(np.abs(self.penalties * self.move_mw).max(initial=0.0))

    def stuck(self, tolerance_mw: float) -> Flags:
        """Where the grid asks for more than the gas operator gives, and that one hardly moves."""
        return (self.gap_mw > tolerance_mw) & (np.abs(self.move_mw) < STUCK_MOVE * self.gap_mw)
