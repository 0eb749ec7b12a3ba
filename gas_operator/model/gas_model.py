"""The gas operator's model: its day-ahead decisions and its cost (equation 3 of the paper).

The network's limits are not written out. They enter as network cuts, which are tangents to the true
hydraulics.
"""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.devices import KINDS
from gas_operator.devices.base import LARGEST_FLOW_MW, GasBuilder
from gas_operator.devices.daily_cap import DailyCap
from gas_operator.devices.offtake import OfftakeModel
from gas_operator.devices.supply import SupplyModel
from gas_operator.devices.tank import TankModel
from gas_operator.hydraulics import Hydraulics
from gas_operator.hydraulics.tank_rule import replay
from gas_operator.model.allowances import AllowanceLimits
from gas_operator.model.binding import binding_limits, uses_up_cap
from gas_operator.model.incremental import Incremental
from gas_operator.model.physics import NetworkPhysics
from gas_operator.model.probes import Prober
from gas_operator.results.schedule import GasScenario, GasSchedule, IncrementalError
from shared.basics.arrays import Flags, Floats, Ints, tidy
from shared.basics.variables import InStep
from shared.case import load_label
from shared.devices import Balance, Consumer
from shared.model import OperatorModel, compile_model, uncertainty_set, uses_the_dual
from shared.protocol import Settings
from shared.robust import Bounds, ModelBuilder, UncertaintySet, WorstCase


def gate_prices(case: GasCase) -> Floats:
    """Return, for each step, the lowest price among the supplies that hold a pressure."""
    return np.asarray(np.min([case.series(s.price) for s in case.supplies if not s.scheduled], axis=0))


