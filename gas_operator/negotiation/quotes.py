"""The gas operator's answers in Commit: how much of a trial it can deliver, and at what prices."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gas_operator.model import GasModel
from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.lp import Optimum, Program, Rows
from shared.negotiation import Plane, tuning
from shared.robust import PricedLinks, RobustProblem, solve_relaxed, solve_robust, solve_with_cuts

Extension = Callable[[Program], Program]  # says what gas is taken, in columns and rows after the master's own


class _Solved(NamedTuple):
    own: Program  # without the extension
    solution: Optimum


class Quoter:
    """Each quote is a linear program's value and multipliers, so its plane is a true one.

    Steps can be quoted apart once the tanks' contents have a value. The first valuation is the relaxation's,
    and each trial that it misjudges adds another.
    """

    def __init__(self, model: GasModel, relaxed_mw: Floats, prices: Floats) -> None:
        self._model, self._master = model, model.master
        self._trials: list[Extension] = []
        self._shortage_price = float(prices.max())
        self._idle = self._selling(np.full(relaxed_mw.shape, tuning.FIRST_MW), prices)
        day = self._solve(self._selling(relaxed_mw, prices), None)
        self._links = PricedLinks(self._master, *day)
        relaxed = self._plane(day, self._links)
        idle = self._by_step(self._idle, self._links)
        self._idle_costs = idle.costs
        self.idle_cost = float(idle.costs.sum())  # what average prices count from
        self.opening = [self._over_idle(plane) for plane in (idle, relaxed)]

    def planes(self, trial_mw: Floats, least_mw: Floats, shortage_price: float) -> list[Plane]:
        """The last one is for the whole day, with the tanks' real limits."""
        alike, singly = (self._nearest_to(trial_mw, least_mw, shortage_price, each) for each in (False, True))
        by_step = self._solve(alike, self._links)
        planes = [self._plane(by_step, self._links)]
        day = self._solve(singly, None)
        whole = self._plane(day, None if self._links.exist else self._links)
        misjudged = day.solution.objective - by_step.solution.objective - self._links.constant
        if (
            self._links.exist
            and len(self._trials) >= tuning.PLAIN_TRIALS
            and misjudged > tuning.MISJUDGED * abs(self.idle_cost)
        ):
            links = PricedLinks(self._master, *day)
            valued = [self._plane(day, links)]
            valued += [
                self._by_step(earlier, links) for earlier in (self._idle, *self._trials[-tuning.REQUOTED :])
            ]
            planes += [replace(plane, valuation=len(self._trials) + 1) for plane in valued]
        self._trials.append(alike)
        self._shortage_price = shortage_price
        return [
            replace(self._over_idle(plane), at_mw=_without_noise(plane.at_mw, trial_mw, least_mw))
            for plane in (*planes, whole)
        ]

    def around(self, agreed_mw: Floats) -> list[Plane]:
        """For a hair more than was agreed, since the agreed gas lies on the limits that bind."""
        return self.planes(agreed_mw * (1 + tuning.OPENING_ROOM), 0 * agreed_mw, self._shortage_price)

    def _by_step(self, extension: Extension, links: PricedLinks) -> Plane:
        return self._plane(self._solve(extension, links), links)

    def _solve(self, extension: Extension, links: PricedLinks | None) -> _Solved:
        """Only the whole day is a promise to deliver, so only that faces the adversary."""
        bounds, own = self._master.bounds(), []

        def extend(program: Program, starts: object) -> Program:
            own.append(links.lifted(program) if links else program)
            return extension(own[-1])

        problem = RobustProblem([self._master], [bounds], extend)
        if links:
            solution = solve_with_cuts(problem, solve_relaxed)
        else:
            margin = tuning.ROUND_MARGIN * self._model.typical_cost
            planned = solve_robust(problem, solve_relaxed, margin=margin, proof=False)
            solution = planned.solution if planned else None
        if solution is None:
            raise SolverError("the network has no plan with all turbines off")
        return _Solved(own[-1], solution)

    def _plane(self, solved: _Solved, links: PricedLinks | None) -> Plane:
        """With `links`, one for each step."""
        (own, solution), nominations = solved, self._model.nominations
        slopes = own.cost - solution.row_duals[: len(own.rows.lower)] @ own.rows.matrix
        values = solution.values[: own.width]
        costs = links.step_costs(values) if links else np.array([own.cost @ values])
        return Plane(values[nominations], slopes[nominations].round(9) + 0.0, costs)

    def _over_idle(self, plane: Plane) -> Plane:
        is_by_step = plane.costs.shape == self._idle_costs.shape
        return replace(plane, costs=plane.costs - (self._idle_costs if is_by_step else self.idle_cost))

    def _selling(self, near_mw: Floats, prices: Floats) -> Extension:
        """At about these prices. Where they leave it indifferent, it sells `near_mw`."""
        columns, lead = self._model.nominations.ravel(), tuning.OPENING_LEAD * np.abs(prices).ravel()
        room_mw = tuning.OPENING_ROOM * float(near_mw.max())

        def extension(program: Program) -> Program:
            beyond = program.width + np.arange(len(columns))
            rows = Rows.from_terms([(columns, 1.0), (beyond, -1.0)], -np.inf, near_mw.ravel())
            priced = program.with_cost_added(columns, -prices.ravel() - lead)
            return priced.with_columns(2 * lead, 0.0, room_mw).with_rows(rows)

        return extension

    def _nearest_to(self, trial_mw: Floats, least_mw: Floats, shortage_price: float, each: bool) -> Extension:
        """Turbines are cut towards their least gas, and only then below it, a whole step at once.

        Cut all alike, a step meets one limit and quotes that limit's own slope. Cut `each` by itself, it
        delivers most.
        """
        model, steps = self._model, trial_mw.shape[1]
        lost_load = model.dearest_lost_load / model.price_scale
        refusal_price = tuning.LIMIT_STEEPNESS * max(shortage_price, lost_load)
        spare_mw, step = (trial_mw - least_mw).ravel(), np.tile(np.arange(steps), len(trial_mw))
        cut = steps + (np.arange(trial_mw.size) if each else step)
        cost = np.bincount(
            np.append(step, cut), np.append(refusal_price * least_mw, shortage_price * spare_mw)
        )

        def extension(program: Program) -> Program:
            shares = [(program.width + cut, spare_mw), (program.width + step, least_mw.ravel())]
            rows = Rows.from_terms(
                [(model.nominations.ravel(), 1.0), *shares], trial_mw.ravel(), trial_mw.ravel()
            )
            return program.with_columns(cost.astype(float), 0.0, 1.0).with_rows(rows)

        return extension


def _without_noise(mw: Floats, *exact: Floats) -> Floats:
    for value in exact:
        mw = np.where(np.abs(mw - value) < 1e-8, value, mw)
    return mw
