"""Commit: the grid tries commitments of its turbines, and hears what each would do to the prices."""

import numpy as np

from coordinator import tuning
from coordinator.phases.state import Negotiation, no_joint_plan


def commit(run: Negotiation) -> None:
    """Ends when a trial hardly moves the prices, or a commitment comes back. The last trial stands."""
    if not run.has_turbines:
        run.play_round("commit")  # storage and the price line have integers too
        return
    admm, relaxed, tried = run.admm, run.relaxed, set()
    crowding = max(1.0, len(run.grid_mw) / tuning.FEW_TURBINES) ** 2
    grid_penalty = (
        min(tuning.STRONGEST_COMMIT_PENALTY, tuning.COMMIT_PENALTY * crowding) * run.natural_penalty
    )
    admm.reset(*relaxed)
    for trial in range(tuning.MOST_TRIALS):
        run.set_penalty(grid_penalty)
        run.ask_grid("commit")
        admm.reset(*relaxed)
        run.set_penalty(tuning.TRIAL_PENALTY_GROWTH**trial * run.natural_penalty)
        run.ask_gas("commit")
        most_extra_cost = np.sum((admm.gas_prices - relaxed.prices) * (run.grid_mw - relaxed.nominations_mw))
        negligible = tuning.NEGLIGIBLE_TRIAL_COST * run.typical_price * run.grid_mw.sum()
        if most_extra_cost <= negligible or (run.commitment in tried and trial > 1):
            break
        tried.add(run.commitment)
    admm.reset(admm.gas_mw, relaxed.prices)
    run.set_penalty(None if run.settings.method == "fast" else run.settings.penalty)


def recommit(run: Negotiation) -> None:
    """After Refine has given a commitment up. The grid then excludes the gas that was not delivered."""
    if run.is_last_attempt:
        raise no_joint_plan()
    commit(run)
    run.is_last_attempt = run.commitment in run.refined_commitments  # the grid has no other
