"""The phases of a negotiation, a file each. `coordinator.negotiation.negotiate` puts them in order."""

from coordinator.phases.bill import bill
from coordinator.phases.certify import Certificate, certify
from coordinator.phases.commit import commit
from coordinator.phases.fallback import fallback
from coordinator.phases.refine import refine
from coordinator.phases.relax import relax
from coordinator.phases.rounds import Ask, AskBoth, Ended, RoundLog, out_of_time
from coordinator.phases.settle import settle
from coordinator.phases.state import Deal, Negotiation, Offer, no_joint_plan

__all__ = [
    "Ask",
    "AskBoth",
    "Certificate",
    "Deal",
    "Ended",
    "Negotiation",
    "Offer",
    "RoundLog",
    "bill",
    "certify",
    "commit",
    "fallback",
    "no_joint_plan",
    "out_of_time",
    "refine",
    "relax",
    "settle",
]
