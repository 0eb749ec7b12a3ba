"""A penalty for each turbine and step, moved towards the residual that lags."""

import numpy as np

from coordinator.admm import Admm, Residuals


class Balancer:
    def __init__(self, admm: Admm, penalty: float, price: float, flow_mw: float) -> None:
        self._admm, self._natural = admm, price / flow_mw
        self._rounds = 0

    def adapt(self, residuals: Residuals, gap_mw: float, dual: float) -> None:
        self._rounds += 1
        if self._rounds % (2 if self._rounds < 12 else 4 if self._rounds < 40 else 10):
            return
        admm = self._admm
        gap, move = np.abs(residuals.gap_mw), np.abs(residuals.move_mw)
        up = (gap > 5 * move) & (gap > gap_mw / 2)
        down = (move > 5 * gap) & (move * admm.penalties > dual / 2)
        admm.penalties = np.clip(
            admm.penalties * np.where(up, 2.0, np.where(down, 0.5, 1.0)),
            self._natural / 100,
            self._natural * 1e9,
        )
