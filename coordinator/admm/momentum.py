"""Nesterov's momentum with restart (equations 56 to 59): for the whole day, or for each step apart."""

import numpy as np

from shared.basics.arrays import Floats

# The paper restarts unless the combined residual falls to this share. It gives no value; this one is usual.
PAPER_SIGMA = 0.999
# Our momentum restarts when the combined residual rises by this factor. The factor is above 1 because the
# residual stays level while prices cross a linear piece of the cost, which is where momentum helps most.
RESTART_RISE = 1.05
# A step also restarts if the cosine between its residuals in two successive rounds is below this.
SAME_DIRECTION = 0.95


class PaperMomentum:
    """Steps 4 and 5 of the paper's section IV-B, with the combined residual summed over the day."""

    def __init__(self) -> None:
        self._alpha, self._combined = 1.0, np.inf

    def advance(self, residuals_mw: Floats, penalties: Floats) -> tuple[float, bool]:
        """Return the momentum's weight and whether it restarted. A restart undoes a round: weight -1."""
        combined, alpha = float((penalties * residuals_mw**2).sum()), self._alpha
        if combined >= PAPER_SIGMA * self._combined:
            self._alpha, self._combined = 1.0, self._combined / PAPER_SIGMA
            return -1.0, True
        self._alpha, self._combined = (1 + (1 + 4 * alpha**2) ** 0.5) / 2, combined
        return (alpha - 1) / self._alpha, False


class StepMomentum:
    """A momentum for each step. The steps are only loosely coupled, so each can restart by itself."""

    def __init__(self, steps: int) -> None:
        self._alpha = np.ones(steps)
        self._last: Floats | None = None

    def advance(self, residuals_mw: Floats, penalties: Floats) -> tuple[Floats, bool]:
        """Return each step's weight, and whether all steps restarted.

        `residuals_mw` stacks the mismatch and the move, each by turbine and step.
        """
        last, self._last = self._last, residuals_mw
        if last is None:
            return np.zeros(len(self._alpha)), False
        now, before, along = (
            (penalties * a * b).sum(axis=(0, 1))
            for a, b in ((residuals_mw, residuals_mw), (last, last), (residuals_mw, last))
        )
        restarted = bool(now.sum() > RESTART_RISE * before.sum())
        kept = (
            (now < RESTART_RISE * before) & (along > SAME_DIRECTION * np.sqrt(now * before)) & (not restarted)
        )
        grown = (1 + np.sqrt(1 + 4 * self._alpha**2)) / 2
        weight = np.where(kept, (self._alpha - 1) / grown, 0.0)
        self._alpha = np.where(kept, grown, 1.0)
        return weight, restarted
