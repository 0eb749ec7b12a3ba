"""The negotiation without HTTP, for studies that hold both cases anyway."""

from collections.abc import Callable
from dataclasses import replace

from gas_operator.case import GasCase
from gas_operator.negotiator import GasNegotiator
from gas_operator.schedule import GasSchedule
from grid_operator.case import GridCase
from grid_operator.negotiator import GridNegotiator
from grid_operator.schedule import GridSchedule
from gridgas.neighbours import own_coordinator
from gridgas.results import Result, new_agreement
from shared.agreement import Agreement, RoundRecord
from shared.matching import require_matching
from shared.protocol import ROLES, Role, Settings
from shared.schedule import Schedule

with own_coordinator():
    from coordinator.negotiation import WarmStart, negotiate

Negotiators = dict[Role, GridNegotiator | GasNegotiator]


def solve_in_process(
    grid_case: GridCase,
    gas_case: GasCase,
    settings: Settings | None = None,
    report: Callable[[RoundRecord], None] = lambda record: None,
    start: WarmStart | None = None,
    costs: Callable[[float, float], None] = lambda grid, gas: None,
) -> Result:
    """The same rounds and the same result as the three services give.

    `costs` is told each operator's own cost after every round, which no coordinator ever sees.
    """
    settings = settings or Settings()
    begun = new_agreement(grid_case, settings)
    require_matching(grid_case, gas_case)
    operators = negotiators(grid_case, gas_case, settings)

    def after_round(record: RoundRecord) -> None:
        costs(operators["grid"].latest_cost, operators["gas"].latest_cost)
        report(record)

    hellos = operators["grid"].hello(), operators["gas"].hello()
    outcome = negotiate(
        *hellos, settings, lambda role, proposal: operators[role].answer(proposal), after_round, start
    )
    agreement = begun.model_copy(update=outcome.published())
    if outcome.status == "infeasible":
        concerned = ROLES if outcome.operator is None else (outcome.operator,)
        return Result(agreement, findings={role: operators[role].explain() for role in concerned})
    return result_of(agreement, operators)


def negotiators(grid_case: GridCase, gas_case: GasCase, settings: Settings) -> Negotiators:
    return {"grid": GridNegotiator(grid_case, settings), "gas": GasNegotiator(gas_case, settings)}


def result_of(agreement: Agreement, operators: Negotiators) -> Result:
    """With the plans that the operators hold for it and for its fallback."""
    ledgers = [operators[role].state.ledger for role in ROLES]
    apart = agreement.of_the_fallback()
    fallback = _with_plans(apart, *(ledger.fallback_plan for ledger in ledgers)) if apart else None
    if agreement.status != "agreed":
        return Result(agreement, fallback=fallback)
    is_fallback = apart is not None and apart.terms_digest == agreement.terms_digest
    plans = (ledger.fallback_plan if is_fallback else ledger.accepted for ledger in ledgers)
    return replace(_with_plans(agreement, *plans), fallback=fallback)


def _with_plans(agreement: Agreement, *plans: Schedule | None) -> Result:
    grid, gas = plans
    assert isinstance(grid, GridSchedule) and isinstance(gas, GasSchedule)
    return Result(agreement, grid, gas)
