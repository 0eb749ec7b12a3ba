"""The grid operator's model, put together from its parts."""

import numpy as np

from grid_operator.case import GridCase
from grid_operator.model.exchange import Tariff, add_exchange_cost
from grid_operator.model.loads import Loads, harmful_directions
from grid_operator.model.physics import FeederPhysics
from grid_operator.model.reporting import Report
from grid_operator.model.storage import add_batteries, add_ice_storages
from grid_operator.model.turbines import FUEL_ERROR, add_turbines, fuel_mw, output_mw
from grid_operator.powerflow import power_flow
from grid_operator.schedule import GridSchedule
from shared.arrays import Floats
from shared.protocol import Settings
from shared.robust.adversary import Verdict
from shared.robust.builder import ModelBuilder
from shared.robust.master import Bounds
from shared.robust.operator_model import OperatorModel
from shared.robust.shedding import add_availability, add_shedding
from shared.robust.uncertainty import UncertaintySet

_FUEL_PER_MW = 3.0  # of a typical micro-turbine
_LOSS_ALLOWANCE = 1.3


def worth_of_gas(case: GridCase) -> float:
    """Roughly what a MWh of fuel earns; 0 if electricity is free."""
    prices = [case.series(case.exchange.buy_price), case.series(case.exchange.sell_price)]
    return float(np.abs(prices).max(axis=0).mean()) / _FUEL_PER_MW


class GridModel(OperatorModel):
    def __init__(
        self,
        case: GridCase,
        settings: Settings,
        price_scale: float | None = None,
        fuel_error: float = FUEL_ERROR,
    ) -> None:
        price_scale = price_scale or worth_of_gas(case) or 1.0
        self.case, self._fuel_error = case, fuel_error
        self.flow = power_flow(case.feeder)
        uncertainty = UncertaintySet.of(case, harmful_directions(case) if settings.uncertainty else {})
        self.loads = Loads(case, self.flow.index, uncertainty, settings.demand_response)
        tariff = Tariff(case, price_scale)

        builder = ModelBuilder(case.horizon.steps, len(uncertainty.names))
        generated = add_turbines(builder, case, price_scale * case.horizon.step_hours, fuel_error)
        chillers = add_ice_storages(builder, case, settings.demand_response)
        batteries = add_batteries(builder, case)
        plants = [(plant.profile, plant.p_mw) for plant in case.renewables]
        renewable = add_availability(builder, case, uncertainty, "renewable", plants)
        shed = add_shedding(builder, case, uncertainty, self.loads.zones).sum(axis=0)
        load = self.loads.total_mw + (self.loads.swing_mw.T * builder.deviation).sum(axis=0)
        drawn = load + chillers.sum(axis=0) + batteries.sum(axis=0)
        lossless = drawn - generated.sum(axis=0) - renewable.sum(axis=0) - shed
        reach_mw = self._reach_mw(uncertainty)
        add_exchange_cost(builder, tariff, lossless, shed, reach_mw, self._fixed_losses_mw())
        two_stage = builder.compile(physical=["chiller", "charge", "discharge", "sells"])

        typical_mw = max(
            float(np.mean(np.abs(self.loads.total_mw))), sum(t.p_max_mw for t in case.turbines), 1e-3
        )
        self.demand = self.loads.demand(two_stage)
        self.physics = FeederPhysics(case, self.flow, two_stage, self.demand, tariff, typical_mw)
        super().__init__(
            case, settings, two_stage, self.physics, uncertainty, price_scale, _FUEL_PER_MW * typical_mw
        )
        self.least_fuel_mw, self.full_fuel_mw = (
            np.array([np.full(builder.steps, fuel_mw(t, getattr(t, key))) for t in case.turbines]).reshape(
                -1, builder.steps
            )
            for key in ("p_min_mw", "p_max_mw")
        )

    def bounds_at(self, offer_mw: Floats) -> Bounds:
        """The true curve, not its chords, caps the output."""
        lower, upper = self.master.bounds()
        columns = self.two_stage.plan_columns
        for g, turbine in enumerate(self.case.turbines):
            runs = offer_mw[g] >= self.least_fuel_mw[g] - 1e-9
            upper[columns["on"][g]] *= runs
            upper[columns["ceiling"][g]] = runs * np.maximum(
                output_mw(turbine, offer_mw[g]), turbine.p_min_mw
            )
        return lower, upper

    def outer_bounds(self) -> Bounds:
        """Chords overstate the fuel; a negative margin takes their greatest error back."""
        lower, upper = self.master.bounds()
        lower[self.two_stage.plan_columns["margin"]] = -self._fuel_error * self.full_fuel_mw
        return lower, upper

    def schedule(self, plan: Floats, verdict: Verdict, offer_mw: Floats, prices: Floats) -> GridSchedule:
        report = Report(
            self.case, self.settings, self.two_stage, plan, self.loads, self.physics, self.flow.buses
        )
        forecast_day = np.zeros_like(self.uncertainty.swing)
        forecast = self.recourse.dispatch(plan, self.recourse.copies.of_day(forecast_day))
        days = {
            "forecast": (forecast_day, forecast.points),
            "worst": (self.recourse.copies.deviations[verdict.day], verdict.points),
        }
        return GridSchedule(
            **self.common_fields(plan, verdict, offer_mw, prices),
            forecast_cost=self.money * float(self.two_stage.first.cost @ plan + forecast.cost.sum()),
            **report.plans(),
            scenarios={
                name: report.scenario(self.uncertainty.profiles(self.case, day), day, points)
                for name, (day, points) in days.items()
            },
        )

    def _fixed_losses_mw(self) -> float | None:
        if self.case.feeder.model == "ac":
            return None
        idle = np.zeros((1, len(self.flow.buses)))
        return float(self.flow.solve(idle, idle).losses_mw[0])

    def _reach_mw(self, uncertainty: UncertaintySet) -> tuple[Floats, Floats]:
        """Bounds on import and export in any dispatch worth making."""
        case, swing_mw = self.case, np.abs(self.loads.swing_mw).sum(axis=1)
        storing = sum(ice.chiller_max_mw / ice.cop for ice in case.ice_storages) + sum(
            b.charge_max_mw for b in case.batteries
        )
        giving = sum(t.p_max_mw for t in case.turbines) + sum(b.discharge_max_mw for b in case.batteries)
        renewable = sum(
            r.p_mw * (case.profile(r.profile) + uncertainty.swing_of(r.profile)) for r in case.renewables
        )
        shed = sum(zone.rating_mw * 2 * np.abs(case.profile(zone.profile)) for zone in self.loads.zones)
        idle = np.zeros((1, len(self.flow.buses)))
        standing_mw = float(self.flow.solve(idle, idle).losses_mw[0])
        exports = np.maximum(giving + renewable + shed - self.loads.total_mw + swing_mw, 0.0)
        imports = np.maximum(self.loads.total_mw + swing_mw + storing, 0.0) + standing_mw
        if case.feeder.model == "ac":
            imports = _LOSS_ALLOWANCE * imports + (_LOSS_ALLOWANCE - 1) * exports
        # Where exporting costs money, only what cannot be turned down is exported.
        forced = sum(t.p_min_mw for t in case.turbines) + sum(b.discharge_max_mw for b in case.batteries)
        forced_exports = np.maximum(forced - self.loads.total_mw + swing_mw, 0.0)
        return imports, np.where(case.series(case.exchange.sell_price) <= 0, forced_exports, exports)
