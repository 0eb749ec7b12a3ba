"""From both operators' answers to the next round's target and prices (55, 58, 59)."""

import numpy as np

from coordinator.admm.momentum import Momentum
from coordinator.admm.residuals import Residuals
from shared.arrays import Floats


class Admm:
    """The iterates, each [turbines, steps]. `target_mw`, `prices` and `penalties` go into the next round."""

    def __init__(self, target_mw: Floats, prices: Floats, penalties: Floats, *, fast: bool) -> None:
        self.penalties, self._fast = penalties, fast
        self.reset(target_mw, prices)

    def reset(self, target_mw: Floats, prices: Floats) -> None:
        self.target_mw = self.gas_mw = target_mw
        self.prices = self.gas_prices = prices  # at `gas_prices`, `gas_mw` is the gas operator's best answer
        self._momentum = Momentum(prices.shape[1])

    def update(self, grid_mw: Floats, gas_mw: Floats) -> Residuals:
        gap_mw, move_mw = grid_mw - gas_mw, gas_mw - self.target_mw
        prices = self.prices + self.penalties * gap_mw
        both_mw = np.array([gap_mw, move_mw])
        weight, restarted = self._momentum.advance(both_mw, self.penalties) if self._fast else (0.0, False)
        self.target_mw = np.maximum(gas_mw + weight * (gas_mw - self.gas_mw), 0.0)
        self.prices = prices + weight * (prices - self.gas_prices)
        self.gas_mw, self.gas_prices = gas_mw, prices
        return Residuals(gap_mw, move_mw, self.penalties, restarted)
