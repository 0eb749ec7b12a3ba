"""Network limits as tangents, added to each copy of the second stage only when they bind."""

from dataclasses import dataclass

import numpy as np

from shared.arrays import Flags, Floats, Ints
from shared.robust.physics import Limits, Reading
from shared.robust.program import Rows
from shared.robust.two_stage import TwoStage

_MOST_TANGENTS = 24


class Copies:
    """Numbers each step and deviation met, so that all programs share what is known of it."""

    def __init__(self, profiles: int) -> None:
        self._numbers: dict[tuple[int, bytes], int] = {}
        self.steps: Ints = np.zeros(0, dtype=np.int64)
        self.deviations: Floats = np.zeros((0, profiles))

    def numbers(self, steps: Ints, deviations: Floats) -> Ints:
        known = len(self._numbers)
        keys = zip(steps.tolist(), (row.tobytes() for row in deviations + 0.0), strict=True)  # -0.0 is 0.0
        numbers = np.array(
            [self._numbers.setdefault(key, len(self._numbers)) for key in keys], dtype=np.int64
        )
        distinct, first = np.unique(numbers, return_index=True)
        fresh = first[distinct >= known]
        self.steps = np.concatenate([self.steps, steps[fresh]])
        self.deviations = np.concatenate([self.deviations, deviations[fresh]])
        return numbers

    def of_day(self, day: Floats) -> Ints:
        return self.numbers(np.arange(len(day)), day)


@dataclass(frozen=True)
class CutRows:
    rows: Rows
    slacks: int  # columns after the copies' dispatch, one for each copy and limit that may be passed


