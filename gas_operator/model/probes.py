"""The offtakes at which a plan is tried, since a turbine may take anything up to its nomination."""

import itertools
from dataclasses import dataclass

import numpy as np

from gas_operator.hydraulics import Hydraulics, State
from gas_operator.tank_rule import NO_CUT, cut_withdrawals
from shared.arrays import Flags, Floats, Ints
from shared.errors import SolverError
from shared.robust.physics import Demand
from shared.robust.two_stage import TwoStage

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
    def __init__(self, hydraulics: Hydraulics, model: TwoStage, demand: Demand) -> None:
        self._hydraulics, self._demand = hydraulics, demand
        self._fill, self._nomination = model.point_columns("fill"), model.point_columns("nomination")
        self._scheduled = model.point_columns("scheduled")
        self._controls = len(demand.per_control)
        self._width = self._controls + demand.per_deviation.shape[1]
        self._tank_nodes = demand.per_control[self._fill]

    def as_given(self, steps: Ints, points: Floats, may_cut: Flags) -> Probe:
        return self._probe(np.arange(len(steps)), steps, points, np.ones(self._width), False, may_cut)

    def idle(self, steps: Ints, points: Floats) -> Probe:
        """Lowest load, no turbine and no tank: a full tank takes nothing, and the rule can close the rest."""
        kept = np.zeros(self._width)
        kept[self._scheduled] = 1.0
        return self._probe(np.arange(len(steps)), steps, points, kept, True, np.zeros(len(steps), dtype=bool))

    def uneven(self, steps: Ints, points: Floats) -> list[Probe]:
        """With several tanks, a cut that one of them forces can starve the turbines that lean on another."""
        sources = np.flatnonzero((points[:, self._fill] < -1e-9).sum(axis=1) > 1)
        probes: list[Probe] = []
        for lowest, taking in itertools.product((True, False), self._subsets()):
            if not len(sources):
                break
            kept = np.ones(self._width)
            kept[self._nomination] = taking
            probes.append(
                self._probe(sources, steps, points, kept, lowest, np.ones(len(sources), dtype=bool))
            )
            if len(probes) == 1:  # nothing is cut anywhere if nothing is cut at the lowest offtake
                sources = sources[probes[0].share < 1]
        return probes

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
        gradient = self._demand.pull_back(probe.steps[rows], by_node) * probe.kept
        gradient[:, self._fill] *= np.where(probe.withdrawing[rows], share[:, None], 1.0)
        return np.asarray(gradient)

    def _subsets(self) -> list[Floats]:
        count = len(self._nomination)
        if count <= _ALL_SUBSETS_UP_TO:
            return [np.array(taking) for taking in itertools.product((0.0, 1.0), repeat=count)]
        return [np.zeros(count), *np.eye(count), *(1 - np.eye(count)), np.ones(count)]

    def _probe(
        self, sources: Ints, steps: Ints, points: Floats, kept: Floats, lowest: bool, may_cut: Flags
    ) -> Probe:
        steps, points = steps[sources], points[sources] * kept
        if lowest:
            kept = np.where(np.arange(self._width) < self._controls, kept, 0.0)
            points[:, self._controls :] = -1.0
        withdrawal_mw = np.maximum(-points[:, self._fill], 0.0) @ self._tank_nodes
        cuttable_mw = withdrawal_mw * may_cut[:, None]
        demand_mw = self._demand.at(steps, points) + cuttable_mw
        cut = cut_withdrawals(self._hydraulics, demand_mw, cuttable_mw, steps=steps)
        if not cut.state.solved.all():
            raise SolverError(f"the gas flows of step {steps[~cut.state.solved][0] + 1} could not be solved")
        return Probe(
            sources, steps, kept, withdrawal_mw, points[:, self._fill] < 0, cut.share, cut.quantity, cut.state
        )
