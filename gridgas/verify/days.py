"""The scenarios on which a plan is tested: the vertices of the uncertainty set, and random days."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.case import OperatorCase

MOST_VERTICES = 4096  # in one step; beyond this number, the vertices are sampled
DAYS_AT_ONCE = 1000
NUMBERS_AT_ONCE = 4_000_000


class Days:
    """An operator's uncertainty set, from which vertices and random days are drawn.

    A deviation runs from -1 to 1, and a profile's value is `forecast + swing * deviation`. The last axis of
    every array lists the profiles in the order of `names`. The final profile is the constant 1, which stands
    in for devices that name no profile.
    """

    def __init__(self, case: OperatorCase, uncertain: bool) -> None:
        self.steps_before = case.horizon.steps_before
        self.names: list[str | None] = [*case.profiles, None]
        self.forecast = np.column_stack([case.profile(name) for name in self.names])
        self.swing = np.zeros_like(self.forecast)
        self.budget_steps = np.zeros(len(self.names), dtype=np.int64)
        for name, entry in case.uncertainty.items() if uncertain else ():
            column = self.names.index(name)
            self.budget_steps[column] = entry.budget_steps(case.horizon)
            self.swing[:, column] = (
                entry.deviation * self.forecast[:, column] * (self.budget_steps[column] > 0)
            )
            if entry.limits_only:  # it deviates at the vertices, but in no scenario whose cost is promised
                self.budget_steps[column] = 0
        self.budgeted = self.budget_steps < np.count_nonzero(self.swing, axis=0)

    @property
    def every_vertex_listed(self) -> bool:
        return all(math.prod(map(len, self._ends(step))) <= MOST_VERTICES for step in range(len(self.swing)))

    def vertices(self, step: int) -> Floats:
        """Return the deviations at the vertices of one step, [vertices, profiles], with the forecast first.

        If there are more than `MOST_VERTICES`, return a random sample of them, together with all profiles
        high, all low, and each profile alone against the others.
        """
        ends = self._ends(step)
        if math.prod(map(len, ends)) <= MOST_VERTICES:
            listed = np.array(list(itertools.product(*ends)), dtype=float)
        else:
            random, moving = np.random.default_rng(step), self.swing[step] != 0
            all_up = np.vstack([np.ones(len(ends)), 1 - 2 * np.eye(len(ends))]) * moving
            drawn = np.column_stack([random.choice(choices, MOST_VERTICES) for choices in ends])
            listed = np.unique(np.vstack([all_up, -all_up, drawn]), axis=0)
        return np.vstack([np.zeros(len(ends)), listed[listed.any(axis=1)]])

    def profiles(self, step: int, deviations: Floats) -> Floats:
        """Return the values that the profiles take in this step at these deviations."""
        return np.asarray(self.forecast[step] + self.swing[step] * deviations)

    def lowest_day(self) -> Floats:
        """Return a day, [steps, profiles], with unbudgeted profiles lowest and the rest at forecast."""
        return np.asarray(self.forecast - np.abs(self.swing) * ~self.budgeted)

    def sample(self, count: int, seed: int, scale: float) -> Iterator[Floats]:
        """Yield `count` random days in batches of profile values, [days, steps, profiles].

        Deviations are uniform and multiplied by `scale`. A profile with a budget deviates only in that many
        steps, which are chosen at random. No value changes its sign.
        """
        random = np.random.default_rng(seed)
        batch = min(DAYS_AT_ONCE, max(1, NUMBERS_AT_ONCE // self.swing.size))
        for first in range(0, count, batch):
            size, luck = np.moveaxis(random.random((min(batch, count - first), *self.swing.shape, 2)), -1, 0)
            rank = np.where(self.swing != 0, luck, 2).argsort(axis=1).argsort(axis=1)
            profiles = self.forecast + scale * self.swing * (2 * size - 1) * (rank < self.budget_steps)
            yield np.where(profiles * self.forecast < 0, 0.0, profiles)

    def outside(self, profiles: Floats) -> tuple[Floats, Floats]:
        """Return how far one day's profiles lie outside the uncertainty set; positive means outside.

        The first array, [steps, profiles], is the change beyond the allowed deviation. The second,
        [profiles], is the number of deviating steps beyond each budget.
        """
        change = np.abs(profiles - self.forecast)
        spent = (change > 1e-9 * np.abs(self.forecast)).sum(axis=0)
        return change - np.abs(self.swing), np.where(self.budgeted, spent - self.budget_steps, 0.0)

    def worst_cost(self, vertices: list[Floats], costs: list[Floats]) -> float:
        """Return the worst-case cost: the costliest choice of one vertex per step that the budgets allow.

        Both lists have an entry for each step. Budgets couple the steps, so the choice is then an integer
        program.
        """
        if not self.budgeted.any():
            return float(sum(cost.max() for cost in costs))
        spending, gains, steps = [], [], []
        for step, (deviations, cost) in enumerate(zip(vertices, costs, strict=True)):
            order = np.argsort(-cost)
            patterns, costliest = np.unique(
                deviations[order][:, self.budgeted] != 0, axis=0, return_index=True
            )
            spending.append(patterns)
            gains.append(cost[order][costliest] - cost[0])
            steps += [step] * len(patterns)
        gain = np.concatenate(gains)
        found = milp(
            -gain / max(np.abs(gain).max(), 1e-12),
            integrality=np.ones(len(gain)),
            bounds=Bounds(0, 1),
            constraints=[
                LinearConstraint(csr_array((np.ones(len(gain)), (steps, np.arange(len(gain))))), 1, 1),
                LinearConstraint(np.vstack(spending).T.astype(float), 0, self.budget_steps[self.budgeted]),
            ],
            options={"mip_rel_gap": 1e-6},
        )
        if not found.success:
            raise SolverError(f"verify could not find the worst case: {found.message}")
        return float(sum(cost[0] for cost in costs) + gain @ np.round(found.x))

    def _ends(self, step: int) -> list[tuple[int, ...]]:
        """Return each profile's deviations at the vertices. A budgeted one may also stay at its forecast."""
        return [
            (0,) if swing == 0 else (-1, 0, 1) if budgeted else (-1, 1)
            for swing, budgeted in zip(self.swing[step], self.budgeted, strict=True)
        ]
