"""The primal and dual residuals of ADMM, which measure how far a round is from agreement (equation 54)."""

from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Flags, Floats

# A mismatch is stuck if the gas operator moves by less than this share of it. Its price then keeps rising.
STUCK_MOVE = 0.1


@dataclass(frozen=True)
class Residuals:
    """The residuals of one round, for each turbine and step."""

    gap_mw: Floats  # The mismatch: the grid's nomination less the gas operator's.
    move_mw: Floats  # The gas operator's nomination less the target.
    penalties: Floats
    restarted: bool

    @property
    def primal_mw(self) -> float:
        return float(np.abs(self.gap_mw).max(initial=0.0))

    @property
    def dual(self) -> float:
        return float(np.abs(self.penalties * self.move_mw).max(initial=0.0))

    def stuck(self, tolerance_mw: float) -> Flags:
        """Mark where the grid nominates more than the gas operator, and the gas operator hardly moves."""
        return (self.gap_mw > tolerance_mw) & (np.abs(self.move_mw) < STUCK_MOVE * self.gap_mw)
