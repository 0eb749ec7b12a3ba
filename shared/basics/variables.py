"""Typed handles for a model's variables. To read a solution, look a handle up in a `Solved` mapping."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from shared.basics.arrays import Floats

Expression = Any  # Pyomo is untyped
Expressions = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Variable:
    """A quantity with a value in each step. The network's physics sets it, unless it is a `Decision`."""

    name: str
    owner: str  # such as "battery B1"


@dataclass(frozen=True, eq=False)
class Decision(Variable):
    """A variable that the optimiser chooses. Indexing it by step gives the Pyomo variable of that step."""

    by_step: Expressions
    lower: Floats
    upper: Floats
    integer: bool

    def __getitem__(self, step: SupportsIndex | slice) -> Expression:
        return self.by_step[step]


class DayAhead(Decision):
    """A first-stage decision: it is made the day before, and is the same in every scenario."""


class InStep(Decision):
    """A second-stage decision: it is made in the step, once that step's profiles are known."""


@dataclass(frozen=True)
class Shortfall:
    """How to report a device's constraint that had to be relaxed to explain why a day is infeasible."""

    limit: str
    unit: str
    wording: str  # stands between the device's name and the amount, such as "exceeds its max_mwh by"
    # True if a network limit only enforces this constraint, as a supply's limit in each step enforces its
    # daily cap. The constraint is then reported in preference to that limit.
    explains_a_limit: bool = False


Solved = Mapping[Variable, Floats]
SolvedStep = Mapping[Variable, float]
