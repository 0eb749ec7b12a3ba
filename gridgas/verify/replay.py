"""The interface through which `verify` replays either operator's plan."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gridgas.verify.tally import Tally
from shared.basics.arrays import Flags, Floats


@dataclass(frozen=True)
class Outcomes:
    """The outcomes of sampled days, one entry per day, accumulated step by step."""

    cost: Floats
    highest_cost: Floats  # the highest over the offtakes tried, since the promised cost covers them all
    failed: Flags
    shed_mwh: Floats

    @staticmethod
    def starting_at(cost: float, days: int) -> "Outcomes":
        return Outcomes(np.full(days, cost), np.full(days, cost), np.zeros(days, dtype=bool), np.zeros(days))


class Replay(Protocol):
    """Runs one operator's plan under the true physics, and records violations in a tally.

    The last axis of an array of profiles follows `Days.names`. `leeway` is the share of each limit's
    tolerance that a dispatch may use.
    """

    fixed_cost: float
    cost_tolerance: float

    def scenario_cost(self, scenario: Any, profiles: Floats, tally: Tally) -> float:
        """Check what a published scenario states, and return its true cost."""

    def vertex_costs(self, step: int, profiles: Floats, tally: Tally, leeway: float) -> Floats: ...

    def run_days(
        self, profiles: Floats, random: np.random.Generator, tally: Tally, leeway: float
    ) -> Outcomes: ...
