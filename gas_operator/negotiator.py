"""The gas operator's side of the negotiation: it sells firm capacity."""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.model import GasModel
from gas_operator.model.gas_model import gate_prices
from shared.arrays import Floats
from shared.protocol import Settings
from shared.robust.negotiator import Exchange, RobustNegotiator
from shared.robust.operator_model import rough
from shared.robust.penalty import Penalty
from shared.schedule import Finding


class GasNegotiator(RobustNegotiator[GasModel]):
    pays = -1.0

    def __init__(self, case: GasCase, settings: Settings) -> None:
        super().__init__(case, settings)
        self._case = case

    def build(self) -> GasModel:
        return GasModel(self._case, self.settings)

    def opening_prices(self) -> Floats:
        return np.array([rough(price, 2) for price in gate_prices(self._case)])

    def commit(self, penalty: Penalty, *, asked: bool) -> Floats | None:
        return self.quadratic(penalty, 1.0)

    def refused(self, offer_mw: Floats) -> None:
        """The cuts and days that the refusal brought already change the next answer."""

    def explain_alone(self) -> list[Finding]:
        nothing = np.zeros(self.model.nominations.shape)
        return self.find(self.model.bounds_at(nothing), "with all turbines off" if self.turbines else "")

    def explain_together(self, latest: Exchange) -> list[Finding]:
        asked_mw = np.maximum(latest.penalty.target, 0.0).reshape(self.model.nominations.shape)
        missing_mw = asked_mw - latest.answer_mw.reshape(asked_mw.shape)
        missing_mw *= missing_mw > self.settings.tolerance_for(float(asked_mw.max())) / 2
        found = self.find(self.model.bounds_at(asked_mw), "with the gas that the grid needs")
        return found + self.unmet(missing_mw, "gas_undelivered", "needs {} MW more gas than can be delivered")
