"""Fast ADMM with restart (52-59; Goldstein, O'Donoghue, Setzer and Baraniuk, 2014), a penalty a cell."""

import math
from dataclasses import dataclass

import numpy as np

from shared.arrays import Floats

_RESTART_BELOW = 0.999


@dataclass(frozen=True)
class Residuals:
    gap_mw: Floats  # the grid's nomination less the gas operator's
    move_mw: Floats  # of the gas operator's nomination from the target
    primal_mw: float
    dual: float
    restarted: bool


class Admm:
    """Arrays have a row a turbine and a column a step. `target_mw` and `prices` go into the next round."""

    def __init__(self, target_mw: Floats, prices: Floats, penalties: Floats, *, fast: bool) -> None:
        self.penalties, self._fast = penalties, fast
        self.reset(target_mw, prices)

    def reset(self, target_mw: Floats, prices: Floats) -> None:
        self.target_mw = self.gas_mw = target_mw
        self.prices = self.gas_prices = prices  # the latter are those at which `gas_mw` is the best answer
        self._momentum = 1.0
        self._last: tuple[Floats, Floats] | None = None

    def update(self, grid_mw: Floats, gas_mw: Floats) -> Residuals:
        gap_mw, move_mw = grid_mw - gas_mw, gas_mw - self.target_mw
        prices = self.prices + self.penalties * gap_mw
        fell = self._last is None or self._combined(gap_mw, move_mw) < _RESTART_BELOW * self._combined(
            *self._last
        )
        weight = 0.0
        if self._fast and fell:
            momentum = (1 + math.sqrt(1 + 4 * self._momentum**2)) / 2
            weight, self._momentum = (self._momentum - 1) / momentum, momentum
        else:
            self._momentum = 1.0
        self.target_mw = np.maximum(gas_mw + weight * (gas_mw - self.gas_mw), 0.0)
        self.prices = prices + weight * (prices - self.gas_prices)
        self.gas_mw, self.gas_prices, self._last = gas_mw, prices, (gap_mw, move_mw)
        return Residuals(
            gap_mw,
            move_mw,
            float(np.abs(gap_mw).max(initial=0.0)),
            float(np.abs(self.penalties * move_mw).max(initial=0.0)),
            self._fast and not fell,
        )

    def _combined(self, gap_mw: Floats, move_mw: Floats) -> float:
        return float(np.sum(self.penalties * (gap_mw**2 + move_mw**2)))
