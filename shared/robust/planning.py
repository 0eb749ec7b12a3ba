"""Column-and-constraint generation: solve, check against the true physics, face the adversary, repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shared.arrays import Floats
from shared.errors import SolverError
from shared.robust.adversary import Verdict
from shared.robust.problem import Problem
from shared.robust.program import Program
from shared.robust.recourse import MAX_PASSES, RETRACTING_PASSES, SLACK_COST
from shared.robust.solvers import Solution, solve_linear

Solver = Callable[[Program], Solution | None]

MAX_GENERATIONS = 200
_MAX_RESTORATIONS = 4
_MAX_UNEXPLAINED = 20
_MAX_IMPROVEMENTS = 6  # mixed-integer solves once a valid plan is in hand


@dataclass(frozen=True)
class Planned:
    """Plans that hold under the true physics in every day that their adversaries found."""

    plans: list[Floats]
    verdicts: list[Verdict]
    objective: float
    bound: float
    integers: Floats


def relaxation(program: Program) -> Solution | None:
    return solve_linear(program.relaxed())


def holding(integers: Floats) -> Solver:
    return lambda program: solve_linear(program.holding(integers))


def converge(problem: Problem, solve: Solver) -> Solution | None:
    """A solution that the true physics accepts in the masters' days, or None if there is none."""
    restorations = 0
    for passes in range(MAX_PASSES):
        solution = solve(problem.program())
        if solution is None:
            restorations += 1
            if problem.slack_cost or restorations > _MAX_RESTORATIONS or not restore(problem, solve):
                return None
        elif not problem.tighten(solution.values, retract=passes < RETRACTING_PASSES and restorations < 2):
            return solution
    raise SolverError("the linear model of the network did not settle on its true physics")


def restore(problem: Problem, solve: Solver) -> bool:
    """Tangents may forbid what the truth allows, so only the true physics may call a problem infeasible."""
    for passes in range(MAX_PASSES):
        solution = solve(problem.program(SLACK_COST))
        if solution is None:
            return False
        if not problem.tighten(solution.values, retract=passes < RETRACTING_PASSES):
            return problem.admit(solution.values)
    return False


def generate(problem: Problem, solve: Solver, *, margin: float, proof: bool = True) -> Planned | None:
    """Add worst days until none breaks a limit or costs `margin` more than the master knew."""
    unexplained = 0
    for _ in range(MAX_GENERATIONS):
        if (solution := converge(problem, solve)) is None:
            return None
        verdicts, grown = problem.challenge(solution.values, margin=margin, proof=proof)
        if grown:
            continue
        if problem.slack_cost or not any(len(verdict.broken) for verdict in verdicts):
            plans = problem.plans(solution.values)
            integers = [plan[m.model.first.integer] for m, plan in zip(problem.masters, plans, strict=True)]
            return Planned(
                plans, verdicts, solution.objective, solution.bound, np.concatenate(integers).round()
            )
        unexplained += 1  # a known day broke: the adversary's new cuts should mend that
        if unexplained > _MAX_UNEXPLAINED:
            return None
    raise SolverError("the adversary kept finding worse days")


def generate_whole(
    problem: Problem,
    solve: Callable[[Program, Floats | None], Solution | None],
    *,
    gap: Callable[[float], float],
    proof: bool = True,
    warm: bool = False,
) -> Planned | None:
    """The same with whole numbers. Cuts and days are gathered by linear programs, which are cheap.

    `solve` is also given the best integers so far, and `gap` turns an objective into the slack allowed.
    `warm` says that the masters already know their cuts and days.
    """
    if not warm:
        if (first := converge(problem, relaxation)) is None:
            return None
        if generate(problem, relaxation, margin=gap(first.objective) / 4, proof=False) is None:
            return None
    best: Planned | None = None
    improvements = 0
    for _ in range(MAX_GENERATIONS):
        program = problem.program()
        solution = solve(program, None if best is None else best.integers)
        if solution is None:
            if best or problem.slack_cost or not restore(problem, lambda elastic: solve(elastic, None)):
                return best
            continue
        integers, margin = np.round(solution.values[program.integer]), gap(solution.objective) / 4
        problem.tighten(solution.values, retract=False)
        found = generate(problem, holding(integers), margin=margin, proof=proof)
        if found is not None and (best is None or found.objective < best.objective):
            best = found
        if best is not None:
            best = replace(best, bound=min(solution.bound, best.objective))
            improvements += 1
            # Done once the new cuts and days have left this solution about as good as it seemed.
            if best.objective - solution.objective <= 2 * margin or improvements >= _MAX_IMPROVEMENTS:
                return best
    raise SolverError("no whole-number plan held under the true physics")
