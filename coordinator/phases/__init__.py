"""The phases of a negotiation, a file each. `coordinator.negotiation.negotiate` puts them in order."""

from coordinator.phases.certify import certify
from coordinator.phases.commit import commit, recommit
from coordinator.phases.refine import refine
from coordinator.phases.relax import relax
from coordinator.phases.rounds import Ask, AskBoth, Ended, RoundLog
from coordinator.phases.settle import settle
from coordinator.phases.state import Negotiation, Terms
from coordinator.phases.warm_start import warm_start

__all__ = [
    "Ask",
    "AskBoth",
    "Ended",
    "Negotiation",
    "RoundLog",
    "Terms",
    "certify",
    "commit",
    "recommit",
    "refine",
    "relax",
    "settle",
    "warm_start",
]