class GasModel(OperatorModel):
    """The gas operator's robust problem: its devices, the cost of its supplies, and its network's limits."""

    def __init__(self, case: GasCase, settings: Settings, price_scale: float | None = None) -> None:
        price_scale = price_scale or float(np.mean([case.series(s.price) for s in case.supplies])) or 1.0
        self.case, self.hydraulics = case, Hydraulics(case.network, case.supplies)
        loads = [
            Consumer(
                load.node,
                load.profile,
                case.network.load_mw(load),
                own_value=load.value_of_lost_load,
                label=load_label(load.name, number),
            )
            for number, load in enumerate(case.loads, 1)
        ]
        uncertainty = uncertainty_set(case, settings, KINDS, {load.profile: (1,) for load in loads})
        stages = ModelBuilder(case.horizon.steps, uncertainty.names)
        builder = GasBuilder(stages, case, settings, uncertainty, self.hydraulics.index, loads)
        builder.surplus = _steps_with_surplus(case, builder.balance)

        builder.budget_steps = _budget_steps(settings, uncertainty)
        self.devices = builder.add_devices(KINDS)
        builder.add_shedding()
        supply_cost = _add_supply_cost(case, builder, price_scale)
        self.incremental: Incremental | None = None
        if settings.weymouth == "incremental":
            self.incremental = Incremental(case, self.hydraulics, builder, _largest_flow_mw(case))
        self.caps = [m.cap for m in self.devices.of(SupplyModel) if m.cap and not m.cap.is_scheduled]
        allowed = [variable for cap in self.caps for variable in (cap.allowance, *cap.extras.values())]
        two_stage, self.demand = compile_model(builder, price_scale, *allowed)
        allowances = AllowanceLimits(self.caps, self.hydraulics, two_stage, uncertainty.names)

        self.offtakes, self.tanks = self.devices.of(OfftakeModel), self.devices.of(TankModel)
        self.held_flows = [model.flow for model in self.devices.of(SupplyModel) if not model.supply.scheduled]
        self._prices, nominations = builder.prices, [offtake.nomination for offtake in self.offtakes]
        self._fill = two_stage.point_columns(tank.fill for tank in self.tanks)
        prober = Prober(self.hydraulics, two_stage, self.demand, nominations, self._fill, builder.surplus)
        typical_mw = max(float(builder.balance.fixed_mw.mean()), 0.1 * len(case.offtakes), 1e-3)
        cost_column = int(two_stage.point_columns([supply_cost])[0])
        self.physics = NetworkPhysics(
            case,
            self.hydraulics,
            prober,
            allowances,
            cost_column,
            self.demand,
            uncertainty,
            price_scale,
            typical_mw,
        )
        super().__init__(builder, two_stage, self.physics, nominations, price_scale, 2 * typical_mw)

    @property
    def is_convex(self) -> bool:
        """Return whether the model is convex: a tree of pipes, one supply and the exact Weymouth law."""
        network, hydraulics = self.case.network, self.hydraulics
        is_tree = len(hydraulics.pipes) == len(hydraulics.nodes) - 1
        has_devices = len(self.case.supplies) > 1 or network.regulators or network.compressors
        return is_tree and not has_devices and not self.incremental

    def bounds_at(self, offer_mw: Floats) -> Bounds:
        """Return the bounds of the day-ahead variables with the nominations fixed at the offer."""
        lower, upper = self.master.bounds()
        lower[self.nominations] = upper[self.nominations] = offer_mw
        return lower, upper

    def bounds_alone(self) -> Bounds:
        """Return the bounds of the day-ahead variables with all nominations fixed at zero."""
        return self.bounds_at(np.zeros(self.nominations.shape))

    def schedule(self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats) -> GasSchedule:
        """Return the schedule of a solved plan, with its forecast and worst-case scenarios."""
        forecast_day, steps = np.zeros_like(self.uncertainty.swing), np.arange(self.two_stage.steps)
        forecast_points = self.dispatch_day(plan, forecast_day).points
        highest_points = self.dispatch_day(plan, self.uncertainty.extreme()).points
        forecast = self._scenario(plan, forecast_day, forecast_points)
        worst = self._scenario(plan, self.recourse.scenarios.deviations[worst_case.day], worst_case.points)
        worst.cost = self.step_costs(plan, worst_case.step_costs)
        highest = self.hydraulics.solve(self.demand.at(steps, highest_points), steps=steps)
        solved, error = self.two_stage.solved(plan, forecast_points), None
        if self.incremental:
            error_bar = self.incremental.error_bar(solved, highest.pressure_bar)
            error = IncrementalError(segments=self.settings.segments, pressure_error_bar=error_bar)
        caps = [supply.cap for supply in self.devices.of(SupplyModel) if supply.cap]
        return GasSchedule(
            **self.common_fields(plan, worst_case, offer_mw, prices),
            **self.devices.results("plan", solved),
            forecast_cost=sum(forecast.cost),
            binding_limits=binding_limits(self.case.network, self.hydraulics, highest),
            daily_cap_active={cap.name: [self._uses_up(cap, plan)] * len(steps) for cap in caps},
            supply_allowances={cap.name: cap.solved_allowances(solved) for cap in self.caps},
            incremental=error,
            scenarios={"forecast": forecast, "worst": worst},
        )

    def _uses_up(self, cap: DailyCap, plan: Floats) -> bool:
        """Return whether the plan draws all of a supply's daily cap in some scenario."""

        def flow_mw(day: Floats) -> Floats:
            scenario = self._scenario(plan, day, self.dispatch_day(plan, day).points)
            return np.array(scenario.supplies[cap.name].flow_mw)

        return uses_up_cap(cap, flow_mw, self.uncertainty)

    def demand_without_tanks_mw(self, steps: Ints, points: Floats) -> Floats:
        """Return the net demand at each node, [points, nodes], as if the tanks were idle."""
        points = points.copy()
        points[:, self._fill] = 0.0
        return self.demand.at(steps, points)

    def near(self, plan: Floats, bounds: Bounds, margin: float) -> Bounds:
        """Return bounds that keep each pipe within one incremental segment of its flow in `plan`."""
        assert self.incremental is not None
        return self.incremental.near(self.two_stage, self.highest_flows_mw(plan), bounds, margin)

    def highest_flows_mw(self, plan: Floats) -> Floats:
        """Return the true flows at the highest offtake, [steps, pipes], for the incremental model."""
        assert self.incremental is not None
        model, steps, shed = self.two_stage, np.arange(self.two_stage.steps), self.incremental.shed_at_highest
        points = model.points(
            plan, steps, np.zeros((len(steps), model.dispatch_width)), self.uncertainty.extreme()
        )
        points[:, model.point_columns(shed)] = plan[model.columns(shed.values())].T
        return self.hydraulics.solve(self.demand.at(steps, points), steps=steps).pipe_flow_mw

    def _scenario(self, plan: Floats, day: Floats, points: Floats) -> GasScenario:
        """Return the scenario that results from running one day under the tank rule."""
        case = self.case
        solved = self.two_stage.solved(plan, points)
        step_hours = self.case.horizon.step_hours
        demand_mw = self.demand_without_tanks_mw(np.arange(len(points)), points)[:, None]
        run = list(replay(self.hydraulics, case.tanks, demand_mw, tidy(points[:, self._fill]), step_hours))
        fills_mw = tidy(np.vstack([step.inject_mw - step.withdraw_mw for step in run]))
        for tank, fill_mw in zip(self.tanks, fills_mw.T, strict=True):
            solved |= tank.at_net_injection(fill_mw)
        supply_mw = tidy(np.vstack([step.reduction.state.supply_mw for step in run]))
        solved |= zip(self.held_flows, supply_mw.T, strict=True)
        pressure_bar = np.vstack([step.reduction.state.pressure_bar for step in run])
        pressures_bar = dict(zip(self.hydraulics.nodes, pressure_bar.T, strict=True))
        zeros_bar = case.gauge_zero_bar(pressures_bar)
        costs = np.sum([price * solved[flow] for flow, price in self._prices.items()], axis=0)
        return GasScenario(
            **self.devices.results("output", solved),
            profiles=self.uncertainty.profiles(case, day),
            load_mw=self.balance.load_mw(day, solved),
            shed_mw=self.balance.shed_by_site(solved),
            shed_by_load_mw=self.balance.shed_by_load(solved),
            pressure_bar={node: bar.tolist() for node, bar in pressures_bar.items()},
            pressure_barg={node: (pressures_bar[node] - zero).tolist() for node, zero in zeros_bar.items()},
            cost=(step_hours * costs).tolist(),
        )


