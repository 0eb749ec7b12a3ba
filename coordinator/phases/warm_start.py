"""A warm start: one round of Commit near an earlier agreement, in place of Relax and Commit."""

import numpy as np

from coordinator import tuning
from coordinator.phases.state import Negotiation, Offer


def warm_start(run: Negotiation, earlier: Offer) -> bool:
    """False if the day has changed too much. Relax then starts from the earlier agreement."""
    if not run.has_turbines:
        return False
    run.set_typical_flow(earlier.nominations_mw)
    run.relaxed = earlier
    run.admm.reset(*earlier)
    run.set_penalty(tuning.WARM_COMMIT_PENALTY * run.natural_penalty)
    run.ask_grid("commit")
    run.set_penalty(None)
    run.ask_gas("commit")
    run.admm.reset(*earlier)
    change_mw = np.abs(run.grid_mw - earlier.nominations_mw).sum()
    run.is_warm = bool(change_mw <= tuning.WARM_CHANGE * earlier.nominations_mw.sum())
    run.set_penalty(tuning.WARM_PENALTY * run.natural_penalty if run.is_warm else run.settings.penalty)
    return run.is_warm
