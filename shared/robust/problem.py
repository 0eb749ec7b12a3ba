"""One or more master problems as a single program, with the rows and costs that the caller adds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from shared.basics.arrays import Floats
from shared.lp import Program
from shared.robust.adversary import WorstCase
from shared.robust.master import Bounds, Master

# An extension takes the joint program and each master problem's first column, and returns a changed program.
Extension = Callable[[Program, Sequence[int]], Program]


@dataclass
class RobustProblem:
    """Master problems joined into one program: one for an operator, or both for a central planner.

    The methods that take `values` expect a solution of the program that `program` built last.
    """

    masters: Sequence[Master]
    bounds: Sequence[Bounds]
    extend: Extension = lambda program, starts: program
    tolerance_factor: float = 1.0  # multiplies the physics' tolerances
    slack_cost: float | None = None  # if set, network limits may be violated at this price
    _starts: list[int] = field(default_factory=list, init=False)

    def program(self, slack_cost: float | None = None) -> Program:
        """Build the joint program from the current scenarios and cuts, and apply `extend` to it."""
        parts = [
            master.program(bounds, slack_cost=slack_cost or self.slack_cost)
            for master, bounds in zip(self.masters, self.bounds, strict=True)
        ]
        self._starts = np.cumsum([0, *(part.width for part in parts)]).tolist()
        return self.extend(reduce(Program.beside, parts), self._starts[:-1])

    def plans(self, values: Floats) -> list[Floats]:
        """Return each master problem's plan in this solution."""
        return [master.plan(own) for master, own in self._split(values)]

    def start(self, master: int) -> int:
        """Return the first column of the master problem with this index."""
        return self._starts[master]

    def update_cuts(self, values: Floats, *, retract: bool) -> bool:
        """Correct every master problem's cuts by the true physics. Return whether any changed."""
        changed = [
            m.update_cuts(own, tolerance_factor=self.tolerance_factor, retract=retract)
            for m, own in self._split(values)
        ]
        return any(changed)

    def loosen_cuts(self, values: Floats) -> bool:
        """Loosen the cuts to admit a solution if the true physics accepts it. Return whether it does."""
        return all(
            master.loosen_cuts(own, tolerance_factor=self.tolerance_factor)
            for master, own in self._split(values)
        )

    def find_worst_case(self, values: Floats, *, margin: float, proof: bool) -> tuple[list[WorstCase], bool]:
        """Find and add each master problem's worst case. Return them, and whether any master problem grew."""
        worst_cases, grown = [], False
        for master, own in self._split(values):
            worst_cases.append(
                master.find_worst_case(master.plan(own), tolerance_factor=self.tolerance_factor, proof=proof)
            )
            grown |= master.add_worst_case(worst_cases[-1], own, margin=margin)
        return worst_cases, grown

    def _split(self, values: Floats) -> Iterator[tuple[Master, Floats]]:
        for master, start, end in zip(self.masters, self._starts, self._starts[1:], strict=False):
            yield master, values[start:end]
