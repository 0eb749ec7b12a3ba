"""Refine: ADMM with the commitment fixed, until the two nominations agree."""

from collections.abc import Iterator

import numpy as np

from coordinator import tuning
from coordinator.phases.state import Negotiation, Offer
from shared.protocol import Settings


def refine(run: Negotiation) -> Iterator[Offer]:
    """Yields an offer whenever ADMM has converged, and goes on to a finer gap if asked for another.

    Ends if the gap stays open while its price runs away: the gas for this commitment cannot be delivered.
    """
    while not run.has_turbines:
        yield run.relaxed
        run.play_round("refine")
    run.refined_commitments.add(run.commitment)
    admm, settings, highest_price = run.admm, run.settings, _highest_price(run)
    gap_mw = settings.tolerance_for(float(run.grid_mw.max()))
    dual_share = tuning.REFINED_DUAL * settings.tolerance_mw / Settings().tolerance_mw
    balancer = run.balancer(gap_mw, min(tuning.RELAXED_DUAL, dual_share))
    while True:
        if balancer.converged(residuals := run.play_round("refine")):
            yield Offer(np.minimum(run.grid_mw, admm.gas_mw), admm.gas_prices)
            balancer.gap_mw = max(balancer.gap_mw / 2, tuning.FINEST_GAP * gap_mw)
        elif run.is_stuck_above(highest_price, residuals, balancer.gap_mw):
            return
        admm.penalties = balancer.next_penalties(residuals)


def _highest_price(run: Negotiation) -> float:
    """Once that is a hopeless price, no other commitment is tried."""
    hopeless = tuning.HOPELESS_PRICE * run.typical_price
    if run.is_last_attempt:
        return hopeless
    price = tuning.RECOMMIT_PRICE * max(run.typical_price, float(run.relaxed.prices.max()))
    run.is_last_attempt = price >= hopeless
    return price
