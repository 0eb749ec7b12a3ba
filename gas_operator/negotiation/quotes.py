"""The Benders subproblem of Commit: how much of a trial the gas operator can deliver, and at what prices."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gas_operator.model import GasModel
from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.lp import Optimum, Program, Rows
from shared.negotiation import SCENARIO_MARGIN, BendersCut
from shared.robust import PricedLinks, RobustProblem, solve_relaxed, solve_robust, solve_with_cuts

# The quote for the relaxation may sell more than Relax did, by this share of the largest flow. Otherwise that
# bound, and not the network, would set the marginal price.
OPENING_ROOM = 0.05
# In the quote for the relaxation, gas earns this share more than its price up to the flow of Relax, and this
# share less beyond that flow. The quote therefore stays at that flow unless another is clearly better.
OPENING_LEAD = 0.02
# The quote with all turbines off still sells this much to each, since the marginal price at zero flow is not
# unique.
FIRST_MW = 1e-5
# Gas without which a commitment is infeasible is worth this many times any other gas, lost load included.
LIMIT_STEEPNESS = 1e3
# Stored gas gets a new price if the cuts by step underestimate a trial's cost by more than MISJUDGED times
# the cost with all turbines off. The first PLAIN_TRIALS trials are exempt: they lie far from the optimum, and
# most days need no more trials than that.
MISJUDGED, PLAIN_TRIALS = 5e-3, 2
# When stored gas gets a new price, this many earlier trials are quoted again at that price. Otherwise the new
# valuation would have a single cut for each step, which says no more than the cut for the whole day does.
REQUOTED = 2
_NOISE_MW = 1e-8

# An extension adds to a program the columns and rows that say what gas the turbines take.
Extension = Callable[[Program], Program]


class _Solved(NamedTuple):
    own: Program  # The master problem, without the extension.
    solution: Optimum


class Quoter:
    """Makes Benders cuts from the optimal value and the multipliers of a linear program.

    Tanks and daily caps couple the steps. Putting a price on stored gas (a Lagrangian relaxation) removes the
    constraints between steps, so each step gets its own cut, which is far stronger than one cut for the day.
    The first such valuation comes from Relax. Each trial whose cost it underestimates adds another.
    """

    def __init__(self, model: GasModel, relaxed_mw: Floats, prices: Floats) -> None:
        self._model, self._master = model, model.master
        self._trials: list[Extension] = []
        self._shortage_price = float(prices.max())
        self._idle = self._selling(np.full(relaxed_mw.shape, FIRST_MW), prices)
        day = self._solve(self._selling(relaxed_mw, prices), None)
        self._links = PricedLinks(self._master, *day)
        relaxed = self._cut(day, self._links)
        idle = self._by_step(self._idle, self._links)
        self._idle_costs = idle.costs
        # The cuts state their costs relative to this cost with all turbines off.
        self.idle_cost = float(idle.costs.sum())
        self.opening = [self._over_idle(cut) for cut in (idle, relaxed)]

    def cuts(self, trial_mw: Floats, least_mw: Floats, shortage_price: float) -> list[BendersCut]:
        """Return the cuts for a trial. The last keeps the tanks' real limits, so its gas is deliverable."""
        alike, singly = (self._nearest_to(trial_mw, least_mw, shortage_price, each) for each in (False, True))
        by_step = self._solve(alike, self._links)
        cuts = [self._cut(by_step, self._links)]
        day = self._solve(singly, None)
        whole = self._cut(day, None if self._links.exist else self._links)
        misjudged = day.solution.objective - by_step.solution.objective - self._links.constant
        if (
            self._links.exist
            and len(self._trials) >= PLAIN_TRIALS
            and misjudged > MISJUDGED * abs(self.idle_cost)
        ):
            links = PricedLinks(self._master, *day)
            valued = [self._cut(day, links)]
            valued += [self._by_step(earlier, links) for earlier in (self._idle, *self._trials[-REQUOTED:])]
            cuts += [replace(cut, valuation=len(self._trials) + 1) for cut in valued]
        self._trials.append(alike)
        self._shortage_price = shortage_price
        return [
            replace(self._over_idle(cut), at_mw=_without_noise(cut.at_mw, trial_mw, least_mw))
            for cut in (*cuts, whole)
        ]

    def around(self, agreed_mw: Floats) -> list[BendersCut]:
        """Return cuts for a little more than the agreed gas, which gives them the active limits' slopes."""
        return self.cuts(agreed_mw * (1 + OPENING_ROOM), 0 * agreed_mw, self._shortage_price)

    def _by_step(self, extension: Extension, links: PricedLinks) -> BendersCut:
        return self._cut(self._solve(extension, links), links)

    def _solve(self, extension: Extension, links: PricedLinks | None) -> _Solved:
        """Solve the subproblem: with each step apart if `links` are given, and else with the steps coupled.

        Only the coupled solution is quoted as deliverable gas, so only that needs the worst-case search.
        """
        bounds, own = self._master.bounds(), []

        def extend(program: Program, starts: object) -> Program:
            own.append(links.lifted(program) if links else program)
            return extension(own[-1])

        problem = RobustProblem([self._master], [bounds], extend)
        if links:
            solution = solve_with_cuts(problem, solve_relaxed)
        else:
            margin = SCENARIO_MARGIN * self._model.typical_cost
            planned = solve_robust(problem, solve_relaxed, margin=margin, proof=False)
            solution = planned.solution if planned else None
        if solution is None:
            raise SolverError("the network has no plan with all turbines off")
        return _Solved(own[-1], solution)

    def _cut(self, solved: _Solved, links: PricedLinks | None) -> BendersCut:
        """Read the cut from a solution: one for each step if `links` are priced, else one for the day."""
        (own, solution), nominations = solved, self._model.nominations
        slopes = own.cost - solution.row_duals[: len(own.rows.lower)] @ own.rows.matrix
        values = solution.values[: own.width]
        costs = links.step_costs(values) if links else np.array([own.cost @ values])
        return BendersCut(values[nominations], slopes[nominations].round(9) + 0.0, costs)

    def _over_idle(self, cut: BendersCut) -> BendersCut:
        is_by_step = cut.costs.shape == self._idle_costs.shape
        return replace(cut, costs=cut.costs - (self._idle_costs if is_by_step else self.idle_cost))

    def _selling(self, near_mw: Floats, prices: Floats) -> Extension:
        """Sell gas at about these prices. Where any amount would pay equally well, sell `near_mw`."""
        columns, lead = self._model.nominations.ravel(), OPENING_LEAD * np.abs(prices).ravel()
        room_mw = OPENING_ROOM * float(near_mw.max())

        def extension(program: Program) -> Program:
            beyond = program.width + np.arange(len(columns))
            rows = Rows.from_terms([(columns, 1.0), (beyond, -1.0)], -np.inf, near_mw.ravel())
            priced = program.with_cost_added(columns, -prices.ravel() - lead)
            return priced.with_columns(2 * lead, 0.0, room_mw).with_rows(rows)

        return extension

    def _nearest_to(self, trial_mw: Floats, least_mw: Floats, shortage_price: float, each: bool) -> Extension:
        """Return an extension that delivers the trial, curtailing towards `least_mw` before going below it.

        Without `each`, all units of a step lose the same fraction of their gas above `least_mw`. That stops
        at a single limit, so the cut has that limit's slope. With `each`, every unit has its own fraction,
        which delivers the most gas.
        """
        model, steps = self._model, trial_mw.shape[1]
        lost_load = model.dearest_lost_load / model.price_scale
        refusal_price = LIMIT_STEEPNESS * max(shortage_price, lost_load)
        spare_mw, step = (trial_mw - least_mw).ravel(), np.tile(np.arange(steps), len(trial_mw))
        group = steps + (np.arange(trial_mw.size) if each else step)
        cost = np.bincount(
            np.append(step, group), np.append(refusal_price * least_mw, shortage_price * spare_mw)
        )

        def extension(program: Program) -> Program:
            shares = [(program.width + group, spare_mw), (program.width + step, least_mw.ravel())]
            rows = Rows.from_terms(
                [(model.nominations.ravel(), 1.0), *shares], trial_mw.ravel(), trial_mw.ravel()
            )
            return program.with_columns(cost.astype(float), 0.0, 1.0).with_rows(rows)

        return extension


def _without_noise(mw: Floats, *exact: Floats) -> Floats:
    for value in exact:
        mw = np.where(np.abs(mw - value) < _NOISE_MW, value, mw)
    return mw
