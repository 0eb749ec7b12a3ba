"""Commit: the unit commitment, by Benders decomposition.

The grid solves the master problem and proposes a commitment, called a trial. The gas operator solves the
subproblem and quotes the trial, which gives the grid new Benders cuts. Each round is one such exchange.
"""

import itertools
from typing import NamedTuple

import numpy as np

from coordinator.phases.state import Offer, RunState, no_joint_plan
from shared.basics.arrays import Floats
from shared.protocol.replies import Kept, Quoted, Trial
from shared.protocol.requests import NextTrial, QuoteRelaxation, QuoteTrial

# Beyond the least gas that a trial needs, the gas operator quotes only gas that costs less than the shortage
# price. That price starts at this multiple of the highest price of Relax. Dearer gas, such as gas taken from
# customers who are shed, would make a good commitment look bad.
SHORTAGE_PRICE = 3.0
# The grid may be willing to pay more, so the shortage price grows by SHORTAGE_PRICE_GROWTH with each trial,
# at most MOST_GROWTHS times.
SHORTAGE_PRICE_GROWTH, MOST_GROWTHS = 1.5, 16


class Commitment(NamedTuple):
    """What Refine needs to know about the commitment that the grid has kept.

    Below `least_mw`, by turbine and step, the commitment is infeasible. `deliverable` is gas with which it is
    feasible and which the quotes show to be deliverable; it is None if there were no quotes.
    """

    least_mw: Floats
    deliverable: Offer | None


def commit_by_trials(run: RunState) -> Commitment:
    """Exchange trials and quotes until the grid keeps a commitment, and start Refine at its nomination."""
    if not run.has_turbines:
        return commit_without_quotes(run)
    rounds = run.rounds
    shortage_price = SHORTAGE_PRICE * max(run.typical_price, float(run.relaxed.prices.max()))
    relaxed_mw, prices = map(rounds.by_turbine, run.relaxed)
    request: QuoteRelaxation | QuoteTrial = QuoteRelaxation(nominations_mw=relaxed_mw, prices=prices)
    for number in itertools.count():
        quoted = rounds.send("gas", request)
        assert isinstance(quoted, Quoted)
        reply = rounds.send("grid", NextTrial(trial=number, quotes=quoted.quotes))
        undelivered_mw = rounds.array(request.nominations_mw) - rounds.array(quoted.quotes[-1].nominations_mw)
        rounds.close_round("commit", float(np.abs(undelivered_mw).max()))
        if not isinstance(reply, Trial):
            break
        request = QuoteTrial(
            trial=number + 1,
            nominations_mw=reply.nominations_mw,
            least_mw=reply.least_mw,
            shortage_price=shortage_price * SHORTAGE_PRICE_GROWTH ** min(number, MOST_GROWTHS),
        )
    if not isinstance(reply, Kept):
        raise no_joint_plan()
    return _keep(run, reply)


def commit_without_quotes(run: RunState) -> Commitment:
    """Let each operator choose its integers in one ADMM round. Stores have integers even without turbines."""
    run.play_round("commit")
    run.admm.reset(run.admm.gas_mw, run.relaxed.prices)
    return Commitment(np.zeros_like(run.grid_mw), None)


def _keep(run: RunState, kept: Kept) -> Commitment:
    array = run.rounds.array
    run.grid_mw, prices = array(kept.nominations_mw), array(kept.prices)
    # The price of a turbine that is off may be the slope of a feasibility cut rather than a price of gas, so
    # it is capped at the price of Relax.
    run.admm.reset(run.grid_mw, np.where(run.grid_mw > 0, prices, np.minimum(prices, run.relaxed.prices)))
    return Commitment(array(kept.least_mw), Offer(array(kept.deliverable_mw), run.admm.prices))
