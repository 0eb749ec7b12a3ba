"""The exact adversary: every vertex of every step, then the worst day that the budgets allow."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from shared.arrays import Floats, Ints
from shared.errors import SolverError
from shared.robust.physics import ACCEPTED_TOLERANCES
from shared.robust.program import Program, Rows
from shared.robust.recourse import Dispatch, Recourse
from shared.robust.solvers import solve_linear
from shared.robust.uncertainty import UncertaintySet


@dataclass(frozen=True)
class Verdict:
    """What the adversary does to one plan."""

    day: Ints  # a copy for each step
    points: Floats  # that day's dispatch
    cost: float  # its second-stage cost
    broken: Ints  # in each step that has one, the copy that passes its limits most


class Adversary(Protocol):
    @property
    def name(self) -> Literal["vertices", "dual"]: ...

    def attack(self, plan: Floats, *, looseness: float, proof: bool) -> Verdict:
        """Without `proof` it may stop at a bad day that is not the worst."""


class VertexAdversary:
    name: Literal["vertices"] = "vertices"

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet) -> None:
        self._recourse, self._uncertainty = recourse, uncertainty
        self._numbers = recourse.copies.numbers(*uncertainty.vertices())

    def attack(self, plan: Floats, *, looseness: float, proof: bool) -> Verdict:
        dispatch = self._recourse.dispatch(plan, self._numbers, looseness=looseness)
        return judge(self._recourse, self._uncertainty, self._numbers, dispatch, looseness)


def judge(
    recourse: Recourse, uncertainty: UncertaintySet, numbers: Ints, dispatch: Dispatch, looseness: float
) -> Verdict:
    """The verdict from a list of dispatched copies."""
    steps = recourse.copies.steps[numbers]
    most_broken = _largest_of_each_step(steps, dispatch.breach)
    broken = most_broken[dispatch.breach[most_broken] > ACCEPTED_TOLERANCES * looseness]
    if uncertainty.budgeted.any():
        program = day_program(uncertainty, steps, recourse.copies.deviations[numbers], dispatch.cost)
        solution = solve_linear(program.relaxed())
        if solution is not None and np.abs(solution.values - solution.values.round()).max() > 1e-6:
            solution = solve_linear(program)
        if solution is None:
            raise SolverError("no day fits the budgets of uncertainty")
        day = _largest_of_each_step(steps, solution.values)
    else:
        day = _largest_of_each_step(steps, dispatch.cost)
    return Verdict(numbers[day], dispatch.points[day], float(dispatch.cost[day].sum()), numbers[broken])


def day_program(uncertainty: UncertaintySet, steps: Ints, deviations: Floats, cost: Floats) -> Program:
    """Pick one copy a step, at the greatest cost; the rows are the steps and then the budgets."""
    count, horizon = len(steps), len(uncertainty.swing)
    copy, profile = np.nonzero(deviations[:, uncertainty.budgeted])
    budgets = uncertainty.budget_steps[uncertainty.budgeted]
    rows = Rows.from_entries(
        np.concatenate([steps, horizon + profile]),
        np.concatenate([np.arange(count), copy]),
        np.ones(count + len(copy)),
        np.concatenate([np.ones(horizon), np.full(len(budgets), -np.inf)]),
        np.concatenate([np.ones(horizon), budgets]),
    )
    return Program(-cost, np.zeros(count), np.full(count, np.inf), np.ones(count, dtype=bool), rows)


def _largest_of_each_step(steps: Ints, values: Floats) -> Ints:
    order = np.lexsort((-values, steps))
    return order[np.unique(steps[order], return_index=True)[1]]
