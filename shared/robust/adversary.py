"""The worst-case search by vertex enumeration.

For a fixed plan the steps are independent, so each vertex of each step's uncertainty set is dispatched on its
own. The worst case is the costliest choice of one vertex for each step that the budgets allow.
"""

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
    """A plan's worst case, and the scenarios in which the plan violates a limit."""

    day: Ints  # the id of the worst case's scenario in each step
    points: Floats  # the operating point in each step
    step_costs: Floats  # the second-stage cost in each step
    violated: Ints  # for each step with a violation, the id of the scenario with the largest one

    @property
    def cost(self) -> float:
        """Return the second-stage cost of the whole day."""
        return float(self.step_costs.sum())


class Adversary(Protocol):
    """The worst-case search, which is the subproblem of column-and-constraint generation."""

    @property
    def name(self) -> Literal["vertices", "dual"]: ...

    def find_worst_case(self, plan: Floats, *, tolerance_factor: float, proof: bool) -> WorstCase:
        """Return the worst case of this plan.

        Without `proof`, the search may stop at a costly day that is not the worst. `tolerance_factor`
        multiplies the tolerances of the network's limits.
        """


class VertexAdversary:
    """A worst-case search that dispatches every vertex of every step, with or without `proof`."""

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
    """Return the worst case that can be put together from the dispatched scenarios `ids`."""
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
    """Build the multiple-choice knapsack problem that picks the costliest day within the budgets.

    Each column is a scenario. The first rows pick exactly one scenario for each step. The remaining rows, one
    for each budgeted profile, limit the number of steps in which that profile deviates.
    """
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
    """Return the index of the largest value in each step, in the order of the steps."""
    order = np.lexsort((-values, steps))
    return order[np.unique(steps[order], return_index=True)[1]]
