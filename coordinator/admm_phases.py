"""Relax, commit, refine and settle. Every threshold is a share of the prices and flows seen."""

import os

import numpy as np

from coordinator.admm import Admm, Residuals
from coordinator.admm_penalties import Balancer
from coordinator.admm_rounds import Ended, Table
from shared.arrays import Floats
from shared.protocol import Phase, Settings


def T(name, default):
    return float(os.environ.get(name, default))


PENALTY_SHARE = T("KAPPA", 1.0)  # of price / flow
OPENING_PENALTY = 1e-4  # of the price, per MW: nearly a free answer, which shows the size of the flows
RELAXED_GAP = T("RGAP", 0.015)  # of the flow
RELAXED_DUAL = T("RDUAL", 0.02)  # of the price
REFINED_DUAL = T("FDUAL", 0.005)
COMMIT_PENALTY = T("CPEN", 1.0)
RECOMMIT_PRICE = 10.0  # times the highest relaxed price
HOPELESS_PRICE = 1e5  # times the typical price
NO_PLAN = "each operator has a schedule alone, but the grid needs more gas than can be delivered"


class Phases:
    def __init__(self, table: Table, settings: Settings, grid_prices: Floats, gas_prices: Floats) -> None:
        self._table, self._settings = table, settings
        seen = np.abs([grid_prices, gas_prices])
        self._price = (float(seen.mean()) if seen.size else 0.0) or 1.0
        self._flow_mw = 1.0
        self._grid_mw = np.zeros_like(gas_prices)
        self._relaxed_prices = gas_prices
        self._admm = Admm(self._grid_mw, gas_prices, np.ones_like(gas_prices), fast=settings.method == "fast")

    def agree(self, earlier: tuple[Floats, Floats] | None) -> tuple[Floats, Floats]:
        """The nomination that both operators have accepted, and its prices."""
        if not self._grid_mw.size:
            return self._agree_on_nothing()
        if earlier is None:
            self._open()
            self._relax()
        else:
            self._scale_to(earlier[0])
            self._admm.reset(*earlier)
        self._relaxed_prices = self._admm.gas_prices
        relaxed = self._admm.gas_mw, self._admm.gas_prices
        ceiling = RECOMMIT_PRICE * max(self._price, float(self._relaxed_prices.max()))
        tried: set[bytes] = set()
        while True:
            self._commit(*relaxed)
            if (pattern := (self._grid_mw > 0).tobytes()) in tried:
                ceiling = HOPELESS_PRICE * self._price
            tried.add(pattern)
            if (agreed := self._refine_and_settle(ceiling)) is not None:
                return agreed
            if ceiling >= HOPELESS_PRICE * self._price:
                raise Ended("infeasible", NO_PLAN)

    def certify(self, nominations_mw: Floats) -> float:
        """At any prices the two regrets bound the gap; those of the relaxation give the least."""
        answers = [
            self._table.ask(role, "certify", nominations_mw, self._relaxed_prices) for role in ("grid", "gas")
        ]
        self._table.close_round("certify", 0.0, 0.0)
        return sum(answer.regret or 0.0 for answer in answers)

    @property
    def _penalty(self) -> float:
        return self._settings.penalty or PENALTY_SHARE * self._price / self._flow_mw

    def _scale_to(self, flows_mw: Floats) -> None:
        self._flow_mw = float(flows_mw[flows_mw > 1e-6].mean()) if flows_mw.max() > 1e-6 else 1.0
        self._admm.penalties = np.full(flows_mw.shape, self._penalty)

    def _open(self) -> None:
        admm = self._admm
        free = np.full(admm.prices.shape, OPENING_PENALTY * self._price)
        self._grid_mw = self._table.nominations("grid", "relax", admm.target_mw, admm.prices, free)
        self._scale_to(self._grid_mw)
        self._answer_the_grid("relax")
        admm.reset(admm.gas_mw, admm.gas_prices)

    def _relax(self) -> None:
        balancer = Balancer(self._admm, self._penalty, self._price, self._flow_mw)
        gap_mw = max(RELAXED_GAP * self._flow_mw, self._settings.tolerance_mw)
        while True:
            residuals = self._round("relax")
            if residuals.primal_mw <= gap_mw and residuals.dual <= RELAXED_DUAL * self._price:
                return
            if self._admm.gas_prices.max() > HOPELESS_PRICE * self._price and residuals.primal_mw > gap_mw:
                raise Ended("infeasible", NO_PLAN)
            balancer.adapt(residuals, gap_mw, RELAXED_DUAL * self._price)

    def _commit(self, target_mw: Floats, prices: Floats) -> None:
        admm = self._admm
        admm.reset(target_mw, prices)
        admm.penalties = np.full(prices.shape, COMMIT_PENALTY * PENALTY_SHARE * self._price / self._flow_mw)
        self._round("commit")
        admm.penalties = np.full(prices.shape, self._penalty)

    def _refine_and_settle(self, ceiling: float) -> tuple[Floats, Floats] | None:
        """None if prices pass the ceiling while the gap stays open."""
        admm = self._admm
        balancer = Balancer(admm, self._penalty, self._price, self._flow_mw)
        gap_mw = self._settings.tolerance_for(float(self._grid_mw.max()))
        least_gap_mw = gap_mw / 16
        while True:
            residuals = self._round("refine")
            if residuals.primal_mw <= gap_mw and residuals.dual <= REFINED_DUAL * self._price:
                offer_mw = np.minimum(self._grid_mw, admm.gas_mw)
                if self._settle(offer_mw, admm.gas_prices):
                    return offer_mw, admm.gas_prices
                gap_mw = max(gap_mw / 2, least_gap_mw)
            elif np.any((admm.gas_prices > ceiling) & (residuals.gap_mw > gap_mw)):
                return None
            balancer.adapt(residuals, gap_mw, REFINED_DUAL * self._price)

    def _agree_on_nothing(self) -> tuple[Floats, Floats]:
        self._round("commit")
        while not self._settle(self._grid_mw, self._grid_mw):
            self._round("refine")
        return self._grid_mw, self._grid_mw

    def _settle(self, offer_mw: Floats, prices: Floats) -> bool:
        last = self._table.history[-1]
        answers = [self._table.ask(role, "settle", offer_mw, prices) for role in ("grid", "gas")]
        self._table.close_round("settle", last.primal_mw, last.dual)
        return all(answer.status == "accepted" for answer in answers)

    def _round(self, phase: Phase) -> Residuals:
        admm = self._admm
        self._grid_mw = self._table.nominations("grid", phase, admm.target_mw, admm.prices, admm.penalties)
        return self._answer_the_grid(phase)

    def _answer_the_grid(self, phase: Phase) -> Residuals:
        admm = self._admm
        gas_mw = self._table.nominations("gas", phase, self._grid_mw, admm.prices, admm.penalties)
        residuals = admm.update(self._grid_mw, gas_mw)
        self._table.close_round(phase, residuals.primal_mw, residuals.dual, residuals.restarted)
        return residuals
