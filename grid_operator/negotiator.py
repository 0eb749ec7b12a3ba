"""The grid operator's side of the negotiation: it buys gas, and it has turbines to commit."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from grid_operator.case import GridCase
from grid_operator.model import GridModel
from grid_operator.model.grid_model import worth_of_gas
from grid_operator.supply_curve import SupplyCurve
from shared.arrays import Floats
from shared.protocol import Settings
from shared.robust.findings import undelivered
from shared.robust.master import Bounds
from shared.robust.negotiator import RELAXED_LOOSENESS, Exchange, RobustNegotiator
from shared.robust.operator_model import rough
from shared.robust.penalty import Penalty
from shared.robust.planning import Planned, generate_whole
from shared.robust.problem import Problem
from shared.robust.program import Program, Rows
from shared.robust.rounding import Rounding
from shared.schedule import Finding

_TANGENTS = 3
_COMMIT_GAP = 1e-4  # both as shares of a typical day's cost
_COMMIT_DOUBT = 3e-3


class GridNegotiator(RobustNegotiator[GridModel]):
    pays = 1.0

    def __init__(self, case: GridCase, settings: Settings) -> None:
        super().__init__(case, settings)
        self._case = case
        self._margin_mw: Floats | float = 0.0
        self._curve: SupplyCurve | None = None
        self._undeliverable: list[Rows] = []

    def build(self) -> GridModel:
        return GridModel(self._case, self.settings)

    def opening_prices(self) -> Floats:
        return self._case.series(rough(worth_of_gas(self._case), 1))

    def commit(self, penalty: Penalty, *, asked: bool) -> Floats | None:
        if self._curve is None or self.held is None:
            self._curve, self._undeliverable = SupplyCurve(penalty, self.horizon.steps), []
        elif asked and self.latest and self.latest.phase == "commit":
            self._curve.learn(penalty)
        elif asked and self.latest:
            self._undeliverable.append(self._separating_rows(self.latest))
        planned = self._choose(self._curve)
        if planned is None and self._undeliverable:  # the rows are a guess, and may forbid too much
            self._undeliverable = []
            planned = self._choose(self._curve)
        if planned is None:
            return None
        self.integers, self.held = planned.integers, self._holding(planned.integers)
        self.latest_cost = self.model.money * self.model.worst_case(planned.plans[0], planned.verdicts[0])
        return planned.plans[0]

    def refused(self, offer_mw: Floats) -> None:
        """A limit needs the last drop of gas: from now on ask for more than is needed."""
        if self.integers is not None and self.latest is not None:
            short = offer_mw.ravel() < self.latest.answer_mw - 1e-9
            self._margin_mw = np.maximum(self._margin_mw, short * self._tolerance_mw)
            self.held = self._holding(self.integers)

    def explain_alone(self) -> list[Finding]:
        return self.find(
            self.model.master.bounds(), "even with gas for every turbine" if self.turbines else ""
        )

    def explain_together(self, latest: Exchange) -> list[Finding]:
        offer_mw = np.maximum(latest.penalty.target, 0.0)
        missing_mw = (latest.answer_mw - offer_mw).reshape(len(self.turbines), -1)
        short = missing_mw > self._tolerance_mw / 2
        lower, upper = self.model.bounds_at(
            np.where(short, offer_mw.reshape(short.shape), self.model.full_fuel_mw)
        )
        found = self.find((np.minimum(lower, upper), upper), "with the gas that can be delivered")
        return found + undelivered(self.turbines, missing_mw * short, self.horizon, "gas_needed")

    @property
    def _tolerance_mw(self) -> float:
        return self.settings.tolerance_for(float(self.model.full_fuel_mw.max(initial=0.0)))

    @cached_property
    def _rounding(self) -> Rounding:
        return Rounding(self.slack(_COMMIT_GAP), self.slack(_COMMIT_DOUBT))

    def _choose(self, curve: SupplyCurve) -> Planned | None:
        model, penalty = self.model, curve.first
        on = model.two_stage.plan_columns["on"].ravel()
        least, full = model.least_fuel_mw.ravel(), model.full_fuel_mw.ravel()
        points_mw = np.vstack([np.linspace(least, full, _TANGENTS), np.clip(penalty.target, least, full)])

        def extend(program: Program, starts: Sequence[int]) -> Program:
            priced = curve.added_to(penalty.switched(program, on, points_mw), model.nominations)
            return priced.with_rows(*self._undeliverable)

        problem = Problem([model.master], [self.model.master.bounds()], extend, RELAXED_LOOSENESS**0.5)
        return generate_whole(
            problem,
            lambda program, start: self._rounding.solve(program),
            gap=lambda objective: 4 * self.slack(_COMMIT_GAP),
            proof=False,
            warm=self.latest is not None,
        )

    def _holding(self, integers: Floats) -> Bounds:
        """A running turbine asks for a tolerance over its least fuel, so the smaller answer still runs it."""
        model = self.model
        columns = model.two_stage.plan_columns
        lower, upper = self.model.master.bounds()
        whole = model.two_stage.first.integer
        lower[whole] = upper[whole] = integers
        on = lower[columns["on"].ravel()]
        floor_mw = np.where(model.least_fuel_mw > 0, model.least_fuel_mw + self._tolerance_mw, 0.0).ravel()
        margin_mw = on * np.maximum(self._margin_mw, np.maximum(floor_mw - model.full_fuel_mw.ravel(), 0.0))
        lower[columns["nomination"].ravel()] = on * floor_mw
        lower[columns["margin"].ravel()] = upper[columns["margin"].ravel()] = margin_mw
        return lower, upper

    def _separating_rows(self, stuck: Exchange) -> Rows:
        """Where the gas side stays below us, the pull on the prices points out of what it can deliver."""
        short_mw = stuck.answer_mw - stuck.penalty.target
        pull = np.where(short_mw > self._tolerance_mw / 2, stuck.penalty.curvature * short_mw, 0.0)
        pull = pull.reshape(-1, self.horizon.steps)
        steps = np.flatnonzero(pull.any(axis=0))
        weight = pull[:, steps] / pull[:, steps].max(axis=0, initial=0.0)
        most = (weight * stuck.penalty.target.reshape(pull.shape)[:, steps]).sum(axis=0)
        terms = list(zip(self.model.nominations[:, steps], weight, strict=True))
        return Rows.from_terms(terms, -np.inf, np.maximum(most, 0.0))
