"""`gas_operator.negotiator`."""

import numpy as np

from gas_operator.negotiation.fallback import Curtailment
from gas_operator.negotiation.party import GasParty
from shared._released.negotiation import RobustNegotiator, ShippedNegotiator
from shared.basics.arrays import Floats


class GasNegotiator(GasParty, ShippedNegotiator):
    """A `GasParty` with the methods of `RobustNegotiator`."""

    party_type = GasParty
    quoted_regret = RobustNegotiator.quoted_regret

    def deliverable(self, asked_mw: Floats) -> Floats | None:
        """Return the most gas that can be promised if all units of a step get one share of their request."""
        return Curtailment(self.planner).granted_mw(asked_mw, alike=np.ones(self.horizon.steps, dtype=bool))
