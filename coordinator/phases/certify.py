"""Certify: the two operators' regrets add up to a bound on what a central planner could save."""

from typing import NamedTuple

from coordinator.phases.state import Deal, RunState
from shared.protocol.replies import Regret, Reply
from shared.protocol.requests import Certify


class Certificate(NamedTuple):
    """The bound on the optimality gap, as the agreement states it."""

    gap_bound: float | None = None
    gap_bound_is_relative: bool | None = None


def certify_by_quotes(run: RunState, deal: Deal) -> Certificate:
    """Ask for both regrets. The gas operator also quotes the agreed gas, which tightens the grid's bound."""
    request = regret_request(run, deal)
    gas = run.rounds.send("gas", request)
    assert isinstance(gas, Regret)
    return certificate(run, run.rounds.send("grid", request.model_copy(update={"quotes": gas.quotes})), gas)


def regret_request(run: RunState, deal: Deal) -> Certify:
    table, agreed = run.rounds.by_turbine, run.offer_of(deal.terms.nominations_mw, deal.terms.prices)
    return Certify(nominations_mw=table(agreed.nominations_mw), prices=table(run.relaxed.prices))


def certificate(run: RunState, grid: Reply, gas: Reply) -> Certificate:
    assert isinstance(grid, Regret) and isinstance(gas, Regret)
    run.rounds.close_round("certify")
    return Certificate(grid.regret + gas.regret, grid.is_relative or gas.is_relative)
