"""Certify: the two operators' regrets add up to a bound on what a joint planner could save."""

from typing import NamedTuple

from coordinator.phases.state import Deal, Negotiation


class Certificate(NamedTuple):
    """Fields of the agreement."""

    gap_bound: float | None = None
    gap_bound_is_relative: bool | None = None


def certify(run: Negotiation, deal: Deal) -> Certificate:
    """The agreed gas is quoted first, which makes the planes exact there. Without quotes, prices stand in."""
    rounds, prices = run.rounds, run.relaxed.prices
    agreed_mw = run.offer_of(deal.terms.nominations_mw, deal.terms.prices).nominations_mw
    if run.protocol > 1:
        gas = rounds.ask("gas", "certify", agreed_mw, prices)
        grid = rounds.ask("grid", "certify", agreed_mw, prices, quotes=gas.quotes)
    else:
        grid, gas = rounds.offer("certify", agreed_mw, prices).values()
    rounds.close_round("certify", 0.0, 0.0)
    return Certificate((grid.regret or 0.0) + (gas.regret or 0.0), bool(grid.is_relative or gas.is_relative))
