"""Checks of a heat site: its store, its heat balance under a dispatch, and what a scenario states."""

import math

import numpy as np

from grid_operator.case import GridCase, HeatSite, HeatStore
from grid_operator.results.schedule import GridScenario, GridSchedule, HeatBalance
from gridgas.verify.grid_controls import Controls
from gridgas.verify.shape import check_names
from gridgas.verify.store_rules import StoreRules
from gridgas.verify.tally import PLAN_TOLERANCE, Tally
from shared.basics.arrays import Floats
from shared.networks.quantity import Quantity
from shared.protocol import ByTurbine
from shared.results.schedule import Values

HEAT_TOLERANCE_MW = 1e-4


def check_heat_names(tally: Tally, case: GridCase, plan: GridSchedule) -> None:
    """Check that the plan names the heat sites, boilers and heat pumps of the case."""
    check_names(tally, "heat_sites", plan.heat_sites, [site.name for site in case.heat_sites if site.store])
    for day, scenario in plan.scenarios.items():
        place = f"scenarios.{day}.heat_sites"
        check_names(tally, place, scenario.heat_sites, [site.name for site in case.heat_sites])
        for site in case.heat_sites:
            for key in ("boilers", "heat_pumps") if site.name in scenario.heat_sites else ():
                stated, wanted = getattr(scenario.heat_sites[site.name], key), getattr(site, key)
                check_names(tally, f"{place}.{site.name}.{key}", stated, [unit.name for unit in wanted])


def check_heat_store(tally: Tally, site: HeatSite, plan: GridSchedule) -> None:
    """Check the rates and levels of the site's heat store, if it has one."""
    if not (store := site.store):
        return
    place, planned = f"heat site {site.name}", plan.heat_sites[site.name]
    charge_mw, discharge_mw = np.array([planned.charge_mw, planned.discharge_mw])
    tally.within("charge", place, "charging", charge_mw, 0, store.max_mw, "MW")
    tally.within("discharge", place, "discharging", discharge_mw, 0, store.max_mw, "MW")
    _store_rules(place, store).check(tally, plan, planned.level_mwh, charge_mw - discharge_mw)


def _store_rules(place: str, store: HeatStore) -> StoreRules:
    return StoreRules(
        "heat_store",
        place,
        store.initial_mwh,
        store.final_mwh,
        (0.0, store.capacity_mwh),
        store.max_mw,
        loss_per_hour=store.loss_per_hour,
    )


