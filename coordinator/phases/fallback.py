"""The fallback: the grid asks at the tariff, is cut and plans again, and both prove their plans."""

import numpy as np

from coordinator import tuning
from coordinator.phases.state import Negotiation
from shared.basics.arrays import Floats
from shared.case import LARGEST_MW
from shared.protocol import Phase
from shared.terms import Fallback, fallback_terms


def fallback(run: Negotiation) -> None:
    """Whatever it finds, the negotiation follows: a day may have a plan only with coordination."""
    if run.protocol == 1:
        return
    rounds = run.rounds
    if revision := run.revision:
        kept_mw, tariff = run.offer_of(revision.nominations_mw, revision.prices)
    else:
        tariff = rounds.array(run.gas.tariff or run.gas.prices)
        kept_mw = _ask_and_cut(run, tariff)
    answers = rounds.offer("prove", kept_mw, tariff)
    rounds.close_round("prove", 0.0, 0.0)
    feasible = all(answer.status == "accepted" for answer in answers.values())
    run.fallback = Fallback(
        nominations_mw=rounds.by_turbine(kept_mw), tariff=rounds.by_turbine(tariff), feasible=feasible
    )
    terms = fallback_terms(run.grid.horizon, run.grid.currency, run.fallback, revision)
    run.fallback_deal = run.deal(terms, answers)


def _ask_and_cut(run: Negotiation, tariff: Floats) -> Floats:
    """The gas of the grid's plan; if it has none, what it was granted before any rationing."""
    rounds = run.rounds
    unbooked = dict.fromkeys(run.grid.turbines, [LARGEST_MW] * run.grid.horizon.steps)
    granted_mw, fairly_granted_mw = rounds.array(unbooked | (run.gas.booked_mw or {})), np.zeros_like(tariff)
    for number in range(tuning.MOST_FALLBACK_ROUNDS):
        wish = rounds.ask("grid", "fallback", granted_mw, tariff)
        phase: Phase = "ration" if wish.status == "refused" and wish.nominations_mw else "fallback"
        has_given_up = wish.nominations_mw is None
        asked_mw = fairly_granted_mw if wish.nominations_mw is None else rounds.array(wish.nominations_mw)
        is_plan = wish.status == "ok" and (number == 0 or bool((asked_mw <= granted_mw).all()))
        cut = rounds.ask("gas", phase, asked_mw, tariff)
        granted_mw = np.zeros_like(tariff) if cut.nominations_mw is None else rounds.array(cut.nominations_mw)
        rounds.close_round(phase, float((asked_mw - granted_mw).max(initial=0.0)), 0.0)
        if phase == "fallback":
            fairly_granted_mw = granted_mw = np.clip(granted_mw, 0.0, np.maximum(asked_mw, 0.0))
        if has_given_up or cut.status == "refused" or (is_plan and (granted_mw == asked_mw).all()):
            break
    return fairly_granted_mw
