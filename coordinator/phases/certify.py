"""Certify: the two operators' regrets add up to a bound on what a joint planner could save."""

from coordinator.phases.state import Negotiation, Terms


def certify(run: Negotiation, agreed: Terms) -> float:
    """The bound is valid at any prices, and about smallest at those of the relaxation."""
    answers = run.rounds.offer("certify", agreed.nominations_mw, run.relaxed.prices)
    run.rounds.close_round("certify", 0.0, 0.0)
    return sum(answer.regret or 0.0 for answer in answers)
