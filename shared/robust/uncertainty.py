"""The uncertainty set (36-39): which profiles may be off, which way, and how often."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.case import OperatorCase


@dataclass(frozen=True)
class UncertaintySet:
    """A step's deviation is a number from -1 to 1 for each profile; a day has one row a step."""

    names: list[str]
    swing: Floats  # [steps, profiles]: the change of the profile at a deviation of 1
    budget_steps: Ints
    directions: list[tuple[int, ...]]  # the ways in which each profile can do harm, likeliest first

    @staticmethod
    def of(case: OperatorCase, directions: Mapping[str | None, tuple[int, ...]]) -> "UncertaintySet":
        """The set over the profiles in `directions` that can be off at all."""
        entries = {
            name: entry
            for name, entry in case.uncertainty.items()
            if name in directions and entry.deviation > 0 and entry.budget_steps(case.horizon) > 0
        }
        swings = [entry.deviation * case.profile(name) for name, entry in entries.items()]
        return UncertaintySet(
            list(entries),
            np.array(swings).reshape(len(entries), case.horizon.steps).T,
            np.array([entry.budget_steps(case.horizon) for entry in entries.values()], dtype=np.int64),
            [directions[name] for name in entries],
        )

    @property
    def budgeted(self) -> Flags:
        """The profiles whose budget keeps them from being off all day."""
        return np.asarray(self.budget_steps < np.count_nonzero(self.swing, axis=0))

    def swing_of(self, profile: str | None) -> Floats:
        return (
            self.swing[:, self.names.index(profile)] if profile in self.names else np.zeros(len(self.swing))
        )

    def choices(self, step: int) -> list[tuple[int, ...]]:
        """The deviations worth trying for each profile. Cost is convex, so the ends are enough."""
        return [
            (0,) if swing == 0 else (0, *ways) if budgeted else ways
            for swing, ways, budgeted in zip(self.swing[step], self.directions, self.budgeted, strict=True)
        ]

    def most_vertices(self) -> int:
        return max(math.prod(map(len, self.choices(step))) for step in range(len(self.swing)))

    def vertices(self) -> tuple[Ints, Floats]:
        """Every vertex of every step, as steps and deviations."""
        listed = [list(itertools.product(*self.choices(step))) for step in range(len(self.swing))]
        steps = np.repeat(np.arange(len(listed)), [len(vertices) for vertices in listed])
        deviations = np.array(list(itertools.chain(*listed)), dtype=float)
        return steps, deviations.reshape(len(steps), len(self.names))

    def extreme(self, way: int = 0) -> Floats:
        """Each profile off in its likeliest harmful way (or with -1 its last), whatever the budgets."""
        return np.where(self.swing != 0, np.array([ways[way] for ways in self.directions], dtype=float), 0.0)

    def quiet_day(self) -> Floats:
        """A day of the set that spends no budget."""
        return np.where(self.budgeted, 0.0, self.extreme())

    def widest_day(self) -> Floats:
        """A day of the set that spends each budget where its profile swings most."""
        rank = np.argsort(np.argsort(-np.abs(self.swing), axis=0, kind="stable"), axis=0)
        return np.where(rank < self.budget_steps, self.extreme(), 0.0)

    def profiles(self, case: OperatorCase, day: Floats) -> dict[str, list[float]]:
        """All profiles of the case on that day."""
        changes = dict(zip(self.names, (self.swing * day).T, strict=True))
        return {name: (case.profile(name) + changes.get(name, 0.0)).tolist() for name in case.profiles}
