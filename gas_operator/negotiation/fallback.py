"""The gas operator's day without coordination: it cuts the grid's wish until it can deliver."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from gas_operator.model import GasModel
from shared.basics.arrays import Flags, Floats, Ints
from shared.lp import Optimum, Program, QuadraticSolver, Rows
from shared.negotiation import FallbackPlanner, Nomination, RobustNegotiator, tuning
from shared.protocol import Phase
from shared.results.schedule import Schedule
from shared.robust import Bounds, RobustPlan, RobustProblem, solve_relaxed, solve_robust, solve_with_cuts

_DECIMALS = 7  # of a granted MW, which is all that the solvers resolve


class GasFallback(FallbackPlanner):
    """In `ration` it is sent the grid's first wish in the steps to cut alike, and zero in the others."""

    def __init__(self, alone: RobustNegotiator[GasModel, Any], tariff: Floats) -> None:
        super().__init__()
        self._alone, self._tariff = alone, tariff
        self._curtailment = Curtailment(alone.model)
        self._asked_mw = np.zeros(alone.model.nominations.shape)
        case = alone.model.case
        booked_mw = [case.series(np.inf if o.booked_mw is None else o.booked_mw) for o in case.offtakes]
        self._booked_mw = np.reshape(booked_mw, self._asked_mw.shape)
        self._grants_mw: list[Floats] = []

    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        alike = np.asarray(proposed_mw.any(axis=0) & (phase == "ration"))
        booked_mw = np.clip(proposed_mw, 0.0, self._booked_mw)
        self._asked_mw = np.where(alike | (phase != "ration"), booked_mw, self._asked_mw)
        if any((self._asked_mw <= granted_mw).all() for granted_mw in self._grants_mw):
            return Nomination("ok", self._asked_mw)
        if (granted_mw := self._curtailment.granted_mw(self._asked_mw, alike)) is None:
            return Nomination("refused")
        self._grants_mw.append(granted_mw)
        return Nomination("ok", granted_mw)

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        if (tariff != self._tariff).any():
            self._give_up("the coordinator sent another tariff than yours")
            return None
        return self._alone.proved_schedule(kept_mw, tariff)


class Curtailment:
    """The deliverable nomination nearest to a wish. No customer is shed for it."""

    def __init__(self, model: GasModel) -> None:
        self._model, self._master = model, model.master
        prices = [np.max(supply.price) for supply in model.case.supplies]
        prices += [tank.inject_cost for tank in model.case.tanks]
        self._worth = tuning.DELIVERY_WORTH * max(1.0, float(np.max(prices)) / model.price_scale)

    def granted_mw(self, asked_mw: Floats, alike: Flags) -> Floats | None:
        """In the steps `alike`, all turbines get the same share. None if no nomination has a plan."""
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
                margin=np.inf,  # only the limits matter here, not the costliest day
            )

        if (planned := nearest_within((lower, upper))) is None:
            return None
        if self._model.incremental:  # relaxed segments promise more than whole ones deliver
            near = self._model.near(planned.plans[0], (lower, upper), tuning.SEGMENT_MARGIN_AFTER_REFUSAL)
            planned = nearest_within(near) or planned
        granted_mw = np.maximum(planned.plans[0][self._model.nominations], 0.0)
        is_cut = granted_mw <= asked_mw - 10.0**-_DECIMALS
        return self._kept_clear(np.where(is_cut, granted_mw.round(_DECIMALS), asked_mw), is_cut)

    def _kept_clear(self, granted_mw: Floats, is_cut: Flags) -> Floats:
        """The nearest point lies on a limit, and rounding may put it a hair beyond."""
        for lowered, share in product((is_cut, np.ones_like(is_cut)), tuning.CUT_CLEARANCES):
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
        """Each cut weighs `worth * (1 + CUT_FAIRNESS * its share of the wish)` at the margin."""
        wished = asked_mw > 0
        columns, wish_mw = self._model.nominations[wished], asked_mw[wished]
        fairness = np.broadcast_to(np.where(alike, 0.0, tuning.CUT_FAIRNESS), wished.shape)[wished]
        scaled = replace(program.relaxed(), cost=program.cost / self._worth)
        values = QuadraticSolver(scaled, columns).solve(-1 - fairness, fairness / wish_mw)
        if values is not None:
            return Optimum(values, 0.0, 0.0, np.zeros(0), np.zeros(0))
        # Only the simplex method can tell an infeasible program from a badly conditioned one.
        shares = (np.arange(tuning.CUT_CHORDS) + 0.5) / tuning.CUT_CHORDS
        chords = program.width + np.arange(len(shares) * len(columns)).reshape(len(shares), -1)
        lengths_mw = np.tile(wish_mw / len(shares), len(shares))
        rows = Rows.from_terms([(columns, 1.0), *((chord, 1.0) for chord in chords)], wish_mw, wish_mw)
        weights = (1 + np.outer(shares, fairness)).ravel()
        return solve_relaxed(scaled.with_columns(weights, 0.0, lengths_mw).with_rows(rows))

    def _shared_alike(self, program: Program, asked_mw: Floats, alike: Flags) -> Program:
        """Ties each turbine to the one that asks for most in its step."""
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
        """[steps, zones], at the highest load and with all turbines off; None if there is no such plan."""
        model, master = self._model, self._master
        needed_mw = np.zeros((model.two_stage.steps, len(model.balance.shedding)))
        if not model.balance.shedding:
            return needed_mw

        def least_shedding(program: Program, starts: Sequence[int]) -> Program:
            columns = self._shed_columns().ravel()
            return program.with_cost_added(columns, np.full(len(columns), self._worth))

        # The highest load is among the master problem's first scenarios, so it needs no adversary.
        problem = RobustProblem([master], [model.bounds_alone()], least_shedding)
        if (solution := solve_with_cuts(problem, solve_relaxed)) is None:
            return None
        np.maximum.at(
            needed_mw, master.recourse.scenarios.steps[master.ids], solution.values[self._shed_columns()]
        )
        return needed_mw

    def _shed_columns(self) -> Ints:
        """[the master problem's scenarios, zones]."""
        return self._master.dispatch_columns(self._model.balance.shedding)
