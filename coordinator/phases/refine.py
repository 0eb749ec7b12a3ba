"""Refine: ADMM with the commitment fixed, until the two nominations agree."""

from collections.abc import Iterator

import numpy as np

from coordinator import tuning
from coordinator.phases.commit import Commitment
from coordinator.phases.state import Negotiation, Offer
from shared.protocol import Settings


def refine(run: Negotiation, commitment: Commitment) -> Iterator[Offer]:
    """Yields an offer whenever ADMM has converged, and goes on to a finer gap if asked for another.

    The gas that Commit was quoted is offered after several refusals, or if the gap cannot be closed.
    """
    while not run.has_turbines:
        yield run.relaxed
        run.play_round("refine")
    admm, settings, offers = run.admm, run.settings, 0
    run.set_penalty(None if settings.scheme.balancing == "on" else settings.penalty)
    highest_price = tuning.RUNAWAY_PRICE * max(run.typical_price, admm.prices.max(), run.relaxed.prices.max())
    gap_mw = settings.tolerance_for(float(run.grid_mw.max()))
    dual_share = tuning.REFINED_DUAL * settings.tolerance_mw / Settings().tolerance_mw
    balancer = run.balancer(gap_mw, min(tuning.RELAXED_DUAL, dual_share), is_close=True)
    while True:
        if balancer.converged(residuals := run.play_round("refine")):
            yield _offer(run, commitment, gap_mw, offers)
            offers += 1
            balancer.gap_mw = max(balancer.gap_mw / 2, tuning.FINEST_GAP * gap_mw)
        elif run.is_stuck_above(highest_price, residuals, balancer.gap_mw):
            yield from filter(None, [commitment.deliverable])
            return
        admm.penalties = balancer.next_penalties(residuals)


def _offer(run: Negotiation, commitment: Commitment, gap_mw: float, refused: int) -> Offer:
    """The smaller of the two answers; or the quoted gas, which is exact, if Refine has hardly left it."""
    smaller_mw = np.minimum(run.grid_mw, run.admm.gas_mw)
    offer_mw = np.maximum(smaller_mw, commitment.least_mw * (run.grid_mw > 0))
    if quoted := commitment.deliverable:
        is_near = np.abs(offer_mw - quoted.nominations_mw).max() <= (len(offer_mw) + 1) * gap_mw
        if refused == tuning.REFINED_OFFERS or (is_near and not refused):
            offer_mw = quoted.nominations_mw
    return Offer(offer_mw, run.admm.gas_prices)
