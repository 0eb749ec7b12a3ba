"""The bill: by the rule; moved if that leaves one side short; and the fallback if nothing beats it."""

from dataclasses import replace

from coordinator.phases.rounds import Ended
from coordinator.phases.settle import Settled
from coordinator.phases.state import Deal, Negotiation, Offer
from shared.protocol import Role, other_role


def bill(run: Negotiation, settled: Settled) -> Deal:
    offer, answers = settled
    short = [role for role, answer in answers.items() if answer.status == "short"]
    deal = _moved(run, offer, short[0]) if len(short) == 1 else run.deal(run.terms(offer), answers)
    return deal or _keep_the_fallback(run, offer)


def _moved(run: Negotiation, offer: Offer, short: Role) -> Deal | None:
    """The short side names the nearest bill at which it does not lose, and the other takes it or not."""
    rounds, feasible = run.rounds, run.fallback_feasible
    other = other_role(short)
    named = rounds.ask(short, "bill", *offer, fallback_feasible=feasible)
    terms = run.terms(offer) if named.bill is None else replace(run.terms(offer), bill=named.bill)
    taken = rounds.ask(other, "bill", *offer, fallback_feasible=feasible, bill=terms.bill)
    rounds.close_round("bill", 0.0, 0.0)
    return run.deal(terms, {short: named, other: taken})


def _keep_the_fallback(run: Negotiation, offer: Offer) -> Deal:
    """With the negotiated prices: nothing trades at them, but they still say what gas is worth."""
    if run.fallback and run.fallback.feasible:
        kept = offer._replace(nominations_mw=run.rounds.array(run.fallback.nominations_mw))
        answers = run.rounds.offer("bill", *kept, fallback_feasible=True)
        run.rounds.close_round("bill", 0.0, 0.0)
        if deal := run.deal(run.terms(kept), answers):
            return deal
    raise Ended("failed", "the operators accepted no bill")
