"""The grid operator's model, put together from its parts."""

import numpy as np

from grid_operator.case import GridCase
from grid_operator.devices import KINDS
from grid_operator.devices.base import FUEL_ERROR, GridBuilder
from grid_operator.model.exchange import ExchangeModel
from grid_operator.model.least_losses import with_least_losses
from grid_operator.model.physics import FeederPhysics
from grid_operator.model.stores_as_run import as_run, without_waste
from grid_operator.powerflow import power_flow
from grid_operator.results.demand_response import demand_response
from grid_operator.results.schedule import GridScenario, GridSchedule
from shared.basics.arrays import Flags, Floats, Ints
from shared.case import load_label
from shared.devices import Consumer
from shared.model import OperatorModel, compile_model, uncertainty_set
from shared.protocol import Settings
from shared.robust import Bounds, Dispatch, ModelBuilder, WorstCase

_FUEL_PER_MW = 3.0  # MW of fuel for each MW of electricity, in a typical gas-fired unit


def worth_of_gas(case: GridCase) -> float:
    """Estimate what a MWh of fuel earns as electricity. The result is 0 if electricity is free."""
    prices = [case.series(case.exchange.buy_price), case.series(case.exchange.sell_price)]
    return float(np.abs(prices).max(axis=0).mean()) / _FUEL_PER_MW


