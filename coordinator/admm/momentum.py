"""Nesterov's momentum with restart (56-59): as the paper has it, and for each step on its own."""

import numpy as np

from coordinator.tuning import PAPER_SIGMA, RESTART_RISE, SAME_DIRECTION
from shared.basics.arrays import Floats


class PaperMomentum:
    """Steps 4 and 5 of the paper's section IV-B, with the combined residual (56) summed over the day."""

    def __init__(self) -> None:
        self._alpha, self._combined = 1.0, np.inf

    def advance(self, residuals_mw: Floats, penalties: Floats) -> tuple[float, bool]:
        """The weight, and whether it restarted. A restart steps back a round, which is a weight of -1."""
        combined, alpha = float((penalties * residuals_mw**2).sum()), self._alpha
        if combined >= PAPER_SIGMA * self._combined:
            self._alpha, self._combined = 1.0, self._combined / PAPER_SIGMA
            return -1.0, True
        self._alpha, self._combined = (1 + (1 + 4 * alpha**2) ** 0.5) / 2, combined
        return (alpha - 1) / self._alpha, False


class StepMomentum:
    """Steps are tied only by storage, so a step whose residual rises or turns restarts alone."""

    def __init__(self, steps: int) -> None:
        self._alpha = np.ones(steps)
        self._last: Floats | None = None

    def advance(self, residuals_mw: Floats, penalties: Floats) -> tuple[Floats, bool]:
        """From [gap or move, turbines, steps]: each step's weight, and whether all steps restarted."""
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
