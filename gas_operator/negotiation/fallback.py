"""The gas operator's side of the fallback: it curtails the grid's request until it can deliver it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from gas_operator.negotiation.planner import GasPlanner
from shared.basics.arrays import Flags, Floats, Ints
from shared.lp import Optimum, Program, QuadraticSolver, Rows
from shared.negotiation import OperatorFallback
from shared.protocol import by_turbine, to_array
from shared.protocol.replies import Allocation, NoPlan, Reply
from shared.protocol.requests import FallbackRequest, Grant, Ration
from shared.results.schedule import Schedule
from shared.robust import Bounds, RobustPlan, RobustProblem, solve_relaxed, solve_robust, solve_with_cuts

# A delivered MW is worth this many times the dearest supply's price, so gas is never curtailed to save money.
DELIVERY_WORTH = 100.0
# Curtailing a unit's last MW weighs 1 + FAIRNESS times as much as its first. So units that relieve a limit
# equally are curtailed by the same share, and a unit that relieves it far less is not curtailed at all.
FAIRNESS = 10.0
# If the quadratic solver fails, the quadratic cost of curtailment is replaced by this many linear pieces.
FAIRNESS_CHORDS = 32
# A grant is lowered by these shares in turn, until the gas operator can prove a plan for it.
CLEARANCES = (0.0, 1e-6, 1e-5, 1e-4)
_DECIMALS = 7  # The solvers resolve a granted MW to this many decimals.


class GasFallback(OperatorFallback):
    """Grants what it can of each request, within the booked capacity."""

    def __init__(self, planner: GasPlanner, tariff: Floats) -> None:
        super().__init__()
        self._planner, self._tariff, case = planner, tariff, planner.model.case
        self._curtailment, self._turbines = Curtailment(planner), case.turbine_names()
        self._asked_mw = np.zeros(planner.model.nominations.shape)
        booked_mw = [case.series(np.inf if o.booked_mw is None else o.booked_mw) for o in case.offtakes]
        self._booked_mw = np.reshape(booked_mw, self._asked_mw.shape)
        self._grants_mw: list[Floats] = []

    def _reply(self, request: FallbackRequest) -> Reply:
        assert not isinstance(request, Grant)
        steps = self._planner.horizon.steps
        requested_mw = np.clip(to_array(request.requested_mw, self._turbines, steps), 0.0, self._booked_mw)
        alike = np.isin(np.arange(1, steps + 1), request.steps if isinstance(request, Ration) else [])
        self._asked_mw = np.where(alike | (not isinstance(request, Ration)), requested_mw, self._asked_mw)
        if any((self._asked_mw <= granted_mw).all() for granted_mw in self._grants_mw):
            return Allocation(nominations_mw=by_turbine(self._asked_mw, self._turbines))
        if (granted_mw := self._curtailment.granted_mw(self._asked_mw, alike)) is None:
            return NoPlan()
        self._grants_mw.append(granted_mw)
        return Allocation(nominations_mw=by_turbine(granted_mw, self._turbines))

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        if (tariff != self._tariff).any():
            self._give_up("the coordinator sent another tariff than yours")
            return None
        return self._planner.proved_schedule(kept_mw, tariff)


class Curtailment:
    """Finds the deliverable nomination that is nearest to a request. No customer is shed to make room."""

    def __init__(self, planner: GasPlanner) -> None:
        model = planner.model
        self._planner, self._model, self._master = planner, model, model.master
        prices = [np.max(supply.price) for supply in model.case.supplies]
        prices += [tank.inject_cost for tank in model.case.tanks]
        self._worth = DELIVERY_WORTH * max(1.0, float(np.max(prices)) / model.price_scale)

    def granted_mw(self, asked_mw: Floats, alike: Flags) -> Floats | None:
        """Return the grant by turbine and step, or None if none is feasible.

        In the steps that the mask `alike` selects, every unit gets the same fraction of its request.
        """
        if self._needed_shedding_mw is None:
            return None
        lower, upper = self._master.bounds()
        upper[self._model.nominations] = np.minimum(upper[self._model.nominations], asked_mw)

        def extend(program: Program, starts: Sequence[int]) -> Program:
            return self._shedding_no_more(self._shared_alike(program, asked_mw, alike))

        def nearest_within(bounds: Bounds) -> RobustPlan | None:
            return solve_robust(
                RobustProblem([self._master], [bounds], extend),
                lambda program: self._nearest(program, asked_mw, alike),
                margin=np.inf,  # Only the limits matter here, not the costliest scenario.
            )

        if (planned := nearest_within((lower, upper))) is None:
            return None
        if safer := self._planner.safer_bounds(planned.plans[0], (lower, upper)):
            planned = nearest_within(safer) or planned
        granted_mw = np.maximum(planned.plans[0][self._model.nominations], 0.0)
        is_curtailed = granted_mw <= asked_mw - 10.0**-_DECIMALS
        return self._kept_clear(np.where(is_curtailed, granted_mw.round(_DECIMALS), asked_mw), is_curtailed)

    def _kept_clear(self, granted_mw: Floats, is_curtailed: Flags) -> Floats:
        """Lower a grant until it can be proved. It lies on a limit, and rounding may put it just beyond."""
        for lowered, share in product((is_curtailed, np.ones_like(is_curtailed)), CLEARANCES):
            clear_mw = granted_mw * (1 - share * lowered)
            problem = RobustProblem(
                [self._master],
                [self._model.bounds_at(clear_mw)],
                lambda program, starts: self._shedding_no_more(program),
            )
            if solve_robust(problem, solve_relaxed, margin=np.inf):
                return np.asarray(clear_mw)
        return granted_mw

    def _nearest(self, program: Program, asked_mw: Floats, alike: Flags) -> Optimum | None:
        """Minimise the curtailment. Its marginal weight is `1 + FAIRNESS * the share that is curtailed`."""
        is_asked = asked_mw > 0
        columns, full_mw = self._model.nominations[is_asked], asked_mw[is_asked]
        fairness = np.broadcast_to(np.where(alike, 0.0, FAIRNESS), is_asked.shape)[is_asked]
        scaled = replace(program.relaxed(), cost=program.cost / self._worth)
        values = QuadraticSolver(scaled, columns).solve(-1 - fairness, fairness / full_mw)
        if values is not None:
            return Optimum(values, 0.0, 0.0, np.zeros(0), np.zeros(0))
        # Only the simplex method can tell an infeasible program from a badly conditioned one.
        shares = (np.arange(FAIRNESS_CHORDS) + 0.5) / FAIRNESS_CHORDS
        chords = program.width + np.arange(len(shares) * len(columns)).reshape(len(shares), -1)
        lengths_mw = np.tile(full_mw / len(shares), len(shares))
        rows = Rows.from_terms([(columns, 1.0), *((chord, 1.0) for chord in chords)], full_mw, full_mw)
        weights = (1 + np.outer(shares, fairness)).ravel()
        return solve_relaxed(scaled.with_columns(weights, 0.0, lengths_mw).with_rows(rows))

    def _shared_alike(self, program: Program, asked_mw: Floats, alike: Flags) -> Program:
        """Require that each unit gets the same share of its request as the largest unit in its step."""
        turbines, steps = np.nonzero((asked_mw > 0) & alike)
        if not len(steps):
            return program
        largest, nominations = asked_mw.argmax(axis=0)[steps], self._model.nominations
        ratio = asked_mw[turbines, steps] / asked_mw[largest, steps]
        terms = [(nominations[turbines, steps], 1.0), (nominations[largest, steps], -ratio)]
        return program.with_rows(Rows.from_terms(terms, 0.0, 0.0).take(turbines != largest))

    def _shedding_no_more(self, program: Program) -> Program:
        assert self._needed_shedding_mw is not None
        upper, columns = program.upper.copy(), self._shed_columns()
        most_mw = self._needed_shedding_mw[self._master.recourse.scenarios.steps[self._master.ids]]
        upper[columns] = np.minimum(upper[columns], most_mw)
        return replace(program, upper=upper)

    @cached_property
    def _needed_shedding_mw(self) -> Floats | None:
        """The load to shed even with all turbines off, by step and zone; None if that is infeasible too."""
        model, master = self._model, self._master
        needed_mw = np.zeros((model.two_stage.steps, len(model.balance.shedding)))
        if not model.balance.shedding:
            return needed_mw

        def least_shedding(program: Program, starts: Sequence[int]) -> Program:
            columns = self._shed_columns().ravel()
            return program.with_cost_added(columns, np.full(len(columns), self._worth))

        # The highest load is among the master problem's first scenarios, so no worst-case search is needed.
        problem = RobustProblem([master], [model.bounds_alone()], least_shedding)
        if (solution := solve_with_cuts(problem, solve_relaxed)) is None:
            return None
        np.maximum.at(
            needed_mw, master.recourse.scenarios.steps[master.ids], solution.values[self._shed_columns()]
        )
        return needed_mw

    def _shed_columns(self) -> Ints:
        """Return the columns of shed load, by the master problem's scenario and by zone."""
        return self._master.dispatch_columns(self._model.balance.shedding)
