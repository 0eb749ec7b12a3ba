"""Relax: ADMM with turbines that may be partly on, to find the prices at which to commit."""

from coordinator import tuning
from coordinator.phases.state import Negotiation, Offer, no_joint_plan


def relax(run: Negotiation) -> None:
    if not run.has_turbines:
        return
    if not run.rounds.negotiated:
        _opening_round(run)
    admm = run.admm
    admm.reset(admm.gas_mw, admm.gas_prices)
    gap_mw = max(tuning.RELAXED_GAP * run.typical_flow_mw, run.settings.tolerance_for(run.typical_flow_mw))
    balancer = run.balancer(gap_mw, tuning.RELAXED_DUAL)
    while not balancer.converged(residuals := run.play_round("relax")):
        if run.is_stuck_above(tuning.HOPELESS_PRICE * run.typical_price, residuals, gap_mw):
            raise no_joint_plan()
        admm.penalties = balancer.next_penalties(residuals)
    run.relaxed = Offer(admm.gas_mw, admm.gas_prices)


def _opening_round(run: Negotiation) -> None:
    """The grid answers almost without a penalty, which shows the size of its flows."""
    run.set_penalty(tuning.OPENING_PENALTY * run.typical_price)
    run.ask_grid("relax")
    run.set_typical_flow(run.grid_mw)
    run.set_penalty(run.settings.penalty)
    run.ask_gas("relax")
