"""Relax: ADMM on the continuous relaxation, in which a turbine may be partly on. Commit starts from it."""

import numpy as np

from coordinator.phases.state import Offer, RunState, no_joint_plan

# Relax only finds a starting point, so it stops early: at a mismatch of this share of the typical flow, and
# a dual residual of this share of the typical price.
RELAXED_RESIDUAL = 0.1
# A warm start plays one round from the earlier agreement. If the nominations change by at most this share of
# its gas, that agreement is taken as the result of Relax.
WARM_CHANGE = 0.05
# The opening round's penalty, in typical prices per MW. It is so low that the grid nominates what it likes.
OPENING_PENALTY = 1e-4
# A mismatch that is still stuck at this many typical prices is taken to mean that no joint plan exists.
HOPELESS_PRICE = 1e5
# A proved fallback shows that one does exist. Prices may then follow a very high value of lost load, up to
# this many typical prices, which is about as far as the solvers can follow.
HIGHEST_PRICE = 1e7


def relax(run: RunState, earlier: Offer | None) -> None:
    """Set `run.relaxed`, starting from an earlier agreement if there is one, and else from the fallback."""
    if not run.has_turbines:
        return
    kept_mw = run.rounds.array(run.fallback.nominations_mw) if run.fallback else run.grid_mw
    if earlier:
        _start_at(run, earlier)
        run.play_round("relax")
        change_mw = np.abs([run.grid_mw, run.admm.gas_mw] - earlier.nominations_mw).sum() / 2
        if change_mw <= WARM_CHANGE * earlier.nominations_mw.sum():
            run.relaxed = earlier
            return
    elif kept_mw.any() or run.settings.scheme.balancing == "off":
        _start_at(run, Offer(kept_mw, run.admm.prices))
    else:
        _opening_round(run)
    admm = run.admm
    admm.reset(admm.gas_mw, admm.gas_prices)
    tolerance_mw = max(
        RELAXED_RESIDUAL * run.typical_flow_mw, run.settings.tolerance_for(run.typical_flow_mw)
    )
    balancer = run.balancer(tolerance_mw, RELAXED_RESIDUAL)
    hopeless = run.typical_price * (HIGHEST_PRICE if run.fallback_deal else HOPELESS_PRICE)
    while not balancer.converged(residuals := run.play_round("relax")):
        if run.is_stuck_above(hopeless, residuals, tolerance_mw):
            raise no_joint_plan()
        admm.penalties = balancer.next_penalties(residuals)
    run.relaxed = Offer(admm.gas_mw, admm.gas_prices)


def _start_at(run: RunState, start: Offer) -> None:
    run.set_typical_flow(start.nominations_mw)
    run.set_penalty(run.settings.penalty)
    run.admm.reset(*start)


def _opening_round(run: RunState) -> None:
    """Learn the typical flow from the grid's first nomination, when the fallback shows no flow."""
    run.set_penalty(OPENING_PENALTY * run.typical_price)
    run.ask_grid("relax")
    run.set_typical_flow(run.grid_mw)
    run.set_penalty(run.settings.penalty)
    run.ask_gas("relax")
