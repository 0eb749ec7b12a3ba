"""The phases of a run: relax, commit, refine, settle and certify."""

from collections.abc import Callable
from dataclasses import dataclass, field

from coordinator.admm_phases import Phases
from coordinator.admm_rounds import Ask, AskBoth, Ended, Table
from shared.agreement import RoundRecord
from shared.protocol import ByTurbine, Hello, Role, RunStatus, Settings, by_turbine

__all__ = ["Ask", "Outcome", "WarmStart", "negotiate"]


@dataclass(frozen=True)
class WarmStart:
    """Nominations and prices of an earlier agreement with the same turbines and number of steps."""

    nominations_mw: ByTurbine
    prices: ByTurbine


@dataclass(frozen=True)
class Outcome:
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
    table = Table(grid.turbines, grid.horizon.steps, settings.max_rounds, ask, report, ask_both)
    phases = Phases(table, settings, table.array(grid.prices), table.array(gas.prices))
    earlier = None if start is None else (table.array(start.nominations_mw), table.array(start.prices))
    try:
        nominations_mw, prices = phases.agree(earlier)
        gap_bound = phases.certify(nominations_mw) if settings.certify else None
    except Ended as end:
        return Outcome(end.status, table.history, message=end.message, operator=end.operator)
    names = grid.turbines
    return Outcome(
        "agreed", table.history, by_turbine(nominations_mw, names), by_turbine(prices, names), gap_bound
    )
