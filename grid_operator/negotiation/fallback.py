"""The grid's side of the fallback: it requests gas at the tariff, and plans with what it is granted.

A competent dispatcher would not stop at the first curtailment, and a weak fallback would flatter the saving
from coordination. So the grid also gives back gas that it cannot use, and requests it for other units.
"""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum

import numpy as np

from grid_operator.negotiation.planner import GridPlanner
from shared.basics.arrays import Floats, Ints
from shared.lp import Program, Rows
from shared.model import undelivered
from shared.negotiation import NOISE_MW, PLAN_GAP, OperatorFallback
from shared.protocol import by_turbine, to_array
from shared.protocol.replies import GasRequest, NoPlan, Plan, RationRequest, Reply
from shared.protocol.requests import FallbackRequest, Grant
from shared.results.schedule import Finding, Schedule
from shared.robust import RobustPlan

# The grid withdraws requests that were curtailed below minimum fuel at most this often, and then plans.
MOST_WITHDRAWALS = 6
# If a curtailment leaves heat unmet, the grid plans for these shares of each step's granted gas in turn, free
# to give it to any unit. The shares fall because another unit's gas may pass through a narrower pipe.
MOVED_GAS_SHARES = 0.995, 0.97, 0.9, 0.7, 0.0
# Gas beyond that share costs this many times the model's price scale.
MOVED_GAS_PRICE = 100.0


class Asked(Enum):
    """What the grid asked for in its last reply."""

    NOTHING = "nothing yet"
    FIRST_REQUEST = "its first request, less what it has withdrawn"
    MOVED_GAS = "the granted gas for other units, because the curtailment leaves heat unmet"
    RATIONING = "its first request, with all units curtailed alike, because the grant is infeasible"
    RELIEF = "its first request, with all units curtailed alike, because the grant makes it shed load"
    FREED_GAS = "the gas of its plan, and more for other turbines in steps where it has stopped one"
    PLAN = "the gas of the plan that it keeps"


