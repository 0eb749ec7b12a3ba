"""A solved plan and its operating points, in the terms of `gas.json`."""

from collections import defaultdict
from typing import Literal

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics import Hydraulics, State
from gas_operator.model.loads import Loads
from gas_operator.schedule import BindingLimit, Flow, GasScenario, TankPlan
from gas_operator.tank_rule import replay
from shared.arrays import Floats
from shared.robust.physics import Demand
from shared.robust.shedding import shed_by_place
from shared.robust.stores import levels_mwh
from shared.robust.two_stage import TwoStage, tidy

_BINDING_SHARE = 2e-3  # of the pressure lost on the way, or of a supply's limit
_MOST_BINDING = 20
_MOST_PIPES = 8
_LOSS_EXPLAINED = 0.7


class Report:
    def __init__(
        self,
        case: GasCase,
        hydraulics: Hydraulics,
        model: TwoStage,
        plan: Floats,
        loads: Loads,
        demand: Demand,
    ) -> None:
        self._case, self._hydraulics, self._model, self._loads, self._demand = (
            case,
            hydraulics,
            model,
            loads,
            demand,
        )
        self._fill, self._scheduled = (tidy(plan[model.plan_columns[name]]) for name in ("fill", "scheduled"))
        self._steps = np.arange(case.horizon.steps)

    def tanks(self) -> dict[str, TankPlan]:
        return self._tank_plans(self._fill)

    def scheduled_supplies(self) -> dict[str, Flow]:
        return {
            s.name: Flow(flow_mw=mw)
            for s, mw in zip(self._loads.scheduled, self._scheduled.tolist(), strict=True)
        }

    def scenario(self, profiles: dict[str, list[float]], day: Floats, points: Floats) -> GasScenario:
        case, hydraulics, loads = self._case, self._hydraulics, self._loads
        without_tanks = points.copy()
        without_tanks[:, self._model.point_columns("fill")] = 0.0
        demand_mw = self._demand.at(self._steps, without_tanks)[:, None]
        run = list(replay(hydraulics, case.tanks, demand_mw, self._fill.T, case.horizon.step_hours))
        supply_mw = tidy(np.vstack([step.cut.state.supply_mw for step in run])).T.tolist()
        held = {
            supply.name: Flow(flow_mw=mw) for supply, mw in zip(hydraulics.supplies, supply_mw, strict=True)
        }
        pressure_bar = np.vstack([step.cut.state.pressure_bar for step in run])
        return GasScenario(
            profiles=profiles,
            load_mw=(loads.base.sum(axis=1) + (loads.per_deviation.sum(axis=2) * day).sum(axis=1)).tolist(),
            supplies=held | self.scheduled_supplies(),
            tanks=self._tank_plans(np.vstack([step.inject_mw - step.withdraw_mw for step in run]).T),
            shed_mw=shed_by_place(
                loads.zones, tidy(points[:, self._model.point_columns("shed")].T), hydraulics.nodes
            ),
            pressure_bar=dict(zip(hydraulics.nodes, pressure_bar.T.tolist(), strict=True)),
        )

    def cost(self, scenario: GasScenario) -> float:
        case = self._case
        gas = sum(case.series(s.price) @ scenario.supplies[s.name].flow_mw for s in case.supplies)
        tanks = sum(tank.inject_cost * sum(scenario.tanks[tank.name].inject_mw) for tank in case.tanks)
        shed = (case.value_of_lost_load or 0.0) * sum(map(sum, scenario.shed_mw.values()))
        return case.horizon.step_hours * float(gas + tanks + shed)

    def binding_limits(self, highest_points: Floats) -> list[BindingLimit]:
        hydraulics, nodes = self._hydraulics, len(self._hydraulics.nodes)
        state = hydraulics.solve(self._demand.at(self._steps, highest_points), steps=self._steps)
        idle = hydraulics.solve(np.zeros((1, nodes))).values[0]
        lower, upper = np.array([(q.lower, q.upper) for q in hydraulics.quantities]).T
        is_node = np.arange(len(lower)) < nodes
        # A pressure that the supply holds at its limit is not made by the offtake, and does not bind.
        room = np.where(is_node, np.abs(state.values - idle), state.values) * _BINDING_SHARE
        reached: dict[Literal["pressure_min", "pressure_max", "supply_max"], Floats] = {
            "pressure_min": np.where(is_node, state.values - lower, np.inf),
            "pressure_max": np.where(is_node, upper - state.values, np.inf),
            "supply_max": np.where(is_node, np.inf, upper - state.values),
        }
        found = []
        for limit, left in reached.items():
            binds = (left < room) & (room > 1e-9)
            for quantity in np.flatnonzero(binds.any(axis=0))[
                np.argsort(left.min(axis=0)[binds.any(axis=0)])
            ][:_MOST_BINDING]:
                steps = np.flatnonzero(binds[:, quantity])
                pipes = (
                    self._steepest_pipes(state, int(steps[0]), int(quantity))
                    if limit == "pressure_min"
                    else []
                )
                name = hydraulics.quantities[quantity].name
                found.append(BindingLimit(limit=limit, name=name, steps=(steps + 1).tolist(), pipes=pipes))
        return found

    def _steepest_pipes(self, state: State, step: int, node: int) -> list[tuple[str, str]]:
        """Follows the largest inflow upstream, and keeps the pipes that lose most on that way."""
        hydraulics, flow_mw = self._hydraulics, state.pipe_flow_mw[step]
        drop = np.abs(hydraulics.pipe_drop_bar2(flow_mw[None])[0])
        feeding = defaultdict(list)
        for pipe, (start, end) in enumerate(hydraulics.pipe_ends.tolist()):
            if abs(flow_mw[pipe]) > 1e-9:
                source, target = (start, end) if flow_mw[pipe] > 0 else (end, start)
                feeding[target].append((abs(flow_mw[pipe]), pipe, source))
        way = []
        while node in feeding:
            _, pipe, node = max(feeding.pop(node))
            way.append(pipe)
        way.sort(key=lambda pipe: -drop[pipe])
        enough = int(np.searchsorted(np.cumsum(drop[way]), _LOSS_EXPLAINED * drop[way].sum())) + 1
        return [
            (hydraulics.pipes[pipe].from_node, hydraulics.pipes[pipe].to_node)
            for pipe in way[: min(enough, _MOST_PIPES)]
        ]

    def _tank_plans(self, fill_mw: Floats) -> dict[str, TankPlan]:
        return {
            tank.name: TankPlan(
                inject_mw=tidy(np.maximum(fill, 0.0)).tolist(),
                withdraw_mw=tidy(np.maximum(-fill, 0.0)).tolist(),
                level_mwh=levels_mwh(tank, fill, self._case.horizon.step_hours),
            )
            for tank, fill in zip(self._case.tanks, fill_mw, strict=True)
        }
