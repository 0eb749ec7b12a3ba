"""A master problem that falls apart into its steps, because what links them has a price instead."""

from dataclasses import replace

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp import Optimum, Program
from shared.robust.master import Master


class PricedLinks:
    """Storage levels, and the days that the budgets allow, at the multipliers of one solution.

    The steps' costs then add up to a lower bound on the cost of the day.
    """

    def __init__(self, master: Master, program: Program, solution: Optimum) -> None:
        """`program` is the master's own, and `solution` that of an extension of it."""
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
        if master.linking_days:  # the days' weights add up to one, so the worst cost itself drops out
            self.constant += (1 - prices[-1]) * solution.values[program.width - 1]

    @property
    def exist(self) -> bool:
        return bool(len(self._linking_rows) or self._master.linking_days)

    def lifted(self, program: Program) -> Program:
        """The master's program, with the same columns and without the rows that link its steps."""
        master, cost = self._master, self._priced(program.cost)
        lower, upper = program.lower.copy(), program.upper.copy()
        if master.linking_days:
            lower[-1] = upper[-1] = 0.0
        return replace(
            program, cost=cost, lower=lower, upper=upper, rows=program.rows.take(~self._links(program))
        )

    def step_costs(self, values: Floats) -> Floats:
        """In a solution of the master's program. Each step bears an even part of `constant`."""
        steps, cost = self._master.model.steps, np.zeros(len(values))
        cost[: len(self._plan_prices)] = self._master.model.first.cost
        cost[-steps:] += not self._master.linking_days  # each step's worst cost
        costs: Floats = np.bincount(self._column_steps(), self._priced(cost) * values).astype(float)
        return costs + self.constant / steps

    def _priced(self, cost: Floats) -> Floats:
        master, cost = self._master, cost.copy()
        cost[: len(self._plan_prices)] -= self._plan_prices
        columns = master.recourse.cost_columns(len(master.ids))[np.searchsorted(master.ids, self._ids)]
        cost[columns] -= self._scenario_prices
        return cost

    def _links(self, program: Program) -> Flags:
        links = np.zeros(len(program.rows.lower), dtype=bool)
        links[self._linking_rows] = links[len(links) - self._master.linking_days :] = True
        return links

    def _column_steps(self) -> Ints:
        master, model = self._master, self._master.model
        dispatch = np.repeat(master.recourse.scenarios.steps[master.ids], model.dispatch_width)
        return np.concatenate(
            [self._plan_steps, dispatch, np.arange(1 if master.linking_days else model.steps)]
        )
