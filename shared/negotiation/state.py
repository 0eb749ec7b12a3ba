"""All that an operator remembers between rounds, apart from its master problem's cuts and scenarios."""

from dataclasses import dataclass, field
from typing import NamedTuple

from shared.basics.arrays import Floats
from shared.negotiation.ledger import Ledger
from shared.negotiation.planes import GasCost
from shared.results.schedule import Survival
from shared.robust import Bounds


class Shortage(NamedTuple):
    """Gas that the grid insisted on, and what could be delivered of it. Each is [turbines, steps]."""

    asked_mw: Floats
    delivered_mw: Floats


@dataclass(frozen=True)
class AnsweredRound:
    """This operator's answer in a round of ADMM."""

    answer_mw: Floats
    plan: Floats


@dataclass
class NegotiationState:
    """Each operator adds its own fields."""

    gas_cost: GasCost = field(default_factory=GasCost)  # as quoted so far
    shortage: Shortage | None = None  # of the latest round, should the run end for lack of gas
    integers: Floats | None = None  # the commitment
    committed_bounds: Bounds | None = None  # those that hold the commitment during Refine
    last_round: AnsweredRound | None = None
    cost: float = 0.0  # money, on the worst day known so far; it never leaves the operator
    rounds_to_adversary: int = 0
    refusals: int = 0
    ledger: Ledger = field(default_factory=Ledger)
    survival: Survival | None = None  # only in the paper's order
    infeasible: bool = False
