"""The errors that users meet, each with the exit status that the command line gives it."""

from collections.abc import Iterable
from dataclasses import dataclass


class GridGasError(Exception):
    """The base of all errors that the user can act on. They are shown without a traceback."""

    exit_status = 5


@dataclass(frozen=True)
class Fault:
    """One error in an input, such as the place `turbines[MT2].bus` and the cause `no bus is named "99"`."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(GridGasError):
    """An input is invalid. The error lists every fault found in one file or request."""

    exit_status = 2

    def __init__(self, source: str, faults: Iterable[Fault]) -> None:
        self.source = source
        self.faults = list(faults)
        super().__init__(source, self.faults)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        return "\n".join(f"{prefix}{fault}" for fault in self.faults)


class InfeasibleError(GridGasError):
    """No feasible schedule exists."""

    exit_status = 3


class NotConvergedError(GridGasError):
    """The rounds ran out before the operators agreed."""

    exit_status = 4


class OperatorError(GridGasError):
    """An operator failed, violated the protocol or cannot be reached."""


class ModelError(GridGasError):
    """A device's code defines something that the optimiser cannot handle."""


class SolverError(GridGasError):
    """A solver stopped with neither a solution nor a proof that there is none."""


def error_for(status: str, message: str) -> GridGasError:
    """Return the error to raise for a run that ended with this status."""
    errors = {"infeasible": InfeasibleError, "not_converged": NotConvergedError}
    return errors.get(status, OperatorError)(message)