class GridFallback(OperatorFallback):
    """A state machine: what the grid does with a grant depends on what it asked for."""

    def __init__(self, planner: GridPlanner) -> None:
        super().__init__()
        self._planner, self._model = planner, planner.model
        self._turbines, steps = planner.model.case.turbine_names(), planner.horizon.steps
        self._asked = Asked.NOTHING
        self._booked_mw = self._first_mw = self._asked_mw = np.zeros(self._model.on.shape)
        self._first_sheds_mw = 0.0
        self._withdrawals = 0
        self._shares_to_move = iter(MOVED_GAS_SHARES if self._model.has_firm_demand else ())
        # When gas is moved between units, their total in each step should stay within this limit.
        self._step_limit_mw = np.full(steps, np.inf)
        self._rationed = np.zeros(steps, dtype=bool)
        self._plan: RobustPlan | None = None
        self._kept_mw = self._first_mw  # The gas that `_plan` needs.

    def _reply(self, request: FallbackRequest) -> Reply:
        assert isinstance(request, Grant)
        granted_mw, tariff = (
            to_array(table, self._turbines, len(self._rationed))
            for table in (request.granted_mw, request.tariff)
        )
        reply = self._next_request(granted_mw, tariff)
        if isinstance(reply, GasRequest) and request.covers(reply.nominations_mw):
            return Plan(nominations_mw=reply.nominations_mw)
        return reply

    def _next_request(self, granted_mw: Floats, tariff: Floats) -> Reply:
        match self._asked:
            case Asked.NOTHING:
                return self._first_request(granted_mw, tariff)
            case Asked.FIRST_REQUEST:
                return self._withdraw(granted_mw) or self._plan_again(granted_mw, tariff)
            case Asked.MOVED_GAS | Asked.RATIONING:
                return self._plan_again(granted_mw, tariff)
            case Asked.RELIEF | Asked.FREED_GAS:
                return self._keep_the_cheaper_plan(granted_mw, tariff)
            case Asked.PLAN:
                return self._plan_again(granted_mw, tariff) if self._lacks(granted_mw) else self._keep()

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        if self._plan is None or self._lacks(kept_mw):
            plan = None
        else:
            plan = self._planner.proved_schedule(kept_mw, tariff)
        if plan is None and not self.findings:
            self.findings = self._causes(kept_mw)
        return plan

    def _first_request(self, booked_mw: Floats, tariff: Floats) -> Reply:
        """Request the gas of the best plan at the tariff, within the booked capacity."""
        self._booked_mw = booked_mw
        if self._adopt(self._planner.plan_alone(tariff, booked_mw), booked_mw):
            self._first_mw, self._first_sheds_mw = self._kept_mw, self._shed_mw()
        elif unbooked := self._planner.plan_alone(tariff, None):
            self._planner.hold(unbooked.integers)
            self._first_mw = np.clip(unbooked.plans[0][self._model.nominations], 0.0, booked_mw)
        else:
            return NoPlan()
        return self._ask(Asked.FIRST_REQUEST, self._first_mw)

    def _withdraw(self, granted_mw: Floats) -> Reply | None:
        """Request again without the turbines whose grant is below minimum fuel, to free their gas for others.

        If such a turbine must run, other curtailed turbines are withdrawn instead. Return None if no
        curtailed turbine could use the freed gas, or after `MOST_WITHDRAWALS` such requests.
        """
        model, asked_mw = self._model, self._asked_mw.copy()
        is_curtailed = granted_mw < asked_mw - NOISE_MW
        starved = (asked_mw > 0) & ~model.can_run(granted_mw)
        may_stop, order = model.master.bounds()[0][model.on] == 0, self._worst_first(granted_mw)
        for step in np.flatnonzero(starved.any(axis=0)).tolist():
            missing_mw = np.where(starved[:, step], model.least_fuel_mw[:, step] - granted_mw[:, step], 0.0)
            stoppable = starved[:, step] & may_stop[:, step]
            candidates = stoppable if stoppable.any() else is_curtailed[:, step] & may_stop[:, step]
            freed_mw = 0.0
            for turbine in order[candidates[order]]:
                asked_mw[turbine, step] = missing_mw[turbine] = 0.0
                if (freed_mw := freed_mw + granted_mw[turbine, step]) >= missing_mw.sum():
                    break
        helps = (is_curtailed & (asked_mw > 0))[:, (asked_mw != self._asked_mw).any(axis=0)].any()
        if not helps or self._withdrawals == MOST_WITHDRAWALS:
            return None
        self._withdrawals += 1
        return self._ask(Asked.FIRST_REQUEST, asked_mw)

    def _worst_first(self, granted_mw: Floats) -> Ints:
        """Order the turbines to switch off: first those granted the smallest fraction of their minimum fuel.

        The order is the same all day, to avoid extra starts.
        """
        model, asked = self._model, self._asked_mw > 0
        least_mw = np.maximum((model.least_fuel_mw * asked).sum(axis=1), NOISE_MW)
        covered = (granted_mw.sum(axis=1) / least_mw).round(4)
        efficiency = [unit.efficiency for unit in model.units]
        return np.lexsort((self._turbines, efficiency, covered))

    def _plan_again(self, granted_mw: Floats, tariff: Floats) -> Reply:
        if not self._adopt(self._planner.plan_alone(tariff, granted_mw), granted_mw):
            return self._ask_to_move_gas(granted_mw, tariff) or self._ask_for_rationing(granted_mw)
        freed = self._ask_for_freed_gas(granted_mw, tariff) if self._asked is Asked.FIRST_REQUEST else None
        return freed or self._keep()

    def _ask_for_freed_gas(self, granted_mw: Floats, tariff: Floats) -> Reply | None:
        """Request more for the other turbines in steps where the plan has stopped one, if that is cheaper.

        A turbine that was itself curtailed gets more only in steps where granted gas is left unused.
        """
        model, plan = self._model, self._plan
        assert plan is not None
        is_off = plan.plans[0][model.on] < 0.5
        stopped = is_off & (self._first_mw > NOISE_MW)
        unused = (is_off & (granted_mw > NOISE_MW)).any(axis=0)
        may_grow = stopped.any(axis=0) & ~stopped & (unused | (granted_mw > self._asked_mw - NOISE_MW))
        most_mw = np.where(may_grow, self._booked_mw, self._kept_mw)
        if not (self._kept_mw < np.minimum(most_mw, model.full_fuel_mw) - NOISE_MW).any():
            return None
        replanned = self._planner.plan_alone(tariff, most_mw)
        if replanned is None or replanned.objective > plan.objective - self._planner.slack(PLAN_GAP):
            return None
        return self._ask(Asked.FREED_GAS, self._needed_mw(replanned, most_mw))

    def _ask_to_move_gas(self, granted_mw: Floats, tariff: Floats) -> Reply | None:
        """Request about as much gas in each step as was granted, but divided differently among the units.

        This can meet a heat demand that the grant did not, as a boiler makes more heat from the same gas than
        a turbine does. Return None if there is nothing more to try.
        """
        is_curtailed = (granted_mw < self._asked_mw - NOISE_MW).any(axis=0)
        is_curtailed |= (granted_mw < self._first_mw - NOISE_MW).any(axis=0) & np.isinf(self._step_limit_mw)
        if (
            self._rationed.any()
            or not is_curtailed.any()
            or (share := next(self._shares_to_move, None)) is None
        ):
            return None
        self._step_limit_mw[is_curtailed] = np.minimum(self._step_limit_mw, share * granted_mw.sum(axis=0))[
            is_curtailed
        ]
        limited = np.flatnonzero(np.isfinite(self._step_limit_mw))
        priced = self._planner.priced_within(tariff, self._booked_mw)

        def within_the_limits(program: Program, starts: Sequence[int]) -> Program:
            over = program.width + np.arange(len(limited))
            terms = [*((columns, 1.0) for columns in self._model.nominations[:, limited]), (over, -1.0)]
            program = priced.extend(program, starts).with_columns(
                np.full(len(over), MOVED_GAS_PRICE), 0.0, np.inf
            )
            return program.with_rows(Rows.from_terms(terms, -np.inf, self._step_limit_mw[limited]))

        moved = self._planner.solve_integer(replace(priced, extend=within_the_limits))
        return self._ask(Asked.MOVED_GAS, self._needed_mw(moved, self._booked_mw)) if moved else None

    def _ask_for_rationing(self, granted_mw: Floats) -> Reply:
        """Ask that all units be curtailed alike, as the curtailment may have hit one that the feeder needs.

        The first time this covers the steps in which a limit is violated, and the second time all steps.
        """
        if self._rationed.all():
            return NoPlan()
        if not self._rationed.any():
            self.findings = self._causes(granted_mw)
            self._rationed[[step - 1 for finding in self.findings for step in finding.steps]] = True
        else:
            self._rationed[:] = True
        self._rationed |= not self._rationed.any()
        return self._ration(Asked.RATIONING)

    def _keep_the_cheaper_plan(self, granted_mw: Floats, tariff: Floats) -> Reply:
        assert self._plan is not None
        other = self._planner.plan_alone(tariff, granted_mw)
        if other and other.objective < self._plan.objective:
            self._adopt(other, granted_mw)
        return self._keep()

    def _shed_mw(self) -> float:
        """Return the load that the plan sheds in its worst case, summed over the steps."""
        assert self._plan is not None
        solved = self._model.two_stage.solved(self._plan.plans[0], self._plan.worst_cases[0].points)
        return sum(float(solved[shed].sum()) for shed in self._model.balance.shedding)

    def _causes(self, granted_mw: Floats) -> list[Finding]:
        model, horizon = self._model, self._planner.horizon
        lower, upper = model.bounds_at(granted_mw)
        starved = (lower > upper)[model.on]  # A starved unit must run, but lacks its minimum fuel.
        missing_mw = np.where(starved, model.least_fuel_mw - granted_mw, 0.0)
        found = self._planner.find_within(granted_mw, "with the gas that is granted", relaxed=True)
        return found + undelivered(
            self._turbines, missing_mw, horizon, "gas_needed", model.case.boiler_names()
        )

    def _adopt(self, planned: RobustPlan | None, most_mw: Floats) -> bool:
        self._plan = planned
        if planned is None:
            return False
        self._planner.hold(planned.integers)
        self._kept_mw = self._needed_mw(planned, most_mw)
        return True

    def _needed_mw(self, planned: RobustPlan, most_mw: Floats) -> Floats:
        model, plan = self._model, planned.plans[0]
        on = plan[model.on].round()
        needed_mw = np.maximum(on * plan[model.nominations], model.least_mw(on))
        return np.asarray(np.clip(needed_mw, 0.0, most_mw) + 0.0)

    def _lacks(self, granted_mw: Floats) -> bool:
        return bool((granted_mw < self._kept_mw).any())

    def _keep(self) -> Reply:
        """Request the plan's gas. If it sheds more load than the first request would, try rationing once."""
        if not self._rationed.all() and self._shed_mw() > self._first_sheds_mw + NOISE_MW:
            self._rationed[:] = True
            return self._ration(Asked.RELIEF)
        return self._ask(Asked.PLAN, self._kept_mw)

    def _ask(self, asked: Asked, mw: Floats) -> GasRequest:
        self._asked, self._asked_mw = asked, mw
        return GasRequest(nominations_mw=by_turbine(mw, self._turbines))

    def _ration(self, asked: Asked) -> RationRequest:
        self._asked = asked
        steps = np.flatnonzero(self._rationed & self._first_mw.any(axis=0)) + 1
        return RationRequest(nominations_mw=by_turbine(self._first_mw, self._turbines), steps=steps.tolist())
