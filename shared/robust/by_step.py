"""Lagrangian relaxation of the constraints that link the steps of a master problem.

Storage levels link the steps, and under budgets of uncertainty so do the rows that add up each day's cost.
Pricing those constraints instead of enforcing them leaves one independent problem for each step, so each step
can get its own Benders cut.
"""

from dataclasses import replace

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp import Optimum, Program
from shared.robust.master import Master


class PricedLinks:
    """The constraints that link the steps, priced at their multipliers in one solution.

    The steps' costs in the relaxed problem add up to a lower bound on the cost of the day.
    """

    def __init__(self, master: Master, program: Program, solution: Optimum) -> None:
        """Take the multipliers from `solution`, which solves an extension of the master's `program`."""
        self._master, first = master, master.model.first
        self._plan_steps = np.zeros(first.width, dtype=np.int64)
        for columns in master.model.plan_columns.values():
            self._plan_steps[columns] = np.arange(len(columns))
        entries = first.rows.matrix.tocoo()
        step_of_row = np.zeros(len(first.rows.lower), dtype=np.int64)
        step_of_row[entries.row] = self._plan_steps[entries.col]
        self._linking_rows = np.unique(entries.row[step_of_row[entries.row] != self._plan_steps[entries.col]])

        links = self._links(program)
        prices = solution.row_duals[: len(links)][links] @ program.rows.take(links).matrix
        self.constant = float(prices @ solution.values[: program.width])
        self._plan_prices = prices[: first.width]
        self._ids, self._scenario_prices = master.ids, prices[master.recourse.cost_columns(len(master.ids))]
        if master.linking_days:  # the days' multipliers add up to one, so the worst-case column drops out
            self.constant += (1 - prices[-1]) * solution.values[program.width - 1]

    @property
    def exist(self) -> bool:
        """Return whether any constraint links the steps."""
        return bool(len(self._linking_rows) or self._master.linking_days)

    def lifted(self, program: Program) -> Program:
        """Return the Lagrangian relaxation: the same columns, with the linking rows moved into the cost."""
        master, cost = self._master, self._priced(program.cost)
        lower, upper = program.lower.copy(), program.upper.copy()
        if master.linking_days:
            lower[-1] = upper[-1] = 0.0
        return replace(
            program, cost=cost, lower=lower, upper=upper, rows=program.rows.take(~self._links(program))
        )

    def step_costs(self, values: Floats) -> Floats:
        """Return each step's part of the Lagrangian cost, given values of the master program's columns.

        The Lagrangian's constant term, `constant`, is shared equally among the steps.
        """
        steps, cost = self._master.model.steps, np.zeros(len(values))
        cost[: len(self._plan_prices)] = self._master.model.first.cost
        # Without budgets, the last columns are the steps' worst-case costs, each with a coefficient of 1.
        cost[-steps:] += not self._master.linking_days
        costs: Floats = np.bincount(self._column_steps(), self._priced(cost) * values).astype(float)
        return costs + self.constant / steps

    def _priced(self, cost: Floats) -> Floats:
        """Return the cost of each column less the price that the linking rows put on it."""
        master, cost = self._master, cost.copy()
        cost[: len(self._plan_prices)] -= self._plan_prices
        columns = master.recourse.cost_columns(len(master.ids))[np.searchsorted(master.ids, self._ids)]
        cost[columns] -= self._scenario_prices
        return cost

    def _links(self, program: Program) -> Flags:
        """Return a mask of the program's linking rows."""
        links = np.zeros(len(program.rows.lower), dtype=bool)
        links[self._linking_rows] = links[len(links) - self._master.linking_days :] = True
        return links

    def _column_steps(self) -> Ints:
        """Return the step to which each column of the master's program belongs."""
        master, model = self._master, self._master.model
        dispatch = np.repeat(master.recourse.scenarios.steps[master.ids], model.dispatch_width)
        return np.concatenate(
            [self._plan_steps, dispatch, np.arange(1 if master.linking_days else model.steps)]
        )
