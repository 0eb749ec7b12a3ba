"""A builder that collects a two-stage model in Pyomo and compiles it to matrices once."""

import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from shared.basics.arrays import Floats, Ints
from shared.basics.errors import ModelError
from shared.basics.variables import DayAhead, Decision, Expression, Expressions, InStep, Shortfall, Variable
from shared.lp import Program, Rows
from shared.robust.pyomo_import import core, standard_form
from shared.robust.two_stage import TwoStage

Stage = TypeVar("Stage", bound=Decision)

# Pyomo's compiler has global state, and a model for set points may be compiled during a negotiation.
_compiling = threading.Lock()


class ModelBuilder:
    """The variables and constraints of a two-stage model, while it is being written.

    A constraint on an `InStep` variable or a deviation belongs to that step's second stage, which is copied
    for each scenario that the master problem needs. All other constraints belong to the first stage.
    """

    def __init__(self, steps: int, profiles: Sequence[str]) -> None:
        self.steps = steps
        self.owner = "the model"  # messages name this as the owner of the variables that are added next
        self._model = core.ConcreteModel()
        self._model.rules = core.ConstraintList()
        self._decisions: list[Decision] = []
        self._shortfalls: dict[DayAhead, Shortfall] = {}
        self.deviations = {name: self._add(Decision, f"deviation of {name}", -1.0, 1.0) for name in profiles}
        self.step_cost = self.in_step("step cost", -math.inf)

    def day_ahead(
        self, name: str, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, *, integer: bool = False
    ) -> DayAhead:
        """Add a first-stage variable for every step. A bound is one number, or one for each step."""
        return self._add(DayAhead, name, lower, upper, integer)

    def in_step(self, name: str, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf) -> InStep:
        """Add a second-stage variable for every step. A bound is one number, or one for each step."""
        return self._add(InStep, name, lower, upper)

    def shortfall(self, limit: str, unit: str, wording: str, *, explains_a_limit: bool = False) -> DayAhead:
        """Add a slack variable that is fixed at zero, except while an infeasible day is being explained."""
        missing = self.day_ahead(f"{limit} shortfall of {self.owner}", upper=0.0)
        self._shortfalls[missing] = Shortfall(limit, unit, wording, explains_a_limit)
        return missing

    def require(self, *rules: Expression) -> None:
        """Add linear constraints, written as Pyomo expressions."""
        for rule in rules:
            self._model.rules.add(rule)

    def stacked(self, decisions: Iterable[Decision]) -> Expressions:
        """Return Pyomo's variables as an array with a row for each decision and a column for each step."""
        return np.array([decision.by_step for decision in decisions], dtype=object).reshape(-1, self.steps)

    def compile(self, costs: Mapping[Variable, Floats], physical: Iterable[Decision]) -> TwoStage:
        """Return the model as matrices.

        `costs` gives day-ahead variables their cost in each step. `physical` names the variables that act on
        the network; the day-ahead ones among them become part of each operating point.
        """
        plan, dispatch, steps = self._in_column_order(DayAhead), self._in_column_order(InStep), self.steps
        stages = dispatch, list(self.deviations.values())
        order = [*self.stacked(plan).ravel(), *(v for stage in stages for v in self.stacked(stage).T.ravel())]
        rows, width = _standard_form(self._model, order), len(plan) * steps
        step_of_row = _step_of_each_row(rows.matrix, width, stages, steps)
        first = rows.take(step_of_row < 0)
        by_step = np.argsort(step_of_row, kind="stable")[len(first.lower) :]
        second, split = rows.take(by_step), width + len(dispatch) * steps
        columns = dict(zip(plan, np.arange(width).reshape(-1, steps), strict=True))
        seen = set(physical)
        return TwoStage(
            first=Program(
                np.ravel([costs.get(variable, np.zeros(steps)) for variable in plan]),
                np.ravel([variable.lower for variable in plan]),
                np.ravel([variable.upper for variable in plan]),
                np.repeat([variable.integer for variable in plan], steps).astype(bool),
                Rows(first.matrix[:, :width], first.lower, first.upper),
            ),
            plan_columns=columns,
            in_point=[*(variable for variable in plan if variable in seen), *dispatch],
            physical_columns=np.array([columns[v] for v in plan if v in seen], np.int64).reshape(-1, steps).T,
            dispatch_lower=np.array([variable.lower for variable in dispatch]).T,
            dispatch_upper=np.array([variable.upper for variable in dispatch]).T,
            step_rows=Rows(second.matrix[:, :width], second.lower, second.upper),
            on_dispatch=_fold(second.matrix[:, width:split], len(dispatch)),
            on_deviation=_fold(second.matrix[:, split:], len(self.deviations)).toarray(),
            first_row_of_step=np.searchsorted(step_of_row[by_step], np.arange(steps + 1)),
            shortfalls=self._shortfalls,
        )

    def _add(
        self, stage: type[Stage], name: str, lower: ArrayLike, upper: ArrayLike, integer: bool = False
    ) -> Stage:
        component = core.Var(range(self.steps))
        self._model.add_component(f"variable_{len(self._decisions)}", component)
        by_step = np.fromiter(component.values(), dtype=object, count=self.steps)
        lowest, highest = (np.full(self.steps, bound, dtype=float) for bound in (lower, upper))
        self._decisions.append(decision := stage(name, self.owner, by_step, lowest, highest, integer))
        return decision

    def _in_column_order(self, stage: type[Stage]) -> list[Stage]:
        """Return a stage's variables grouped by name, in the order in which the names were first used."""
        by_name: dict[str, list[Stage]] = {}
        for decision in self._decisions:
            if isinstance(decision, stage):
                by_name.setdefault(decision.name, []).append(decision)
        return [decision for group in by_name.values() for decision in group]


