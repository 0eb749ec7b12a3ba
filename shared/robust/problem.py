"""One or more masters as a single program, with whatever a phase adds to it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from shared.basics.arrays import Floats
from shared.lp import Program
from shared.robust.adversary import WorstCase
from shared.robust.master import Bounds, Master

Extension = Callable[[Program, Sequence[int]], Program]  # also given each master's first column


@dataclass
class RobustProblem:
    """Master problems side by side. The methods take a solution of the program that was made last."""

    masters: Sequence[Master]
    bounds: Sequence[Bounds]
    extend: Extension = lambda program, starts: program
    tolerance_factor: float = 1.0  # multiplies the physics' tolerances
    slack_cost: float | None = None  # with one, network limits may be violated
    _starts: list[int] = field(default_factory=list, init=False)

    def program(self, slack_cost: float | None = None) -> Program:
        parts = [
            master.program(bounds, slack_cost=slack_cost or self.slack_cost)
            for master, bounds in zip(self.masters, self.bounds, strict=True)
        ]
        self._starts = np.cumsum([0, *(part.width for part in parts)]).tolist()
        return self.extend(reduce(Program.beside, parts), self._starts[:-1])

    def plans(self, values: Floats) -> list[Floats]:
        return [master.plan(own) for master, own in self._split(values)]

    def start(self, master: int) -> int:
        return self._starts[master]

    def update_cuts(self, values: Floats, *, retract: bool) -> bool:
        changed = [
            m.update_cuts(own, tolerance_factor=self.tolerance_factor, retract=retract)
            for m, own in self._split(values)
        ]
        return any(changed)

    def loosen_cuts(self, values: Floats) -> bool:
        """If the true physics accepts this solution, make the cuts accept it too."""
        return all(
            master.loosen_cuts(own, tolerance_factor=self.tolerance_factor)
            for master, own in self._split(values)
        )

    def find_worst_case(self, values: Floats, *, margin: float, proof: bool) -> tuple[list[WorstCase], bool]:
        """Each adversary's verdict, and whether a master has grown by it."""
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
