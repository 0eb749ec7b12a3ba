"""The model of a heat site, whose demand turbines, boilers, heat pumps and a store meet in every scenario."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from grid_operator.devices.base import GridBuilder, GridDeviceModel
from grid_operator.devices.heat_site.boiler import BoilerModel
from grid_operator.devices.heat_site.case import HeatSite
from grid_operator.devices.heat_site.results import HeatBalance, HeatSetpoints, HeatStorePlan
from grid_operator.devices.turbine.model import TurbineModel
from shared.basics.arrays import Floats, tidy
from shared.basics.variables import Expression, Solved, SolvedStep, Variable
from shared.devices import HasStore, Store, StoreFlows
from shared.protocol import ByTurbine
from shared.results.schedule import Values


class HeatSiteModel(GridDeviceModel, HasStore):
    """A heat site's balance of heat.

    The boilers need no second-stage variable: they give whatever the other sources leave, the most efficient
    first. Day-ahead constraints keep the available heat at or above the highest demand and, where heat cannot
    be vented, the unavoidable heat at or below the lowest. So every scenario can be dispatched.
    """

    def __init__(self, site: HeatSite, builder: GridBuilder) -> None:
        self._site, self._builder, case = site, builder, builder.case
        outputs = (unit.heat for unit in builder.gas_units if isinstance(unit, TurbineModel))
        self._turbines = [output for output in outputs if output and output.site == site.name]
        self._boilers = [BoilerModel(boiler, builder) for boiler in site.boilers]
        self._pumps = {}
        for pump in site.heat_pumps:
            cop = case.series(pump.cop)
            heat, draw = builder.in_step("pump heat"), builder.in_step("pump draw", upper=pump.max_mw / cop)
            builder.require(*(heat[t] == cop[t] * draw[t] for t in builder.steps))
            builder.draws(pump.bus, draw)
            self._pumps[pump.name] = heat, draw
        store = site.store
        self._from_store = builder.day_ahead(
            "from store", *((-store.max_mw, store.max_mw) if store else (0, 0))
        )
        self.store = None
        if store:
            self._retention = float((1 - store.loss_per_hour) ** case.horizon.step_hours)
            limits_mwh = 0.0, store.capacity_mwh
            builder.level(store, limits_mwh, -self._from_store[:], self._retention, (store.max_mw, 0.0))
            self.store = Store(
                noun="heat store",
                name=site.name,
                measured_key="heat_store_levels_mwh",
                initial_mwh=store.initial_mwh,
                highest_mwh=store.capacity_mwh,
                step_hours=case.horizon.step_hours,
                retention=self._retention,
            )
        self._unmet = builder.shortfall("heat", "MW", "misses its heat demand by")
        self._surplus = builder.shortfall("heat_surplus", "MW", "may not vent heat, but has a surplus of")
        self._demand = builder.in_step("heat demand")
        self._add_balance(builder)
        builder.thermal_demand_mw += site.demand_mw * case.profile(site.profile).mean()
        builder.has_firm_demand = True

    def plan(self, solved: Solved) -> HeatStorePlan | None:
        if not (store := self._site.store):
            return None
        charge_mw, discharge_mw = self.flows_mw(solved)
        return HeatStorePlan(
            charge_mw=charge_mw.tolist(),
            discharge_mw=discharge_mw.tolist(),
            level_mwh=self._builder.levels_mwh(store, charge_mw - discharge_mw, self._retention),
        )

    def output(self, solved: Solved) -> HeatBalance[Values]:
        return HeatBalance[Values].model_validate(self._balance(solved))

    def restore(self, plan: HeatStorePlan | None, nominations_mw: ByTurbine) -> Solved:
        from_store_mw = np.subtract(plan.discharge_mw, plan.charge_mw) if plan else self._from_store.upper
        solved: dict[Variable, Floats] = {self._from_store: from_store_mw}
        for model in self._boilers:
            solved |= model.upper_bounds(np.array(nominations_mw[model.boiler.name]))
        return solved

    def shortfalls(self, planned: Solved) -> Solved:
        demand_mw = self._site.demand_mw * self._builder.case.profile(self._site.profile)
        least_mw, most_mw = self._range_mw(planned)
        surplus_mw = (least_mw - demand_mw).clip(min=0) * (not self._site.dump)
        return {self._unmet: (demand_mw - most_mw).clip(min=0), self._surplus: surplus_mw}

    def setpoints(self, solved: SolvedStep) -> HeatSetpoints:
        return HeatSetpoints.model_validate(
            self._balance(solved) | {"unmet_mw": round(solved[self._unmet], 9)}
        )

    def flows_mw(self, planned: Solved) -> tuple[Floats, Floats]:
        return (-planned[self._from_store]).clip(min=0) + 0.0, planned[self._from_store].clip(min=0)

    def at_flows(self, charge_mw: Floats, discharge_mw: Floats) -> Solved:
        return {self._from_store: discharge_mw - charge_mw}

    def serving_demand(self, planned: Solved, step: int, flows: StoreFlows) -> StoreFlows:
        """Charge only with heat that the demand leaves, and discharge no surplus that may not be vented."""
        least_mw, most_mw = self._range_mw({**planned, self._from_store: 0 * planned[self._from_store]})
        demand_mw = self._site.demand_mw * self._builder.case.profile(self._site.profile)[step]
        spare_mw, wanted_mw = most_mw[step] - demand_mw, demand_mw - least_mw[step]
        return StoreFlows(
            min(flows.charge_mw, max(0.0, spare_mw)),
            flows.discharge_mw if self._site.dump else min(flows.discharge_mw, max(0.0, wanted_mw)),
        )

    def wasted_mw(self, solved: Solved | SolvedStep) -> Any:
        return np.clip(solved[self._from_store], 0.0, self._balance(solved)["vented_mw"])

    def _add_balance(self, builder: GridBuilder) -> None:
        """Add the day-ahead limits and the heat balance of each step.

        The balance is written directly in the profile's deviation and the heat pumps' electric power, not in
        the variables for demand and heat. The dual adversary's bound on the slopes of the cost assumes this
        form.
        """
        site = self._site
        forecast_mw = site.demand_mw * builder.case.profile(site.profile)
        swing_mw = site.demand_mw * builder.uncertainty.swing_of(site.profile)
        turns_out = builder.as_it_turns_out(site.demand_mw, site.profile)
        least, most = self._range_mw(_Expressions())
        given = self._from_store[:] + sum(turbine.per_mw * turbine.p[:] for turbine in self._turbines)
        for pump in site.heat_pumps:
            given = given + builder.case.series(pump.cop) * self._pumps[pump.name][1][:]
        for t in builder.steps:
            from_boilers = sum(boiler.ceiling[t] for boiler in self._boilers)
            builder.require(
                self._demand[t] == turns_out[t],
                most[t] + self._unmet[t] >= forecast_mw[t] + swing_mw[t],
                given[t] + from_boilers + self._unmet[t] >= turns_out[t],
            )
            if not site.dump:
                builder.require(
                    least[t] - self._surplus[t] <= forecast_mw[t] - swing_mw[t],
                    given[t] - self._surplus[t] <= turns_out[t],
                )

    def _range_mw(self, planned: "Solved | _Expressions") -> tuple[Expression, Expression]:
        """Return the least and the most heat that a plan allows in each step."""
        least = planned[self._from_store] + sum(t.per_mw * planned[t.floor] for t in self._turbines)
        most = planned[self._from_store] + sum(t.per_mw * planned[t.ceiling] for t in self._turbines)
        most = most + sum(planned[boiler.ceiling] for boiler in self._boilers)
        return least, most + sum(pump.max_mw for pump in self._site.heat_pumps)

    def _balance(self, solved: Mapping[Variable, Any]) -> dict[str, Any]:
        """Return the fields of `HeatBalance`, with the remaining demand shared among the boilers."""
        demand_mw, store_mw = solved[self._demand], solved[self._from_store]
        turbines_mw = sum((turbine.per_mw * solved[turbine.p] for turbine in self._turbines), 0 * demand_mw)
        left_mw = demand_mw - turbines_mw - store_mw - sum(solved[heat] for heat, _ in self._pumps.values())
        boilers = {}
        for model in sorted(self._boilers, key=lambda model: -model.efficiency):
            heat_mw = np.clip(left_mw, 0.0, solved[model.ceiling])
            boilers[model.boiler.name] = _plain(heat_mw=heat_mw, fuel_mw=heat_mw / model.efficiency)
            left_mw = left_mw - heat_mw
        pumps = {
            name: _plain(heat_mw=solved[heat], p_mw=solved[draw])
            for name, (heat, draw) in self._pumps.items()
        }
        totals = _plain(
            demand_mw=demand_mw,
            turbines_mw=turbines_mw,
            store_mw=store_mw,
            vented_mw=np.maximum(-left_mw, 0.0),
        )
        return totals | {"boilers": boilers, "heat_pumps": pumps}


class _Expressions:
    """Stands in for a solution, so that `_range_mw` gives expressions for constraints instead of numbers."""

    def __getitem__(self, variable: Any) -> Expression:
        return variable[:]


def _plain(**amounts: Any) -> dict[str, Any]:
    return {key: tidy(np.asarray(amount, dtype=float)).tolist() for key, amount in amounts.items()}
