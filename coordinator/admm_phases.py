"""Relax, commit, refine and settle. Every threshold is a share of the prices and flows seen."""

import numpy as np

from coordinator.admm import Admm, Residuals
from coordinator.admm_penalties import Balancer, Closing
from coordinator.admm_rounds import Ended, Table
from shared.arrays import Floats
from shared.protocol import Phase, Settings

PENALTY = 1.5  # times price / flow
COMMIT_PENALTY = 0.02  # of that: weak, so that gas can move between turbines
FEW_TURBINES = 12  # a few trials teach the grid little about more, so the penalty then grows
TRIAL_PENALTY = 1.0  # of that, tripled with each trial: gas that is not there grows ever dearer
MOST_TRIALS = 6
SURPRISE = 1e-3  # of the gas bill
OPENING_PENALTY = 1e-4  # of the price, per MW: nearly a free answer, which shows the size of the flows
RELAXED_GAP = 0.03  # of the flow
RELAXED_DUAL = 0.04  # of the price
REFINED_DUAL = 0.01  # of the price, at the default tolerance
RECOMMIT_PRICE = 10.0  # times the highest relaxed price
HOPELESS_PRICE = 1e5  # times the typical price
WARM_COMMIT_PENALTY = 0.3
WARM_PENALTY = 0.7
WARM_CHANGE = 0.05  # of all gas: a commitment further than this from an earlier plan starts afresh
CLOSING = Closing(after_rounds=12, share=0.5)
WARM_CLOSING = Closing(after_rounds=0, share=0.1)  # the prices begin near their end
NO_PLAN = "each operator has a schedule alone, but the grid needs more gas than can be delivered"

Point = tuple[Floats, Floats]  # nominations and prices


