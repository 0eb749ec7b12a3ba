"""A penalty for each turbine and step, moved towards the residual that lags."""

from dataclasses import dataclass

import numpy as np

from coordinator.admm import Admm, Residuals

_IMBALANCE = 5.0
PATIENCE = {True: 0, False: 30}  # rounds of a phase with one penalty, for fast and for standard ADMM
_HURRY_AFTER = 3  # changes in one direction
_RANGE = 1e-3, 1e7  # in natural penalties
_REAL_MOVE = 10.0  # tolerances
_COUNTED_RISE = 8.0


@dataclass(frozen=True)
class Closing:
    """After so many rounds of a phase, a penalty rises wherever the gap passes this share of the move."""

    after_rounds: int
    share: float


class Balancer:
    """For one phase. It acts every second round: in each would save rounds, but prices would overshoot."""

    def __init__(self, admm: Admm, natural: float, gap_mw: float, dual: float, closing: Closing) -> None:
        self.gap_mw, self._dual, self._closing = gap_mw, dual, closing
        self._admm, self._natural = admm, natural
        self._most_counted = _COUNTED_RISE * np.maximum(admm.penalties, natural)
        self._rounds = -PATIENCE[admm.fast]
        self._streak = np.zeros(admm.penalties.shape)

    def converged(self, residuals: Residuals) -> bool:
        """A penalty that was raised to close a gap would magnify moves that are worth nothing."""
        dual = np.minimum(self._admm.penalties, self._most_counted) * np.abs(residuals.move_mw)
        return residuals.primal_mw <= self.gap_mw and bool(dual.max() <= self._dual)

    def adapt(self, residuals: Residuals) -> None:
        self._rounds += 1
        if self._rounds <= 0 or self._rounds % 2:
            return
        admm, gap, move = self._admm, np.abs(residuals.gap_mw), np.abs(residuals.move_mw)
        # What is left late is a slow spiral around a flat optimum, which a stronger penalty closes.
        closing = self._rounds > self._closing.after_rounds
        up = (gap > move * (self._closing.share if closing else _IMBALANCE)) & (gap > self.gap_mw / 2)
        down = (move > _IMBALANCE * gap) & (move * admm.penalties > self._dual / 2)
        if closing:
            down &= move > _REAL_MOVE * self.gap_mw
        # A starting penalty that was far too strong hides both residuals, so it comes down regardless.
        self._most_counted = np.minimum(
            self._most_counted, _COUNTED_RISE * np.maximum(admm.penalties, self._natural)
        )
        down |= ~up & (self._most_counted > _COUNTED_RISE**2 * self._natural)
        way = up * 1.0 - down
        self._streak = np.where(way * self._streak > 0, self._streak + way, way)
        factor = np.where(np.abs(self._streak) > _HURRY_AFTER, 4.0, 2.0)
        admm.penalties = np.clip(
            admm.penalties * factor**way, self._natural * _RANGE[0], self._natural * _RANGE[1]
        )
