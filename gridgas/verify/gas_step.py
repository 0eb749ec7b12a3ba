"""The gas network in one step, under the tank rule, shedding only where a limit calls for it."""

from dataclasses import dataclass, replace

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics import Hydraulics
from gas_operator.schedule import GasSchedule
from gas_operator.tank_rule import TankStep, run_step
from gridgas.verify.dispatch import DispatchProblem, NetworkReading, best_dispatch
from gridgas.verify.limits import CheckedLimits, Side
from gridgas.verify.tally import Tally
from shared.arrays import Flags, Floats, Ints

PRESSURE_TOLERANCE_BAR = 1e-3
FLOW_TOLERANCE_MW = 1e-3


@dataclass(frozen=True)
class AsRun:
    """One step as run, with a row for each point."""

    tanks: TankStep
    shed_mw: Floats  # at each of `shed_nodes`
    cost: Floats


class GasSteps:
    """Runs one step of a gas plan at a batch of points."""

    def __init__(self, case: GasCase, plan: GasSchedule) -> None:
        self.case, self.hydraulics = case, Hydraulics(case.network, case.supplies)
        index, steps = self.hydraulics.index, case.horizon.steps
        column = {name: number for number, name in enumerate([*case.profiles, None])}
        self._rated_mw = np.zeros((len(column), len(index)))
        for load in case.loads:
            self._rated_mw[column[load.profile], index[load.node]] += case.network.load_mw(load)
        self.shed_nodes = (
            list(dict.fromkeys(load.node for load in case.loads)) if case.value_of_lost_load else []
        )
        self._shed_at = np.array([index[node] for node in self.shed_nodes], dtype=np.int64)
        self._scheduled_mw, self.scheduled_cost = np.zeros((steps, len(index))), 0.0
        for supply in case.supplies:
            if supply.scheduled:
                flow_mw = np.array(plan.scheduled_supplies[supply.name].flow_mw)
                self._scheduled_mw[:, index[supply.node]] += flow_mw
                self.scheduled_cost += case.horizon.step_hours * float(flow_mw @ case.series(supply.price))
        planned = [
            np.subtract(plan.tanks[t.name].inject_mw, plan.tanks[t.name].withdraw_mw) for t in case.tanks
        ]
        self.planned_mw = np.array(planned).reshape(len(case.tanks), steps).T
        self.prices = np.column_stack([case.series(supply.price) for supply in self.hydraulics.supplies])
        self._limits = CheckedLimits(self.hydraulics.quantities_in_bar(), _tolerance)
        # Shedding only raises pressures and lowers flows, and is close to linear in the squared pressure.
        eased = [
            replace(quantity, upper=np.inf) if quantity.kind == "pressure" else quantity
            for quantity in self.hydraulics.quantities
        ]
        self._eased_limits = CheckedLimits(eased, _tolerance)

    def sheddable_mw(self, profiles: Floats) -> Floats:
        return profiles @ self._rated_mw[:, self._shed_at]

    def run(
        self, step: int, profiles: Floats, offtake_mw: Floats, level_mwh: Floats, shed_mw: Floats
    ) -> AsRun:
        """Every array has a row for each point; the levels are those at the start of the step."""
        case, hours = self.case, self.case.horizon.step_hours
        demand_mw = profiles @ self._rated_mw - self._scheduled_mw[step]
        demand_mw[:, self._shed_at] -= shed_mw
        for offtake, taken_mw in zip(case.offtakes, offtake_mw.T, strict=True):
            demand_mw[:, self.hydraulics.index[offtake.node]] += taken_mw
        tanks = run_step(
            self.hydraulics, case.tanks, demand_mw, self.planned_mw[step], level_mwh, hours, step
        )
        hourly = tanks.cut.state.supply_mw @ self.prices[step] + tanks.inject_mw @ [
            t.inject_cost for t in case.tanks
        ]
        return AsRun(
            tanks, shed_mw, hours * (hourly + (case.value_of_lost_load or 0.0) * shed_mw.sum(axis=1))
        )

    def best(
        self, step: int, profiles: Floats, offtake_mw: Floats, level_mwh: Floats, leeway: float
    ) -> AsRun:
        shed_mw = np.zeros((len(profiles), len(self.shed_nodes)))
        as_run = self.run(step, profiles, offtake_mw, level_mwh, shed_mw)
        if not self.shed_nodes:
            return as_run
        lost_load, dearest = self.case.value_of_lost_load or 0.0, float(self.prices[step].max()) or 1.0
        violated = self._eased_limits.excess(as_run.tanks.cut.state.values).max(axis=1) > leeway
        if not (short := np.flatnonzero(violated | (lost_load < dearest))).size:
            return as_run

        def read(points: Ints, controls: Floats) -> NetworkReading:
            rows = short[points]
            state = self.run(
                step, profiles[rows], offtake_mw[rows], level_mwh[rows], controls
            ).tanks.cut.state
            return NetworkReading(
                np.column_stack([state.values, state.supply_mw @ self.prices[step] / dearest]), state.solved
            )

        most_mw, shed_price = self.sheddable_mw(profiles[short]), np.full(len(self.shed_nodes), lost_load)
        problem = DispatchProblem(
            read, self._eased_limits, 0 * most_mw, most_mw, shed_price, [dearest], FLOW_TOLERANCE_MW
        )
        shed_mw[short] = best_dispatch(problem, shed_mw[short], leeway).controls
        return self.run(step, profiles, offtake_mw, level_mwh, shed_mw)

    def judge(self, step: int, as_run: AsRun, tally: Tally) -> Flags:
        state = as_run.tanks.cut.state
        values, squared = state.values.copy(), state.pressure_squared
        values[:, : squared.shape[1]] = np.sign(squared) * np.sqrt(np.abs(squared))
        return tally.judge(step, self._limits, values, state.solved)


def _tolerance(side: Side) -> float:
    if side.quantity.unit == "bar^2":
        return float(
            PRESSURE_TOLERANCE_BAR * max(2 * side.bound**0.5 - PRESSURE_TOLERANCE_BAR, PRESSURE_TOLERANCE_BAR)
        )
    return PRESSURE_TOLERANCE_BAR if side.quantity.kind == "pressure" else FLOW_TOLERANCE_MW
