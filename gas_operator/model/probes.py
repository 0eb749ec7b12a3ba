"""The offtakes at which a plan is tried, since a turbine may take anything up to its nomination."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gas_operator.hydraulics import Hydraulics, State
from gas_operator.hydraulics.tank_rule import NO_CUT, cut_withdrawals
from shared.basics.arrays import Flags, Floats, Ints
from shared.basics.errors import SolverError
from shared.basics.variables import DayAhead
from shared.robust import Demand, TwoStage

_ALL_SUBSETS_UP_TO = 5  # turbines; beyond that none, each alone and all but each


@dataclass(frozen=True)
class Probe:
    """The network at points changed to `kept * point + shift`, with withdrawals cut where that is allowed."""

    sources: Ints  # the points that were changed
    steps: Ints
    kept: Floats
    withdrawal_mw: Floats  # by node, as planned
    withdrawing: Flags  # by tank
    share: Floats
    forcing: Ints
    state: State


class Prober:
    """Solves the hydraulics at the offtakes that could violate a limit."""

    def __init__(
        self,
        hydraulics: Hydraulics,
        model: TwoStage,
        demand: Demand,
        nominations: Iterable[DayAhead],
        fill: Ints,
        surplus: Flags,
    ) -> None:
        self._hydraulics, self._demand, self._fill, self._surplus = hydraulics, demand, fill, surplus
        self._nomination = model.point_columns(nominations)
        # Every other day-ahead flow, such as a scheduled supply, runs whatever the offtake.
        self.firm = np.setdiff1d(np.arange(model.physical_columns.shape[1]), [*self._nomination, *fill])
        self._controls = len(demand.per_control)
        self._taking = _subsets(len(self._nomination))
        # The patterns of offtake that have violated a limit.
        self.watched = np.zeros((model.steps, 2 * len(self._taking)), dtype=bool)
        self._tank_nodes = demand.per_control[self._fill]

    def as_given(self, steps: Ints, points: Floats, may_cut: Flags) -> Probe:
        return self._probe(np.arange(len(steps)), steps, points, np.ones(points.shape), False, may_cut)

    def idle(self, steps: Ints, points: Floats) -> Probe:
        """Lowest load, no turbine and no tank: a full tank takes nothing, and the rule can close the rest.

        Only in steps with a surplus does the model keep room in the tanks, so that their filling counts.
        """
        kept = np.zeros(points.shape)
        kept[:, self.firm], kept[:, self._fill] = 1.0, self._surplus[steps, None]
        return self._probe(np.arange(len(steps)), steps, points, kept, True, False)

    def uneven(self, steps: Ints, points: Floats, *, thorough: bool) -> tuple[Probe, Ints] | None:
        """With several tanks, a cut that one of them forces can starve the turbines that lean on another.

        Tries the patterns of offtake that are watched, or all of them; gives each row's pattern too.
        """
        sources = np.flatnonzero((points[:, self._fill] < -1e-9).sum(axis=1) > 1)
        wanted = self.watched[steps[sources]]
        if thorough and len(sources):
            # Nothing is cut anywhere if nothing is cut at the lowest offtake, which is the first pattern.
            wanted |= (self._patterns(sources, 0 * sources, steps, points).share < 1)[:, None]
        rows, patterns = np.nonzero(wanted)
        return (self._patterns(sources[rows], patterns, steps, points), patterns) if len(rows) else None

    def gradient(self, probe: Probe, rows: Ints, by_node: Floats) -> Floats:
        """A gradient by node as one by point column. A cut keeps the quantity that forced it at its limit."""
        share = probe.share[rows]
        cut = np.flatnonzero((probe.forcing[rows] != NO_CUT) & (share > 0) & (share < 1))
        if len(cut):
            forced = self._hydraulics.gradient(probe.state, rows[cut], probe.forcing[rows[cut]])
            withdrawal = probe.withdrawal_mw[rows[cut]]
            along = (forced * withdrawal).sum(axis=1)
            ratio = np.divide(
                (by_node[cut] * withdrawal).sum(axis=1), along, out=np.zeros(len(cut)), where=along != 0
            )
            by_node = by_node.copy()
            by_node[cut] -= ratio[:, None] * forced
        gradient = self._demand.pull_back(probe.steps[rows], by_node) * probe.kept[rows]
        gradient[:, self._fill] *= np.where(probe.withdrawing[rows], share[:, None], 1.0)
        return np.asarray(gradient)

    def _patterns(self, sources: Ints, patterns: Ints, steps: Ints, points: Floats) -> Probe:
        """Even patterns are at the lowest load, odd ones at the point's own."""
        kept = np.ones((len(sources), points.shape[1]))
        kept[:, self._nomination] = self._taking[patterns // 2]
        return self._probe(sources, steps, points, kept, patterns % 2 == 0, True)

    def _probe(
        self,
        sources: Ints,
        steps: Ints,
        points: Floats,
        kept: Floats,
        lowest: Flags | bool,
        may_cut: Flags | bool,
    ) -> Probe:
        steps, points = steps[sources], points[sources] * kept
        lowest = np.broadcast_to(lowest, len(sources))
        kept[lowest, self._controls :], points[lowest, self._controls :] = 0.0, -1.0
        withdrawal_mw = np.maximum(-points[:, self._fill], 0.0) @ self._tank_nodes
        cuttable_mw = withdrawal_mw * np.reshape(may_cut, (-1, 1))
        demand_mw = self._demand.at(steps, points) + cuttable_mw
        cut = cut_withdrawals(self._hydraulics, demand_mw, cuttable_mw, steps=steps)
        if not cut.state.solved.all():
            raise SolverError(f"the gas flows of step {steps[~cut.state.solved][0] + 1} could not be solved")
        return Probe(
            sources, steps, kept, withdrawal_mw, points[:, self._fill] < 0, cut.share, cut.quantity, cut.state
        )


def _subsets(turbines: int) -> Floats:
    """Which turbines take their nomination, starting with none."""
    if turbines <= _ALL_SUBSETS_UP_TO:
        return np.array(list(itertools.product((0.0, 1.0), repeat=turbines)))
    return np.vstack([np.zeros(turbines), np.eye(turbines), 1 - np.eye(turbines), np.ones(turbines)])
