"""What both operators' sides of the negotiation share.

A `Party` replies to the coordinator's requests and keeps the accounts. A `Planner` solves the operator's
robust problem for it, and knows nothing of messages or phases.
"""

from typing import TYPE_CHECKING

from shared.basics.wrappers import wrappers_in
from shared.negotiation.benders import BendersCut as BendersCut, GasCost
from shared.negotiation.fallback import (
    OperatorFallback as OperatorFallback,
    RevisionFallback as RevisionFallback,
)
from shared.negotiation.party import Party as Party, rounded_price
from shared.negotiation.penalty import Penalty
from shared.negotiation.planner import (
    CERTIFIED_GAP as CERTIFIED_GAP,
    NOISE_MW as NOISE_MW,
    PLAN_GAP as PLAN_GAP,
    RELAXED_TOLERANCE_FACTOR as RELAXED_TOLERANCE_FACTOR,
    SCENARIO_MARGIN as SCENARIO_MARGIN,
    Planner as Planner,
)
from shared.negotiation.state import AnsweredRound, Shortage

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
if not TYPE_CHECKING:
    __getattr__ = wrappers_in("shared._released.negotiation", __all__)
