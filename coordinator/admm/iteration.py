"""From both operators' answers to the next round's target and prices (55, 58, 59)."""

import numpy as np

from coordinator.admm.momentum import PaperMomentum, StepMomentum
from coordinator.admm.residuals import Residuals
from shared.basics.arrays import Floats
from shared.protocol import Momentum


class Admm:
    """The iterates, each [turbines, steps]. `target_mw`, `prices` and `penalties` go into the next round."""

    def __init__(self, target_mw: Floats, prices: Floats, penalties: Floats, momentum: Momentum) -> None:
        self.penalties, self._kind = penalties, momentum
        self.reset(target_mw, prices)

    def reset(self, target_mw: Floats, prices: Floats) -> None:
        self.target_mw = self.gas_mw = target_mw
        self.prices = self.gas_prices = prices  # at `gas_prices`, `gas_mw` is the gas operator's best answer
        self._momentum = PaperMomentum() if self._kind == "paper" else StepMomentum(prices.shape[1])

    def update(self, grid_mw: Floats, gas_mw: Floats) -> Residuals:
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
