"""What the phases share: the coordinator's state in a run, and one round of ADMM."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from coordinator.admm import Admm, PenaltyBalancer, Residuals
from coordinator.phases.rounds import Ended, Rounds
from shared.basics.arrays import Floats
from shared.protocol import ByTurbine, Hello, Phase, Role, Settings
from shared.protocol.adapter import UNSIGNED
from shared.protocol.replies import Accepted, BillAccepted, Nominated, Reply
from shared.protocol.requests import CommitRound, RefineRound, RelaxRound
from shared.terms import Fallback, Revision, Terms, to_sign

# The natural penalty is this times the typical price over the typical flow. A mismatch of one typical flow
# then changes a price by about one typical price.
NATURAL_PENALTY = 1.5
_NO_FLOW_MW = 1e-4
_ADMM_ROUNDS: dict[Phase, type[RelaxRound | CommitRound | RefineRound]] = {
    kind.phase: kind for kind in (RelaxRound, CommitRound, RefineRound)
}


class Offer(NamedTuple):
    """Nominations and their prices, each with a row for each turbine and a column for each step."""

    nominations_mw: Floats
    prices: Floats


class Deal(NamedTuple):
    """Terms that both operators accepted in one round."""

    terms: Terms
    round: int


class RunState:
    """The coordinator's state in one run.

    The phases state their thresholds as multiples of the typical price (the mean of both operators' opening
    prices) and the typical flow, so a run takes the same rounds in any currency.
    """

    def __init__(
        self, rounds: Rounds, settings: Settings, grid: Hello, gas: Hello, revision: Revision | None = None
    ) -> None:
        # A revision negotiates only the rest of the day, but its terms cover the whole day.
        self.revision = revision
        self.rounds, self.settings, self.grid, self.gas = rounds, settings, grid, gas
        self.fallback: Fallback | None = None
        self.fallback_deal: Deal | None = None  # Set if both operators have proved the fallback.
        grid_prices, gas_prices = rounds.array(grid.prices), rounds.array(gas.prices)
        self.has_turbines = bool(gas_prices.size)
        self.typical_price = (
            float(np.abs([grid_prices, gas_prices]).mean()) if self.has_turbines else 0.0
        ) or 1.0
        self.typical_flow_mw = 1.0
        self.grid_mw = np.zeros_like(gas_prices)  # The grid's last nomination.
        self.relaxed = Offer(self.grid_mw, gas_prices)  # Where Relax ended.
        self.admm = Admm(*self.relaxed, np.ones_like(gas_prices), momentum=settings.scheme.momentum)

    @property
    def natural_penalty(self) -> float:
        return NATURAL_PENALTY * self.typical_price / self.typical_flow_mw

    @property
    def fallback_feasible(self) -> bool | None:
        return self.fallback.feasible if self.fallback else None

    def offer_of(self, nominations_mw: ByTurbine, prices: ByTurbine) -> Offer:
        """Return those steps of a whole day's nominations and prices that this run negotiates."""
        tables = (self.revision.rest(table) if self.revision else table for table in (nominations_mw, prices))
        return Offer(*map(self.rounds.array, tables))

    def offered(self, offer: Offer) -> dict[str, Any]:
        """Return the fields of a request that offers these terms."""
        nominations_mw, prices = map(self.rounds.by_turbine, offer)
        return {
            "nominations_mw": nominations_mw,
            "prices": prices,
            "fallback_feasible": self.fallback_feasible,
        }

    def terms(self, offer: Offer) -> Terms:
        """Return the whole day's terms for an offer, with the bill that the run's rule gives."""
        nominations_mw, prices = map(self.rounds.by_turbine, offer)
        terms = Terms(self.grid.horizon, self.grid.currency, nominations_mw, prices, self.fallback)
        return to_sign(terms, self.settings.bill, self.revision)

    def deal(self, terms: Terms, answers: Mapping[Role, Reply]) -> Deal | None:
        """Return the deal if both operators accepted in the last round.

        Each operator works out the digest from what reached it, so any other digest means other terms.
        """
        signed = {role: one for role, one in answers.items() if isinstance(one, Accepted | BillAccepted)}
        if len(signed) < len(answers):
            return None
        digest, number = terms.digest, len(self.rounds.history)
        for role, reply in signed.items():
            if reply.terms_digest not in (digest, UNSIGNED):
                message = f"in round {number}, the {role} operator accepted other terms than were offered"
                raise Ended("failed", message, role)
        return Deal(terms, number)

    def set_penalty(self, penalty: float | None) -> None:
        """Give all turbines and steps this penalty, or the natural penalty if it is None."""
        self.admm.penalties = np.full(self.grid_mw.shape, penalty or self.natural_penalty)

    def set_typical_flow(self, flows_mw: Floats) -> None:
        """Take the mean of these flows, each weighted by its own size so that idle turbines do not count."""
        is_flowing = flows_mw.max() > _NO_FLOW_MW
        self.typical_flow_mw = float(np.sum(flows_mw**2) / flows_mw.sum()) if is_flowing else 1.0

    def balancer(self, gap_mw: float, dual_share: float, *, is_close: bool = False) -> PenaltyBalancer:
        """Return the penalty balancer for a new phase.

        The phase converges at a mismatch of `gap_mw` and a dual residual of `dual_share` times the typical
        price.
        """
        dual = None if self.settings.method == "paper" else dual_share * self.typical_price
        return PenaltyBalancer(
            self.admm.penalties, self.natural_penalty, gap_mw, dual, self.settings.scheme.balancing, is_close
        )

    def play_round(self, phase: Phase) -> Residuals:
        self.ask_grid(phase)
        return self.ask_gas(phase)

    def ask_grid(self, phase: Phase) -> None:
        """Play the first half of an ADMM round: the grid nominates near the target (equation 52)."""
        self.grid_mw = self._nomination("grid", phase, self.admm.target_mw)

    def ask_gas(self, phase: Phase) -> Residuals:
        """Play the second half: the gas operator nominates near the grid (equation 53), and prices move."""
        residuals = self.admm.update(self.grid_mw, self._nomination("gas", phase, self.grid_mw))
        self.rounds.close_round(phase, residuals.primal_mw, residuals.dual, residuals.restarted)
        return residuals

    def is_stuck_above(self, price: float, residuals: Residuals, tolerance_mw: float) -> bool:
        """Tell whether some mismatch does not shrink although its price has risen above `price`."""
        return bool(np.any(residuals.stuck(tolerance_mw) & (self.admm.gas_prices > price)))

    def _nomination(self, role: Role, phase: Phase, target_mw: Floats) -> Floats:
        target, prices, penalties = map(
            self.rounds.by_turbine, (target_mw, self.admm.prices, self.admm.penalties)
        )
        reply = self.rounds.send(
            role, _ADMM_ROUNDS[phase](target_mw=target, prices=prices, penalties=penalties)
        )
        assert isinstance(reply, Nominated)
        return self.rounds.array(reply.nominations_mw)


def no_joint_plan() -> Ended:
    return Ended(
        "infeasible", "each operator has a schedule alone, but the grid needs more gas than can be delivered"
    )
