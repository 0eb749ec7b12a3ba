"""Outer approximation of the nonlinear network limits, by Kelley's cutting-plane method.

A network cut is the tangent to a limit's excess at one operating point. Cuts are generated lazily: a scenario
gets one only when a solution violates that limit under the true physics. Where the physics is not convex a
tangent can exclude feasible points, so cuts can also be moved or loosened.
"""

from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp import Rows
from shared.robust.physics import Limits, Physics, Reading
from shared.robust.tuning import MOST_CUTS_A_LIMIT
from shared.robust.two_stage import TwoStage

# `move_to_corners` looks for a kink on the line from the current point to the point where a cut is tangent.
_FIRST_SHARE = 1e-3  # the true slope is measured over this share of the line
_OVERSTATED = 50.0  # a cut moves if, along the line, it rises this many tolerances more than that slope does
_BISECTIONS = 20


class Scenarios:
    """A register that gives each scenario (a step with its deviations) an id that all programs share."""

    def __init__(self, profiles: int) -> None:
        self._ids: dict[tuple[int, bytes], int] = {}
        self.steps: Ints = np.zeros(0, dtype=np.int64)
        self.deviations: Floats = np.zeros((0, profiles))

    def ids(self, steps: Ints, deviations: Floats) -> Ints:
        """Return the id of each pair of a step and a row of `deviations`, registering new ones."""
        known = len(self._ids)
        keys = zip(
            steps.tolist(), (row.tobytes() for row in deviations + 0.0), strict=True
        )  # adding 0.0 turns -0.0 into 0.0, so that both give the same key
        ids = np.array([self._ids.setdefault(key, len(self._ids)) for key in keys], dtype=np.int64)
        distinct, first = np.unique(ids, return_index=True)
        fresh = first[distinct >= known]
        self.steps = np.concatenate([self.steps, steps[fresh]])
        self.deviations = np.concatenate([self.deviations, deviations[fresh]])
        return ids

    def of_day(self, day: Floats) -> Ints:
        """Return the scenario ids of a day, which has a row of deviations for each step."""
        return self.ids(np.arange(len(day)), day)


@dataclass(frozen=True)
class CutRows:
    """Network cuts as rows of a program."""

    rows: Rows
    slacks: int  # the number of slack columns: one for each scenario and limit that may be violated


