"""Collects violations, one entry for each limit and place."""

import copy
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gridgas.verify.limits import CheckedLimits, Values
from gridgas.verify.verdict import Violation, Where
from shared.basics.arrays import Flags

# The solvers satisfy a plan's own equations to about 1e-6, so this leaves a margin of ten.
PLAN_TOLERANCE = 1e-5


@dataclass
class _Entry:
    unit: str
    excess: float = -np.inf
    words: str = ""
    steps: set[int] = field(default_factory=set)


class Tally:
    """The violations found in one part of the check."""

    def __init__(self, where: Where, steps_before: int = 0) -> None:
        self._where, self._steps_before = where, steps_before
        self._first = 0
        self._entries: dict[tuple[str, str], _Entry] = {}

    def from_step(self, first: int) -> "Tally":
        """Return a view of this tally for a check that counts its steps from step `first`, counted from 0."""
        view = copy.copy(self)
        view._first = first
        return view

    def add(
        self,
        limit: str,
        place: str,
        words: str,
        excess: float = 1.0,
        unit: str = "",
        steps: Sequence[int] = (),
    ) -> None:
        """Record a violation in these steps, which are counted from 0.

        If the limit is violated at this place more than once, the message of the largest excess is kept.
        """
        entry = self._entries.setdefault((limit, place), _Entry(unit))
        entry.steps.update(self._first + step for step in steps)
        if excess > entry.excess:
            entry.excess, entry.words, entry.unit = excess, words, unit

    def forbid(
        self,
        limit: str,
        place: str,
        words: str,
        excess: ArrayLike,
        unit: str,
        tolerance: float = PLAN_TOLERANCE,
    ) -> None:
        """Record a violation if `excess` is above the tolerance.

        `excess` has a value for each step, or is one number for the whole day.
        """
        excess = np.asarray(excess, dtype=float)
        if (most := float(excess.max())) > tolerance:
            steps = np.flatnonzero(excess > tolerance).tolist() if excess.ndim else []
            amount = f" by {'up to ' * (len(steps) > 1)}{most:.4g} {unit}" if unit else ""
            self.add(limit, place, f"{place} {words}{amount}", most, unit, steps)

    def within(
        self,
        limit: str,
        place: str,
        what: str,
        values: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        unit: str,
    ) -> None:
        """Record a violation if the values lie below `lower` or above `upper`."""
        tolerance = PLAN_TOLERANCE * max(1.0, float(np.max(np.abs(upper))))
        self.forbid(
            f"{limit}_min", place, f"has {what} under its limit", np.subtract(lower, values), unit, tolerance
        )
        self.forbid(
            f"{limit}_max", place, f"has {what} over its limit", np.subtract(values, upper), unit, tolerance
        )

    def same(
        self,
        limit: str,
        place: str,
        what: str,
        stated: ArrayLike,
        true: ArrayLike,
        unit: str,
        tolerance: float | None = None,
    ) -> None:
        """Record a violation if the stated values differ from the true ones."""
        if tolerance is None:
            tolerance = PLAN_TOLERANCE * max(1.0, float(np.max(np.abs(true))))
        self.forbid(limit, place, f"misstates {what}", np.abs(np.subtract(stated, true)), unit, tolerance)

    def judge(self, step: int, limits: CheckedLimits, values: Values, solved: Flags) -> Flags:
        """Record the network limits that are violated in one step, and flag the points that fail.

        For each kind of limit, only the worst place in the step is recorded.
        """
        excess = limits.excess(values)
        if not solved.all():
            excess[~solved] = 0
            self.add("no_solution", "the network", "the network has no steady state", steps=[step])
        worst = excess.max(axis=0)
        for kind in np.unique(limits.kind[worst > 1]):
            number = int(np.where(limits.kind == kind, worst, 0).argmax())
            side, amount = limits.sides[number], float(worst[number] * limits.tolerance[number])
            self.add(side.limit, side.quantity.place, side.words(amount), amount, side.quantity.unit, [step])
        return np.asarray((excess.max(axis=1) > 1) | ~solved)

    def violations(self) -> list[Violation]:
        return [
            Violation(
                where=self._where,
                limit=limit,
                place=place,
                steps=(steps := sorted(self._steps_before + step + 1 for step in entry.steps)),
                excess=entry.excess,
                unit=entry.unit,
                message=entry.words + _in_steps(steps),
            )
            for (limit, place), entry in self._entries.items()
        ]


def _in_steps(steps: list[int]) -> str:
    """Format sorted steps for a message: [3, 7, 8, 9] becomes " in steps 3, 7-9"."""
    runs = [
        [step for _, step in run] for _, run in itertools.groupby(enumerate(steps), lambda at: at[1] - at[0])
    ]
    spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f" in step{'s' * (len(steps) > 1)} {spans}" if steps else ""
