"""A two-stage model written in Pyomo, compiled to matrices once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyomo.core import ConcreteModel, ConstraintList, Objective, Var, quicksum
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from shared.arrays import Flags, Floats, Ints
from shared.robust.program import Program, Rows
from shared.robust.two_stage import Shortfall, TwoStage

Variables = NDArray[np.object_]
Expression = Any  # Pyomo is untyped


@dataclass(frozen=True)
class _Group:
    variables: Variables  # [items, steps]
    lower: Floats
    upper: Floats
    integer: Flags


class ModelBuilder:
    """Variables come in groups of one row an item and one column a step.

    A constraint that holds a dispatch variable or a deviation belongs to that step's second stage, and is
    copied for each vertex that the master needs. Money is per hour and in units of `price_scale`.
    """

    def __init__(self, steps: int, profiles: int) -> None:
        self.steps = steps
        self._model = ConcreteModel()
        self._model.rules = ConstraintList()
        self._plan: dict[str, _Group] = {}
        self._dispatch: dict[str, _Group] = {}
        self._plan_costs: list[Expression] = []
        self._shortfalls: dict[str, Shortfall] = {}
        self.deviation = self._group("deviation", profiles, -1.0, 1.0, False).variables
        self.step_cost = self.dispatch("step_cost", 1, -math.inf)[0]

    @property
    def groups(self) -> int:
        return len(self._plan)

    def plan(
        self,
        name: str,
        items: int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        *,
        integer: bool = False,
    ) -> Variables:
        """First-stage variables, decided day-ahead."""
        self._plan[name] = self._group(name, items, lower, upper, integer)
        return self._plan[name].variables

    def dispatch(
        self, name: str, items: int, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf
    ) -> Variables:
        """Second-stage variables, decided in the step."""
        self._dispatch[name] = self._group(name, items, lower, upper, False)
        return self._dispatch[name].variables

    def shortfall(self, shortfall: Shortfall) -> Variables:
        """A variable a step that is zero, except while an infeasible day is being explained."""
        name = f"shortfall_{len(self._shortfalls)}"
        self._shortfalls[name] = shortfall
        return np.asarray(self.plan(name, 1, upper=0.0)[0])

    def require(self, *rules: Expression) -> None:
        for rule in rules:
            self._model.rules.add(rule)

    def pay(self, cost: Expression) -> None:
        """Add a first-stage cost."""
        self._plan_costs.append(cost)

    def compile(self, physical: Sequence[str]) -> TwoStage:
        """`physical` names the plan groups that the network sees."""
        self._model.cost = Objective(expr=quicksum(self._plan_costs))
        plan, dispatch = _join(self._plan), _join(self._dispatch)
        order = [*plan.variables.ravel(), *dispatch.variables.T.ravel(), *self.deviation.T.ravel()]
        cost, rows = _standard_form(self._model, order)
        width, per_step, profiles = plan.variables.size, len(dispatch.variables), len(self.deviation)
        step_of_column = np.concatenate(
            [np.full(width, -1), *(np.repeat(np.arange(self.steps), n) for n in (per_step, profiles))]
        )
        step_of_row = np.maximum.reduceat(step_of_column[rows.matrix.indices], rows.matrix.indptr[:-1])
        first = rows.take(step_of_row < 0)
        by_step = np.argsort(step_of_row, kind="stable")[len(first.lower) :]
        second = rows.take(by_step)
        split = width + per_step * self.steps
        columns = {
            name: (items[:, None] * self.steps + np.arange(self.steps))
            for name, items in _positions(self._plan).items()
        }
        return TwoStage(
            first=Program(
                cost[:width],
                plan.lower.ravel(),
                plan.upper.ravel(),
                plan.integer.ravel(),
                Rows(first.matrix[:, :width], first.lower, first.upper),
            ),
            plan_columns=columns,
            dispatch_columns=_positions(self._dispatch),
            physical_columns=np.concatenate([columns[name] for name in physical]).T,
            dispatch_lower=dispatch.lower.T,
            dispatch_upper=dispatch.upper.T,
            step_rows=Rows(second.matrix[:, :width], second.lower, second.upper),
            on_dispatch=_fold(second.matrix[:, width:split], per_step),
            on_deviation=_fold(second.matrix[:, split:], profiles).toarray(),
            first_row_of_step=np.searchsorted(step_of_row[by_step], np.arange(self.steps + 1)),
            shortfalls=self._shortfalls,
        )

    def _group(self, name: str, items: int, lower: ArrayLike, upper: ArrayLike, integer: bool) -> _Group:
        shape = (items, self.steps)
        component = Var(range(items * self.steps))
        self._model.add_component(f"{name}_variables", component)
        variables = np.fromiter(component.values(), dtype=object, count=items * self.steps)

        def spread(bound: ArrayLike) -> Floats:
            values = np.asarray(bound, dtype=float)
            if items == 0:
                return np.zeros(shape)
            return np.broadcast_to(values[:, None] if values.ndim == 1 else values, shape).copy()

        return _Group(variables.reshape(shape), spread(lower), spread(upper), np.full(shape, integer))


def _join(groups: dict[str, _Group]) -> _Group:
    parts = groups.values()
    return _Group(
        np.concatenate([part.variables for part in parts]),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        np.concatenate([part.integer for part in parts]),
    )


def _positions(groups: dict[str, _Group]) -> dict[str, Ints]:
    ends = np.cumsum([len(group.variables) for group in groups.values()])
    return {
        name: np.arange(end - len(group.variables), end)
        for (name, group), end in zip(groups.items(), ends, strict=True)
    }


def _standard_form(model: ConcreteModel, order: list[Expression]) -> tuple[Floats, Rows]:
    """The model's cost and rows over our own order of columns; Pyomo leaves unused ones out."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    position = {id(variable): index for index, variable in enumerate(order)}
    column = np.array([position[id(variable)] for variable in form.columns], dtype=np.int64)
    cost = np.zeros(len(order))
    cost[column] = form.c.toarray()[0]
    matrix, sense = form.A.tocsr(), np.array([row.bound_type for row in form.rows])
    right = np.asarray(form.rhs, dtype=float)
    return cost, Rows(
        sparse.csr_array((matrix.data, column[matrix.indices], matrix.indptr), (len(right), len(order))),
        np.where(sense <= 0, right, -np.inf),
        np.where(sense >= 0, right, np.inf),
    )


def _fold(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    """Each row touches one step's columns only, so all steps can share one set of columns."""
    return sparse.csr_array(
        (matrix.data, matrix.indices % max(width, 1), matrix.indptr), (matrix.shape[0], width)
    )
