"""The gas operator's model: its day-ahead decisions and its cost (3). The network comes in as tangents."""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics import Hydraulics
from gas_operator.model.incremental import Incremental
from gas_operator.model.loads import Loads, harmful_directions
from gas_operator.model.physics import NetworkPhysics
from gas_operator.model.reporting import Report
from gas_operator.schedule import GasSchedule, IncrementalError
from shared.arrays import Flags, Floats
from shared.protocol import Settings
from shared.robust.adversary import Verdict
from shared.robust.builder import ModelBuilder, Variables
from shared.robust.master import Bounds
from shared.robust.operator_model import OperatorModel
from shared.robust.shedding import add_shedding
from shared.robust.stores import add_level
from shared.robust.two_stage import Shortfall
from shared.robust.uncertainty import UncertaintySet

LARGEST_FLOW_MW = 1e4  # keeps a linear program bounded until the network's tangents do


def gate_prices(case: GasCase) -> Floats:
    """The cheapest supply that holds a pressure, by step."""
    return np.asarray(np.min([case.series(s.price) for s in case.supplies if not s.scheduled], axis=0))


class GasModel(OperatorModel):
    def __init__(self, case: GasCase, settings: Settings, price_scale: float | None = None) -> None:
        price_scale = price_scale or float(np.mean([case.series(s.price) for s in case.supplies])) or 1.0
        self.case = case
        self.hydraulics = Hydraulics(case.network, case.supplies)
        uncertainty = UncertaintySet.of(case, harmful_directions(case) if settings.uncertainty else {})
        self.loads = Loads(case, self.hydraulics.index, uncertainty)

        builder = ModelBuilder(case.horizon.steps, len(uncertainty.names))
        nomination = builder.plan("nomination", len(case.offtakes), upper=LARGEST_FLOW_MW)
        lowest_mw = (self.loads.base - self.loads.per_deviation.sum(axis=1)).sum(axis=1)
        surplus = np.asarray(
            sum(case.series(supply.min_mw) for supply in self.loads.scheduled) > lowest_mw + 1e-9
        )
        fill = add_tanks(builder, case, price_scale, surplus)
        scheduled = add_scheduled_supplies(builder, case, price_scale)
        shed = add_shedding(builder, case, uncertainty, self.loads.zones)
        load = self.loads.base.sum(axis=1) + (self.loads.per_deviation.sum(axis=2).T * builder.deviation).sum(
            axis=0
        )
        taken = load + nomination.sum(axis=0) + fill.sum(axis=0) - scheduled.sum(axis=0) - shed.sum(axis=0)
        add_supply_cost(builder, case, taken, shed.sum(axis=0), price_scale)
        self.incremental: Incremental | None = None
        if settings.weymouth == "incremental":
            self.incremental = Incremental(case, self.hydraulics, settings.segments, _largest_flow_mw(case))
            controls = {"nomination": nomination, "fill": fill, "scheduled": scheduled}
            self.incremental.add(builder, self.loads.at_highest(builder, uncertainty, controls, shed))
        two_stage = builder.compile(physical=["nomination", "fill", "scheduled"])

        typical_mw = max(float(self.loads.base.sum(axis=1).mean()), 0.1 * len(case.offtakes), 1e-3)
        self.demand = self.loads.demand(two_stage)
        self.physics = NetworkPhysics(
            case, self.hydraulics, two_stage, self.demand, uncertainty, price_scale, typical_mw, surplus
        )
        super().__init__(case, settings, two_stage, self.physics, uncertainty, price_scale, 2 * typical_mw)

    def bounds_at(self, offer_mw: Floats) -> Bounds:
        lower, upper = self.master.bounds()
        lower[self.nominations] = upper[self.nominations] = offer_mw
        return lower, upper

    def schedule(self, plan: Floats, verdict: Verdict, offer_mw: Floats, prices: Floats) -> GasSchedule:
        report = Report(self.case, self.hydraulics, self.two_stage, plan, self.loads, self.demand)
        copies, uncertainty = self.recourse.copies, self.uncertainty
        forecast_day, worst_day = np.zeros_like(uncertainty.swing), copies.deviations[verdict.day]
        forecast_points, highest_points = (
            self.recourse.dispatch(plan, copies.of_day(day)).points
            for day in (forecast_day, uncertainty.extreme())
        )
        forecast = report.scenario(
            uncertainty.profiles(self.case, forecast_day), forecast_day, forecast_points
        )
        worst = report.scenario(uncertainty.profiles(self.case, worst_day), worst_day, verdict.points)
        return GasSchedule(
            **self.common_fields(plan, verdict, offer_mw, prices),
            forecast_cost=report.cost(forecast),
            tanks=report.tanks(),
            scheduled_supplies=report.scheduled_supplies(),
            binding_limits=report.binding_limits(highest_points),
            incremental=self._incremental_error(plan, highest_points),
            scenarios={"forecast": forecast, "worst": worst},
        )

    def highest_flows_mw(self, plan: Floats) -> Floats:
        """The true flow by step and pipe at the highest offtake, for the incremental model."""
        model, steps = self.two_stage, np.arange(self.two_stage.steps)
        dispatch = np.zeros((len(steps), model.dispatch_width))
        dispatch[:, model.dispatch_columns["shed"]] = plan[model.plan_columns["shed_at_highest"]].T
        points = model.points(plan, steps, dispatch, self.uncertainty.extreme())
        return self.hydraulics.solve(self.demand.at(steps, points), steps=steps).pipe_flow_mw

    def _incremental_error(self, plan: Floats, highest_points: Floats) -> IncrementalError | None:
        if self.incremental is None:
            return None
        steps = np.arange(len(highest_points))
        true_bar = self.hydraulics.solve(self.demand.at(steps, highest_points), steps=steps).pressure_bar
        error_bar = self.incremental.error_bar(self.two_stage, plan, true_bar)
        return IncrementalError(segments=self.settings.segments, pressure_error_bar=error_bar)


