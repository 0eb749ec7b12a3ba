"""Linear, mixed-integer and quadratic programs in matrix form, and their solvers.

A column is a variable and a row is a constraint. This package knows nothing of uncertainty.
"""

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
