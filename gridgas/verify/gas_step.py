"""One step of the gas network under the tank rule, with load shed where a limit or the price requires it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics import Hydraulics
from gas_operator.hydraulics.tank_rule import TankStep, run_step
from gas_operator.results.schedule import GasSchedule
from gridgas.verify.dispatch import DispatchProblem, NetworkReading, best_dispatch
from gridgas.verify.limits import CheckedLimits, Side
from gridgas.verify.shape import own_valued_loads
from gridgas.verify.tally import Tally
from shared.basics.arrays import Flags, Floats, Ints
from shared.networks.quantity import Quantity

PRESSURE_TOLERANCE_BAR = 1e-3
FLOW_TOLERANCE_MW = 1e-3


@dataclass(frozen=True)
class AsRun:
    """The outcome of one step. Every array has a row for each operating point."""

    tanks: TankStep
    shed_mw: Floats  # a column for each entry of `GasSteps.sheddable`
    over_allowance_mw: Floats  # a column for each supply that has an allowance
    cost: Floats

    @property
    def values(self) -> Floats:
        return np.column_stack([self.tanks.reduction.state.values, self.over_allowance_mw])


@dataclass(frozen=True)
class Sheddable:
    """Load that is shed as one: a load with its own value of lost load, or all other loads of a node.

    `label` names the load in the first case, and is None in the second.
    """

    node: str
    label: str | None
    value: float


class GasSteps:
    """Runs one step of a gas plan at a batch of operating points."""

    def __init__(self, case: GasCase, plan: GasSchedule) -> None:
        self.case, self.hydraulics = case, Hydraulics(case.network, case.supplies)
        index, steps = self.hydraulics.index, case.horizon.steps
        column = {name: number for number, name in enumerate([*case.profiles, None])}
        self._rated_mw = np.zeros((len(column), len(index)))
        for load in case.loads:
            self._rated_mw[column[load.profile], index[load.node]] += case.network.load_mw(load)
        rated_mw: dict[Sheddable, Floats] = defaultdict(lambda: np.zeros(len(column)))
        labels = {id(load): label for label, load in own_valued_loads(case.loads).items()}
        for load in case.loads:
            if value := load.value_of_lost_load or case.value_of_lost_load:
                part = Sheddable(load.node, labels.get(id(load)), value)
                rated_mw[part][column[load.profile]] += case.network.load_mw(load)
        self.sheddable = list(rated_mw)
        self._sheddable_mw = np.reshape(list(rated_mw.values()), (-1, len(column))).T
        self._shed_at = np.array([index[part.node] for part in self.sheddable], dtype=np.int64)
        self._shed_price = np.array([part.value for part in self.sheddable])
        self._column, self._allowances = column, plan.supply_allowances
        self._forecast = np.column_stack([case.profile(name) for name in column])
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
        caps = [
            Quantity("supply_day", name, f"supply {name}", "MW", -math.inf, 0.0) for name in self._allowances
        ]
        self._limits = CheckedLimits([*self.hydraulics.quantities_in_bar(), *caps], _tolerance)
        # These limits decide how much is shed. Shedding only raises pressures, so upper pressure limits are
        # left out. Pressures stay squared, because they are then nearly linear in the shedding.
        eased = [
            replace(quantity, upper=np.inf) if quantity.kind == "pressure" else quantity
            for quantity in self.hydraulics.quantities
        ]
        self._eased_limits = CheckedLimits([*eased, *caps], _tolerance)

    def sheddable_mw(self, profiles: Floats) -> Floats:
        return np.asarray(profiles @ self._sheddable_mw)

    def run(
        self, step: int, profiles: Floats, offtake_mw: Floats, level_mwh: Floats, shed_mw: Floats
    ) -> AsRun:
        """Run one step with the given shedding.

        Every array has a row for each point. `level_mwh` holds the tanks' levels at the start of the step.
        """
        case, hours = self.case, self.case.horizon.step_hours
        demand_mw = profiles @ self._rated_mw - self._scheduled_mw[step]
        np.subtract.at(demand_mw.T, self._shed_at, shed_mw.T)
        for offtake, taken_mw in zip(case.offtakes, offtake_mw.T, strict=True):
            demand_mw[:, self.hydraulics.index[offtake.node]] += taken_mw
        tanks = run_step(
            self.hydraulics, case.tanks, demand_mw, self.planned_mw[step], level_mwh, hours, step
        )
        hourly = tanks.reduction.state.supply_mw @ self.prices[step] + tanks.inject_mw @ [
            t.inject_cost for t in case.tanks
        ]
        over_mw = self._over_allowance_mw(step, profiles, tanks.reduction.state.supply_mw)
        return AsRun(tanks, shed_mw, over_mw, hours * (hourly + shed_mw @ self._shed_price))

    def best(
        self, step: int, profiles: Floats, offtake_mw: Floats, level_mwh: Floats, leeway: float
    ) -> AsRun:
        """Run one step with the cheapest shedding that keeps the limits, which is usually none."""
        shed_mw = np.zeros((len(profiles), len(self.sheddable)))
        as_run = self.run(step, profiles, offtake_mw, level_mwh, shed_mw)
        if not self.sheddable:
            return as_run
        lost_load, dearest = self._shed_price.min(), float(self.prices[step].max()) or 1.0
        violated = self._eased_limits.excess(as_run.values).max(axis=1) > leeway
        if not (short := np.flatnonzero(violated | (lost_load < dearest))).size:
            return as_run

        def read(points: Ints, controls: Floats) -> NetworkReading:
            rows = short[points]
            tried = self.run(step, profiles[rows], offtake_mw[rows], level_mwh[rows], controls)
            state = tried.tanks.reduction.state
            return NetworkReading(
                np.column_stack([tried.values, state.supply_mw @ self.prices[step] / dearest]), state.solved
            )

        most_mw = self.sheddable_mw(profiles[short])
        problem = DispatchProblem(
            read, self._eased_limits, 0 * most_mw, most_mw, self._shed_price, [dearest], FLOW_TOLERANCE_MW
        )
        shed_mw[short] = best_dispatch(problem, shed_mw[short], leeway).controls
        return self.run(step, profiles, offtake_mw, level_mwh, shed_mw)

    def judge(self, step: int, as_run: AsRun, tally: Tally) -> Flags:
        """Record the step's violations in the tally, and flag the points that fail."""
        state = as_run.tanks.reduction.state
        values, squared = as_run.values, state.pressure_squared
        values[:, : squared.shape[1]] = np.sign(squared) * np.sqrt(np.abs(squared))
        return tally.judge(step, self._limits, values, state.solved)

    def _over_allowance_mw(self, step: int, profiles: Floats, supply_mw: Floats) -> Floats:
        held = [supply.name for supply in self.hydraulics.supplies]
        over_mw = supply_mw[:, [held.index(name) for name in self._allowances]]
        is_high = profiles > self._forecast[step] + 1e-9 * np.abs(self._forecast[step])
        for number, allowance in enumerate(self._allowances.values()):
            extra_mw = sum(mw * is_high[:, self._column[name]] for name, mw in allowance.extra_mw.items())
            over_mw[:, number] -= allowance.flow_mw[step] + extra_mw
        return over_mw


def _tolerance(side: Side) -> float:
    """Return a limit's tolerance in its own unit, converting bar to bar^2 for a squared pressure."""
    if side.quantity.unit == "bar^2":
        return float(
            PRESSURE_TOLERANCE_BAR * max(2 * side.bound**0.5 - PRESSURE_TOLERANCE_BAR, PRESSURE_TOLERANCE_BAR)
        )
    return PRESSURE_TOLERANCE_BAR if side.quantity.kind == "pressure" else FLOW_TOLERANCE_MW
