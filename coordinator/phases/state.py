"""What the phases share: the state of the negotiation, and one round of ADMM."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from coordinator import tuning
from coordinator.admm import Admm, PenaltyBalancer, Residuals
from coordinator.phases.rounds import Ended, RoundLog
from shared.basics.arrays import Floats
from shared.protocol import ROLES, Answer, ByTurbine, Hello, Phase, Role, Settings
from shared.terms import Fallback, Revision, Terms, to_sign


class Offer(NamedTuple):
    """Nominations and their prices, each [turbines, steps]."""

    nominations_mw: Floats
    prices: Floats


class Deal(NamedTuple):
    """Terms that both operators accepted in one round."""

    terms: Terms
    round: int


class Negotiation:
    """The coordinator's state in one run."""

    def __init__(
        self, rounds: RoundLog, settings: Settings, grid: Hello, gas: Hello, revision: Revision | None = None
    ) -> None:
        self.revision = revision  # then the rounds cover the rest of the day, and the deals all of it
        self.rounds, self.settings, self.grid, self.gas = rounds, settings, grid, gas
        self.fallback: Fallback | None = None
        self.fallback_deal: Deal | None = None  # if both have proved it
        grid_prices, gas_prices = rounds.array(grid.prices), rounds.array(gas.prices)
        self.has_turbines = bool(gas_prices.size)
        self.typical_price = (
            float(np.abs([grid_prices, gas_prices]).mean()) if self.has_turbines else 0.0
        ) or 1.0
        self.typical_flow_mw = 1.0
        self.grid_mw = np.zeros_like(gas_prices)  # the grid's last answer
        self.relaxed = Offer(self.grid_mw, gas_prices)  # where Relax ended, or an earlier agreement
        self.admm = Admm(*self.relaxed, np.ones_like(gas_prices), momentum=settings.scheme.momentum)
        self.protocol = min(grid.protocol, gas.protocol)  # 1 has no fallback and no quotes

    @property
    def natural_penalty(self) -> float:
        return tuning.NATURAL_PENALTY * self.typical_price / self.typical_flow_mw

    @property
    def fallback_feasible(self) -> bool | None:
        return self.fallback.feasible if self.fallback else None

    def offer_of(self, nominations_mw: ByTurbine, prices: ByTurbine) -> Offer:
        """The negotiated steps of a whole day's terms."""
        tables = (self.revision.rest(table) if self.revision else table for table in (nominations_mw, prices))
        return Offer(*map(self.rounds.array, tables))

    def terms(self, offer: Offer) -> Terms:
        """With the bill by the run's rule."""
        nominations_mw, prices = map(self.rounds.by_turbine, offer)
        terms = Terms(self.grid.horizon, self.grid.currency, nominations_mw, prices, self.fallback)
        return to_sign(terms, self.settings.bill, self.revision)

    def deal(self, terms: Terms, answers: Mapping[Role, Answer]) -> Deal | None:
        """If both accepted in the last round. Each derived its digest from what reached it."""
        if any(answer.status != "accepted" for answer in answers.values()):
            return None
        digest, number = terms.digest, len(self.rounds.history)
        for role, hello in zip(ROLES, (self.grid, self.gas), strict=True):
            if hello.protocol > 1 and answers[role].terms_digest != digest:
                message = f"in round {number}, the {role} operator accepted other terms than were offered"
                raise Ended("failed", message, role)
        return Deal(terms, number)

    def set_penalty(self, penalty: float | None) -> None:
        """None is the natural penalty."""
        self.admm.penalties = np.full(self.grid_mw.shape, penalty or self.natural_penalty)

    def set_typical_flow(self, flows_mw: Floats) -> None:
        """The mean flow, weighted by itself so that idle turbines do not count."""
        self.typical_flow_mw = float(np.sum(flows_mw**2) / flows_mw.sum()) if flows_mw.max() > 1e-4 else 1.0

    def balancer(self, gap_mw: float, dual_share: float, *, is_close: bool = False) -> PenaltyBalancer:
        dual = None if self.settings.method == "paper" else dual_share * self.typical_price
        return PenaltyBalancer(
            self.admm.penalties, self.natural_penalty, gap_mw, dual, self.settings.scheme.balancing, is_close
        )

    def play_round(self, phase: Phase) -> Residuals:
        self.ask_grid(phase)
        return self.ask_gas(phase)

    def ask_grid(self, phase: Phase) -> None:
        """The first half of a round (52)."""
        admm = self.admm
        self.grid_mw = self.rounds.nominations("grid", phase, admm.target_mw, admm.prices, admm.penalties)

    def ask_gas(self, phase: Phase) -> Residuals:
        """The second half (53), and the update that closes the round."""
        gas_mw = self.rounds.nominations("gas", phase, self.grid_mw, self.admm.prices, self.admm.penalties)
        residuals = self.admm.update(self.grid_mw, gas_mw)
        self.rounds.close_round(phase, residuals.primal_mw, residuals.dual, residuals.restarted)
        return residuals

    def is_stuck_above(self, price: float, residuals: Residuals, tolerance_mw: float) -> bool:
        return bool(np.any(residuals.stuck(tolerance_mw) & (self.admm.gas_prices > price)))


def no_joint_plan() -> Ended:
    return Ended(
        "infeasible", "each operator has a schedule alone, but the grid needs more gas than can be delivered"
    )
