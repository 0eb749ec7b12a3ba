"""What the grid operator learns of the cost of gas while it commits: planes under each step's cost."""

import numpy as np

from shared.arrays import Floats, Ints
from shared.lp import Program, Rows
from shared.negotiation import Penalty, tuning


class SupplyCurve:
    """Each price that the gas operator answers with is a slope of its cost, and so gives one plane a step.

    The height of that cost is private, so it is estimated. The relaxed solution lies on the limits that bind:
    a price falls as soon as a trial leaves them, but rises only when the trial reaches another limit.
    Costs are counted above the first prices, from the first target.
    """

    def __init__(self, first: Penalty, steps: int) -> None:
        self.first, self._steps = first, steps
        self._moves_mw: list[Floats] = []  # each [turbines, steps]
        self._rises: list[Floats] = []

    def learn(self, offered: Penalty) -> None:
        self._moves_mw.append((offered.target - self.first.target).reshape(-1, self._steps))
        self._rises.append((offered.price - self.first.price).reshape(-1, self._steps))

    def added_to(self, program: Program, nominations: Ints) -> Program:
        if not self._rises:
            return program
        moves_mw, rises = np.array(self._moves_mw), np.array(self._rises)
        gained = np.einsum("jgt,kgt->jkt", rises, moves_mw)  # plane j at point k
        fallen, risen = (
            np.maximum((part * moves_mw).sum(axis=1), 0.0) for part in (rises.clip(max=0), rises.clip(min=0))
        )
        level = np.minimum(fallen + tuning.RISE_FELT * risen, np.maximum(np.einsum("kkt->kt", gained), 0.0))
        # No plane may lie above the level estimated at any point.
        offsets = np.minimum((level[None] - gained).min(axis=1), 0.0)
        extra = program.width + np.arange(self._steps)
        target_mw = self.first.target.reshape(-1, self._steps)
        rows = [
            Rows.from_terms(
                [(extra, 1.0), *zip(nominations, -rise, strict=True)],
                offset - (rise * target_mw).sum(axis=0),
                np.inf,
            )
            for rise, offset in zip(rises, offsets, strict=True)
        ]
        return program.with_columns(np.ones(self._steps), 0.0, np.inf).with_rows(*rows)
