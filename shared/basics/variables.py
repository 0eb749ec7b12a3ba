"""A model's variables, as typed handles. A solution is read by looking a handle up in `Solved`."""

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
    """A quantity with a value in each step. Unless it is a `Decision`, the network's physics sets it."""

    name: str
    owner: str  # such as "battery B1"


@dataclass(frozen=True, eq=False)
class Decision(Variable):
    """A variable that the optimiser sets. Indexed by step, it gives Pyomo's variables."""

    by_step: Expressions
    lower: Floats
    upper: Floats
    integer: bool

    def __getitem__(self, step: SupportsIndex | slice) -> Expression:
        return self.by_step[step]


class DayAhead(Decision):
    """First stage: decided the day before, and the same in every scenario."""


class InStep(Decision):
    """Second stage: decided in the step, once that step's profiles are known."""


@dataclass(frozen=True)
class Shortfall:
    """A rule of one device that a day may be unable to keep, in the words of a finding."""

    limit: str
    unit: str
    wording: str  # between the device's name and the amount
    explains_a_limit: bool = False  # it is the true cause of a network limit that only stands in for it


Solved = Mapping[Variable, Floats]
SolvedStep = Mapping[Variable, float]
