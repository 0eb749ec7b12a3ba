"""The grid operator's plan, replayed step by step."""

from dataclasses import replace

import numpy as np

from grid_operator.case import GridCase
from grid_operator.powerflow import power_flow
from grid_operator.results.schedule import GridScenario, GridSchedule
from gridgas.verify.dispatch import CheckedDispatch, best_dispatch
from gridgas.verify.grid_controls import Controls
from gridgas.verify.grid_plan import switching_cost, wear_cost
from gridgas.verify.grid_step import GridSteps
from gridgas.verify.heat_rules import SiteHeat
from gridgas.verify.replay import Outcomes
from gridgas.verify.shape import check_names
from gridgas.verify.tally import Tally
from gridgas.verify.verdict import AcFigures, Where
from shared.basics.arrays import Floats
from shared.protocol import ByTurbine

ALL_DAY = slice(None)
LOADING_TOLERANCE_PERCENT = 0.02


class GridReplay:
    """Runs a grid plan on its published scenarios, on vertices and on sampled days."""

    def __init__(
        self, case: GridCase, plan: GridSchedule, nominations_mw: ByTurbine, demand_response: bool
    ) -> None:
        self._case, self._hours = case, case.horizon.step_hours
        self._controls = Controls(case, plan, nominations_mw)
        self._heat = [SiteHeat(case, site, plan, nominations_mw, self._controls) for site in case.heat_sites]
        self._steps = GridSteps(case, plan, self._controls, self._heat, demand_response)
        self._buy, self._sell = case.series(case.exchange.buy_price), case.series(case.exchange.sell_price)
        self.fixed_cost = switching_cost(case, plan) + wear_cost(case, plan)
        dearer = np.maximum(np.abs(self._buy), np.abs(self._sell))
        self.cost_tolerance = self._steps.power_tolerance_mw * self._hours * float(dearer.sum())
        self._starts = np.zeros((case.horizon.steps, len(self._controls.all)))

    def scenario_cost(self, scenario: GridScenario, profiles: Floats, tally: Tally) -> float:
        """Check a published scenario against the true power flow, and return its true cost.

        The scenario's set points are kept as the starting point of later searches for a dispatch.
        """
        steps = self._steps
        self._starts = stated = self._controls.stated(scenario, profiles)
        self._check_ranges(scenario, profiles, stated, tally)
        reading = steps.read(steps.flow, ALL_DAY, profiles, stated)
        for step in range(len(profiles)):
            tally.judge(step, steps.limits, reading.values[[step]], reading.solved[[step]])
        import_mw, voltage_pu = reading.values[:, -1].real, reading.values[:, : len(steps.flow.buses)].real
        place = "the scenario"
        tally.same(
            "import", place, "the import", scenario.exchange_mw, import_mw, "MW", steps.power_tolerance_mw
        )
        miss = np.abs([scenario.voltage_pu[bus] for bus in steps.flow.buses] - voltage_pu.T).max(axis=0)
        tally.forbid("voltage", place, "misstates a voltage", miss, "p.u.", steps.voltage_tolerance_pu)
        for site in self._heat:
            site.check_stated(tally, scenario, profiles)
        if scenario.loading_percent:  # results of earlier releases state no loading
            self._check_loading(scenario, profiles, stated, tally)
        return self.fixed_cost + float(self._cost(ALL_DAY, stated, import_mw).sum())

    def vertex_costs(self, step: int, profiles: Floats, tally: Tally, leeway: float) -> Floats:
        """Dispatch each vertex of one step, check its limits, and return its cost."""
        dispatch = self._dispatch(step, profiles, leeway)
        tally.judge(step, self._steps.limits, dispatch.values, dispatch.solved)
        return self._cost(step, dispatch.controls, dispatch.values[:, -1].real)

    def run_days(
        self, profiles: Floats, random: np.random.Generator, tally: Tally, leeway: float
    ) -> Outcomes:
        """Dispatch each sampled day step by step, and return the outcomes."""
        days = Outcomes.starting_at(self.fixed_cost, len(profiles))
        for step in range(self._case.horizon.steps):
            distinct, which = np.unique(profiles[:, step], axis=0, return_inverse=True)
            dispatch = self._dispatch(step, distinct, leeway)
            days.failed[:] |= tally.judge(step, self._steps.limits, dispatch.values, dispatch.solved)[which]
            days.cost[:] += self._cost(step, dispatch.controls, dispatch.values[:, -1].real)[which]
            days.shed_mwh[:] += self._hours * dispatch.controls[which, self._controls.shedding].sum(axis=1)
        return replace(days, highest_cost=days.cost)

    def under_ac(self, day: Where, scenario: GridScenario, profiles: Floats) -> AcFigures:
        """Run the scenario's set points through the AC power flow, and return what they would cause."""
        flow = power_flow(self._case.feeder, "ac")
        reading = self._steps.read(flow, ALL_DAY, profiles, self._controls.stated(scenario, profiles))
        voltage_pu = reading.values[:, : len(flow.buses)].real
        more_mw = reading.values[:, -1].real - scenario.exchange_mw
        tally, limits = Tally(day, self._case.horizon.steps_before), self._steps.limits_under("ac")
        for step in range(len(profiles)):
            tally.judge(step, limits, reading.values[[step]], reading.solved[[step]])
        return AcFigures(
            violations=tally.violations(),
            converged=reading.solved.all(),
            voltage_min_pu=voltage_pu.min(),
            voltage_max_pu=voltage_pu.max(),
            losses_mwh=self._hours * (more_mw + scenario.losses_mw).sum(),
            import_error_mw=more_mw.max(),
        )

    def _check_ranges(self, scenario: GridScenario, profiles: Floats, stated: Floats, tally: Tally) -> None:
        lower, upper = self._controls.bounds(ALL_DAY, profiles)
        for control, value, least, most in zip(self._controls.all, stated.T, lower.T, upper.T, strict=True):
            what, unit = ("reactive power", "Mvar") if control.kind == "reactive" else (control.kind, "MW")
            tally.within(control.kind, control.place, what, value, least, most, unit)
        shed_mw = dict.fromkeys(scenario.shed_mw, np.zeros(len(stated)))
        for control, mw in zip(
            self._controls.all[self._controls.shedding], stated.T[self._controls.shedding], strict=True
        ):
            shed_mw[control.bus] = shed_mw.get(control.bus, 0.0) + mw
        for bus, true_mw in shed_mw.items():
            tally.within(
                "shedding", f"bus {bus}", "shedding", scenario.shed_mw.get(bus, 0.0), true_mw, true_mw, "MW"
            )

    def _check_loading(self, scenario: GridScenario, profiles: Floats, stated: Floats, tally: Tally) -> None:
        flow = self._steps.flow
        true = flow.loading_percent(self._steps.state(flow, ALL_DAY, profiles, stated))
        check_names(tally, "loading_percent", scenario.loading_percent, true)
        for name, percent in true.items():
            claimed = scenario.loading_percent.get(name, percent)
            tally.same(
                "loading", f"branch {name}", "its loading", claimed, percent, "%", LOADING_TOLERANCE_PERCENT
            )

    def _dispatch(self, step: int, profiles: Floats, leeway: float) -> CheckedDispatch:
        """Return the best dispatch of one step for each row of profiles.

        The cost is not convex if the selling price exceeds the buying price, so each price is then tried
        alone. Nor is it convex under AC at a negative price, where losses earn money, so the search then
        starts from zero as well as from the published set points.
        """
        buy, sell = float(self._buy[step]), float(self._sell[step])
        lines = [[buy, sell]] if buy >= sell else [[buy], [sell]]
        starts = [self._starts[step]]
        if min(buy, sell) < 0 and self._case.feeder.model == "ac":
            starts.append(np.zeros_like(starts[0]))
        problems = [self._steps.problem(step, profiles, prices) for prices in lines]
        best, *others = [best_dispatch(problem, start, leeway) for problem in problems for start in starts]
        for other in others:
            best.keep_better(np.arange(len(profiles)), other, leeway)
        return best

    def _cost(self, step: int | slice, controls: Floats, import_mw: Floats) -> Floats:
        price = np.where(import_mw > 0, self._buy[step], self._sell[step])
        return np.asarray(self._hours * (price * import_mw + controls @ self._controls.prices))
