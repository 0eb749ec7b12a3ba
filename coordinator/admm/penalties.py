"""A penalty for each turbine and step, raised where the gap lags and lowered where the move does."""

import numpy as np

from coordinator import tuning
from coordinator.admm.residuals import Residuals
from shared.basics.arrays import Floats
from shared.protocol import Balancing


class PenaltyBalancer:
    """The penalties and the stopping test of one phase.

    It acts every second round. Acting in each would save rounds, but the prices would overshoot.
    """

    def __init__(
        self,
        penalties: Floats,
        natural: float,
        gap_mw: float,
        dual: float | None,
        balancing: Balancing,
        is_close: bool = False,
    ) -> None:
        """The phase ends at residuals of `gap_mw` and `dual`; without `dual`, by the paper's test (54)."""
        self.gap_mw, self._dual, self._natural = gap_mw, dual, natural
        self._most_counted = tuning.COUNTED_RISE * np.maximum(penalties, natural)
        self._rounds = -tuning.UNBALANCED_ROUNDS[balancing]
        self._endgame_after = 0 if is_close else tuning.ENDGAME_ROUNDS
        self._streak = np.zeros(penalties.shape)

    def converged(self, residuals: Residuals) -> bool:
        if self._dual is None:
            return max(residuals.primal_mw, float(np.abs(residuals.move_mw).max())) <= self.gap_mw
        dual = np.minimum(residuals.penalties, self._most_counted) * np.abs(residuals.move_mw)
        return residuals.primal_mw <= self.gap_mw and bool(dual.max() <= self._dual)

    def next_penalties(self, residuals: Residuals) -> Floats:
        self._rounds += 1
        if self._rounds <= 0 or self._rounds % 2:
            return residuals.penalties
        penalties, gap, move = residuals.penalties, np.abs(residuals.gap_mw), np.abs(residuals.move_mw)
        late = self._rounds > self._endgame_after
        up = (gap > move * (tuning.ENDGAME_IMBALANCE if late else tuning.IMBALANCE)) & (gap > self.gap_mw / 2)
        is_moving = move > self.gap_mw / 2 if self._dual is None else move * penalties > self._dual / 2
        down = (move > tuning.IMBALANCE * gap) & is_moving
        if late:
            down &= move > tuning.REAL_MOVE * self.gap_mw
        # A starting penalty that was far too strong hides both residuals, so it comes down regardless.
        self._most_counted = np.minimum(
            self._most_counted, tuning.COUNTED_RISE * np.maximum(penalties, self._natural)
        )
        down |= ~up & (self._most_counted > tuning.COUNTED_RISE**2 * self._natural)
        way = up * 1.0 - down
        self._streak = np.where(way * self._streak > 0, self._streak + way, way)
        factor = np.where(np.abs(self._streak) > tuning.HURRY_AFTER, 4.0, 2.0)
        lowest, highest = (self._natural * end for end in tuning.PENALTY_RANGE)
        return np.asarray(np.clip(penalties * factor**way, lowest, highest))
