"""All that an operator remembers between rounds, apart from its master problem's cuts and scenarios."""

from dataclasses import dataclass, field
from enum import Enum

from shared.arrays import Floats
from shared.negotiation.ledger import Ledger
from shared.negotiation.penalty import Penalty
from shared.robust import Bounds
from shared.schedule import Survival


class CommitReason(Enum):
    """Why the operator chooses its integers."""

    FIRST_TRIAL = "the prices are those of the relaxation, or of an earlier agreement"
    NEXT_TRIAL = "the prices answer the last trial"
    UNDELIVERABLE = "Refine could not close the gap with the last commitment"
    REPAIR = "a new cut or worst day has made the last commitment infeasible"


@dataclass(frozen=True)
class AnsweredRound:
    """A round of Relax, Commit or Refine, as this operator saw it."""

    penalty: Penalty
    answer_mw: Floats
    plan: Floats


@dataclass
class NegotiationState:
    """Each operator adds its own fields."""

    next_commit: CommitReason = CommitReason.FIRST_TRIAL  # what a Commit round would mean now
    integers: Floats | None = None  # the commitment
    committed_bounds: Bounds | None = None  # those that hold the commitment during Refine
    last_round: AnsweredRound | None = None
    cost: float = 0.0  # money, on the worst day known so far; it never leaves the operator
    rounds_to_adversary: int = 0
    refusals: int = 0
    ledger: Ledger = field(default_factory=Ledger)
    survival: Survival | None = None  # only in the paper's order
    infeasible: bool = False
