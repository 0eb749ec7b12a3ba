"""Column-and-constraint generation: solve, check against the true physics, find the worst day, repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.lp import Optimum, Program, solve_linear
from shared.robust.adversary import WorstCase
from shared.robust.problem import RobustProblem
from shared.robust.tuning import (
    BOUND_NODES,
    MAX_GENERATIONS,
    MAX_IMPROVEMENTS,
    MAX_PASSES,
    MAX_RESTORATIONS,
    MAX_UNEXPLAINED,
    RETRACTING_PASSES,
)

Solver = Callable[[Program], Optimum | None]


@dataclass(frozen=True)
class RobustPlan:
    """Plans that hold under the true physics in every day that their adversaries found."""

    plans: list[Floats]
    worst_cases: list[WorstCase]
    objective: float
    bound: float
    integers: Floats
    solution: Optimum  # of the last program


def solve_relaxed(program: Program) -> Optimum | None:
    return solve_linear(program.relaxed())


def fixing_integers(integers: Floats) -> Solver:
    return lambda program: solve_linear(program.with_integers_fixed(integers))


def solve_with_cuts(problem: RobustProblem, solve: Solver) -> Optimum | None:
    """A solution that the true physics accepts in the masters' days, or None if there is none."""
    restorations = 0
    for passes in range(MAX_PASSES):
        solution = solve(problem.program())
        if solution is None:
            restorations += 1
            if (
                problem.slack_cost
                or restorations > MAX_RESTORATIONS
                or not restore_feasibility(problem, solve)
            ):
                return None
        elif not problem.update_cuts(
            solution.values, retract=passes < RETRACTING_PASSES and restorations < 2
        ):
            return solution
    raise SolverError("the linear model of the network did not converge to its true physics")


def restore_feasibility(problem: RobustProblem, solve: Solver) -> bool:
    """A cut may exclude feasible points, so only the true physics may declare a problem infeasible."""
    for passes in range(MAX_PASSES):
        solution = solve(problem.program(max(master.recourse.slack_cost for master in problem.masters)))
        if solution is None:
            return False
        if not problem.update_cuts(solution.values, retract=passes < RETRACTING_PASSES):
            return problem.loosen_cuts(solution.values)
    return False


def solve_robust(
    problem: RobustProblem, solve: Solver, *, margin: float, proof: bool = True
) -> RobustPlan | None:
    """Add worst days until none violates a limit or costs `margin` more than the master knew."""
    unexplained = 0
    for _ in range(MAX_GENERATIONS):
        if (solution := solve_with_cuts(problem, solve)) is None:
            return None
        worst_cases, grown = problem.find_worst_case(solution.values, margin=margin, proof=proof)
        if grown:
            continue
        if problem.slack_cost or not any(len(worst_case.violated) for worst_case in worst_cases):
            plans = problem.plans(solution.values)
            integers = [plan[m.model.first.integer] for m, plan in zip(problem.masters, plans, strict=True)]
            return RobustPlan(
                plans,
                worst_cases,
                solution.objective,
                solution.bound,
                np.concatenate(integers).round(),
                solution,
            )
        unexplained += 1  # a known scenario is violated, which the adversary's new cuts should mend
        if unexplained > MAX_UNEXPLAINED:
            return None
    raise SolverError("the adversary kept finding worse days")


def solve_robust_integer(
    problem: RobustProblem,
    solve: Callable[[Program, Floats | None], Optimum | None],
    *,
    gap: Callable[[float], float],
    proof: bool = True,
    warm: bool = False,
) -> RobustPlan | None:
    """The same with integers. Cuts and days are gathered by linear programs, which are cheap.

    `solve` is also given the best integers so far, and `gap` turns an objective into the slack allowed.
    `warm` says that the masters already know their cuts and days.
    """
    if not warm:
        if (first := solve_with_cuts(problem, solve_relaxed)) is None:
            return None
        if solve_robust(problem, solve_relaxed, margin=gap(first.objective) / 4, proof=False) is None:
            return None
    best: RobustPlan | None = None
    improvements = 0
    for _ in range(MAX_GENERATIONS):
        program = problem.program()
        solution = solve(program, None if best is None else best.integers)
        if solution is None:
            if (
                best
                or problem.slack_cost
                or not restore_feasibility(problem, lambda elastic: solve(elastic, None))
            ):
                return best
            continue
        integers, margin = np.round(solution.values[program.integer]), gap(solution.objective) / 4
        problem.update_cuts(solution.values, retract=False)
        found = solve_robust(problem, fixing_integers(integers), margin=margin, proof=proof)
        if found is not None and (best is None or found.objective < best.objective):
            best = found
        if best is not None:
            best = replace(best, bound=min(solution.bound, best.objective))
            improvements += 1
            # Done once the new cuts and days have left this solution about as good as it seemed.
            if best.objective - solution.objective <= 2 * margin or improvements >= MAX_IMPROVEMENTS:
                return best
    raise SolverError("no integer plan was feasible under the true physics")


def least_cost(problem: RobustProblem, start: Floats | None, gap: float) -> float:
    """A lower bound, which holds whichever cuts and days the masters know. `start` gives good integers."""
    if start is not None:
        solve_robust(problem, fixing_integers(start), margin=gap / 4, proof=False)
    solution = solve_linear(problem.program(), absolute_gap=gap, start=start, most_nodes=BOUND_NODES)
    if solution is None:
        raise SolverError("the agreed plan's own problem has no solution")
    return solution.bound
