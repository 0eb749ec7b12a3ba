"""The loop of column-and-constraint generation.

Solve the master problem, add network cuts until the true physics accepts the solution, search for the plan's
worst case, add that to the master problem, and repeat.
"""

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
    """A plan for each master problem, feasible under the true physics in every scenario that was found."""

    plans: list[Floats]
    worst_cases: list[WorstCase]
    objective: float
    bound: float
    integers: Floats
    solution: Optimum  # the solution of the last master program


def solve_relaxed(program: Program) -> Optimum | None:
    """Solve the program's linear relaxation."""
    return solve_linear(program.relaxed())


def fixing_integers(integers: Floats) -> Solver:
    """Return a solver that fixes a program's integer columns at these values."""
    return lambda program: solve_linear(program.with_integers_fixed(integers))


def solve_with_cuts(problem: RobustProblem, solve: Solver) -> Optimum | None:
    """Solve the master problem by outer approximation: add network cuts until the true physics agrees.

    Only the scenarios that the master problem already has are considered. Return None if it is infeasible.
    """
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
    """Try to repair cuts that have made the problem infeasible, and return whether that worked.

    A cut may exclude feasible points, so only the true physics may declare a problem infeasible. The problem
    is solved with penalised slacks on the network limits. If the true physics accepts that solution, the cuts
    are loosened to admit it.
    """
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
    """Run column-and-constraint generation, and return the robust plan or None if there is none.

    The loop ends when no scenario violates a limit, and the worst case costs at most `margin` more than the
    master problem expected. Without `proof`, the worst-case search may be heuristic.
    """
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
        unexplained += 1  # a known scenario is violated; the cuts that the search has added should fix that
        if unexplained > MAX_UNEXPLAINED:
            return None
    raise SolverError("the worst-case search kept finding worse scenarios")


def solve_robust_integer(
    problem: RobustProblem,
    solve: Callable[[Program, Floats | None], Optimum | None],
    *,
    gap: Callable[[float], float],
    proof: bool = True,
    warm: bool = False,
) -> RobustPlan | None:
    """Run column-and-constraint generation with integer variables, and return the best plan found.

    Mixed-integer solves are slow, so cuts and scenarios are gathered by linear programs: first on the
    relaxation, and then with the integers fixed at each solution that `solve` proposes.

    `solve` is given the program and the best integers so far. `gap` returns the absolute optimality gap that
    is allowed at a given objective. `warm` skips the relaxation, for master problems that already have their
    cuts and scenarios. The result is None if no plan is feasible.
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
            # Stop if the best plan costs little more than the master problem predicted before the new cuts.
            if best.objective - solution.objective <= 2 * margin or improvements >= MAX_IMPROVEMENTS:
                return best
    raise SolverError("no integer plan was feasible under the true physics")


def least_cost(problem: RobustProblem, start: Floats | None, gap: float) -> float:
    """Return a lower bound on the worst-case cost, by branch and bound on the master problem.

    The bound is valid however few cuts and scenarios the master problem has. `start` gives good values for
    the integers, which are used to gather more of both and to start the search.
    """
    if start is not None:
        solve_robust(problem, fixing_integers(start), margin=gap / 4, proof=False)
    solution = solve_linear(problem.program(), absolute_gap=gap, start=start, most_nodes=BOUND_NODES)
    if solution is None:
        raise SolverError("the agreed plan's own problem has no solution")
    return solution.bound
