"""Network limits as tangents, added to a scenario only when they bind."""

from dataclasses import dataclass

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp import Rows
from shared.robust.physics import Limits, Physics, Reading
from shared.robust.tuning import MOST_CUTS_A_LIMIT
from shared.robust.two_stage import TwoStage

# In the search for a corner: the share of the way over which the true slope is measured, the tolerances by
# which a cut must outgrow that slope, and halvings of the way.
_FIRST_SHARE, _OVERSTATED, _BISECTIONS = 1e-3, 50.0, 20


class Scenarios:
    """Gives each scenario (one step with one set of deviations) an id that all programs share."""

    def __init__(self, profiles: int) -> None:
        self._ids: dict[tuple[int, bytes], int] = {}
        self.steps: Ints = np.zeros(0, dtype=np.int64)
        self.deviations: Floats = np.zeros((0, profiles))

    def ids(self, steps: Ints, deviations: Floats) -> Ints:
        known = len(self._ids)
        keys = zip(steps.tolist(), (row.tobytes() for row in deviations + 0.0), strict=True)  # -0.0 is 0.0
        ids = np.array([self._ids.setdefault(key, len(self._ids)) for key in keys], dtype=np.int64)
        distinct, first = np.unique(ids, return_index=True)
        fresh = first[distinct >= known]
        self.steps = np.concatenate([self.steps, steps[fresh]])
        self.deviations = np.concatenate([self.deviations, deviations[fresh]])
        return ids

    def of_day(self, day: Floats) -> Ints:
        return self.ids(np.arange(len(day)), day)


@dataclass(frozen=True)
class CutRows:
    """Cuts as rows of a program."""

    rows: Rows
    slacks: int  # columns after the scenarios' dispatch, one for each scenario and limit that may be violated


class CutPool:
    """Each cut is `slope @ point + offset <= 0`, in units of its limit."""

    def __init__(self, model: TwoStage, limits: Limits, scenarios: Scenarios) -> None:
        self._model, self._limits, self._scenarios = model, limits, scenarios
        self._controls = model.physical_columns.shape[1] + model.dispatch_width
        self.scenario: Ints = np.zeros(0, dtype=np.int64)
        self.limit: Ints = np.zeros(0, dtype=np.int64)
        self.slope: Floats = np.zeros((0, self._controls + scenarios.deviations.shape[1]))
        self.offset: Floats = np.zeros(0)
        self._origin = np.zeros_like(self.slope)  # the point at which each is a tangent
        self._updates, self._last_bound = 0, np.zeros(0, dtype=np.int64)
        order = np.argsort(limits.family, kind="stable")
        self._families = np.split(order, np.flatnonzero(np.diff(limits.family[order])) + 1)

    def rows(self, ids: Ints, *, elastic: bool) -> CutRows:
        """The cuts of these scenarios, over the plan, the scenarios' dispatch and then any slacks."""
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
        """Equal for as long as the cuts of these scenarios stay the same."""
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
        """Bring the cuts in line with the true physics at these points; say which scenarios changed.

        A tangent is added where a limit is violated by more than the cuts show. Where the physics is not
        convex a tangent can forbid too much: one that binds although the true physics has room is moved here.
        The cost of a `harmless` scenario need not be right.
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
        """For a cost that jumps in slope and then flattens, as when a dear supply opens. True if a cut moved.

        A tangent from the flat part meets the true cost short of the corner, and holds a plan there although
        nothing is wrong at that point. The tangent just past the corner does not.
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
        slope = np.where(np.abs(slope) > 1e-8, slope, 0.0)  # stored near-zeros ruin sparsity
        self.scenario = np.concatenate([self.scenario, scenario])
        self.limit = np.concatenate([self.limit, limit])
        self._last_bound = np.concatenate([self._last_bound, np.full(len(scenario), self._updates)])
        self.slope, self._origin = np.concatenate([self.slope, slope]), np.concatenate([self._origin, points])
        self.offset = np.concatenate([self.offset, excess - (slope * points).sum(axis=1)])

    def keep(self, kept: Flags) -> None:
        if not kept.all():
            self.scenario = self.scenario[kept]
            self.limit = self.limit[kept]
            self._last_bound = self._last_bound[kept]
            self.slope, self.offset, self._origin = self.slope[kept], self.offset[kept], self._origin[kept]

    def loosen_cuts(self, ids: Ints, points: Floats) -> None:
        """Move the cuts out to these points, which the true physics accepts."""
        cuts, position = self._of(ids)
        value = self._values(cuts, points[position])
        self.offset[cuts] -= np.where(value > 0, value + 1e-8, 0.0)

    def _forget_the_idle(self) -> None:
        """Tangents are dense, so a scenario keeps only those of each limit that bound most recently."""
        key = self._key(self.scenario, self.limit)
        order = np.lexsort((-self._last_bound, key))
        rank = np.empty(len(key), dtype=np.int64)
        rank[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
        self.keep((rank < MOST_CUTS_A_LIMIT) | (self._last_bound > self._updates - 3))

    def _values(self, cuts: Ints, points: Floats) -> Floats:
        """Each cut at its own point."""
        return np.asarray((self.slope[cuts] * points).sum(axis=1) + self.offset[cuts])

    def _of(self, ids: Ints) -> tuple[Ints, Ints]:
        """The cuts that belong to these scenarios, and each one's position among them."""
        position = np.full(len(self._scenarios.steps), -1)
        position[ids] = np.arange(len(ids))
        cuts = np.flatnonzero(position[self.scenario] >= 0)
        return cuts, position[self.scenario[cuts]]

    def _key(self, position: Ints, limit: Ints) -> Ints:
        return position * len(self._limits.unit) + limit
