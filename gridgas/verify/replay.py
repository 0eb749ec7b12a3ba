"""What `verify` asks of each operator's replay."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gridgas.verify.tally import Tally
from shared.basics.arrays import Flags, Floats


@dataclass(frozen=True)
class Outcomes:
    """An entry for each day, added to step by step."""

    cost: Floats
    highest_cost: Floats  # over the offtakes tried, which the promise covers too
    failed: Flags
    shed_mwh: Floats

    @staticmethod
    def starting_at(cost: float, days: int) -> "Outcomes":
        return Outcomes(np.full(days, cost), np.full(days, cost), np.zeros(days, dtype=bool), np.zeros(days))


class Replay(Protocol):
    """Arrays of profiles end in the axis of `Days.names`. `leeway` is as for `best_dispatch`."""

    fixed_cost: float
    cost_tolerance: float

    def scenario_cost(self, scenario: Any, profiles: Floats, tally: Tally) -> float:
        """Checks what a published scenario states, and gives its true cost."""

    def vertex_costs(self, step: int, profiles: Floats, tally: Tally, leeway: float) -> Floats: ...

    def run_days(
        self, profiles: Floats, random: np.random.Generator, tally: Tally, leeway: float
    ) -> Outcomes: ...
