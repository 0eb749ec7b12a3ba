"""The Benders master problem of Commit: the grid tries unit commitments, and keeps the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grid_operator.model import GridModel
from grid_operator.negotiation.gas_rows import limit_rows, near_to, with_gas_cost
from grid_operator.negotiation.planner import COMMIT_TOLERANCE_FACTOR, MOST_NODES, ROUNDING_GAP
from shared.basics.arrays import Floats
from shared.lp import Optimum, Program, Rounding, Rows, solve_linear
from shared.negotiation import NOISE_MW, BendersCut, GasCost, Penalty
from shared.robust import (
    RobustPlan,
    RobustProblem,
    fixing_integers,
    solve_robust,
    solve_robust_integer,
    solve_with_cuts,
)

# Trials end when the cuts promise to save less than this share of the best cost so far.
TRIAL_GAP = 5e-4
# A trial with at most FEW_INTEGERS integer variables is very quick, so it gets the finer gap SMALL_TRIAL_GAP,
# and HiGHS may search SMALL_NODES nodes.
FEW_INTEGERS, SMALL_TRIAL_GAP, SMALL_NODES = 48, 1e-4, 3000
# In a relative gap, a day that costs almost nothing counts as this share of a typical day.
LEAST_DAY = 0.1
# Trials also end after this many, or after twice as many while no trial could be delivered.
MOST_TRIALS = 20
# A trial adds only one or two cuts for each step. With more turbines than this, Benders decomposition would
# need very many trials. So a proximal term anchors the trials at the relaxation, and only a few are made.
FEW_TURBINES, ANCHORED_TRIALS = 11, 3
# ANCHOR is the proximal term's curvature at FEW_TURBINES turbines, as a multiple of the mean marginal price
# divided by the mean full fuel. It grows with the square of the number of turbines, up to STRONGEST_ANCHOR.
ANCHOR, STRONGEST_ANCHOR = 0.03, 0.15
# HiGHS runs branch and bound only if the rounded commitment's optimality gap may exceed both DOUBTFUL_GAPS
# times the saving at which trials end, and DOUBTFUL_SHARE of the saving that this commitment promises.
DOUBTFUL_GAPS, DOUBTFUL_SHARE = 2.0, 0.25
# To find the least gas that a commitment needs, gas is priced at this many times the model's price scale.
PROHIBITIVE_PRICE = 1e3


class TriedCommitment(NamedTuple):
    """A commitment, its best nomination, and the gas below which it is infeasible."""

    integers: Floats
    nominations_mw: Floats
    least_mw: Floats
    cost: float  # The grid's own cost, in the model's money.


@dataclass(frozen=True)
class Deliverable:
    """A commitment that is feasible with gas that can be delivered. Its cost is an upper bound."""

    trial: TriedCommitment
    nominations_mw: Floats
    cost: float  # Both operators' cost, less the gas operator's cost when no turbine runs.


class Trials:
    """Makes the trials. Their effort is limited by counts and never by the clock, so a replay is exact."""

    def __init__(self, model: GridModel, gas_cost: GasCost) -> None:
        self._model, self._gas_cost = model, gas_cost
        self._is_small = model.two_stage.first.integer.sum() <= FEW_INTEGERS
        self._is_anchored = len(model.on) > FEW_TURBINES and not self._is_small
        self._share = SMALL_TRIAL_GAP if self._is_small else TRIAL_GAP
        self._gap = self._share * model.typical_cost * (LEAST_DAY if self._is_small else 1) / 5
        self._rounding = Rounding(2 * self._gap)
        # This holds the last cut of each of the gas operator's replies, whose `at_mw` can be delivered.
        self._deliverable: list[BendersCut] = []
        # The last branch and bound ended this far above the relaxation's cost. So much of a rounded
        # commitment's gap is taken to be unavoidable.
        self._integer_gap = 0.0
        # Heat demand or a network limit can make a commitment need more gas than its minimum fuel.
        self._needs_more_than_fuel = model.has_firm_demand
        self.latest: TriedCommitment | None = None
        self.best: Deliverable | None = None

    def judge(self, delivered: BendersCut) -> None:
        """Cost the latest trial with the gas that can be delivered for it, and keep it if it is the best."""
        self._deliverable.append(delivered)
        if (trial := self.latest) is None or (delivered.at_mw < trial.least_mw).any():
            return
        if (delivered.at_mw >= trial.nominations_mw).all():
            self._consider(Deliverable(trial, delivered.at_mw, trial.cost + float(delivered.costs.sum())))
        elif mixed := self._mixed(trial):
            self._consider(mixed)
        else:
            self._needs_more_than_fuel = True

    def _consider(self, found: Deliverable | None) -> None:
        if found and (self.best is None or found.cost < self.best.cost):
            self.best = found

    def _mixed(self, trial: TriedCommitment) -> Deliverable | None:
        """Plan a commitment with the best convex combination of the gas quoted so far.

        In a convex network that can be delivered too, at no more than the same combination of the costs.
        """
        model, count = self._model, len(self._deliverable)
        days_mw = np.array([cut.at_mw.ravel() for cut in self._deliverable])
        costs = np.array([cut.costs.sum() for cut in self._deliverable])

        def within_a_mix(program: Program, starts: Sequence[int]) -> Program:
            shares = program.width + np.arange(count)
            terms = [(np.full(model.on.size, share), -mw) for share, mw in zip(shares, days_mw, strict=True)]
            return program.with_columns(costs, 0.0, 1.0).with_rows(
                Rows.from_terms([(model.nominations.ravel(), 1.0), *terms], -np.inf, 0.0),
                Rows.single(shares, np.ones(count), 1.0, 1.0),
            )

        planned = self._solve(
            RobustProblem([model.master], [model.master.bounds()], within_a_mix), trial.integers
        )
        if planned is None:
            return None
        mix_mw = (planned.solution.values[-count:] @ days_mw).reshape(model.on.shape)
        plan = planned.plans[0]
        is_used = (trial.nominations_mw > 0) | (plan[model.nominations] > NOISE_MW)
        mix_mw = np.maximum(mix_mw * is_used, model.least_mw(plan[model.on].round()))
        # With heat sites or stores, a commitment's least gas is not unique. The mix may therefore be feasible
        # although it lies below the trial's `least_mw` somewhere.
        trial = trial._replace(least_mw=np.minimum(trial.least_mw, mix_mw))
        return Deliverable(trial, mix_mw, planned.objective)

    def next(self, number: int) -> TriedCommitment | None:
        """Solve the master problem for the next trial. Return None if no commitment is worth a quote."""
        most = ANCHORED_TRIALS if self._is_anchored else MOST_TRIALS
        if number > (most if self.best else 2 * MOST_TRIALS):
            return None
        planned = solve_robust_integer(
            self._problem(anchored=self._is_anchored),
            lambda program, start: self._search(program),
            gap=lambda objective: max(4 * self._gap, self._share * abs(objective)),
            proof=False,
            warm=True,
        )
        if planned is None or self._promises_too_little(planned):
            return None
        trial, delivered_mw = self._as_trial(planned), [cut.at_mw for cut in self._deliverable[1:]]
        if self.best and any(np.allclose(trial.nominations_mw, mw, atol=NOISE_MW) for mw in delivered_mw):
            self._consider(self._mixed(trial))
            return None  # This gas has been quoted before, so another quote would add nothing.
        if number == 1:  # After a warm start, the quoted relaxation may already be good enough.
            self._consider(self._mixed(trial))
            if self._promises_too_little(planned):
                return None
        self.latest = trial
        return trial

    def reoptimised(self, best: Deliverable) -> tuple[Floats, Floats]:
        """Return this commitment's best nomination under all cuts, and the marginal prices of gas there."""
        model, problem = self._model, self._problem()
        if (solution := solve_with_cuts(problem, fixing_integers(best.trial.integers))) is None:
            return best.nominations_mw, self._gas_cost.by_step[-1].slopes
        own_rows, rows = len(model.master.program(problem.bounds[0]).rows.lower), problem.program().rows
        slopes = -solution.row_duals[own_rows:] @ rows.matrix[own_rows:]
        return solution.values[model.nominations], slopes[model.nominations]

    def beats(self, offer_mw: Floats, own_cost: float) -> bool:
        """Tell whether the best trial costs both operators together clearly less than the offer does.

        `own_cost` is the grid's cost with the offer. The offer's gas is costed at the cuts' lower bound.
        """
        if self.best is None:
            return False
        return own_cost + self._gas_cost.at(offer_mw) - self.best.cost > 2 * self._worth_a_trial()

    def _search(self, program: Program) -> Optimum | None:
        """Round the relaxation. Branch and bound takes as long as several trials, so it comes last."""
        rounded = found = self._rounding.rounded(program)
        if rounded and self._is_good_enough(rounded.objective, rounded.bound):
            return rounded
        if self.latest and (again := solve_linear(program.with_integers_fixed(self.latest.integers))):
            found = min(again, rounded or again, key=lambda optimum: optimum.objective)
        if not (rounded and found and self._is_good_enough(found.objective, rounded.bound)):
            found = solve_linear(
                program,
                absolute_gap=self._worth_a_trial() if self.best else 4 * self._gap,
                start=found.values[program.integer] if found else None,
                most_nodes=SMALL_NODES if self._is_small else MOST_NODES,
            )
            if rounded and found and not self._is_small:
                self._integer_gap = found.objective - rounded.bound
        return found

    def _is_good_enough(self, cost: float, relaxed_cost: float) -> bool:
        if self.best is None or self._is_anchored:
            return self.best is None or cost - relaxed_cost <= ROUNDING_GAP * self._model.typical_cost
        worth, promised = self._worth_a_trial(), self.best.cost - cost
        doubt = max((1 if self._is_small else DOUBTFUL_GAPS) * worth, DOUBTFUL_SHARE * promised)
        return cost - relaxed_cost - self._integer_gap <= doubt

    def _promises_too_little(self, planned: RobustPlan) -> bool:
        return self.best is not None and self.best.cost - planned.objective <= self._worth_a_trial()

    def _worth_a_trial(self) -> float:
        assert self.best is not None
        return self._share * max(abs(self.best.cost), LEAST_DAY * self._model.typical_cost)

    def _anchor(self) -> Penalty:
        """Return a proximal term around the relaxation, in place of the curvature that few cuts miss."""
        model, relaxed = self._model, self._deliverable[0]
        target_mw = relaxed.at_mw.ravel()
        share = min(STRONGEST_ANCHOR, ANCHOR * (len(model.on) / FEW_TURBINES) ** 2)
        curvature = share * np.abs(relaxed.slopes).mean() / model.full_fuel_mw.mean()
        return Penalty(
            model.nominations.ravel(), 0 * target_mw, target_mw, np.full(target_mw.shape, curvature)
        )

    def _problem(self, *, anchored: bool = False) -> RobustProblem:
        model, gas_cost = self._model, self._gas_cost

        def extend(program: Program, starts: Sequence[int]) -> Program:
            if anchored:
                program = near_to(program, model, self._anchor())
            return with_gas_cost(program, model, gas_cost).with_rows(*limit_rows(model, gas_cost))

        return RobustProblem([model.master], [model.master.bounds()], extend, COMMIT_TOLERANCE_FACTOR)

    def _solve(self, problem: RobustProblem, integers: Floats) -> RobustPlan | None:
        problem.tolerance_factor = COMMIT_TOLERANCE_FACTOR
        return solve_robust(problem, fixing_integers(integers), margin=self._gap, proof=False)

    def _as_trial(self, planned: RobustPlan) -> TriedCommitment:
        model, plan = self._model, planned.plans[0]
        on = plan[model.on].round()
        least_mw = model.least_mw(on)
        nominations_mw = np.maximum(on * plan[model.nominations], least_mw)
        cost = model.worst_case_cost(plan, planned.worst_cases[0])
        if self._needs_more_than_fuel:
            least_mw = np.clip(self._needed_mw(planned.integers, nominations_mw), least_mw, nominations_mw)
        return TriedCommitment(planned.integers, nominations_mw + 0.0, least_mw + 0.0, cost)

    def _needed_mw(self, integers: Floats, most_mw: Floats) -> Floats:
        """Return the least gas with which this commitment keeps every limit, whatever that costs."""
        model, (lower, upper) = self._model, self._model.master.bounds()
        upper[model.nominations] = most_mw

        def least_gas(program: Program, starts: Sequence[int]) -> Program:
            return program.with_cost_added(
                model.nominations.ravel(), np.full(most_mw.size, PROHIBITIVE_PRICE)
            )

        planned = self._solve(RobustProblem([model.master], [(lower, upper)], least_gas), integers)
        return most_mw if planned is None else planned.plans[0][model.nominations] * (1 + 1e-6)
