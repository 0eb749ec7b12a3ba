"""The ADMM update from both nominations to the next target and prices (equations 55, 58 and 59)."""

import numpy as np

from coordinator.admm.momentum import PaperMomentum, StepMomentum
from coordinator.admm.residuals import Residuals
from shared.basics.arrays import Floats
from shared.protocol import Momentum


class Admm:
    """The iterates of ADMM, each with a row for each turbine and a column for each step.

    `gas_mw` is the gas operator's last nomination, and `gas_prices` are the multipliers at which that is its
    best one. `target_mw` and `prices` are the same two plus momentum; the next round is played with them.
    """

    def __init__(self, target_mw: Floats, prices: Floats, penalties: Floats, momentum: Momentum) -> None:
        self.penalties, self._kind = penalties, momentum
        self.reset(target_mw, prices)

    def reset(self, target_mw: Floats, prices: Floats) -> None:
        """Start again from this point, without momentum."""
        self.target_mw = self.gas_mw = target_mw
        self.prices = self.gas_prices = prices
        self._momentum = PaperMomentum() if self._kind == "paper" else StepMomentum(prices.shape[1])

    def update(self, grid_mw: Floats, gas_mw: Floats) -> Residuals:
        """Raise prices where the grid nominates more than the gas operator, and then add momentum."""
        gap_mw, move_mw = grid_mw - gas_mw, gas_mw - self.target_mw
        prices, both_mw = self.prices + self.penalties * gap_mw, np.array([gap_mw, move_mw])
        weight, restarted = (
            (0.0, False) if self._kind == "off" else self._momentum.advance(both_mw, self.penalties)
        )
        self.target_mw = gas_mw + weight * (gas_mw - self.gas_mw)
        if self._kind == "steps":
            self.target_mw = np.maximum(self.target_mw, 0.0)
        self.prices = prices + weight * (prices - self.gas_prices)
        self.gas_mw, self.gas_prices = gas_mw, prices
        return Residuals(gap_mw, move_mw, self.penalties, restarted)
