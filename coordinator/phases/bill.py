"""Bill: agree what the grid pays, so that neither operator does worse than under the fallback."""

from dataclasses import replace

from coordinator.phases.rounds import Ended
from coordinator.phases.settle import Settled
from coordinator.phases.state import Deal, Offer, RunState
from shared.protocol import Role, other_role
from shared.protocol.replies import BillAccepted, WouldLose
from shared.protocol.requests import NameBill, TakeBill


def bill(run: RunState, settled: Settled) -> Deal:
    """Take the bill of the run's rule, or move it if one operator would lose. Else keep the fallback.

    Commitment is integer, so marginal prices may not cover a start-up, and one operator can lose money even
    though the two together gain.
    """
    offer, replies = settled
    losers = [role for role, reply in replies.items() if isinstance(reply, WouldLose)]
    deal = _move_the_bill(run, offer, losers[0]) if len(losers) == 1 else run.deal(run.terms(offer), replies)
    return deal or _keep_the_fallback(run, offer)


def _move_the_bill(run: RunState, offer: Offer, loser: Role) -> Deal | None:
    """The operator that would lose names the bill at which it breaks even, and the other may take it."""
    rounds, terms, other = run.rounds, run.terms(offer), other_role(loser)
    named = rounds.send(loser, NameBill(**run.offered(offer)))
    if isinstance(named, BillAccepted):
        terms = replace(terms, bill=named.bill)
    taken = rounds.send(other, TakeBill(**run.offered(offer), bill=terms.bill))
    rounds.close_round("bill")
    return run.deal(terms, {loser: named, other: taken})


def _keep_the_fallback(run: RunState, offer: Offer) -> Deal:
    """Agree the fallback's gas. The negotiated prices are still published, but nothing trades at them."""
    if run.fallback and run.fallback.feasible:
        kept = offer._replace(nominations_mw=run.rounds.array(run.fallback.nominations_mw))
        replies = run.rounds.send_both(NameBill(**run.offered(kept)))
        run.rounds.close_round("bill")
        if deal := run.deal(run.terms(kept), replies):
            return deal
    raise Ended("failed", "the operators accepted no bill")