def _largest_flow_mw(case: GasCase) -> float:
    """All that the supplies and tanks can give at once."""
    supplied = sum(LARGEST_FLOW_MW if s.max_mw is None else float(np.max(s.max_mw)) for s in case.supplies)
    return supplied + sum(tank.withdraw_max_mw for tank in case.tanks)


def add_tanks(builder: ModelBuilder, case: GasCase, price_scale: float, surplus: Flags) -> Variables:
    """The tanks (31-34). Gives each one's net filling, so none can inject and withdraw at once.

    Where supplies that must run exceed the lowest load, the tanks must take the `surplus`. They then need
    room for it even if every withdrawal before was cut.
    """
    tanks = case.tanks
    most_in = [tank.inject_max_mw for tank in tanks]
    fill = builder.plan("fill", len(tanks), [-tank.withdraw_max_mw * ~surplus for tank in tanks], most_in)
    injected = builder.plan("injected", len(tanks), 0.0, most_in)
    for s, tank in enumerate(tanks):
        add_level(builder, case, f"tank {tank.name}", tank, (tank.min_mwh, tank.max_mwh), fill[s])
        builder.require(*(injected[s, t] >= fill[s, t] for t in range(builder.steps)))
        for t in np.flatnonzero(surplus)[-1:]:
            room_mw = (tank.max_mwh - tank.initial_mwh) / case.horizon.step_hours
            builder.require(sum(injected[s, : t + 1]) <= room_mw + builder.shortfall(_no_room(tank.name))[t])
        builder.pay(tank.inject_cost / price_scale * sum(injected[s]))
    return fill


def _no_room(tank: str) -> Shortfall:
    return Shortfall("tank_room", f"tank {tank}", "MW", "lacks room, should its withdrawals be cut, for")


def add_scheduled_supplies(builder: ModelBuilder, case: GasCase, price_scale: float) -> Variables:
    supplies = [supply for supply in case.supplies if supply.scheduled]
    flow = builder.plan(
        "scheduled",
        len(supplies),
        [case.series(supply.min_mw) for supply in supplies],
        [case.series(LARGEST_FLOW_MW if supply.max_mw is None else supply.max_mw) for supply in supplies],
    )
    for s, supply in enumerate(supplies):
        builder.pay(sum(case.series(supply.price) / price_scale * flow[s]))
    return flow


def add_supply_cost(
    builder: ModelBuilder, case: GasCase, taken_mw: Variables, shed_mw: Variables, price_scale: float
) -> None:
    """No gas is cheaper than the cheapest gate. Tangents raise the cost to what the true flows come to."""
    supply_cost = builder.dispatch("supply_cost", 1)[0]
    prices, lost_load = gate_prices(case) / price_scale, (case.value_of_lost_load or 0.0) / price_scale
    for t in range(builder.steps):
        builder.require(
            supply_cost[t] >= prices[t] * taken_mw[t],
            builder.step_cost[t] == supply_cost[t] + lost_load * shed_mw[t],
        )
