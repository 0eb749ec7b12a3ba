"""The gas operator's plan, replayed step by step at any offtake up to the nominations."""

import itertools

import numpy as np

from gas_operator.case import GasCase
from gas_operator.case.network import atmosphere_bar
from gas_operator.results.schedule import GasScenario, GasSchedule
from gridgas.verify.gas_step import FLOW_TOLERANCE_MW, PRESSURE_TOLERANCE_BAR, AsRun, GasSteps
from gridgas.verify.replay import Outcomes
from gridgas.verify.tally import Tally
from shared.basics.arrays import Floats
from shared.protocol import ByTurbine, to_array

PRESSURES_AT_ONCE = 500_000
MOST_POINTS = 1024


class GasReplay:
    """Runs a gas plan on its published scenarios, on vertices and on sampled days."""

    def __init__(
        self, case: GasCase, plan: GasSchedule, nominations_mw: ByTurbine, lowest_day: Floats
    ) -> None:
        self._case, self._plan, self._steps = case, plan, GasSteps(case, plan)
        self._nominations_mw = to_array(nominations_mw, case.turbine_names(), case.horizon.steps).T
        self._initial_mwh = np.array([tank.initial_mwh for tank in case.tanks], dtype=float)
        self._batch = max(16, PRESSURES_AT_ONCE // len(self._steps.hydraulics.nodes))
        hours, planned_mw = case.horizon.step_hours, self._steps.planned_mw
        self.fixed_cost = self._steps.scheduled_cost
        self.cost_tolerance = FLOW_TOLERANCE_MW * hours * float(self._steps.prices.max(axis=1).sum())
        self._planned_mwh = self._initial_mwh + hours * (np.cumsum(planned_mw, axis=0) - planned_mw)
        self._fullest_mwh, level_mwh = self._planned_mwh.copy(), self._initial_mwh[None]
        idle, no_shedding = np.zeros((1, len(case.offtakes))), np.zeros((1, len(self._steps.sheddable)))
        for step, profiles in enumerate(lowest_day if case.tanks else ()):
            self._fullest_mwh[step] = level_mwh
            level_mwh = self._steps.run(step, profiles[None], idle, level_mwh, no_shedding).tanks.level_mwh

    def scenario_cost(self, scenario: GasScenario, profiles: Floats, tally: Tally) -> float:
        """Check a published scenario against the true hydraulics, and return its true cost."""
        steps, level_mwh, day = self._steps, self._initial_mwh[None], []
        shed_mw = self._stated_shed_mw(scenario, profiles, tally)
        for step in range(len(profiles)):
            day.append(
                steps.run(step, profiles[[step]], self._nominations_mw[[step]], level_mwh, shed_mw[[step]])
            )
            steps.judge(step, day[-1], tally)
            level_mwh = day[-1].tanks.level_mwh
        self._compare(scenario, day, tally)
        return self.fixed_cost + float(sum(as_run.cost[0] for as_run in day))

    def vertex_costs(self, step: int, profiles: Floats, tally: Tally, leeway: float) -> Floats:
        """Check the limits at each vertex of one step, and return each vertex's highest cost.

        Each vertex is tried with the offtakes at zero or at their nominations. The tanks start at their
        planned levels, and also at the highest levels they can reach if the planned injection would then
        overfill one.
        """
        corners_mw = self._corners_mw(step, min(MOST_POINTS, self._batch) // len(profiles))
        levels = [self._planned_mwh[step]]
        room_mwh = [tank.max_mwh for tank in self._case.tanks] - self._fullest_mwh[step]
        if (self._steps.planned_mw[step] * self._case.horizon.step_hours > room_mwh + 1e-9).any():
            levels.append(self._fullest_mwh[step])
        vertex, corner, level = np.indices((len(profiles), len(corners_mw), len(levels))).reshape(3, -1)
        costs = []
        for first in range(0, len(vertex), self._batch):
            some = slice(first, first + self._batch)
            level_mwh = np.array(levels)[level[some]]
            as_run = self._steps.best(
                step, profiles[vertex[some]], corners_mw[corner[some]], level_mwh, leeway
            )
            self._steps.judge(step, as_run, tally)
            costs.append(as_run.cost)
        return np.asarray(np.concatenate(costs).reshape(len(profiles), -1).max(axis=1))

    def run_days(
        self, profiles: Floats, random: np.random.Generator, tally: Tally, leeway: float
    ) -> Outcomes:
        """Run each sampled day twice: with the nominations taken in full, and with a random share of each."""
        count = len(profiles)
        both = Outcomes.starting_at(self.fixed_cost, 2 * count)
        habit = np.concatenate([np.full(count, np.inf), random.uniform(-0.5, 1, count)])
        level_mwh = np.tile(self._initial_mwh, (2 * count, 1))
        for step, nominations_mw in enumerate(self._nominations_mw):
            share = np.clip(
                habit[:, None] + random.uniform(-0.5, 0.5, (2 * count, len(nominations_mw))), 0, 1
            )
            for first in range(0, 2 * count, self._batch):
                days = np.arange(first, min(first + self._batch, 2 * count))
                offtake_mw = share[days] * nominations_mw
                as_run = self._steps.best(
                    step, profiles[days % count, step], offtake_mw, level_mwh[days], leeway
                )
                level_mwh[days] = as_run.tanks.level_mwh
                both.failed[days] |= self._steps.judge(step, as_run, tally)
                both.cost[days] += as_run.cost
                both.shed_mwh[days] += self._case.horizon.step_hours * as_run.shed_mw.sum(axis=1)
        costs, failed = both.cost.reshape(2, count), both.failed.reshape(2, count)
        return Outcomes(costs[0], costs.max(axis=0), failed[0] | failed[1], both.shed_mwh[:count])

    def _stated_shed_mw(self, scenario: GasScenario, profiles: Floats, tally: Tally) -> Floats:
        """Return the scenario's shedding, [steps, sheddable loads], and check it against its limits.

        A load that is listed in `shed_by_load_mw` sheds that amount. The rest of a node's shedding falls on
        the node's other loads.
        """
        most_mw = self._steps.sheddable_mw(profiles)
        shed_mw, left_mw = (
            np.zeros_like(most_mw),
            {node: np.array(mw) for node, mw in scenario.shed_mw.items()},
        )
        for number, part in sorted(
            enumerate(self._steps.sheddable), key=lambda found: found[1].label is None
        ):
            left = left_mw.get(part.node, np.zeros(len(profiles)))
            shed_mw[:, number] = scenario.shed_by_load_mw.get(part.label, 0.0) if part.label else left
            left_mw[part.node] = left - shed_mw[:, number]
            place = f"load {part.label}" if part.label else f"node {part.node}"
            tally.within("shed", place, "shedding", shed_mw[:, number], 0, most_mw[:, number], "MW")
        for node, mw in left_mw.items():
            tally.forbid("shed_max", f"node {node}", "sheds load that may not be shed", np.abs(mw), "MW")
        return shed_mw

    def _corners_mw(self, step: int, most: int) -> Floats:
        """Return the offtakes to try, [combinations, turbines], each at zero or at its nomination.

        If there are more than `most` combinations, return all at their nominations, all at zero, and a random
        sample of the rest.
        """
        nominations_mw = self._nominations_mw[step]
        if 2 ** np.count_nonzero(nominations_mw) <= most:
            return np.array(list(itertools.product(*({0.0, full} for full in nominations_mw.tolist()))))
        drawn = np.random.default_rng(step).integers(2, size=(max(most - 2, 0), len(nominations_mw)))
        return np.vstack([nominations_mw, 0 * nominations_mw, drawn * nominations_mw])

    def _compare(self, scenario: GasScenario, day: list[AsRun], tally: Tally) -> None:
        """Check the pressures, supply flows and tank flows that the scenario states against the replay."""
        hydraulics, states = self._steps.hydraulics, [as_run.tanks.reduction.state for as_run in day]
        true_bar = np.vstack([state.pressure_bar for state in states]).T
        miss = np.abs([scenario.pressure_bar[node] for node in hydraulics.nodes] - true_bar).max(axis=0)
        tally.forbid("pressure", "the scenario", "misstates a pressure", miss, "bar", PRESSURE_TOLERANCE_BAR)
        heights_m = self._case.network.heights_m()
        for node, stated_barg in scenario.pressure_barg.items():
            true_barg = true_bar[hydraulics.index[node]] - atmosphere_bar(heights_m.get(node, 0.0))
            tally.same(
                "pressure",
                "the scenario",
                "a gauge pressure",
                stated_barg,
                true_barg,
                "bar",
                PRESSURE_TOLERANCE_BAR,
            )
        flows = {name: np.array(flow.flow_mw) for name, flow in self._plan.scheduled_supplies.items()}
        for number, supply in enumerate(hydraulics.supplies):
            flows[supply.name] = np.array([state.supply_mw[0, number] for state in states])
        for name, true_mw in flows.items():
            stated_mw = scenario.supplies[name].flow_mw
            tally.same("supply", f"supply {name}", "its flow", stated_mw, true_mw, "MW", FLOW_TOLERANCE_MW)
        for number, tank in enumerate(self._case.tanks):
            for key, unit in (("inject_mw", "MW"), ("withdraw_mw", "MW"), ("level_mwh", "MWh")):
                stated = getattr(scenario.tanks[tank.name], key)
                true = [getattr(a.tanks, key)[0, number] for a in day]
                tally.same(
                    "tank_rule",
                    f"tank {tank.name}",
                    "its flows or level",
                    stated,
                    true,
                    unit,
                    FLOW_TOLERANCE_MW,
                )
