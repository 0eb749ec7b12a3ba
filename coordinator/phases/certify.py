"""Certify: the two operators' regrets add up to a bound on what a joint planner could save."""

from coordinator.phases.state import Deal, Negotiation


def certify(run: Negotiation, deal: Deal) -> float:
    """The bound is valid at any prices, and about smallest at those of the relaxation."""
    answers = run.rounds.offer("certify", run.rounds.array(deal.terms.nominations_mw), run.relaxed.prices)
    run.rounds.close_round("certify", 0.0, 0.0)
    return sum(answer.regret or 0.0 for answer in answers.values())
