"""The gas operator's side of the negotiation: it sells firm capacity."""

from collections.abc import Sequence

import numpy as np

from gas_operator.case import GasCase
from gas_operator.model import GasModel
from gas_operator.model.gas_model import gate_prices
from shared.arrays import Floats
from shared.protocol import Settings
from shared.robust.findings import undelivered
from shared.robust.master import Bounds
from shared.robust.negotiator import Exchange, RobustNegotiator
from shared.robust.operator_model import rough
from shared.robust.penalty import Penalty
from shared.robust.planning import Planned, generate, relaxation
from shared.robust.problem import Problem
from shared.robust.program import Program, Rows
from shared.schedule import Finding

_FIRST_MARGIN = 5e-4
_DELIVERY_WORTH = 100.0  # typical prices


class GasNegotiator(RobustNegotiator[GasModel]):
    pays = -1.0

    def __init__(self, case: GasCase, settings: Settings) -> None:
        super().__init__(case, settings)
        self._case = case
        self._margin = 1e-5  # keeps an answer of the incremental model feasible once it is rounded

    def build(self) -> GasModel:
        return GasModel(self._case, self.settings)

    def opening_prices(self) -> Floats:
        return np.array([rough(price, 2) for price in gate_prices(self._case)])

    def commit(self, penalty: Penalty, *, asked: bool) -> Floats | None:
        """Only the incremental model has whole numbers."""
        self.held = None
        if (plan := super().quadratic(penalty, 1.0)) is not None and self.model.incremental:
            self.held = self._near(plan, self.model.master.bounds(), self._margin)
        return plan

    def quadratic(self, penalty: Penalty, looseness: float) -> Floats | None:
        if self.held is not None and self.latest is not None:
            self.held = self._near(self.latest.plan, self.model.master.bounds(), self._margin)
        return super().quadratic(penalty, looseness)

    def prove(self, problem: Problem) -> Planned | None:
        if self.model.incremental and self.latest is not None:
            problem = Problem(problem.masters, [self._near(self.latest.plan, problem.bounds[0], 0.0)])
        return super().prove(problem)

    def refused(self, offer_mw: Floats) -> None:
        """The cuts and days that the refusal brought change the next answer; segments need a margin too."""
        self._margin = max(_FIRST_MARGIN, 2 * self._margin)

    def _near(self, plan: Floats, bounds: Bounds, margin: float) -> Bounds:
        model = self.model
        assert model.incremental is not None
        return model.incremental.near(model.two_stage, model.highest_flows_mw(plan), bounds, margin)

    def bound(self, problem: Problem) -> Planned | None:
        return generate(problem, relaxation, margin=self.slack(5e-5), proof=False)

    def explain(self) -> list[Finding]:
        """The incremental model's limits cannot be passed, so the true law explains."""
        if self.settings.weymouth == "exact":
            return super().explain()
        exact = GasNegotiator(self._case, self.settings.model_copy(update={"weymouth": "exact"}))
        exact.latest, exact.infeasible = self.latest, self.infeasible
        if (found := exact.explain()) or not self.infeasible:
            return found
        message = (
            "a schedule exists under the true law, but not with these segments: use more, or the exact model"
        )
        return [
            Finding(
                limit="segments", place="the network", steps=[], shortfall=0.0, unit="bar", message=message
            )
        ]

    def deliverable(self, asked_mw: Floats) -> Floats | None:
        """The most gas that can be promised when all turbines of a step get the same share of their wish."""
        model, steps = self.model, self.horizon.steps

        def shares(program: Program, starts: Sequence[int]) -> Program:
            share = np.tile(program.width + np.arange(steps), len(asked_mw))
            rows = Rows.from_terms([(model.nominations.ravel(), 1.0), (share, -asked_mw.ravel())], 0.0, 0.0)
            return program.with_columns(-worth * asked_mw.sum(axis=0), 0.0, 1.0).with_rows(rows)

        # Above any price of gas, and below the value of lost load: no customer is shed for a turbine.
        worth = min(_DELIVERY_WORTH, (self._case.value_of_lost_load or np.inf) / model.price_scale / 2)
        planned = generate(
            Problem([model.master], [self.model.master.bounds()], shares), relaxation, margin=self.slack(1e-4)
        )
        return None if planned is None else np.minimum(planned.plans[0][model.nominations], asked_mw)

    def explain_alone(self) -> list[Finding]:
        nothing = np.zeros(self.model.nominations.shape)
        return self.find(self.model.bounds_at(nothing), "with all turbines off" if self.turbines else "")

    def explain_together(self, latest: Exchange) -> list[Finding]:
        asked_mw = np.maximum(latest.penalty.target, 0.0).reshape(self.model.nominations.shape)
        missing_mw = asked_mw - latest.answer_mw.reshape(asked_mw.shape)
        missing_mw *= missing_mw > self.settings.tolerance_for(float(asked_mw.max())) / 2
        found = self.find(self.model.bounds_at(asked_mw), "with the gas that the grid needs")
        return found + undelivered(self.turbines, missing_mw, self.horizon, "gas_undelivered")
