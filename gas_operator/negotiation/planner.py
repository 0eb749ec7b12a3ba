"""The gas operator's planner."""

import numpy as np

from gas_operator.model import GasModel
from shared.basics.arrays import Floats
from shared.negotiation import Penalty, Planner
from shared.results.schedule import Finding, Schedule
from shared.robust import Bounds

# To rebuild an earlier plan from its schedule, the solver is given this much less gas than that plan
# nominates, because the exact amount may lie on a limit. The result is then checked with the full amount.
_CLEARANCE_MW = 1e-3
_NOISE_MWH = 1e-6  # the most by which the solver lets a plan that uses up a daily cap exceed it


class GasPlanner(Planner[GasModel]):
    """Solves the exact gas model, which has no integer variables."""

    def __init__(self, model: GasModel) -> None:
        super().__init__(model, model.case.horizon, pays=-1.0)

    def commit(self, penalty: Penalty) -> Floats | None:
        """Return the best day-ahead plan under an ADMM penalty, choosing any integer variables anew."""
        return self.solve_convex(penalty)

    def safer_bounds(self, plan: Floats, bounds: Bounds) -> Bounds | None:
        """Return tighter bounds if a relaxed plan may promise more gas than can really be delivered."""
        return None

    def schedule_within(self, kept_mw: Floats, prices: Floats, unchanged: Schedule | None) -> Schedule | None:
        """Return a schedule for the nominations of an earlier plan.

        If a new solve finds none, the earlier plan `unchanged` is kept, provided that the worst-case search
        finds no violated limit.

        Binding nominations often lie exactly on a limit, and a new solve may find them just beyond it.
        """
        schedule = self.proved_schedule(kept_mw, prices)
        if schedule or not (unchanged and self.can_hold(unchanged)):
            return schedule
        model, withheld_mw = self.model, np.minimum(kept_mw, _CLEARANCE_MW)
        problem, columns_of = self.held_to(unchanged, kept_mw - withheld_mw), model.two_stage.columns_of
        lower, upper = problem.bounds[0]
        for cap in model.caps:  # The gas that is withheld from the solver must fit into each daily cap too.
            over = columns_of(cap.over_mwh)[-1]
            lower[over] = upper[over] = _NOISE_MWH - self.horizon.step_hours * withheld_mw.sum()
        if not (planned := self.prove(problem)):
            return None
        plan = planned.plans[0].copy()
        plan[model.nominations] = kept_mw
        for cap in model.caps:
            plan[columns_of(cap.allowance)] += withheld_mw.sum(axis=0)
        worst_case = model.master.find_worst_case(plan, proof=True)
        return None if worst_case.violated.size else model.schedule(plan, worst_case, kept_mw, prices)

    def causes(self, nominations_mw: Floats | None, circumstance: str) -> list[Finding]:
        """Explain why these nominations are undeliverable, or with None why the town's own load is."""
        model = self.model
        bounds = model.bounds_alone() if nominations_mw is None else model.bounds_at(nominations_mw)
        return self.find(bounds, circumstance)
