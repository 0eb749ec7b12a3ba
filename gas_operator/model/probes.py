"""Probes: the offtakes at which a plan is tested, since a turbine may take anything up to its nomination."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gas_operator.hydraulics import Hydraulics, State
from gas_operator.hydraulics.tank_rule import NOT_REDUCED, reduce_withdrawals
from shared.basics.arrays import Flags, Floats, Ints
from shared.basics.errors import SolverError
from shared.basics.variables import DayAhead
from shared.robust import Demand, TwoStage

# Up to this many turbines, every subset is tried. Beyond it, the subsets are none, all, each turbine alone,
# and all but one.
_ALL_SUBSETS_UP_TO = 5


@dataclass(frozen=True)
class Probe:
    """The network solved at modified operating points, with the tank rule applied where that is allowed.

    Each column of a point is multiplied by `kept`, which switches flows such as a turbine's offtake on or
    off. A probe at the lowest load also sets every deviation to -1.
    """

    sources: Ints  # for each row, the original point that it was made from
    steps: Ints
    kept: Floats
    withdrawal_mw: Floats  # the planned withdrawals, by node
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

    def as_given(self, steps: Ints, points: Floats, may_reduce: Flags) -> Probe:
        """Solve the points unchanged. `may_reduce` flags those at which withdrawals may be reduced."""
        return self._probe(np.arange(len(steps)), steps, points, np.ones(points.shape), False, may_reduce)

    def idle(self, steps: Ints, points: Floats) -> Probe:
        """Solve the points at the lowest load, with no offtake by turbines and with the tanks idle.

        The tanks count as idle because a full tank cannot inject and the tank rule can stop any withdrawal.
        The exception is a step with a surplus of scheduled gas: the model keeps room in the tanks for it, so
        their planned flows count.
        """
        kept = np.zeros(points.shape)
        kept[:, self.firm], kept[:, self._fill] = 1.0, self._surplus[steps, None]
        return self._probe(np.arange(len(steps)), steps, points, kept, True, False)

    def partial_offtake(self, steps: Ints, points: Floats, *, thorough: bool) -> tuple[Probe, Ints] | None:
        """Solve the points at which several tanks withdraw, with only some turbines taking gas.

        The tank rule reduces all withdrawals by the same share. A reduction forced near one tank can
        therefore starve the turbines that depend on another.

        The watched patterns of offtake are tried, or all patterns if `thorough` is set. The result is the
        probe and each row's pattern, or None if there is nothing to try.
        """
        sources = np.flatnonzero((points[:, self._fill] < -1e-9).sum(axis=1) > 1)
        wanted = self.watched[steps[sources]]
        if thorough and len(sources):
            # The first pattern is the lowest offtake. If it needs no reduction, no other pattern does.
            wanted |= (self._patterns(sources, 0 * sources, steps, points).share < 1)[:, None]
        rows, patterns = np.nonzero(wanted)
        return (self._patterns(sources[rows], patterns, steps, points), patterns) if len(rows) else None

    def gradient(self, probe: Probe, rows: Ints, by_node: Floats) -> Floats:
        """Convert a gradient with respect to nodal demand into one with respect to the point's columns.

        Where the tank rule has reduced withdrawals, their share moves so as to keep the forcing quantity at
        its limit. The result includes that effect.
        """
        share = probe.share[rows]
        reduced = np.flatnonzero((probe.forcing[rows] != NOT_REDUCED) & (share > 0) & (share < 1))
        if len(reduced):
            forced = self._hydraulics.gradient(probe.state, rows[reduced], probe.forcing[rows[reduced]])
            withdrawal = probe.withdrawal_mw[rows[reduced]]
            along = (forced * withdrawal).sum(axis=1)
            ratio = np.divide(
                (by_node[reduced] * withdrawal).sum(axis=1),
                along,
                out=np.zeros(len(reduced)),
                where=along != 0,
            )
            by_node = by_node.copy()
            by_node[reduced] -= ratio[:, None] * forced
        gradient = self._demand.pull_back(probe.steps[rows], by_node) * probe.kept[rows]
        gradient[:, self._fill] *= np.where(probe.withdrawing[rows], share[:, None], 1.0)
        return np.asarray(gradient)

    def _patterns(self, sources: Ints, patterns: Ints, steps: Ints, points: Floats) -> Probe:
        """Solve each source point under its pattern of offtake.

        Pattern k uses subset k // 2 of the turbines, at the lowest load if k is even and otherwise at the
        point's own load.
        """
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
        may_reduce: Flags | bool,
    ) -> Probe:
        steps, points = steps[sources], points[sources] * kept
        lowest = np.broadcast_to(lowest, len(sources))
        kept[lowest, self._controls :], points[lowest, self._controls :] = 0.0, -1.0
        withdrawal_mw = np.maximum(-points[:, self._fill], 0.0) @ self._tank_nodes
        reducible_mw = withdrawal_mw * np.reshape(may_reduce, (-1, 1))
        demand_mw = self._demand.at(steps, points) + reducible_mw
        reduction = reduce_withdrawals(self._hydraulics, demand_mw, reducible_mw, steps=steps)
        if not (solved := reduction.state.solved).all():
            raise SolverError(f"the gas flows of step {steps[~solved][0] + 1} could not be solved")
        withdrawing, share, forcing = points[:, self._fill] < 0, reduction.share, reduction.quantity
        return Probe(sources, steps, kept, withdrawal_mw, withdrawing, share, forcing, reduction.state)


def _subsets(turbines: int) -> Floats:
    """Return the subsets of turbines that take their nominations, as rows of 0 and 1; the first is empty."""
    if turbines <= _ALL_SUBSETS_UP_TO:
        return np.array(list(itertools.product((0.0, 1.0), repeat=turbines)))
    return np.vstack([np.zeros(turbines), np.eye(turbines), 1 - np.eye(turbines), np.ones(turbines)])
