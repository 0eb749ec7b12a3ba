"""The phases of a negotiation, a file each. `coordinator.negotiation.negotiate` puts them in order."""

from coordinator.phases.bill import bill
from coordinator.phases.certify import certify
from coordinator.phases.commit import commit, recommit
from coordinator.phases.fallback import fallback
from coordinator.phases.refine import refine
from coordinator.phases.relax import relax
from coordinator.phases.rounds import Ask, AskBoth, Ended, RoundLog, out_of_time
from coordinator.phases.settle import settle
from coordinator.phases.state import Deal, Negotiation, Offer
from coordinator.phases.warm_start import warm_start

__all__ = [
    "Ask",
    "AskBoth",
    "Deal",
    "Ended",
    "Negotiation",
    "Offer",
    "RoundLog",
    "bill",
    "certify",
    "commit",
    "fallback",
    "out_of_time",
    "recommit",
    "refine",
    "relax",
    "settle",
    "warm_start",
]
