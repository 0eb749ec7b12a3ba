"""Refine: ADMM with the commitment fixed, until the two nominations agree."""

from collections.abc import Iterator

import numpy as np

from coordinator.phases.commit import Commitment
from coordinator.phases.relax import RELAXED_RESIDUAL
from coordinator.phases.state import Offer, RunState
from shared.protocol import Settings
from shared.protocol.requests import REFINED_OFFERS

# The dual residual to reach at the default tolerance, in typical prices. It bounds the error of the prices.
REFINED_DUAL = 0.01
# Each offer that is refused halves the mismatch to reach, down to this share of the tolerance.
FINEST_MISMATCH = 1 / 16
# Refine gives up on a mismatch that is still stuck at this multiple of the highest price at its start.
STUCK_PRICE_RISE = 1e3


def refine(run: RunState, commitment: Commitment) -> Iterator[Offer]:
    """Yield an offer each time that ADMM converges, and go on to a smaller mismatch if it is refused.

    If a mismatch is stuck, the last offer is the deliverable gas that was quoted in Commit.
    """
    while not run.has_turbines:
        yield run.relaxed
        run.play_round("refine")
    admm, settings, offers = run.admm, run.settings, 0
    run.set_penalty(None if settings.scheme.balancing == "on" else settings.penalty)
    highest_price = STUCK_PRICE_RISE * max(run.typical_price, admm.prices.max(), run.relaxed.prices.max())
    tolerance_mw = settings.tolerance_for(float(run.grid_mw.max()))
    dual_share = REFINED_DUAL * settings.tolerance_mw / Settings().tolerance_mw
    balancer = run.balancer(tolerance_mw, min(RELAXED_RESIDUAL, dual_share), is_close=True)
    while True:
        if balancer.converged(residuals := run.play_round("refine")):
            yield _offer(run, commitment, tolerance_mw, offers)
            offers += 1
            balancer.gap_mw = max(balancer.gap_mw / 2, FINEST_MISMATCH * tolerance_mw)
        elif run.is_stuck_above(highest_price, residuals, balancer.gap_mw):
            yield from filter(None, [commitment.deliverable])
            return
        admm.penalties = balancer.next_penalties(residuals)


def _offer(run: RunState, commitment: Commitment, tolerance_mw: float, refusals: int) -> Offer:
    """Offer the smaller of the two nominations, but not less than the commitment needs.

    Commit's deliverable gas takes its place in two cases: in the first offer, if that would lie within a few
    tolerances of it, and after `REFINED_OFFERS` refusals. Commit has shown that gas to suit both operators,
    though without a proof, so it is the likeliest to be accepted.
    """
    smaller_mw = np.minimum(run.grid_mw, run.admm.gas_mw)
    offer_mw = np.maximum(smaller_mw, commitment.least_mw * (run.grid_mw > 0))
    if quoted := commitment.deliverable:
        is_near = np.abs(offer_mw - quoted.nominations_mw).max() <= (len(offer_mw) + 1) * tolerance_mw
        if refusals == REFINED_OFFERS or (is_near and not refusals):
            offer_mw = quoted.nominations_mw
    return Offer(offer_mw, run.admm.gas_prices)
