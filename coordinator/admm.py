"""Fast ADMM with restart (52-59; Goldstein, O'Donoghue, Setzer and Baraniuk, 2014)."""

from dataclasses import dataclass

import numpy as np

from shared.arrays import Floats

# Where both operators stand at a corner, the residual stays level while prices creep: momentum's best case.
_LEVEL = 1.05
_SAME_DIRECTION = 0.95  # cosine between a step's residuals in two rounds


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
        self.penalties, self.fast = penalties, fast
        self.reset(target_mw, prices)

    def reset(self, target_mw: Floats, prices: Floats) -> None:
        self.target_mw = self.gas_mw = target_mw
        self.prices = self.gas_prices = prices  # at the latter, `gas_mw` is the gas operator's best answer
        self._momentum = np.ones(prices.shape[1])
        self._last: Floats | None = None

    def update(self, grid_mw: Floats, gas_mw: Floats) -> Residuals:
        gap_mw, move_mw = grid_mw - gas_mw, gas_mw - self.target_mw
        prices = self.prices + self.penalties * gap_mw
        weight, restarted = self._accelerate(np.array([gap_mw, move_mw]))
        self.target_mw = np.maximum(gas_mw + weight * (gas_mw - self.gas_mw), 0.0)
        self.prices = prices + weight * (prices - self.gas_prices)
        self.gas_mw, self.gas_prices = gas_mw, prices
        primal_mw, dual = (
            float(np.abs(part).max(initial=0.0)) for part in (gap_mw, self.penalties * move_mw)
        )
        return Residuals(gap_mw, move_mw, primal_mw, dual, restarted)

    def _accelerate(self, residuals: Floats) -> tuple[Floats, bool]:
        """Each step's share of momentum, and whether all restarted.

        Steps are tied only by storage, so one whose residual rises or turns restarts alone.
        """
        last, self._last = self._last, residuals
        if last is None or not self.fast:
            return np.zeros(len(self._momentum)), False
        now, before, along = (
            (self.penalties * a * b).sum(axis=(0, 1))
            for a, b in ((residuals, residuals), (last, last), (residuals, last))
        )
        restarted = bool(now.sum() > _LEVEL * before.sum())
        kept = (now < _LEVEL * before) & (along > _SAME_DIRECTION * np.sqrt(now * before)) & (not restarted)
        grown = (1 + np.sqrt(1 + 4 * self._momentum**2)) / 2
        weight = np.where(kept, (self._momentum - 1) / grown, 0.0)
        self._momentum = np.where(kept, grown, 1.0)
        return weight, restarted