class CutPool:
    """Each cut is `slope @ point + offset <= 0`, in units of its limit."""

    def __init__(self, model: TwoStage, limits: Limits, copies: Copies) -> None:
        self._model, self._limits, self._copies = model, limits, copies
        self._controls = model.physical_columns.shape[1] + model.dispatch_width
        self.copy: Ints = np.zeros(0, dtype=np.int64)
        self.limit: Ints = np.zeros(0, dtype=np.int64)
        self.slope: Floats = np.zeros((0, self._controls + copies.deviations.shape[1]))
        self.offset: Floats = np.zeros(0)
        self._updates, self._last_bound = 0, np.zeros(0, dtype=np.int64)
        order = np.argsort(limits.family, kind="stable")
        self._families = np.split(order, np.flatnonzero(np.diff(limits.family[order])) + 1)

    def rows(self, numbers: Ints, *, elastic: bool) -> CutRows:
        """The cuts of these copies, over the plan, the copies' dispatch and then any slacks."""
        model = self._model
        cuts, position = self._of(numbers)
        steps = self._copies.steps[self.copy[cuts]]
        own = model.first.width + position[:, None] * model.dispatch_width + np.arange(model.dispatch_width)
        columns = np.hstack([model.physical_columns[steps], own])
        slope = self.slope[cuts]
        known = (slope[:, self._controls :] * self._copies.deviations[self.copy[cuts]]).sum(axis=1)
        row, place = np.nonzero(slope[:, : self._controls])
        column, value = columns[row, place], slope[row, place]
        soft = np.flatnonzero(~self._limits.defining[self.limit[cuts]] & elastic)
        pairs, slack = np.unique(self._key(position, self.limit[cuts])[soft], return_inverse=True)
        first_slack = model.first.width + len(numbers) * model.dispatch_width
        rows = Rows.from_entries(
            np.concatenate([row, soft]),
            np.concatenate([column, first_slack + slack]),
            np.concatenate([value, -np.ones(len(soft))]),
            np.full(len(cuts), -np.inf),
            -self.offset[cuts] - known,
        )
        return CutRows(rows, len(pairs))

    def snapshot(self, numbers: Ints) -> list[bytes]:
        """Equal for as long as the cuts of these copies stay the same."""
        cuts, _ = self._of(numbers)
        return [part[cuts].tobytes() for part in (self.copy, self.limit, self.slope, self.offset)]

    def update(
        self,
        numbers: Ints,
        points: Floats,
        reading: Reading,
        *,
        looseness: float,
        retract: bool,
        harmless: Flags | None = None,
    ) -> Flags:
        """Bring the cuts in line with the true physics at these points; say which copies changed.

        A tangent is added where a limit is passed by more than the cuts knew. Where the physics is not
        convex a tangent can forbid too much: one that binds though the truth has room is moved here.
        The cost of a `harmless` copy need not be right.
        """
        limits = self._limits
        excess = reading.excess / limits.unit
        tolerance = looseness * limits.tolerance / limits.unit
        cuts, position = self._of(numbers)
        limit = self.limit[cuts]
        value = (self.slope[cuts] * points[position]).sum(axis=1) + self.offset[cuts]
        known = np.zeros_like(excess)
        np.maximum.at(known, (position, limit), value)

        self._updates += 1
        self._last_bound[cuts[value > -1e-6]] = self._updates

        relative, everyone = excess / tolerance, np.arange(len(numbers))
        worst = np.column_stack([family[relative[:, family].argmax(axis=1)] for family in self._families])
        unknown = (excess - known)[everyone[:, None], worst] > tolerance[worst]
        if harmless is not None:
            unknown &= ~(harmless[:, None] & limits.defining[worst])
        wanted = self._key(np.nonzero(unknown)[0], worst[unknown])

        wrong = retract & (value > -1e-6) & (value - excess[position, limit] > 2 * tolerance[limit])
        moved = wrong & np.isfinite(excess[position, limit])
        point, new_limit = np.divmod(np.union1d(wanted, self._key(position, limit)[moved]), len(limits.unit))
        self.keep(~np.isin(np.arange(len(self.copy)), cuts[wrong]))
        if len(point):
            slope = reading.gradient(point, new_limit) / limits.unit[new_limit, None]
            self.add(numbers[point], new_limit, slope, excess[point, new_limit], points[point])
            if retract:
                self._forget_the_idle()
        return np.isin(everyone, np.concatenate([point, position[wrong]]))

    def add(self, copy: Ints, limit: Ints, slope: Floats, excess: Floats, points: Floats) -> None:
        slope = np.where(np.abs(slope) > 1e-8, slope, 0.0)  # stored near-zeros ruin sparsity
        self.copy = np.concatenate([self.copy, copy])
        self.limit = np.concatenate([self.limit, limit])
        self._last_bound = np.concatenate([self._last_bound, np.full(len(copy), self._updates)])
        self.slope = np.concatenate([self.slope, slope])
        self.offset = np.concatenate([self.offset, excess - (slope * points).sum(axis=1)])

    def keep(self, kept: Flags) -> None:
        if not kept.all():
            self.copy, self.limit, self._last_bound = (
                self.copy[kept],
                self.limit[kept],
                self._last_bound[kept],
            )
            self.slope, self.offset = self.slope[kept], self.offset[kept]

    def admit(self, numbers: Ints, points: Floats) -> None:
        """Move the cuts out to points that the true physics accepts, if they miss them by a rounding."""
        cuts, position = self._of(numbers)
        value = (self.slope[cuts] * points[position]).sum(axis=1) + self.offset[cuts]
        self.offset[cuts] -= np.where(value > 0, value + 1e-8, 0.0)

    def _forget_the_idle(self) -> None:
        """Tangents are dense, so a copy keeps only those of each limit that bound most recently."""
        key = self._key(self.copy, self.limit)
        order = np.lexsort((-self._last_bound, key))
        rank = np.empty(len(key), dtype=np.int64)
        rank[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
        self.keep((rank < _MOST_TANGENTS) | (self._last_bound > self._updates - 3))

    def _of(self, numbers: Ints) -> tuple[Ints, Ints]:
        """The cuts that belong to these copies, and each one's position among them."""
        position = np.full(len(self._copies.steps), -1)
        position[numbers] = np.arange(len(numbers))
        cuts = np.flatnonzero(position[self.copy] >= 0)
        return cuts, position[self.copy[cuts]]

    def _key(self, position: Ints, limit: Ints) -> Ints:
        return position * len(self._limits.unit) + limit
