"""An operator's side of the negotiation: a handler for each phase, and one record of its state."""

from shared.negotiation import tuning
from shared.negotiation.fallback import FallbackPlanner, Nomination
from shared.negotiation.kept_terms import KeptTerms
from shared.negotiation.negotiator import RobustNegotiator, rounded_price
from shared.negotiation.penalty import Penalty
from shared.negotiation.planes import GasCost, Plane
from shared.negotiation.state import AnsweredRound, NegotiationState, Shortage

__all__ = [
    "AnsweredRound",
    "FallbackPlanner",
    "GasCost",
    "KeptTerms",
    "NegotiationState",
    "Nomination",
    "Penalty",
    "Plane",
    "RobustNegotiator",
    "Shortage",
    "rounded_price",
    "tuning",
]
