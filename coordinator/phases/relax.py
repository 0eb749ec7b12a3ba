"""Relax: ADMM with turbines that may be partly on, to find the prices at which to commit."""

import numpy as np

from coordinator import tuning
from coordinator.phases.state import Negotiation, Offer, no_joint_plan


def relax(run: Negotiation, earlier: Offer | None) -> None:
    """It starts from an earlier agreement, or else from the fallback."""
    if not run.has_turbines:
        return
    kept_mw = run.rounds.array(run.fallback.nominations_mw) if run.fallback else run.grid_mw
    if earlier:
        _start_at(run, earlier)
        run.play_round("relax")
        change_mw = np.abs([run.grid_mw, run.admm.gas_mw] - earlier.nominations_mw).sum() / 2
        if change_mw <= tuning.WARM_CHANGE * earlier.nominations_mw.sum():
            run.relaxed = earlier
            return
    elif kept_mw.any() or run.settings.scheme.balancing == "off":
        _start_at(run, Offer(kept_mw, run.admm.prices))
    else:
        _opening_round(run)
    admm = run.admm
    admm.reset(admm.gas_mw, admm.gas_prices)
    gap_mw = max(tuning.RELAXED_GAP * run.typical_flow_mw, run.settings.tolerance_for(run.typical_flow_mw))
    balancer = run.balancer(gap_mw, tuning.RELAXED_DUAL)
    hopeless = run.typical_price * (tuning.HIGHEST_PRICE if run.fallback_deal else tuning.HOPELESS_PRICE)
    while not balancer.converged(residuals := run.play_round("relax")):
        if run.is_stuck_above(hopeless, residuals, gap_mw):
            raise no_joint_plan()
        admm.penalties = balancer.next_penalties(residuals)
    run.relaxed = Offer(admm.gas_mw, admm.gas_prices)


def _start_at(run: Negotiation, start: Offer) -> None:
    run.set_typical_flow(start.nominations_mw)
    run.set_penalty(run.settings.penalty)
    run.admm.reset(*start)


def _opening_round(run: Negotiation) -> None:
    """The grid answers almost without a penalty, which shows the size of its flows."""
    run.set_penalty(tuning.OPENING_PENALTY * run.typical_price)
    run.ask_grid("relax")
    run.set_typical_flow(run.grid_mw)
    run.set_penalty(run.settings.penalty)
    run.ask_gas("relax")
