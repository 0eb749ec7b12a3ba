"""One step of the feeder: its demand under a plan, its limits and its power flow."""

import math
from dataclasses import replace

import numpy as np

from grid_operator.case import GridCase
from grid_operator.devices.air_conditioner.cycling import duty
from grid_operator.powerflow import PowerFlow, State, power_flow
from grid_operator.results.schedule import GridSchedule
from gridgas.verify.dispatch import DispatchProblem, NetworkReading
from gridgas.verify.grid_controls import Controls
from gridgas.verify.heat_rules import HEAT_TOLERANCE_MW, SiteHeat
from gridgas.verify.limits import CheckedLimits
from shared.basics.arrays import Floats, Ints
from shared.networks.quantity import Quantity

VOLTAGE_TOLERANCE_PU = {"ac": 1e-4, "lindistflow": 1e-5}
POWER_TOLERANCE_MW = {"ac": 2e-3, "lindistflow": 1e-4}
RATING_TOLERANCE = 2e-4  # as a share of the rating
LEAST_RATING_TOLERANCE = 1e-5


class GridSteps:
    """Solves the feeder for one step of a plan at a batch of operating points."""

    def __init__(
        self,
        case: GridCase,
        plan: GridSchedule,
        controls: Controls,
        heat: list[SiteHeat],
        demand_response: bool,
    ) -> None:
        self._heat = heat
        self._case, self._controls, self.flow = case, controls, power_flow(case.feeder)
        self.power_tolerance_mw = POWER_TOLERANCE_MW[case.feeder.model]
        self.voltage_tolerance_pu = VOLTAGE_TOLERANCE_PU[case.feeder.model]
        self.limits = self.limits_under(case.feeder.model)
        index = self.flow.index
        column = {name: number for number, name in enumerate([*case.profiles, None])}
        self._rated = np.zeros((len(column), len(index)), complex)
        for load in case.loads:
            self._rated[column[load.profile], index[load.bus]] += complex(load.p_mw, load.q_mvar)
        for plant in case.renewables:
            self._rated[column[plant.profile], index[plant.bus]] -= plant.p_mw * complex(1, plant.mvar_per_mw)
        self._by_step: list[tuple[int, int, Floats]] = []  # (profile column, bus column, MW by step)
        for group in case.air_conditioners:
            share = duty(group, case) if demand_response else case.series(1.0)
            self._by_step.append((column[group.profile], index[group.bus], group.p_mw * share))
        for ice in case.ice_storages:
            chiller = plan.ice_storages[ice.name]
            self._by_step.append((-1, index[ice.bus], np.add(chiller.cool_mw, chiller.make_mw) / ice.cop))
        for battery in case.batteries:
            stored = plan.batteries[battery.name]
            self._by_step.append((-1, index[battery.bus], np.subtract(stored.charge_mw, stored.discharge_mw)))
        self._effect = np.zeros((len(controls.all), len(index)), complex)
        for number, control in enumerate(controls.all):
            self._effect[number, index[control.bus]] = control.effect

    def limits_under(self, model: str) -> CheckedLimits:
        """Return the limits of the feeder and the heat sites, with the tolerances of this feeder model."""
        heat_mw = HEAT_TOLERANCE_MW * max([1.0, *(site.demand_mw for site in self._case.heat_sites)])
        fixed = {
            "voltage": VOLTAGE_TOLERANCE_PU[model],
            "exchange": POWER_TOLERANCE_MW[model],
            "heat": heat_mw,
            "vented_heat": heat_mw,
        }
        return CheckedLimits(
            self._quantities(),
            lambda side: fixed.get(
                side.quantity.kind, max(RATING_TOLERANCE * side.bound, LEAST_RATING_TOLERANCE)
            ),
        )

    def problem(self, step: int, profiles: Floats, prices: list[float]) -> DispatchProblem:
        """Return the dispatch problem of one step; `profiles` has a row for each point."""

        def read(points: Ints, controls: Floats) -> NetworkReading:
            return self.read(self.flow, step, profiles[points], controls)

        lower, upper = self._controls.bounds(step, profiles)
        return DispatchProblem(
            read, self.limits, lower, upper, self._controls.prices, prices, self.power_tolerance_mw
        )

    def state(self, flow: PowerFlow, step: int | slice, profiles: Floats, controls: Floats) -> State:
        """Solve the power flow for each row of profiles and controls.

        `step` is the one step of all the rows, or a slice if the rows are the steps of a day.
        """
        demand = profiles @ self._rated + controls @ self._effect
        for profile, bus, mw in self._by_step:
            demand[:, bus] += mw[step] * profiles[:, profile]
        return flow.solve(demand.real, demand.imag)

    def read(self, flow: PowerFlow, step: int | slice, profiles: Floats, controls: Floats) -> NetworkReading:
        """Solve the power flow as `state` does, and return the values of all limited quantities."""
        state = self.state(flow, step, profiles, controls)
        ends = flow.rating_phasors(state).reshape(len(profiles), -1)
        heat_mw = [site.values(step, profiles, controls) for site in self._heat]
        values = np.column_stack(
            [state.voltage_pu, ends if ends.size else ends.real, *heat_mw, state.exchange_mw]
        )
        curved = self._case.feeder.model == "ac"
        return NetworkReading(
            values, state.converged, (lambda: self._import_gradient(state)) if curved else None
        )

    def _import_gradient(self, state: State) -> Floats:
        """Return the change in import per unit of each control, losses included: [points, controls]."""
        count = len(state.values)
        by_p, by_q = self.flow.gradient(state, np.arange(count), np.full(count, -1))
        return np.asarray((1 + by_p) @ self._effect.real.T + by_q @ self._effect.imag.T)

    def _quantities(self) -> list[Quantity]:
        """List the voltages, the loading at both ends of rated branches, each site's heat, and the import."""
        buses, exchange = len(self.flow.buses), self._case.exchange
        voltages, ratings = self.flow.quantities[:buses], self.flow.quantities[buses:-1]
        ends = [replace(rating, lower=-math.inf) for rating in ratings for _ in range(2)]
        least = -math.inf if exchange.export_max_mw is None else -exchange.export_max_mw
        most = math.inf if exchange.import_max_mw is None else exchange.import_max_mw
        heat = [quantity for site in self._heat for quantity in site.quantities]
        return [*voltages, *ends, *heat, Quantity("exchange", "", "the feeder", "MW", least, most)]
