"""The phases of a run: relax, commit, refine, settle and certify."""

from collections.abc import Callable
from dataclasses import dataclass, field

from coordinator import phases
from coordinator.phases import Ask, AskBoth, Ended, Negotiation, RoundLog, Terms
from shared.agreement import RoundRecord
from shared.protocol import ByTurbine, Hello, Role, RunStatus, Settings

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


def negotiate(
    grid: Hello,
    gas: Hello,
    settings: Settings,
    ask: Ask,
    report: Callable[[RoundRecord], None] = lambda record: None,
    start: WarmStart | None = None,
    ask_both: AskBoth | None = None,
) -> Outcome:
    """Run all phases. The same answers lead to the same proposals, so a stored run can be replayed."""
    rounds = RoundLog(grid.turbines, grid.horizon.steps, settings.max_rounds, ask, report, ask_both)
    run = Negotiation(rounds, settings, rounds.array(grid.prices), rounds.array(gas.prices))
    earlier = start and Terms(rounds.array(start.nominations_mw), rounds.array(start.prices))
    try:
        if not (earlier and phases.warm_start(run, earlier)):
            phases.relax(run)
            phases.commit(run)
        while not (agreed := phases.settle(run, offers=phases.refine(run))):
            phases.recommit(run)
        gap_bound = phases.certify(run, agreed) if settings.certify else None
    except Ended as end:
        return Outcome(end.status, rounds.history, message=end.message, operator=end.operator)
    nominations_mw, prices = map(rounds.by_turbine, agreed)
    return Outcome("agreed", rounds.history, nominations_mw, prices, gap_bound)