def _budget_steps(settings: Settings, uncertainty: UncertaintySet) -> dict[str, int]:
    """Return the budget, in steps, of each profile whose budget restricts its deviations.

    The result is empty for the dual adversary, whose cuts must hold for every deviation at once.
    """
    budgets = zip(uncertainty.names, uncertainty.budget_steps.tolist(), uncertainty.budgeted, strict=True)
    return {
        name: steps for name, steps, binds in budgets if binds and not uses_the_dual(settings, uncertainty)
    }


def _steps_with_surplus(case: GasCase, balance: Balance) -> Flags:
    """Flag the steps in which the minimum flows of the scheduled supplies exceed the lowest load."""
    lowest_mw = (balance.base - balance.per_deviation.sum(axis=1)).sum(axis=1)
    return np.asarray(sum(case.series(s.min_mw) for s in case.supplies if s.scheduled) > lowest_mw + 1e-9)


def _add_supply_cost(case: GasCase, builder: GasBuilder, price_scale: float) -> InStep:
    """Add the variable for each step's supply cost, and return it.

    Its first lower bound prices all gas at the cheapest supply that holds a pressure. Cuts later raise it to
    the cost of the supplies' true flows.
    """
    supply_cost, prices = builder.in_step("supply cost"), gate_prices(case) / price_scale
    taken_mw, other_costs = builder.net_mw(), builder.step_costs(price_scale)
    for t in builder.steps:
        builder.require(
            supply_cost[t] >= prices[t] * taken_mw[t],
            builder.stages.step_cost[t] == supply_cost[t] + other_costs[t],
        )
    return supply_cost


def _largest_flow_mw(case: GasCase) -> float:
    """Return the total flow that the supplies and tanks can deliver at once."""
    supplied = sum(LARGEST_FLOW_MW if s.max_mw is None else float(np.max(s.max_mw)) for s in case.supplies)
    return supplied + sum(tank.withdraw_max_mw for tank in case.tanks)
