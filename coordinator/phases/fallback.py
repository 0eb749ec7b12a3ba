"""The fallback: the day without coordination, against which each operator measures its gain.

The grid requests gas at the tariff, the gas operator curtails what it cannot deliver, and the grid plans
again with what it was granted. Then both prove their plans for the resulting nomination.
"""

import numpy as np

from coordinator.phases.rounds import Rounds
from coordinator.phases.state import RunState
from shared.basics.arrays import Floats
from shared.case import LARGEST_MW
from shared.protocol import ByTurbine
from shared.protocol.replies import Accepted, Allocation, GasRequest, NoPlan, Plan, RationRequest
from shared.protocol.requests import Allocate, Grant, ProveFallback, Ration
from shared.terms import Fallback, fallback_terms

# This only guards against a grid that never stops requesting. Ours makes each request a few times at most.
MOST_FALLBACK_ROUNDS = 21


def plan_the_fallback(run: RunState) -> None:
    """Record the fallback in `run`. If it is infeasible the run goes on, as coordination may find a plan."""
    rounds = run.rounds
    if revision := run.revision:
        kept_mw, tariff = map(rounds.by_turbine, run.offer_of(revision.nominations_mw, revision.prices))
    else:
        tariff = rounds.by_turbine(rounds.array(run.gas.tariff or run.gas.prices))  # in the grid's order
        kept_mw = rounds.by_turbine(_request_and_curtail(run, tariff))
    replies = rounds.send_both(ProveFallback(nominations_mw=kept_mw, tariff=tariff))
    rounds.close_round("prove")
    feasible = all(isinstance(reply, Accepted) for reply in replies.values())
    run.fallback = Fallback(nominations_mw=kept_mw, tariff=tariff, feasible=feasible)
    terms = fallback_terms(run.grid.horizon, run.grid.currency, run.fallback, revision)
    run.fallback_deal = run.deal(terms, replies)


def _request_and_curtail(run: RunState, tariff: ByTurbine) -> Floats:
    """Exchange requests and grants until the gas operator grants all of the grid's plan; return that gas.

    If the grid finds no plan, return the last grant in which no steps were rationed.
    """
    rounds = run.rounds
    unbooked = dict.fromkeys(run.grid.turbines, [LARGEST_MW] * run.grid.horizon.steps)
    granted_mw = rounds.array(unbooked | (run.gas.booked_mw or {}))
    unrationed_mw = np.zeros_like(granted_mw)
    for _ in range(MOST_FALLBACK_ROUNDS):
        reply = rounds.send("grid", Grant(granted_mw=rounds.by_turbine(granted_mw), tariff=tariff))
        request: Allocate | Ration
        match reply:
            case RationRequest():
                request = Ration(requested_mw=reply.nominations_mw, steps=reply.steps, tariff=tariff)
            case Plan() | GasRequest():
                request = Allocate(requested_mw=reply.nominations_mw, tariff=tariff)
            case _:  # The grid has no plan, but the gas operator must be asked in every round.
                request = Allocate(requested_mw=rounds.by_turbine(unrationed_mw), tariff=tariff)
        allocated_mw = _allocated(rounds, request)
        granted_mw = np.zeros_like(granted_mw) if allocated_mw is None else allocated_mw
        if isinstance(request, Allocate):
            unrationed_mw = granted_mw
        is_granted = isinstance(reply, Plan) and (granted_mw == rounds.array(reply.nominations_mw)).all()
        if is_granted or isinstance(reply, NoPlan) or allocated_mw is None:
            break
    return unrationed_mw


def _allocated(rounds: Rounds, request: Allocate | Ration) -> Floats | None:
    """Finish a round: return what the gas operator grants, or None if it can grant nothing at all."""
    reply, requested_mw = rounds.send("gas", request), rounds.array(request.requested_mw)
    granted_mw = rounds.array(reply.nominations_mw) if isinstance(reply, Allocation) else None
    curtailed_mw = requested_mw if granted_mw is None else requested_mw - granted_mw
    if isinstance(request, Ration):
        curtailed_mw = curtailed_mw[:, [step - 1 for step in request.steps]]
    elif granted_mw is not None:
        granted_mw = np.clip(granted_mw, 0.0, np.maximum(requested_mw, 0.0))
    rounds.close_round(request.phase, float(curtailed_mw.max(initial=0.0)))
    return granted_mw
