"""Linear, mixed-integer and quadratic programs, and their solvers. It knows nothing of uncertainty."""

from shared.lp.program import Program, Rows, presolve
from shared.lp.rounding import Rounding
from shared.lp.solvers import Optimum, QuadraticSolver, optimal_face, solve_linear, solve_quadratic

__all__ = [
    "Optimum",
    "Program",
    "QuadraticSolver",
    "Rounding",
    "Rows",
    "optimal_face",
    "presolve",
    "solve_linear",
    "solve_quadratic",
]
