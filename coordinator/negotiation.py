"""The phases of a run: fallback, relax, commit, refine, settle, bill and certify."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from coordinator import phases
from coordinator.phases import (
    Ask,
    AskBoth,
    Certificate,
    Deal,
    Ended,
    Offer,
    Operators,
    Rounds,
    RunState,
    adapted,
)
from shared.protocol import ByTurbine, Hello, Role, RunStatus, Settings
from shared.terms import Fallback, Revision
from shared.terms.agreement import RoundRecord

__all__ = ["Ask", "Outcome", "WarmStart", "negotiate"]


@dataclass(frozen=True)
class WarmStart:
    """Nominations and prices of an earlier agreement with the same turbines and number of steps."""

    nominations_mw: ByTurbine
    prices: ByTurbine


@dataclass(frozen=True)
class Outcome:
    """How a negotiation ended. Nominations and prices are there only if it agreed."""

    status: RunStatus
    history: list[RoundRecord]
    nominations_mw: ByTurbine = field(default_factory=dict)
    prices: ByTurbine = field(default_factory=dict)
    gap_bound: float | None = None
    message: str | None = None
    operator: Role | None = None
    fallback: Fallback | None = None
    # These describe the terms to confirm: the agreed ones, or after `not_converged` the fallback's.
    bill: float | None = None
    terms_digest: str | None = None
    accepted_round: int | None = None
    gap_bound_is_relative: bool | None = None

    def published(self) -> dict[str, object]:
        """Return the fields that go into the agreement."""
        fields = {name: value for name, value in vars(self).items() if name != "accepted_round"}
        return fields | {"rounds": len(self.history)}


def negotiate(
    grid: Hello,
    gas: Hello,
    settings: Settings,
    ask: Operators | Ask,
    report: Callable[[RoundRecord], None] = lambda record: None,
    start: WarmStart | None = None,
    ask_both: AskBoth | None = None,
    is_late: Callable[[], bool] | None = None,
    revision: Revision | None = None,
) -> Outcome:
    """Run all phases. The same replies lead to the same requests, so a stored run can be replayed.

    `ask` may also be a function from a role and a `Proposal` to an `Answer`; `ask_both` belongs to that form.
    Without `is_late`, the deadline counts from now. A revision negotiates only the rest of the day.
    """
    is_late = is_late or _late_after(settings.deadline)
    if not isinstance(ask, Operators):
        ask = adapted(ask, ask_both, {"grid": grid.protocol, "gas": gas.protocol})
    rounds = Rounds(grid.turbines, grid.horizon.steps, settings.max_rounds, ask, report, is_late)
    run = RunState(rounds, settings, grid, gas, revision)
    try:
        phases.fallback(run)
        earlier = revision or start
        deal = _bargain(run, run.offer_of(earlier.nominations_mw, earlier.prices) if earlier else None)
        return _agreed(run, deal, phases.certify(run, deal) if settings.certify else Certificate())
    except Ended as end:
        return _ended(run, end)


def agree_on(
    grid: Hello,
    gas: Hello,
    settings: Settings,
    operators: Operators,
    planned: WarmStart,
    revision: Revision | None = None,
) -> Outcome:
    """Plan the fallback and agree a bill for nominations and prices that a central planner has found."""
    rounds = Rounds(grid.turbines, grid.horizon.steps, settings.max_rounds, operators)
    run = RunState(rounds, settings, grid, gas, revision)
    phases.fallback(run)
    settled = phases.settle(run, [Offer(rounds.array(planned.nominations_mw), rounds.array(planned.prices))])
    assert settled is not None
    return _agreed(run, phases.bill(run, settled), Certificate())


def _bargain(run: RunState, earlier: Offer | None) -> Deal:
    try:
        phases.relax(run, earlier)
        commitment = phases.commit(run)
        if not (settled := phases.settle(run, offers=phases.refine(run, commitment))):
            raise phases.no_joint_plan()
    except Ended as end:
        # A stuck mismatch only suggests that no joint plan exists. A proved fallback is a joint plan, so the
        # run agrees on the fallback instead of ending as infeasible.
        if end.status == "infeasible" and end.operator is None and run.fallback_deal:
            return run.fallback_deal
        raise
    return phases.bill(run, settled)


def _agreed(run: RunState, deal: Deal, certificate: Certificate) -> Outcome:
    terms = deal.terms
    agreed = Outcome(
        "agreed", run.rounds.history, terms.nominations_mw, terms.prices, **certificate._asdict()
    )
    return _with_terms(agreed, run, deal)


def _ended(run: RunState, end: Ended) -> Outcome:
    ended = Outcome(end.status, run.rounds.history, message=end.message, operator=end.operator)
    return _with_terms(ended, run, run.fallback_deal) if end.status == "not_converged" else ended


def _with_terms(outcome: Outcome, run: RunState, deal: Deal | None) -> Outcome:
    fallback = run.revision.fallback(bool(run.fallback_feasible)) if run.revision else run.fallback
    if deal is None:
        return replace(outcome, fallback=fallback)
    terms = deal.terms
    return replace(
        outcome, fallback=fallback, bill=terms.bill, terms_digest=terms.digest, accepted_round=deal.round
    )


def _late_after(seconds: float | None) -> Callable[[], bool]:
    began = time.monotonic()
    return lambda: seconds is not None and time.monotonic() - began > seconds
