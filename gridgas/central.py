"""The central planner: both operators' models in one program, with their nominations constrained equal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gas_operator.case import GasCase
from gas_operator.model import GasModel
from grid_operator.case import GridCase
from grid_operator.devices.turbine import FUEL_ERROR
from grid_operator.model import GridModel
from gridgas.inprocess import Negotiators, begin, negotiators, result_of, solve_in_process
from gridgas.neighbours import own_coordinator
from gridgas.results import Result
from gridgas.revising import Revised
from shared.basics.arrays import Floats
from shared.basics.errors import Fault, InputError, SolverError
from shared.lp import Optimum, Program, Rounding, Rows, solve_linear
from shared.negotiation import PLAN_GAP
from shared.protocol import ROLES, Role, Settings, by_turbine
from shared.protocol.matching import require_matching
from shared.protocol.replies import Reply
from shared.protocol.requests import Request, Settle
from shared.results.schedule import Schedule
from shared.robust import (
    Bounds,
    RobustPlan,
    RobustProblem,
    fixing_integers,
    solve_robust,
    solve_robust_integer,
    solve_with_cuts,
)
from shared.terms.agreement import Agreement

with own_coordinator():
    from coordinator.negotiation import WarmStart, agree_on
    from coordinator.phases import Operators

DEFAULT_GAP = 1e-3
_FINEST_FUEL_ERROR = 1e-5


def solve_central(
    grid_case: GridCase,
    gas_case: GasCase,
    settings: Settings | None = None,
    gap: float = DEFAULT_GAP,
    revised: Revised | None = None,
) -> Result:
    """Solve the joint problem to the relative optimality `gap`.

    The prices are the multipliers of the constraint that equates the nominations, with the commitment fixed.
    """
    begun = begin(grid_case, settings, revised)
    settings = begun.settings
    if not 0 <= gap < 1:
        raise InputError("", [Fault("--gap", f"must be at least 0 and below 1, not {gap:g}")])
    require_matching(grid_case, gas_case)
    operators = negotiators(grid_case, gas_case, settings, revised)
    # In a revision, these cases cover only the rest of the day.
    grid_steps, gas_steps = (operators[role].case for role in ROLES)
    assert isinstance(grid_steps, GridCase) and isinstance(gas_steps, GasCase)
    grid = GridModel(grid_steps, settings, fuel_error=float(np.clip(gap / 2, _FINEST_FUEL_ERROR, FUEL_ERROR)))
    planner = _Planner(grid, GasModel(gas_steps, settings, grid.price_scale), gap)
    if (planned := planner.solve(grid.master.bounds())) is None:
        return _explain(grid_case, gas_case, settings, revised)
    offer_mw, prices = planner.nominations(planned)
    held = np.split(planned.integers, [int(grid.two_stage.first.integer.sum())])
    order = planner.gas_order
    grid_plan, gas_plan = (
        solve_robust(
            RobustProblem([model.master], [model.bounds_at(offer)]),
            fixing_integers(integers),
            margin=1e-5 * model.typical_cost,
        )
        for model, offer, integers in zip((grid, planner.gas), (offer_mw, offer_mw[order]), held, strict=True)
    )
    if grid_plan is None or gas_plan is None:
        raise SolverError("the joint plan did not hold at its own nomination")
    grid_schedule = grid.schedule(grid_plan.plans[0], grid_plan.worst_cases[0], offer_mw, prices)
    gas_schedule = planner.gas.schedule(
        gas_plan.plans[0], gas_plan.worst_cases[0], offer_mw[order], prices[order]
    )
    result = _billed(begun, operators, {"grid": grid_schedule, "gas": gas_schedule}, prices)
    if settings.certify:
        accepted = (operator.state.ledger.accepted for operator in operators.values())
        total = sum(plan.worst_case_cost for plan in accepted if plan)
        result.agreement.gap_bound = max(0.0, total - planner.lower_bound())
        result.agreement.gap_bound_is_relative = not (grid.is_convex and planner.gas.is_convex)
    return result


def _billed(begun: Agreement, operators: Negotiators, plans: dict[Role, Schedule], prices: Floats) -> Result:
    """Add a negotiation's fallback and bill to the central planner's schedules."""

    def send(role: Role, request: Request) -> Reply:
        if not isinstance(request, Settle):
            return operators[role].reply(request)
        return operators[role].state.ledger.settle(plans[role], request.prices, request.fallback_feasible)

    planned = WarmStart(plans["grid"].nominations_mw, by_turbine(prices, operators["grid"].turbines))
    hellos, revision = [operators[role].hello() for role in ROLES], operators["grid"].state.ledger.revision
    outcome = agree_on(hellos[0], hellos[1], begun.settings, Operators(send), planned, revision)
    published = replace(outcome, history=[]).published()
    return result_of(begun.model_copy(update=published | {"method": "central"}), operators)


class _Planner:
    def __init__(self, grid: GridModel, gas: GasModel, gap: float) -> None:
        self.grid, self.gas, self._gap = grid, gas, gap
        turbines = grid.case.turbine_names()
        self.gas_order = np.array([turbines.index(name) for name in gas.case.turbine_names()], dtype=np.int64)

    def solve(self, grid_bounds: Bounds) -> RobustPlan | None:
        rounding = Rounding(PLAN_GAP * self.grid.typical_cost)

        def solve_integer(program: Program, start: Floats | None) -> Optimum | None:
            """Round the relaxation first. That gives HiGHS a start, and is often within the gap already."""
            if start is None and (rounded := rounding.rounded(program)):
                if rounded.objective - rounded.bound <= self._gap * abs(rounded.objective):
                    return rounded
                start = rounded.values[program.integer]
            return solve_linear(program, start=start, options={"mip_rel_gap": self._gap})

        floor = 1e-7 * (self.grid.typical_cost + self.gas.typical_cost)
        return solve_robust_integer(
            self._problem(grid_bounds),
            solve_integer,
            gap=lambda objective: self._gap * abs(objective) + floor,
        )

    def nominations(self, planned: RobustPlan) -> tuple[Floats, Floats]:
        grid = self.grid
        problem = self._problem(grid.master.bounds())
        if (solution := solve_with_cuts(problem, fixing_integers(planned.integers))) is None:
            raise SolverError("the joint plan did not hold with its commitments fixed")
        plan = problem.plans(solution.values)[0]
        on = plan[grid.on].round()
        prices = np.zeros(on.shape)
        tie = solution.row_duals[len(solution.row_duals) - on.size :].reshape(on.shape)
        # Where nothing is nominated the multiplier is not unique, so take the cost of the first MW.
        prices[self.gas_order] = solution.reduced_costs[problem.start(1) + self.gas.nominations] - tie
        return np.maximum(on * plan[grid.nominations], grid.least_mw(on)), grid.price_scale * prices + 0.0

    def lower_bound(self) -> float:
        if (planned := self.solve(self.grid.outer_bounds())) is None:
            raise SolverError("the joint problem has no solution with its fuel curves relaxed")
        return self.grid.money * planned.bound

    def _problem(self, grid_bounds: Bounds) -> RobustProblem:
        def tie(program: Program, starts: Sequence[int]) -> Program:
            bought = self.grid.nominations[self.gas_order].ravel()
            sold = starts[1] + self.gas.nominations.ravel()
            return program.with_rows(Rows.from_terms([(bought, 1.0), (sold, -1.0)], 0.0, 0.0))

        return RobustProblem(
            [self.grid.master, self.gas.master], [grid_bounds, self.gas.master.bounds()], tie
        )


def _explain(grid_case: GridCase, gas_case: GasCase, settings: Settings, revised: Revised | None) -> Result:
    """Explain an infeasible day by negotiating it, which shows whose limits are the cause."""
    result = solve_in_process(grid_case, gas_case, settings, revised=revised)
    if result.agreement.status == "agreed":
        raise SolverError("the central planner found no schedule, though `gridgas solve` does")
    update: dict[str, object] = {"method": "central", "status": "infeasible", "rounds": 0, "history": []}
    update |= dict.fromkeys(("fallback", "bill", "terms_digest"))
    return replace(result, agreement=result.agreement.model_copy(update=update), fallback=None)
