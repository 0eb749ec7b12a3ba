"""Settle: each operator fixes the offered nomination and proves a plan for it."""

from collections.abc import Iterable
from typing import NamedTuple

from coordinator.phases.state import Offer, RunState
from shared.protocol import Role
from shared.protocol.replies import Refused, Reply
from shared.protocol.requests import Settle


class Settled(NamedTuple):
    """An offer for which both operators have proved a plan, though either may lose money with it."""

    offer: Offer
    answers: dict[Role, Reply]


def settle(run: RunState, offers: Iterable[Offer]) -> Settled | None:
    """Return the first offer that neither operator refuses, or None if the offers run out."""
    for offer in offers:
        last = run.rounds.history[-1]
        replies = run.rounds.send_both(Settle(**run.offered(offer)))
        run.rounds.close_round("settle", last.primal_mw, last.dual)
        if not any(isinstance(reply, Refused) for reply in replies.values()):
            return Settled(offer, replies)
    return None
