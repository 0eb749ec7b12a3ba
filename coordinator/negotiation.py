"""The phases of a run: relax, commit, refine, settle and certify."""

from collections.abc import Callable
from dataclasses import dataclass, field

from shared.agreement import RoundRecord
from shared.protocol import Answer, ByTurbine, Hello, Proposal, Role, RunStatus, Settings

Ask = Callable[[Role, Proposal], Answer]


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
) -> Outcome:
    """Run all phases. The same answers lead to the same proposals, so a stored run can be replayed."""
    raise NotImplementedError
