"""The grid's answers in Commit: it tries commitments under the gas operator's quotes, and keeps the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grid_operator.model import GridModel
from grid_operator.negotiation.gas_rows import limit_rows, near_to, with_gas_cost
from shared.basics.arrays import Floats
from shared.lp import Optimum, Program, Rounding, Rows, solve_linear
from shared.negotiation import GasCost, Penalty, Plane, tuning
from shared.robust import (
    RobustPlan,
    RobustProblem,
    fixing_integers,
    solve_robust,
    solve_robust_integer,
    solve_with_cuts,
)

_NOISE_MW = 1e-7


class TriedCommitment(NamedTuple):
    """A commitment, the gas that it would like, and the gas that it must have."""

    integers: Floats
    nominations_mw: Floats
    least_mw: Floats
    cost: float  # the grid's own, in the model's money


@dataclass(frozen=True)
class Deliverable:
    """A commitment that has a plan with gas which the gas operator has quoted."""

    trial: TriedCommitment
    nominations_mw: Floats
    cost: float  # of both operators, less the gas operator's without turbines


class Trials:
    """A cutting-plane method. Its effort is bounded by trials and nodes, so a replay is exact."""

    def __init__(self, model: GridModel, gas_cost: GasCost) -> None:
        self._model, self._gas_cost = model, gas_cost
        self._is_small = model.two_stage.first.integer.sum() <= tuning.FEW_INTEGERS
        self._is_anchored = len(model.on) > tuning.FEW_TURBINES and not self._is_small
        self._share = tuning.SMALL_TRIAL_GAP if self._is_small else tuning.TRIAL_GAP
        self._gap = self._share * model.typical_cost * (tuning.LEAST_DAY if self._is_small else 1) / 5
        self._rounding = Rounding(2 * self._gap)
        self._deliverable: list[Plane] = []  # the whole days that were quoted
        self._integer_gap = 0.0  # over the relaxation, when HiGHS last searched
        self._needs_more_than_fuel = model.has_firm_demand  # or a network limit has needed undelivered gas
        self.latest: TriedCommitment | None = None
        self.best: Deliverable | None = None

    def judge(self, delivered: Plane) -> None:
        """Costs the latest trial, now that this gas has been quoted for the whole day."""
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
        """Any mix of deliverable days can be delivered too, at no more than the same mix of their costs."""
        model, count = self._model, len(self._deliverable)
        days_mw = np.array([plane.at_mw.ravel() for plane in self._deliverable])
        costs = np.array([plane.costs.sum() for plane in self._deliverable])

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
        is_used = (trial.nominations_mw > 0) | (plan[model.nominations] > _NOISE_MW)
        mix_mw = np.maximum(mix_mw * is_used, model.least_mw(plan[model.on].round()))
        # With heat or stores there is more than one least gas, and the mix may hold another than the trial's.
        trial = trial._replace(least_mw=np.minimum(trial.least_mw, mix_mw))
        return Deliverable(trial, mix_mw, planned.objective)

    def next(self, number: int) -> TriedCommitment | None:
        """None if no other commitment is worth a quote."""
        most = tuning.ANCHORED_TRIALS if self._is_anchored else tuning.MOST_TRIALS
        if number > (most if self.best else tuning.MOST_UNDELIVERABLE_TRIALS):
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
        trial, delivered_mw = self._as_trial(planned), [plane.at_mw for plane in self._deliverable[1:]]
        if self.best and any(np.allclose(trial.nominations_mw, mw, atol=1e-7) for mw in delivered_mw):
            self._consider(self._mixed(trial))
            return None  # the planes lie under a cost that is not convex, and another quote adds nothing
        if number == 1:  # after a warm start, the gas of the opening quote may do as it is
            self._consider(self._mixed(trial))
            if self._promises_too_little(planned):
                return None
        self.latest = trial
        return trial

    def kept(self) -> tuple[Floats, Floats] | None:
        """The best commitment's nominations under all planes, and their slope there: Refine's start."""
        if self.best is None:
            return None
        model, problem = self._model, self._problem()
        if (solution := solve_with_cuts(problem, fixing_integers(self.best.trial.integers))) is None:
            return self.best.nominations_mw, self._gas_cost.by_step[-1].slopes
        own_rows, rows = len(model.master.program(problem.bounds[0]).rows.lower), problem.program().rows
        slopes = -solution.row_duals[own_rows:] @ rows.matrix[own_rows:]
        return solution.values[model.nominations], slopes[model.nominations]

    def beats(self, offer_mw: Floats, own_cost: float) -> bool:
        """Whether the best trial is clearly cheaper, even if the offer costs only what the planes say."""
        if self.best is None:
            return False
        return own_cost + self._gas_cost.at(offer_mw) - self.best.cost > 2 * self._worth_a_trial()

    def _search(self, program: Program) -> Optimum | None:
        """HiGHS's search costs several trials, so it waits until the rounding is in doubt."""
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
                most_nodes=tuning.SMALL_NODES if self._is_small else tuning.NODES,
            )
            if rounded and found and not self._is_small:
                self._integer_gap = found.objective - rounded.bound
        return found

    def _is_good_enough(self, cost: float, relaxed_cost: float) -> bool:
        if self.best is None or self._is_anchored:
            return self.best is None or cost - relaxed_cost <= tuning.COMMIT_DOUBT * self._model.typical_cost
        worth, promised = self._worth_a_trial(), self.best.cost - cost
        doubt = max((1 if self._is_small else tuning.DOUBTFUL_GAPS) * worth, tuning.DOUBTFUL_SHARE * promised)
        return cost - relaxed_cost - self._integer_gap <= doubt

    def _promises_too_little(self, planned: RobustPlan) -> bool:
        return self.best is not None and self.best.cost - planned.objective <= self._worth_a_trial()

    def _worth_a_trial(self) -> float:
        assert self.best is not None
        return self._share * max(abs(self.best.cost), tuning.LEAST_DAY * self._model.typical_cost)

    def _anchor(self) -> Penalty:
        """A pull towards the relaxation, in place of the curvature that few planes cannot show."""
        model, relaxed = self._model, self._deliverable[0]
        target_mw = relaxed.at_mw.ravel()
        share = min(tuning.STRONGEST_ANCHOR, tuning.ANCHOR * (len(model.on) / tuning.FEW_TURBINES) ** 2)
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

        return RobustProblem([model.master], [model.master.bounds()], extend, tuning.COMMIT_TOLERANCE_FACTOR)

    def _solve(self, problem: RobustProblem, integers: Floats) -> RobustPlan | None:
        problem.tolerance_factor = tuning.COMMIT_TOLERANCE_FACTOR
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
        """The least gas with which this commitment keeps the network's limits, whatever that costs."""
        model, (lower, upper) = self._model, self._model.master.bounds()
        upper[model.nominations] = most_mw

        def least_gas(program: Program, starts: Sequence[int]) -> Program:
            return program.with_cost_added(
                model.nominations.ravel(), np.full(most_mw.size, tuning.LIMIT_STEEPNESS)
            )

        planned = self._solve(RobustProblem([model.master], [(lower, upper)], least_gas), integers)
        return most_mw if planned is None else planned.plans[0][model.nominations] * (1 + 1e-6)
