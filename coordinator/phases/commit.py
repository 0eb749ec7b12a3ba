"""Commit: the grid tries commitments of its turbines, and the gas operator quotes each trial."""

import itertools
from typing import NamedTuple

import numpy as np

from coordinator import tuning
from coordinator.phases.state import Negotiation, Offer, no_joint_plan
from shared.basics.arrays import Floats


class Commitment(NamedTuple):
    """The gas without which the grid's commitment has no plan, and quoted gas with which it has one."""

    least_mw: Floats
    deliverable: Offer | None


def commit(run: Negotiation) -> Commitment:
    """A round is a quote and the trial that follows. The first quote is for the relaxation."""
    if not run.has_turbines or run.protocol == 1:
        run.play_round("commit")  # storage and the price line have integers too
        run.admm.reset(run.admm.gas_mw, run.relaxed.prices)
        return Commitment(np.zeros_like(run.grid_mw), None)
    rounds, (trial_mw, prices), least_mw = run.rounds, run.relaxed, None
    shortage_price = tuning.SHORTAGE_PRICE * max(run.typical_price, float(prices.max()))
    for trial in itertools.count():
        quoted = rounds.ask("gas", "commit", trial_mw, prices, trial=trial, least_mw=least_mw)
        delivered_mw = rounds.array(quoted.nominations_mw or {})
        answer = rounds.ask("grid", "commit", delivered_mw, prices, trial=trial, quotes=quoted.quotes)
        rounds.close_round("commit", float(np.abs(trial_mw - delivered_mw).max()), 0.0)
        if answer.nominations_mw is None:
            raise no_joint_plan()
        trial_mw, least_mw = rounds.array(answer.nominations_mw), answer.least_mw
        if answer.status == "kept":
            break
        prices = np.full(prices.shape, shortage_price * tuning.SHORTAGE_PRICE_GROWTH ** min(trial, 16))
    run.grid_mw = trial_mw
    prices = rounds.array(answer.prices or {})
    # A turbine that is off may lie behind a steep plane, which says nothing of what its gas is worth.
    run.admm.reset(trial_mw, np.where(trial_mw > 0, prices, np.minimum(prices, run.relaxed.prices)))
    return Commitment(
        rounds.array(least_mw or {}), Offer(rounds.array(answer.deliverable_mw or {}), run.admm.prices)
    )