class CutPool:
    """The network cuts of all scenarios.

    A cut belongs to one scenario and one limit, and says `slope @ point + offset <= 0` for the scenario's
    operating point. It is scaled by its limit's `unit`.
    """

    def __init__(self, model: TwoStage, limits: Limits, scenarios: Scenarios) -> None:
        self._model, self._limits, self._scenarios = model, limits, scenarios
        self._controls = model.physical_columns.shape[1] + model.dispatch_width
        self.scenario: Ints = np.zeros(0, dtype=np.int64)
        self.limit: Ints = np.zeros(0, dtype=np.int64)
        self.slope: Floats = np.zeros((0, self._controls + scenarios.deviations.shape[1]))
        self.offset: Floats = np.zeros(0)
        self._origin = np.zeros_like(self.slope)  # the point at which each cut is tangent
        self._updates, self._last_bound = 0, np.zeros(0, dtype=np.int64)
        order = np.argsort(limits.family, kind="stable")
        self._families = np.split(order, np.flatnonzero(np.diff(limits.family[order])) + 1)

    def rows(self, ids: Ints, *, elastic: bool) -> CutRows:
        """Return the cuts of these scenarios as rows over the plan, the scenarios' dispatch and any slacks.

        With `elastic`, slack columns allow every limit to be violated, except those that define a cost.
        """
        model = self._model
        cuts, position = self._of(ids)
        steps = self._scenarios.steps[self.scenario[cuts]]
        own = model.first.width + position[:, None] * model.dispatch_width + np.arange(model.dispatch_width)
        columns = np.hstack([model.physical_columns[steps], own])
        slope = self.slope[cuts]
        known = (slope[:, self._controls :] * self._scenarios.deviations[self.scenario[cuts]]).sum(axis=1)
        row, place = np.nonzero(slope[:, : self._controls])
        column, value = columns[row, place], slope[row, place]
        soft = np.flatnonzero(~self._limits.defining[self.limit[cuts]] & elastic)
        pairs, slack = np.unique(self._key(position, self.limit[cuts])[soft], return_inverse=True)
        first_slack = model.first.width + len(ids) * model.dispatch_width
        rows = Rows.from_entries(
            np.concatenate([row, soft]),
            np.concatenate([column, first_slack + slack]),
            np.concatenate([value, -np.ones(len(soft))]),
            np.full(len(cuts), -np.inf),
            -self.offset[cuts] - known,
        )
        return CutRows(rows, len(pairs))

    def snapshot(self, ids: Ints) -> list[bytes]:
        """Return a value that compares equal for as long as the cuts of these scenarios stay the same."""
        cuts, _ = self._of(ids)
        return [part[cuts].tobytes() for part in (self.scenario, self.limit, self.slope, self.offset)]

    def update(
        self,
        ids: Ints,
        points: Floats,
        reading: Reading,
        *,
        tolerance_factor: float,
        retract: bool,
        harmless: Flags | None = None,
    ) -> Flags:
        """Correct the cuts by the true physics at these points, and return a mask of the changed scenarios.

        In each family of limits, the most violated one gets a new cut if it is violated by more than its cuts
        show. With `retract`, a cut that is active although the true physics has room is replaced by the
        tangent at this point; that happens where the physics is not convex. A `harmless` scenario is not part
        of the worst case, so it gets no new cuts that only refine its cost.
        """
        limits = self._limits
        excess = reading.excess / limits.unit
        tolerance = tolerance_factor * limits.tolerance / limits.unit
        cuts, position = self._of(ids)
        limit = self.limit[cuts]
        value = self._values(cuts, points[position])
        known = np.zeros_like(excess)
        np.maximum.at(known, (position, limit), value)

        self._updates += 1
        self._last_bound[cuts[value > -1e-6]] = self._updates

        relative, everyone = excess / tolerance, np.arange(len(ids))
        worst = np.column_stack([family[relative[:, family].argmax(axis=1)] for family in self._families])
        unknown = (excess - known)[everyone[:, None], worst] > tolerance[worst]
        if harmless is not None:
            unknown &= ~(harmless[:, None] & limits.defining[worst])
        wanted = self._key(np.nonzero(unknown)[0], worst[unknown])

        wrong = retract & (value > -1e-6) & (value - excess[position, limit] > 2 * tolerance[limit])
        moved = wrong & np.isfinite(excess[position, limit])
        point, new_limit = np.divmod(np.union1d(wanted, self._key(position, limit)[moved]), len(limits.unit))
        self.keep(~np.isin(np.arange(len(self.scenario)), cuts[wrong]))
        if len(point):
            slope = reading.gradient(point, new_limit) / limits.unit[new_limit, None]
            self.add(ids[point], new_limit, slope, excess[point, new_limit], points[point])
            if retract:
                self._forget_the_idle()
        return np.isin(everyone, np.concatenate([point, position[wrong]]))

    def move_to_corners(self, ids: Ints, points: Floats, physics: Physics) -> bool:
        """Move cuts that overstate a cost with a kink to just past the kink. Return whether any moved.

        When an expensive supply opens, the slope of the true cost jumps and then flattens. A tangent taken on
        the flatter part crosses the true cost before the kink, and holds the plan at that crossing although
        it could go further at the old price. The tangent just past the kink, which bisection finds, does not.
        """
        cuts, position = self._of(ids)
        value = self._values(cuts, points[position])
        holding = self._limits.defining[self.limit[cuts]] & (value > -1e-6)
        cuts, here = cuts[holding], points[position[holding]]
        if not len(cuts):
            return False
        limit, way = self.limit[cuts], self._origin[cuts] - here
        steps, unit = self._scenarios.steps[self.scenario[cuts]], self._limits.unit[limit]

        def excess_at(share: Floats | float) -> Floats:
            reading = physics.read(steps, here + (way.T * share).T, thorough=False)
            return np.asarray(reading.excess[np.arange(len(cuts)), limit] / unit)

        tolerance, start = self._limits.tolerance[limit] / unit, excess_at(0.0)
        rise = (excess_at(_FIRST_SHARE) - start) / _FIRST_SHARE
        overstates = (self.slope[cuts] * way).sum(axis=1) - rise > _OVERSTATED * tolerance
        overstates &= np.abs(value[holding] - start) <= 2 * tolerance
        if not overstates.any():
            return False
        before, past = np.zeros(len(cuts)), np.ones(len(cuts))
        for _ in range(_BISECTIONS):
            middle = (before + past) / 2
            is_straight = excess_at(middle) <= start + rise * middle + tolerance
            before, past = np.where(is_straight, middle, before), np.where(is_straight, past, middle)
        corners = (here + (way.T * past).T)[overstates]
        cuts, limit, rows = cuts[overstates], limit[overstates], np.arange(len(corners))
        reading, scenario = physics.read(steps[overstates], corners, thorough=False), self.scenario[cuts]
        self.keep(~np.isin(np.arange(len(self.scenario)), cuts))
        slope = reading.gradient(rows, limit) / unit[overstates, None]
        self.add(scenario, limit, slope, reading.excess[rows, limit] / unit[overstates], corners)
        return True

    def add(self, scenario: Ints, limit: Ints, slope: Floats, excess: Floats, points: Floats) -> None:
        """Add the tangents that have these slopes and pass through `excess` at `points`."""
        slope = np.where(np.abs(slope) > 1e-8, slope, 0.0)  # stored near-zeros ruin sparsity
        self.scenario = np.concatenate([self.scenario, scenario])
        self.limit = np.concatenate([self.limit, limit])
        self._last_bound = np.concatenate([self._last_bound, np.full(len(scenario), self._updates)])
        self.slope, self._origin = np.concatenate([self.slope, slope]), np.concatenate([self._origin, points])
        self.offset = np.concatenate([self.offset, excess - (slope * points).sum(axis=1)])

    def keep(self, kept: Flags) -> None:
        """Drop every cut that the mask does not select."""
        if not kept.all():
            self.scenario = self.scenario[kept]
            self.limit = self.limit[kept]
            self._last_bound = self._last_bound[kept]
            self.slope, self.offset, self._origin = self.slope[kept], self.offset[kept], self._origin[kept]

    def loosen_cuts(self, ids: Ints, points: Floats) -> None:
        """Shift each cut that excludes its scenario's point just far enough to admit that point."""
        cuts, position = self._of(ids)
        value = self._values(cuts, points[position])
        self.offset[cuts] -= np.where(value > 0, value + 1e-8, 0.0)

    def _forget_the_idle(self) -> None:
        """Keep only the most recently active cuts of each scenario and limit, because cuts are dense rows."""
        key = self._key(self.scenario, self.limit)
        order = np.lexsort((-self._last_bound, key))
        rank = np.empty(len(key), dtype=np.int64)
        rank[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
        self.keep((rank < MOST_CUTS_A_LIMIT) | (self._last_bound > self._updates - 3))

    def _values(self, cuts: Ints, points: Floats) -> Floats:
        """Return the left-hand side of each cut, evaluated at the matching row of `points`."""
        return np.asarray((self.slope[cuts] * points).sum(axis=1) + self.offset[cuts])

    def _of(self, ids: Ints) -> tuple[Ints, Ints]:
        """Return the cuts of these scenarios, and for each cut the position of its scenario in `ids`."""
        position = np.full(len(self._scenarios.steps), -1)
        position[ids] = np.arange(len(ids))
        cuts = np.flatnonzero(position[self.scenario] >= 0)
        return cuts, position[self.scenario[cuts]]

    def _key(self, position: Ints, limit: Ints) -> Ints:
        """Encode each pair of a scenario and a limit as one integer."""
        return position * len(self._limits.unit) + limit
