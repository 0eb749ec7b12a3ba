"""Robust day-ahead schedules that an electricity and a gas operator agree on.

    solution = gridgas.solve(gridgas.load_case("my-case"))
    solution.frame("grid_turbines")

The names are imported on first use, because every service imports this package and must start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gridgas.neighbours import claim_packages

if TYPE_CHECKING:
    from gridgas.api import load_case, load_series, solve
    from gridgas.cases import Case
    from gridgas.solution import Solution, load_solution
    from shared.basics.errors import (
        GridGasError,
        InfeasibleError,
        InputError,
        NotConvergedError,
        OperatorError,
    )

__all__ = [
    "Case",
    "GridGasError",
    "InfeasibleError",
    "InputError",
    "NotConvergedError",
    "OperatorError",
    "Solution",
    "load_case",
    "load_series",
    "load_solution",
    "solve",
]

claim_packages()

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'gridgas' has no attribute {name!r}")
        modules = map(import_module, ("shared.basics.errors", "gridgas.solution", "gridgas.api"))
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
