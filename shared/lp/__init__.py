"""Linear, mixed-integer and quadratic programs, and their solvers. It knows nothing of uncertainty."""

from shared.lp.program import Program, Rows, presolve
from shared.lp.rounding import Rounding
from shared.lp.solvers import Optimum, QuadraticSolver, solve_linear

__all__ = ["Optimum", "Program", "QuadraticSolver", "Rounding", "Rows", "presolve", "solve_linear"]
