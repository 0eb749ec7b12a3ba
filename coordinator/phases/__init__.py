"""The phases of a negotiation, a file each. `coordinator.negotiation.negotiate` puts them in order."""

from typing import TYPE_CHECKING

from coordinator.phases.adapter import Ask, AskBoth, adapted as adapted, certify, commit, fallback
from coordinator.phases.bill import bill
from coordinator.phases.certify import Certificate
from coordinator.phases.refine import refine
from coordinator.phases.relax import relax
from coordinator.phases.rounds import (
    Ended,
    Operators as Operators,
    Rounds as Rounds,
    Send as Send,
    out_of_time,
)
from coordinator.phases.settle import settle
from coordinator.phases.state import Deal, Offer, RunState as RunState, no_joint_plan
from shared.basics.wrappers import wrappers_in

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
if not TYPE_CHECKING:
    __getattr__ = wrappers_in("coordinator._released.phases", __all__)
