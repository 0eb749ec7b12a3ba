"""`grid_operator.negotiator`."""

from grid_operator.negotiation.party import GridParty
from shared._released.negotiation import RobustNegotiator, ShippedNegotiator


class GridNegotiator(GridParty, ShippedNegotiator):
    """A `GridParty` with the methods of `RobustNegotiator`."""

    party_type = GridParty
    quoted_regret = RobustNegotiator.quoted_regret
