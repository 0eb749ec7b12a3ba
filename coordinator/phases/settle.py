"""Settle: each operator fixes the offered nomination and proves a plan for it."""

from collections.abc import Iterable
from typing import NamedTuple

from coordinator.phases.state import Negotiation, Offer
from shared.protocol import Answer, Role


class Settled(NamedTuple):
    """An offer for which both have a plan, though either may be short of money under it."""

    offer: Offer
    answers: dict[Role, Answer]


def settle(run: Negotiation, offers: Iterable[Offer]) -> Settled | None:
    """The first offer that both operators can keep; None if the offers run out."""
    for offer in offers:
        last = run.rounds.history[-1]
        answers = run.rounds.offer("settle", *offer, fallback_feasible=run.fallback_feasible)
        run.rounds.close_round("settle", last.primal_mw, last.dual)
        if all(answer.status in ("accepted", "short") for answer in answers.values()):
            return Settled(offer, answers)
    return None
