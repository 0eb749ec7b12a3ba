"""The budgeted uncertainty set (equations 36-39 of the paper)."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.case import OperatorCase


@dataclass(frozen=True)
class UncertaintySet:
    """The profiles that may deviate from their forecast: how far, in which direction, and how often.

    A deviation is a number from -1 to 1, and changes its profile by that multiple of `swing`. With a forecast
    of 0.8 that may be off by 10 %, the swing is 0.08 and a deviation of -1 gives 0.72. A day's deviations
    have a row for each step and a column for each profile.
    """

    names: list[str]
    swing: Floats  # the change at a deviation of 1, with a row for each step and a column for each profile
    budget_steps: Ints  # the number of steps in which each profile may deviate
    directions: list[tuple[int, ...]]  # each profile's harmful directions (1 or -1), the likeliest first

    @staticmethod
    def of(case: OperatorCase, directions: Mapping[str | None, tuple[int, ...]]) -> "UncertaintySet":
        """Build the set from the case's profiles that are in `directions` and can deviate at all."""
        entries = {
            name: entry
            for name, entry in case.uncertainty.items()
            if name in directions and entry.deviation > 0 and entry.budget_steps(case.horizon) > 0
        }
        swings = [entry.deviation * case.profile(name) for name, entry in entries.items()]
        # The limits are checked at every vertex whatever the budget, so a budget of 0 still keeps them.
        budgets = [0 if entry.limits_only else entry.budget_steps(case.horizon) for entry in entries.values()]
        return UncertaintySet(
            list(entries),
            np.array(swings).reshape(len(entries), case.horizon.steps).T,
            np.array(budgets, dtype=np.int64),
            [directions[name] for name in entries],
        )

    @property
    def budgeted(self) -> Flags:
        """Return a mask of the profiles whose budget is too small to let them deviate all day."""
        return np.asarray(self.budget_steps < np.count_nonzero(self.swing, axis=0))

    def swing_of(self, profile: str | None) -> Floats:
        """Return a profile's swing in each step, or zeros if the profile is not uncertain."""
        return (
            self.swing[:, self.names.index(profile)] if profile in self.names else np.zeros(len(self.swing))
        )

    def choices(self, step: int) -> list[tuple[int, ...]]:
        """Return the deviations worth trying for each profile in this step.

        The cost is convex in the deviations, so its maximum lies at a vertex. A budgeted profile may also
        stay at its forecast.
        """
        return [
            (0,) if swing == 0 else (0, *ways) if budgeted else ways
            for swing, ways, budgeted in zip(self.swing[step], self.directions, self.budgeted, strict=True)
        ]

    def most_vertices(self) -> int:
        """Return the largest number of vertices that any one step has."""
        return max(math.prod(map(len, self.choices(step))) for step in range(len(self.swing)))

    def vertices(self) -> tuple[Ints, Floats]:
        """Return every vertex of every step, as an array of steps and a matching row of deviations each."""
        listed = [list(itertools.product(*self.choices(step))) for step in range(len(self.swing))]
        steps = np.repeat(np.arange(len(listed)), [len(vertices) for vertices in listed])
        deviations = np.array(list(itertools.chain(*listed)), dtype=float)
        return steps, deviations.reshape(len(steps), len(self.names))

    def extreme(self, way: int = 0) -> Floats:
        """Return the day on which every profile deviates fully in every step, ignoring the budgets.

        Each profile takes its likeliest harmful direction, or with `way=-1` its least likely one.
        """
        return np.where(self.swing != 0, np.array([ways[way] for ways in self.directions], dtype=float), 0.0)

    def quiet_day(self) -> Floats:
        """Return the day on which budgeted profiles follow the forecast and all others deviate fully."""
        return np.where(self.budgeted, 0.0, self.extreme())

    def widest_day(self) -> Floats:
        """Return the day that spends each budget in the steps where its profile's swing is largest."""
        rank = np.argsort(np.argsort(-np.abs(self.swing), axis=0, kind="stable"), axis=0)
        return np.where(rank < self.budget_steps, self.extreme(), 0.0)

    def profiles(self, case: OperatorCase, day: Floats) -> dict[str, list[float]]:
        """Return the values of all the case's profiles under this day's deviations."""
        changes = dict(zip(self.names, (self.swing * day).T, strict=True))
        return {name: (case.profile(name) + changes.get(name, 0.0)).tolist() for name in case.profiles}