class Phases:
    def __init__(self, table: Table, settings: Settings, grid_prices: Floats, gas_prices: Floats) -> None:
        self._table, self._settings = table, settings
        seen = np.abs([grid_prices, gas_prices])
        self._price = (float(seen.mean()) if seen.size else 0.0) or 1.0
        self._flow_mw, self._warm = 1.0, False
        self._grid_mw = np.zeros_like(gas_prices)
        self._relaxed: Point = self._grid_mw, gas_prices
        self._admm = Admm(*self._relaxed, np.ones_like(gas_prices), fast=settings.method == "fast")

    def agree(self, earlier: Point | None) -> Point:
        """The nomination that both operators have accepted, and its prices."""
        if not self._grid_mw.size:
            return self._agree_on_nothing()
        if earlier is None or not self._commit_near(earlier):
            self._relax(opening=earlier is None)
            self._commit()
        ceiling = RECOMMIT_PRICE * max(self._price, float(self._relaxed[1].max()))
        tried = {(self._grid_mw > 0).tobytes()}
        while (agreed := self._refine_and_settle(ceiling)) is None:
            if ceiling >= HOPELESS_PRICE * self._price:
                raise Ended("infeasible", NO_PLAN)
            self._commit()
            if (running := (self._grid_mw > 0).tobytes()) in tried:  # the grid has no other way
                ceiling = HOPELESS_PRICE * self._price
            tried.add(running)
        return agreed

    def certify(self, nominations_mw: Floats) -> float:
        """At any prices the two regrets bound the gap; those of the relaxation give about the least."""
        answers = self._table.offer("certify", nominations_mw, self._relaxed[1])
        self._table.close_round("certify", 0.0, 0.0)
        return sum(answer.regret or 0.0 for answer in answers)

    @property
    def _natural_penalty(self) -> float:
        return PENALTY * self._price / self._flow_mw

    def _set_penalty(self, penalty: float | None) -> None:
        self._admm.penalties = np.full(self._grid_mw.shape, penalty or self._natural_penalty)

    def _scale_to(self, flows_mw: Floats) -> None:
        self._flow_mw = float(np.sum(flows_mw**2) / flows_mw.sum()) if flows_mw.max() > 1e-4 else 1.0

    def _relax(self, *, opening: bool) -> None:
        admm = self._admm
        if opening:
            self._set_penalty(OPENING_PENALTY * self._price)
            self._ask_the_grid("relax")
            self._scale_to(self._grid_mw)
            self._set_penalty(self._settings.penalty)
            self._ask_for_gas("relax")
        admm.reset(admm.gas_mw, admm.gas_prices)
        gap_mw = max(RELAXED_GAP * self._flow_mw, self._settings.tolerance_for(self._flow_mw))
        balancer = Balancer(admm, self._natural_penalty, gap_mw, RELAXED_DUAL * self._price, CLOSING)
        while not balancer.converged(residuals := self._round("relax")):
            if self._runs_away(residuals, gap_mw, HOPELESS_PRICE * self._price):
                raise Ended("infeasible", NO_PLAN)
            balancer.adapt(residuals)
        self._relaxed = admm.gas_mw, admm.gas_prices

    def _commit(self) -> None:
        """The grid tries commitments, and hears what each would do to the prices, until it repeats one."""
        admm, tried = self._admm, set()
        admm.reset(*self._relaxed)
        weakness = min(0.5, COMMIT_PENALTY * max(1.0, len(self._grid_mw) / FEW_TURBINES) ** 2)
        for trial in range(MOST_TRIALS):
            self._set_penalty(weakness * self._natural_penalty)
            self._ask_the_grid("commit")
            admm.reset(*self._relaxed)
            self._set_penalty(TRIAL_PENALTY * 3**trial * self._natural_penalty)
            self._ask_for_gas("commit")
            # What the trial costs beyond the relaxed prices, at most.
            surprise = np.sum((admm.gas_prices - self._relaxed[1]) * (self._grid_mw - self._relaxed[0]))
            running = (self._grid_mw > 0).tobytes()
            if (running in tried and trial > 1) or surprise <= SURPRISE * self._price * self._grid_mw.sum():
                break
            tried.add(running)
        admm.reset(admm.gas_mw, self._relaxed[1])
        self._set_penalty(None if admm.fast else self._settings.penalty)

    def _commit_near(self, earlier: Point) -> bool:
        """An earlier agreement stands in for the relaxation, unless the day has changed too much."""
        self._scale_to(earlier[0])
        self._relaxed, admm = earlier, self._admm
        admm.reset(*earlier)
        self._set_penalty(WARM_COMMIT_PENALTY * self._natural_penalty)
        self._ask_the_grid("commit")
        self._set_penalty(None)
        self._ask_for_gas("commit")
        admm.reset(*earlier)
        self._warm = bool(np.abs(self._grid_mw - earlier[0]).sum() <= WARM_CHANGE * earlier[0].sum())
        self._set_penalty(WARM_PENALTY * self._natural_penalty if self._warm else self._settings.penalty)
        return self._warm

    def _refine_and_settle(self, ceiling: float) -> Point | None:
        """None if prices pass the ceiling while the gap stays open."""
        admm, settings = self._admm, self._settings
        gap_mw = settings.tolerance_for(float(self._grid_mw.max()))
        dual = min(RELAXED_DUAL, REFINED_DUAL * settings.tolerance_mw / Settings().tolerance_mw) * self._price
        balancer = Balancer(
            admm, self._natural_penalty, gap_mw, dual, WARM_CLOSING if self._warm else CLOSING
        )
        while True:
            if balancer.converged(residuals := self._round("refine")):
                offer_mw = np.minimum(self._grid_mw, admm.gas_mw)
                if self._settle(offer_mw, admm.gas_prices):
                    return offer_mw, admm.gas_prices
                balancer.gap_mw = max(balancer.gap_mw / 2, gap_mw / 16)
            elif self._runs_away(residuals, balancer.gap_mw, ceiling):
                return None
            balancer.adapt(residuals)

    def _runs_away(self, residuals: Residuals, gap_mw: float, ceiling: float) -> bool:
        stuck = (residuals.gap_mw > gap_mw) & (np.abs(residuals.move_mw) < residuals.gap_mw / 10)
        return bool(np.any(stuck & (self._admm.gas_prices > ceiling)))

    def _agree_on_nothing(self) -> Point:
        self._round("commit")
        while not self._settle(*self._relaxed):
            self._round("refine")
        return self._relaxed

    def _settle(self, offer_mw: Floats, prices: Floats) -> bool:
        last = self._table.history[-1]
        answers = self._table.offer("settle", offer_mw, prices)
        self._table.close_round("settle", last.primal_mw, last.dual)
        return all(answer.status == "accepted" for answer in answers)

    def _round(self, phase: Phase) -> Residuals:
        self._ask_the_grid(phase)
        return self._ask_for_gas(phase)

    def _ask_the_grid(self, phase: Phase) -> None:
        admm = self._admm
        self._grid_mw = self._table.nominations("grid", phase, admm.target_mw, admm.prices, admm.penalties)

    def _ask_for_gas(self, phase: Phase) -> Residuals:
        admm = self._admm
        gas_mw = self._table.nominations("gas", phase, self._grid_mw, admm.prices, admm.penalties)
        residuals = admm.update(self._grid_mw, gas_mw)
        self._table.close_round(phase, residuals.primal_mw, residuals.dual, residuals.restarted)
        return residuals