def _step_of_each_row(
    matrix: sparse.csr_array, plan_width: int, stages: Sequence[Sequence[Decision]], steps: int
) -> Ints:
    """Return the step to whose second stage each row belongs, or -1 for a first-stage row.

    Raise `ModelError` for a row that has second-stage variables of two steps.
    """
    columns = [(variable, step) for stage in stages for step in range(steps) for variable in stage]
    step_of_entry = np.array([-1] * plan_width + [step for _, step in columns])[matrix.indices]
    step_of_row: Ints = np.maximum.reduceat(step_of_entry, matrix.indptr[:-1])
    row_of_entry = np.repeat(np.arange(len(step_of_row)), np.diff(matrix.indptr))
    for entry in np.flatnonzero((step_of_entry >= 0) & (step_of_entry != step_of_row[row_of_entry]))[:1]:
        last = np.where(row_of_entry == row_of_entry[entry], step_of_entry, -1).argmax()
        tied = (columns[column - plan_width] for column in matrix.indices[[entry, last]])
        names = " to ".join(f'"{v.name}" of {v.owner} in step {step + 1}' for v, step in tied)
        raise ModelError(
            f"a second-stage rule ties {names}; each step is dispatched alone, "
            "so only day-ahead variables may link steps"
        )
    return step_of_row


def _standard_form(model: Expression, order: list[Expression]) -> Rows:
    """Return the model's constraints over the columns in `order`. Pyomo itself would omit unused ones."""
    mixed = standard_form.StandardFormFormat.MIXED_STANDARD_FORM
    with _compiling:
        form = standard_form.LinearStandardFormCompiler().write(model, format=mixed)
    position = {id(variable): index for index, variable in enumerate(order)}
    column = np.array([position[id(variable)] for variable in form.columns], dtype=np.int64)
    matrix, sense = form.A.tocsr(), np.array([row.bound_type for row in form.rows])
    right = np.asarray(form.rhs, dtype=float)
    return Rows(
        sparse.csr_array((matrix.data, column[matrix.indices], matrix.indptr), (len(right), len(order))),
        np.where(sense <= 0, right, -np.inf),
        np.where(sense >= 0, right, np.inf),
    )


def _fold(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    """Map every step's block of `width` columns onto one shared block.

    Nothing is lost, because each row has entries in one step's block only.
    """
    return sparse.csr_array(
        (matrix.data, matrix.indices % max(width, 1), matrix.indptr), (matrix.shape[0], width)
    )
