"""Settle: each operator fixes the offered nomination and proves a plan for it."""

from collections.abc import Iterable

from coordinator.phases.state import Negotiation, Terms


def settle(run: Negotiation, offers: Iterable[Terms]) -> Terms | None:
    """The first offer that both operators accept; None if the offers run out."""
    for offer in offers:
        last = run.rounds.history[-1]
        answers = run.rounds.offer("settle", *offer)
        run.rounds.close_round("settle", last.primal_mw, last.dual)
        if all(answer.status == "accepted" for answer in answers):
            return offer
    return None
