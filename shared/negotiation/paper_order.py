"""The paper's order (its figure 6): each operator fixes its worst case first, and negotiates for it alone."""

from dataclasses import replace

from shared.model import OperatorModel
from shared.negotiation.penalty import Penalty
from shared.negotiation.planner import PLAN_GAP
from shared.results.schedule import Survival
from shared.robust import RobustPlan, RobustProblem, solve_relaxed, solve_robust


def fix_worst_case(model: OperatorModel, opening: Penalty) -> bool:
    """Fix the worst case of the first ADMM round's problem. Return False if that problem is infeasible."""
    finest_mw = model.settings.tolerance_mw
    problem = RobustProblem(
        [model.master], [model.master.bounds()], lambda program, _: opening.around_target(program, finest_mw)
    )
    planned = solve_robust(problem, solve_relaxed, margin=PLAN_GAP * model.typical_cost)
    if planned is not None:
        model.master.fix_day(planned.worst_cases[0].day)
    return planned is not None


def face_the_adversary(model: OperatorModel, planned: RobustPlan) -> tuple[RobustPlan | None, Survival]:
    """Return the plan for the fixed worst case if it holds in every scenario, and unfix that worst case."""
    model.master.fix_day(None)
    plan = planned.plans[0]
    worst_case = model.master.find_worst_case(plan, proof=True)
    assumed_cost = model.money * model.worst_case_cost(plan, planned.worst_cases[0])
    survival = Survival(survives=not len(worst_case.violated), assumed_cost=assumed_cost)
    return replace(planned, worst_cases=[worst_case]) if survival.survives else None, survival
