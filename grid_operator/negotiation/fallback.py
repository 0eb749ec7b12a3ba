"""The grid's day without coordination: it asks for gas at the tariff, is cut, and plans with what is left."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from typing import Any

import numpy as np

from grid_operator.model import GridModel
from shared.basics.arrays import Floats, Ints
from shared.lp import Program, Rows
from shared.model import find_causes, undelivered
from shared.negotiation import FallbackPlanner, Nomination, RobustNegotiator, tuning
from shared.protocol import Phase
from shared.results.schedule import Finding, Schedule
from shared.robust import RobustPlan

_NOISE_MW = 1e-6
_NOTABLE_SHEDDING_MW = 1e-4


class Request(Enum):
    """What the grid asked for last."""

    NOTHING = "nothing yet, so it is told the booked capacity"
    WISH = "its wish, less what it has withdrawn"
    MOVED_GAS = "as much as was granted, for other units, because the cut leaves heat unmet"
    RATIONING = "its wish, with all turbines cut alike in some steps"
    RELIEF = "its wish, with all turbines cut alike in all steps, because its plan sheds load"
    FREED_GAS = "its plan, and more for other turbines where it has stopped one"
    PLAN = "the gas of a plan that it keeps"


class GridFallback(FallbackPlanner):
    """An answer that lies within what was granted is a plan; any other is a request for gas."""

    def __init__(self, alone: RobustNegotiator[GridModel, Any]) -> None:
        super().__init__()
        self._alone, self._model = alone, alone.model
        self._request = Request.NOTHING
        self._booked_mw = self._wish_mw = self._asked_mw = np.zeros(self._model.on.shape)
        self._wish_sheds_mw = 0.0
        self._withdrawals = 0
        self._shares_to_move = iter(tuning.MOVED_GAS_SHARES if self._model.has_firm_demand else ())
        self._step_limit_mw = np.full(alone.horizon.steps, np.inf)  # over all units
        self._rationed = np.zeros(alone.horizon.steps, dtype=bool)
        self._plan: RobustPlan | None = None
        self._kept_mw = self._wish_mw  # the gas of that plan

    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        match self._request:
            case Request.NOTHING:
                return self._wish(proposed_mw, tariff)
            case Request.WISH:
                return self._withdraw(proposed_mw) or self._plan_again(proposed_mw, tariff)
            case Request.MOVED_GAS | Request.RATIONING:
                return self._plan_again(proposed_mw, tariff)
            case Request.RELIEF | Request.FREED_GAS:
                return self._keep_the_cheaper_plan(proposed_mw, tariff)
            case Request.PLAN:
                return self._plan_again(proposed_mw, tariff) if self._lacks(proposed_mw) else self._keep()

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        if self._plan is None or self._lacks(kept_mw):
            plan = None
        else:
            plan = self._alone.proved_schedule(kept_mw, tariff)
        if plan is None and not self.findings:
            self.findings = self._causes(kept_mw)
        return plan

    def _wish(self, booked_mw: Floats, tariff: Floats) -> Nomination:
        self._booked_mw = booked_mw
        if self._adopt(self._alone.plan_alone(tariff, booked_mw), booked_mw):
            self._wish_mw, self._wish_sheds_mw = self._kept_mw, self._shed_mw()
        elif (unbooked_mw := self._alone.best_response(tariff)) is not None:
            self._wish_mw = np.clip(unbooked_mw, 0.0, booked_mw)
        else:
            return Nomination("refused")
        return self._ask(Request.WISH, self._wish_mw)

    def _withdraw(self, granted_mw: Floats) -> Nomination | None:
        """Gas that is too little to run on is given back, so that no other turbine is cut for it."""
        model, asked_mw = self._model, self._asked_mw.copy()
        is_cut = granted_mw < asked_mw - _NOISE_MW
        starved = (asked_mw > 0) & ~model.can_run(granted_mw)
        may_stop, order = model.master.bounds()[0][model.on] == 0, self._worst_first(granted_mw)
        for step in np.flatnonzero(starved.any(axis=0)).tolist():
            missing_mw = np.where(starved[:, step], model.least_fuel_mw[:, step] - granted_mw[:, step], 0.0)
            stoppable = starved[:, step] & may_stop[:, step]
            candidates = stoppable if stoppable.any() else is_cut[:, step] & may_stop[:, step]
            freed_mw = 0.0
            for turbine in order[candidates[order]]:
                asked_mw[turbine, step] = missing_mw[turbine] = 0.0
                if (freed_mw := freed_mw + granted_mw[turbine, step]) >= missing_mw.sum():
                    break
        helps = (is_cut & (asked_mw > 0))[:, (asked_mw != self._asked_mw).any(axis=0)].any()
        if not helps or self._withdrawals == tuning.MOST_WITHDRAWALS:
            return None
        self._withdrawals += 1
        return self._ask(Request.WISH, asked_mw)

    def _worst_first(self, granted_mw: Floats) -> Ints:
        """Those furthest from their least fuel. One order for the whole day saves starts."""
        model, asked = self._model, self._asked_mw > 0
        least_mw = np.maximum((model.least_fuel_mw * asked).sum(axis=1), _NOISE_MW)
        covered = (granted_mw.sum(axis=1) / least_mw).round(4)
        efficiency = [unit.efficiency for unit in model.units]
        return np.lexsort((self._alone.turbines, efficiency, covered))

    def _plan_again(self, granted_mw: Floats, tariff: Floats) -> Nomination:
        if not self._adopt(self._alone.plan_alone(tariff, granted_mw), granted_mw):
            return self._ask_to_move_gas(granted_mw, tariff) or self._ask_for_rationing(granted_mw)
        freed = self._ask_for_freed_gas(granted_mw, tariff) if self._request is Request.WISH else None
        return freed or self._keep()

    def _ask_for_freed_gas(self, granted_mw: Floats, tariff: Floats) -> Nomination | None:
        """A turbine that was cut asks again only where granted gas is left unused."""
        model, plan = self._model, self._plan
        assert plan is not None
        is_off = plan.plans[0][model.on] < 0.5
        stopped = is_off & (self._wish_mw > _NOISE_MW)
        unused = (is_off & (granted_mw > _NOISE_MW)).any(axis=0)
        may_grow = stopped.any(axis=0) & ~stopped & (unused | (granted_mw > self._asked_mw - _NOISE_MW))
        most_mw = np.where(may_grow, self._booked_mw, self._kept_mw)
        if not (self._kept_mw < np.minimum(most_mw, model.full_fuel_mw) - _NOISE_MW).any():
            return None
        wished = self._alone.plan_alone(tariff, most_mw)
        if wished is None or wished.objective > plan.objective - self._alone.slack(tuning.PLAN_GAP):
            return None
        return self._ask(Request.FREED_GAS, self._needed_mw(wished, most_mw))

    def _ask_to_move_gas(self, granted_mw: Floats, tariff: Floats) -> Nomination | None:
        """A boiler that was not nominated makes more heat of the same gas than a turbine that was cut."""
        is_cut = (granted_mw < self._asked_mw - _NOISE_MW).any(axis=0)
        is_cut |= (granted_mw < self._wish_mw - _NOISE_MW).any(axis=0) & np.isinf(self._step_limit_mw)
        if self._rationed.any() or not is_cut.any() or (share := next(self._shares_to_move, None)) is None:
            return None
        self._step_limit_mw[is_cut] = np.minimum(self._step_limit_mw, share * granted_mw.sum(axis=0))[is_cut]
        limited = np.flatnonzero(np.isfinite(self._step_limit_mw))
        priced = self._alone.priced_within(tariff, self._booked_mw)

        def within_the_limits(program: Program, starts: Sequence[int]) -> Program:
            over = program.width + np.arange(len(limited))
            terms = [*((columns, 1.0) for columns in self._model.nominations[:, limited]), (over, -1.0)]
            program = priced.extend(program, starts).with_columns(
                np.full(len(over), tuning.MOVED_GAS_PRICE), 0.0, np.inf
            )
            return program.with_rows(Rows.from_terms(terms, -np.inf, self._step_limit_mw[limited]))

        moved = self._alone.solve_integer(replace(priced, extend=within_the_limits))
        return self._ask(Request.MOVED_GAS, self._needed_mw(moved, self._booked_mw)) if moved else None

    def _ask_for_rationing(self, granted_mw: Floats) -> Nomination:
        """The cut may have hit a turbine that the feeder needs. First in the steps at fault, then in all."""
        if self._rationed.all():
            return Nomination("refused")
        if not self._rationed.any():
            self.findings = self._causes(granted_mw)
            self._rationed[[step - 1 for finding in self.findings for step in finding.steps]] = True
        else:
            self._rationed[:] = True
        self._rationed |= not self._rationed.any()
        self._request = Request.RATIONING
        return Nomination("refused", self._wish_mw * self._rationed)

    def _keep_the_cheaper_plan(self, granted_mw: Floats, tariff: Floats) -> Nomination:
        assert self._plan is not None
        other = self._alone.plan_alone(tariff, granted_mw)
        if other and other.objective < self._plan.objective:
            self._adopt(other, granted_mw)
        return self._keep()

    def _shed_mw(self) -> float:
        """On the plan's worst day, summed over the steps."""
        assert self._plan is not None
        solved = self._model.two_stage.solved(self._plan.plans[0], self._plan.worst_cases[0].points)
        return sum(float(solved[shed].sum()) for shed in self._model.balance.shedding)

    def _causes(self, granted_mw: Floats) -> list[Finding]:
        model, horizon = self._model, self._alone.horizon
        lower, upper = model.bounds_at(granted_mw)
        starved = (lower > upper)[model.on]  # it may not stop, and cannot run
        missing_mw = np.where(starved, model.least_fuel_mw - granted_mw, 0.0)
        bounds, circumstance = (np.minimum(lower, upper), upper), "with the gas that is granted"
        found = find_causes(model.master, bounds, horizon, circumstance, relaxed=True)
        return found + undelivered(
            self._alone.turbines, missing_mw, horizon, "gas_needed", model.case.boiler_names()
        )

    def _adopt(self, planned: RobustPlan | None, most_mw: Floats) -> bool:
        self._plan = planned
        if planned is None:
            return False
        self._alone.state.integers, self._kept_mw = planned.integers, self._needed_mw(planned, most_mw)
        return True

    def _needed_mw(self, planned: RobustPlan, most_mw: Floats) -> Floats:
        model, plan = self._model, planned.plans[0]
        on = plan[model.on].round()
        needed_mw = np.maximum(on * plan[model.nominations], model.least_mw(on))
        return np.asarray(np.clip(needed_mw, 0.0, most_mw) + 0.0)

    def _lacks(self, granted_mw: Floats) -> bool:
        return bool((granted_mw < self._kept_mw).any())

    def _keep(self) -> Nomination:
        if not self._rationed.all() and self._shed_mw() > self._wish_sheds_mw + _NOTABLE_SHEDDING_MW:
            self._rationed[:], self._request = True, Request.RELIEF
            return Nomination("refused", self._wish_mw)
        return self._ask(Request.PLAN, self._kept_mw)

    def _ask(self, request: Request, mw: Floats) -> Nomination:
        self._request, self._asked_mw = request, mw
        return Nomination("ok", mw)
