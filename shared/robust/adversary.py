"""The exact adversary: every vertex of every step, then the worst day that the budgets allow."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.basics.errors import SolverError
from shared.lp import Program, Rows, solve_linear
from shared.robust.recourse import Dispatch, Recourse
from shared.robust.tuning import ACCEPTED_TOLERANCES
from shared.robust.uncertainty import UncertaintySet


@dataclass(frozen=True)
class WorstCase:
    """A plan's costliest day, and the scenarios in which it violates a limit."""

    day: Ints  # a scenario for each step
    points: Floats  # that day's dispatch
    step_costs: Floats  # of its second stage
    violated: Ints  # in each step that has one, the scenario with the largest violation

    @property
    def cost(self) -> float:
        return float(self.step_costs.sum())


class Adversary(Protocol):
    """The subproblem of column-and-constraint generation: it finds a plan's worst day."""

    @property
    def name(self) -> Literal["vertices", "dual"]: ...

    def find_worst_case(self, plan: Floats, *, tolerance_factor: float, proof: bool) -> WorstCase:
        """Without `proof` it may stop at a bad day that is not the worst."""


class VertexAdversary:
    """Dispatches every vertex of every step."""

    name: Literal["vertices"] = "vertices"

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet) -> None:
        self._recourse, self._uncertainty = recourse, uncertainty
        self._ids = recourse.scenarios.ids(*uncertainty.vertices())

    def find_worst_case(self, plan: Floats, *, tolerance_factor: float, proof: bool) -> WorstCase:
        dispatch = self._recourse.dispatch(plan, self._ids, tolerance_factor=tolerance_factor)
        return worst_among(self._recourse, self._uncertainty, self._ids, dispatch, tolerance_factor)


def worst_among(
    recourse: Recourse, uncertainty: UncertaintySet, ids: Ints, dispatch: Dispatch, tolerance_factor: float
) -> WorstCase:
    """The worst case among a list of dispatched scenarios."""
    steps = recourse.scenarios.steps[ids]
    most_violated = _largest_of_each_step(steps, dispatch.violation)
    violated = most_violated[dispatch.violation[most_violated] > ACCEPTED_TOLERANCES * tolerance_factor]
    if uncertainty.budgeted.any():
        program = day_program(uncertainty, steps, recourse.scenarios.deviations[ids], dispatch.cost)
        solution = solve_linear(program.relaxed())
        if solution is not None and np.abs(solution.values - solution.values.round()).max() > 1e-6:
            solution = solve_linear(program)
        if solution is None:
            raise SolverError("no day fits the budgets of uncertainty")
        day = _largest_of_each_step(steps, solution.values)
    else:
        day = _largest_of_each_step(steps, dispatch.cost)
    return WorstCase(ids[day], dispatch.points[day], dispatch.cost[day], ids[violated])


def day_program(uncertainty: UncertaintySet, steps: Ints, deviations: Floats, cost: Floats) -> Program:
    """Pick one scenario a step, at the greatest cost; the rows are the steps and then the budgets."""
    count, horizon = len(steps), len(uncertainty.swing)
    scenario, profile = np.nonzero(deviations[:, uncertainty.budgeted])
    budgets = uncertainty.budget_steps[uncertainty.budgeted]
    rows = Rows.from_entries(
        np.concatenate([steps, horizon + profile]),
        np.concatenate([np.arange(count), scenario]),
        np.ones(count + len(scenario)),
        np.concatenate([np.ones(horizon), np.full(len(budgets), -np.inf)]),
        np.concatenate([np.ones(horizon), budgets]),
    )
    return Program(-cost, np.zeros(count), np.full(count, np.inf), np.ones(count, dtype=bool), rows)


def _largest_of_each_step(steps: Ints, values: Floats) -> Ints:
    order = np.lexsort((-values, steps))
    return order[np.unique(steps[order], return_index=True)[1]]