class SiteHeat:
    """The heat balance of one site, expressed as two limited quantities.

    The first is the surplus of heat with the boilers as high as their nominations allow; it must not be
    negative. The second is the surplus with the boilers off; it must not be positive unless the site can vent
    heat.
    """

    def __init__(
        self,
        case: GridCase,
        site: HeatSite,
        plan: GridSchedule,
        nominations_mw: ByTurbine,
        controls: Controls,
    ) -> None:
        self._case, self._site, self._place = case, site, f"heat site {site.name}"
        self._profile = [*case.profiles, None].index(site.profile)
        self._store_mw = case.series(0.0)
        if stored := plan.heat_sites.get(site.name):
            self._store_mw = np.subtract(stored.discharge_mw, stored.charge_mw)
        self._boilers_most_mw = {
            boiler.name: np.clip(boiler.efficiency * np.array(nominations_mw[boiler.name]), 0, boiler.max_mw)
            for boiler in site.boilers
        }
        self._from_boilers_mw = sum(self._boilers_most_mw.values(), case.series(0.0))
        self._per_control = np.zeros((case.horizon.steps, len(controls.all)))
        self._turbines = [t for t in case.turbines if t.heat and t.heat.site == site.name]
        for number, control in enumerate(controls.all):
            if control.heats and control.heats[0] == site.name:
                self._per_control[:, number] = control.heats[1]
        self.quantities = [
            Quantity("heat", site.name, self._place, "MW", 0.0, math.inf),
            Quantity("vented_heat", site.name, self._place, "MW", -math.inf, math.inf if site.dump else 0.0),
        ]

    def values(self, step: int | slice, profiles: Floats, controls: Floats) -> Floats:
        """Return the two surpluses in MW, [points, 2].

        A slice of steps stands for a published scenario. Its store follows the store rule, not the plan, so
        its surpluses are given as 0 and `check_stated` judges its balance.
        """
        if isinstance(step, slice):
            return np.zeros((len(profiles), 2))
        given_mw = (controls * self._per_control[step]).sum(axis=1) + self._store_mw[step]
        surplus_mw = given_mw - self._site.demand_mw * profiles[:, self._profile]
        return np.column_stack([surplus_mw + self._from_boilers_mw[step], surplus_mw])

    def check_stated(self, tally: Tally, scenario: GridScenario, profiles: Floats) -> None:
        """Check the heat flows that a published scenario states for this site."""
        site, place = self._site, self._place
        stated: HeatBalance[Values] = scenario.heat_sites[site.name]
        demand_mw, turbines_mw = site.demand_mw * profiles[:, self._profile], self._case.series(0.0)
        for turbine in self._turbines:
            assert turbine.heat is not None
            turbines_mw += turbine.heat.per_mw * np.array(scenario.turbines[turbine.name].p_mw)
        tally.same("heat", place, "its demand", stated.demand_mw, demand_mw, "MW")
        tally.same("heat", place, "its turbines' heat", stated.turbines_mw, turbines_mw, "MW")
        self._check_store_as_run(tally, np.array(stated.store_mw))
        given_mw = turbines_mw + stated.store_mw
        for pump in site.heat_pumps:
            heat_mw = self._case.series(pump.cop) * stated.heat_pumps[pump.name].p_mw
            tally.same(
                "cop",
                f"heat pump {pump.name}",
                "its heat",
                stated.heat_pumps[pump.name].heat_mw,
                heat_mw,
                "MW",
            )
            given_mw += heat_mw
        for boiler in site.boilers:
            at, output = f"boiler {boiler.name}", stated.boilers[boiler.name]
            tally.within("boiler", at, "heat", output.heat_mw, 0, self._boilers_most_mw[boiler.name], "MW")
            tally.same(
                "boiler_fuel",
                at,
                "its fuel",
                output.fuel_mw,
                np.divide(output.heat_mw, boiler.efficiency),
                "MW",
            )
            given_mw += output.heat_mw
        tolerance_mw = HEAT_TOLERANCE_MW * max(1.0, site.demand_mw)
        tally.forbid("heat_min", place, "misses its heat demand", demand_mw - given_mw, "MW", tolerance_mw)
        vented_mw = np.maximum(given_mw - demand_mw, 0.0)
        tally.same(
            "vented_heat", place, "the heat that it vents", stated.vented_mw, vented_mw, "MW", tolerance_mw
        )
        tally.forbid("vented_heat_max", place, "vents heat", vented_mw * (not site.dump), "MW", tolerance_mw)

    def _check_store_as_run(self, tally: Tally, stated_mw: Floats) -> None:
        """Check a scenario's heat from the store against the store rule.

        Either flow may be smaller than planned, but the store must never hold less than planned, nor more
        than its capacity unless the plan does. A scenario that follows the plan exactly passes too.
        """
        planned_mw, place, store = self._store_mw, self._place, self._site.store
        tally.within(
            "heat", place, "its store's heat", stated_mw, planned_mw.clip(max=0), planned_mw.clip(min=0), "MW"
        )
        if not store:
            return
        rules = _store_rules(place, store)
        planned_mwh, run_mwh = (
            rules.levels_mwh(-mw, self._case.horizon.step_hours) for mw in (planned_mw, stated_mw)
        )
        beyond_mwh = np.maximum(planned_mwh - run_mwh, run_mwh - planned_mwh.clip(min=store.capacity_mwh))
        tolerance_mwh = PLAN_TOLERANCE * max(1.0, store.capacity_mwh)
        tally.forbid(
            "heat_store_level", place, "departs from the store rule", beyond_mwh, "MWh", tolerance_mwh
        )
