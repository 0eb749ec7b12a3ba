"""Residual balancing: each turbine and step has a penalty, which adapts so that both residuals fall alike.

The mismatch, or primal residual, is the grid's nomination less the gas operator's. The move is the gas
operator's nomination less the round's target, and the dual residual is the move times the penalty. The
natural penalty is about the run's typical price divided by its typical flow.
"""

import math

import numpy as np

from coordinator.admm.residuals import Residuals
from shared.basics.arrays import Floats
from shared.protocol import Balancing

# A penalty doubles where the mismatch is this many times the move, and halves in the opposite case.
IMBALANCE = 5.0
# After this many changes in one direction a penalty changes fourfold, so that a bad start costs few rounds.
HURRY_AFTER = 3
# Penalties stay within these multiples of the natural penalty, so that the operators' solvers can cope.
PENALTY_RANGE = 1e-3, 1e7
# The stopping test counts a penalty's rise only up to this factor. A higher penalty would turn a move that
# is worth nothing into a large dual residual.
COUNTED_RISE = 8.0
# For each setting of `balancing`, this many rounds of a phase pass before penalties begin to adapt. The
# setting `late` serves only to detect a stuck mismatch.
UNBALANCED_ROUNDS = {"on": 0.0, "late": 30.0, "off": math.inf}
# Near a flat optimum ADMM circles slowly, and higher penalties end that. So after ENDGAME_ROUNDS a penalty
# rises already where the mismatch is ENDGAME_IMBALANCE times the move, and falls only for a move of more
# than REAL_MOVE tolerances.
ENDGAME_ROUNDS, ENDGAME_IMBALANCE, REAL_MOVE = 12, 0.5, 10.0


class PenaltyBalancer:
    """Adapts the penalties of one phase, and tests whether that phase has converged.

    Penalties change every second round. Changing them in each would save rounds, but prices would overshoot.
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
        """Start a phase that converges at a primal residual of `gap_mw` and a dual residual of `dual`.

        Without `dual`, the paper's test applies (equation 54). `is_close` says that the phase starts near the
        optimum, so the rule that otherwise begins after `ENDGAME_ROUNDS` applies at once.
        """
        self.gap_mw, self._dual, self._natural = gap_mw, dual, natural
        self._most_counted = COUNTED_RISE * np.maximum(penalties, natural)
        self._rounds = -UNBALANCED_ROUNDS[balancing]
        self._endgame_after = 0 if is_close else ENDGAME_ROUNDS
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
        up = (gap > move * (ENDGAME_IMBALANCE if late else IMBALANCE)) & (gap > self.gap_mw / 2)
        is_moving = move > self.gap_mw / 2 if self._dual is None else move * penalties > self._dual / 2
        down = (move > IMBALANCE * gap) & is_moving
        if late:
            down &= move > REAL_MOVE * self.gap_mw
        # A starting penalty that is far too high keeps both residuals small, so it is lowered regardless.
        self._most_counted = np.minimum(
            self._most_counted, COUNTED_RISE * np.maximum(penalties, self._natural)
        )
        down |= ~up & (self._most_counted > COUNTED_RISE**2 * self._natural)
        way = up * 1.0 - down
        self._streak = np.where(way * self._streak > 0, self._streak + way, way)
        factor = np.where(np.abs(self._streak) > HURRY_AFTER, 4.0, 2.0)
        lowest, highest = (self._natural * end for end in PENALTY_RANGE)
        return np.asarray(np.clip(penalties * factor**way, lowest, highest))
