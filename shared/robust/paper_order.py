"""The paper's order (Fig. 6): the worst day is fixed first, and the negotiation sees no other."""

from dataclasses import replace

from shared.robust.operator_model import OperatorModel
from shared.robust.penalty import Penalty
from shared.robust.planning import Planned, generate, relaxation
from shared.robust.problem import Problem
from shared.schedule import Survival


def fix_worst_day(model: OperatorModel, opening: Penalty) -> bool:
    """That of the opening round's problem; False if this has no plan."""
    finest_mw = model.settings.tolerance_mw
    problem = Problem(
        [model.master], [model.master.bounds()], lambda program, _: opening.around_target(program, finest_mw)
    )
    planned = generate(problem, relaxation, margin=1e-4 * model.typical_cost)
    if planned is not None:
        model.master.fix_day(planned.verdicts[0].day)
    return planned is not None


def face_the_adversary(model: OperatorModel, planned: Planned) -> tuple[Planned | None, Survival]:
    """The plan for the fixed day, if it holds on every day. From here on the adversary is back."""
    model.master.fix_day(None)
    plan = planned.plans[0]
    verdict = model.master.challenge(plan, proof=True)
    assumed_cost = model.money * model.worst_case(plan, planned.verdicts[0])
    survival = Survival(survives=not len(verdict.broken), assumed_cost=assumed_cost)
    return replace(planned, verdicts=[verdict]) if survival.survives else None, survival