class GridModel(OperatorModel):
    """The grid operator's robust problem: its devices, the cost of its exchange, and its feeder's limits."""

    def __init__(
        self,
        case: GridCase,
        settings: Settings,
        price_scale: float | None = None,
        fuel_error: float = FUEL_ERROR,
    ) -> None:
        price_scale = price_scale or worth_of_gas(case) or 1.0
        self.case, self.flow = case, power_flow(case.feeder)
        loads = [
            Consumer(
                load.bus,
                load.profile,
                load.p_mw,
                load.q_mvar,
                load.value_of_lost_load,
                load_label(load.name, number),
            )
            for number, load in enumerate(case.loads, 1)
        ]
        uncertainty = uncertainty_set(case, settings, KINDS, {load.profile: (1, -1) for load in loads})
        stages = ModelBuilder(case.horizon.steps, uncertainty.names)
        builder = GridBuilder(stages, case, settings, uncertainty, self.flow.index, loads)
        builder.fuel_error = fuel_error

        self.devices = builder.add_devices(KINDS)
        builder.add_shedding()
        idle = np.zeros((1, len(self.flow.buses)))
        self.exchange = ExchangeModel(case, builder, price_scale, self.flow.solve(idle, idle).losses_mw[0])
        two_stage, self.demand = compile_model(builder, price_scale, self.exchange.sells)

        load_mw = float(np.mean(np.abs(builder.balance.fixed_mw)))
        typical_mw = max(load_mw, builder.generation_mw, builder.thermal_demand_mw / _FUEL_PER_MW, 1e-3)
        self.physics = FeederPhysics(case, self.flow, two_stage, self.demand, self.exchange, typical_mw)
        self.units = units = builder.gas_units
        nominations = [unit.nomination for unit in units]
        super().__init__(
            builder, two_stage, self.physics, nominations, price_scale, _FUEL_PER_MW * typical_mw
        )
        # These five are [gas units, steps], like the nominations. The first two hold columns of a plan.
        self.on = two_stage.columns(unit.on for unit in units)
        self.margins = two_stage.columns(unit.margin for unit in units)
        self.least_fuel_mw = np.outer([unit.least_fuel_mw for unit in units], case.series(1.0))
        self.start_fuel_mw = np.outer([unit.start_fuel_mw for unit in units], case.series(1.0))
        self.full_fuel_mw = np.reshape([unit.full_fuel_mw for unit in units], self.on.shape)
        # If this is true, a running unit may need more than its minimum fuel, whatever the network allows.
        self.has_firm_demand = builder.has_firm_demand

    @property
    def is_convex(self) -> bool:
        """Whether the feeder uses LinDistFlow, and no uncertain step's sell price exceeds its buy price.

        In such a step the plan picks the buy or the sell price day-ahead, and a scenario may then trade the
        other way.
        """
        exchange, series = self.case.exchange, self.case.series
        picks_a_line = (
            series(exchange.sell_price) > series(exchange.buy_price)
        ) & self.uncertainty.swing.any(axis=1)
        return self.case.feeder.model == "lindistflow" and not picks_a_line.any()

    def can_run(self, nominations_mw: Floats) -> Flags:
        """Return whether each nomination covers the unit's minimum fuel, [gas units, steps]."""
        runs = [unit.can_run(mw) for unit, mw in zip(self.units, nominations_mw, strict=True)]
        return np.array(runs, dtype=bool).reshape(self.on.shape)

    def least_mw(self, on: Floats) -> Floats:
        """Return the minimum fuel plus the start-up fuel of the commitment `on`, [gas units, steps]."""
        before = np.reshape([float(unit.initially_on) for unit in self.units], (-1, 1))
        return np.asarray(
            on * self.least_fuel_mw + np.diff(on, prepend=before).clip(min=0) * self.start_fuel_mw
        )

    def bounds_at(self, offer_mw: Floats) -> Bounds:
        lower, upper = self.master.bounds()
        for unit, nomination_mw in zip(self.units, offer_mw, strict=True):
            for variable, most in unit.upper_bounds(nomination_mw).items():
                columns = self.two_stage.columns_of(variable)
                upper[columns] = np.minimum(upper[columns], most)
        return lower, upper

    def outer_bounds(self) -> Bounds:
        """Return bounds in which a negative margin offsets the linearised fuel curves' error."""
        lower, upper = self.master.bounds()
        for unit, margins in zip(self.units, self.margins, strict=True):
            lower[margins] -= unit.fuel_error * unit.full_fuel_mw
        return lower, upper

    def schedule(self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats) -> GridSchedule:
        if not np.array_equal(widened := self._widened(plan, offer_mw), plan):
            plan, worst_case = widened, self.master.find_worst_case(widened, proof=True)
        forecast_day, scenarios = np.zeros_like(self.uncertainty.swing), self.recourse.scenarios
        forecast_ids = scenarios.of_day(forecast_day)
        forecast = self.best_dispatch(plan, forecast_ids)
        if not np.array_equal(thrifty := without_waste(self, plan, forecast.points), plan):
            plan, worst_case = thrifty, self.master.find_worst_case(thrifty, proof=True)
            forecast = self.best_dispatch(plan, forecast_ids)
        worst = self.best_dispatch(plan, worst_case.day)
        solved = self.two_stage.solved(plan, forecast.points)
        plans, worst_day = self.devices.results("plan", solved), scenarios.deviations[worst_case.day]
        # A store that is full early needs less charging, so the forecast is dispatched again. The worst case
        # keeps its dispatch, because its cost is the one that the plan was proved for.
        if not np.array_equal(forecast_plan := as_run(self, plan, forecast.points), plan):
            forecast = self.best_dispatch(forecast_plan, forecast_ids)
        return GridSchedule(
            **self.common_fields(plan, worst_case, offer_mw, prices),
            **plans,
            forecast_cost=self.money * float(self.two_stage.first.cost @ plan + forecast.cost.sum()),
            model=self.case.feeder.model,
            demand_response=demand_response(self.case, plans),
            scenarios={
                "forecast": self._scenario(forecast_plan, forecast_day, forecast.points, forecast.cost),
                "worst": self._scenario(plan, worst_day, worst.points, worst_case.step_costs),
            },
        )

    def best_dispatch(self, plan: Floats, ids: Ints) -> Dispatch:
        """Return the dispatch with the least losses among the cheapest, for these scenarios."""
        return with_least_losses(self.recourse, self.flow, self.demand, plan, ids)

    def _widened(self, plan: Floats, offer_mw: Floats) -> Floats:
        widened, solved = plan.copy(), self.two_stage.planned(plan)
        for unit, nomination_mw in zip(self.units, offer_mw, strict=True):
            for variable, values in unit.widened(solved, nomination_mw).items():
                widened[self.two_stage.columns_of(variable)] = values
        return widened

    def _scenario(self, plan: Floats, day: Floats, points: Floats, costs: Floats) -> GridScenario:
        solved = self.two_stage.solved(as_run(self, plan, points), points)
        state = self.physics.state(np.arange(len(points)), points)
        return GridScenario(
            **self.devices.results("output", solved),
            profiles=self.uncertainty.profiles(self.case, day),
            exchange_mw=state.exchange_mw.tolist(),
            load_mw=self.balance.load_mw(day, solved),
            losses_mw=state.losses_mw.tolist(),
            shed_mw=self.balance.shed_by_site(solved),
            shed_mvar=self.balance.shed_by_site(solved, reactive=True),
            shed_by_load_mw=self.balance.shed_by_load(solved),
            loading_percent={name: mw.tolist() for name, mw in self.flow.loading_percent(state).items()},
            voltage_pu=dict(zip(self.flow.buses, state.voltage_pu.T.tolist(), strict=True)),
            cost=self.step_costs(plan, costs),
        )
