"""What an operator remembers between rounds, apart from what its planner and its master problem keep."""

from dataclasses import dataclass, field
from typing import NamedTuple

from shared.basics.arrays import Floats
from shared.negotiation.benders import GasCost
from shared.negotiation.ledger import Ledger
from shared.results.schedule import Survival


class Shortage(NamedTuple):
    """The gas that the grid insisted on, and the part that could be delivered, each by turbine and step."""

    asked_mw: Floats
    delivered_mw: Floats


@dataclass(frozen=True)
class AnsweredRound:
    """This operator's nomination in a round of ADMM, and the day-ahead plan behind it."""

    answer_mw: Floats
    plan: Floats


@dataclass
class PartyState:
    """One operator's private record of a run."""

    ledger: Ledger = field(default_factory=Ledger)
    gas_cost: GasCost = field(default_factory=GasCost)  # The Benders cuts of the quotes so far.
    last_round: AnsweredRound | None = None
    cost: float = 0.0  # The latest plan's worst-case cost, in the case's currency.
    refusals: int = 0  # The offers that this operator has refused in Settle.
    survival: Survival | None = None  # Only with `--order paper`.
    # These two let the operator explain a run that ends `infeasible`.
    infeasible: bool = False
    shortage: Shortage | None = None
