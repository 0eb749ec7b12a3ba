"""The negotiation without HTTP, for studies that hold both cases anyway."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from gas_operator.case import GasCase
from gas_operator.negotiation.party import GasParty
from gas_operator.results.schedule import GasSchedule
from grid_operator.case import GridCase
from grid_operator.negotiation.party import GridParty
from grid_operator.results.schedule import GridSchedule
from gridgas.neighbours import own_coordinator
from gridgas.results import Result, new_agreement
from gridgas.revising import Revised
from shared.protocol import ROLES, Role, Settings
from shared.protocol.matching import require_matching
from shared.results.schedule import Schedule
from shared.terms.agreement import Agreement, RoundRecord

with own_coordinator():
    from coordinator.negotiation import WarmStart, negotiate
    from coordinator.phases import Operators

Negotiators = dict[Role, GridParty | GasParty]


def solve_in_process(
    grid_case: GridCase,
    gas_case: GasCase,
    settings: Settings | None = None,
    report: Callable[[RoundRecord], None] = lambda record: None,
    start: WarmStart | None = None,
    costs: Callable[[float, float], None] = lambda grid, gas: None,
    revised: Revised | None = None,
) -> Result:
    """Negotiate in this process, with the same rounds and the same result as the three services.

    `costs` is called with each operator's own cost after every round, which no coordinator ever sees.
    """
    begun = begin(grid_case, settings, revised)
    require_matching(grid_case, gas_case)
    operators = negotiators(grid_case, gas_case, begun.settings, revised)

    def after_round(record: RoundRecord) -> None:
        costs(operators["grid"].state.cost, operators["gas"].state.cost)
        report(record)

    hellos = operators["grid"].hello(), operators["gas"].hello()
    outcome = negotiate(
        *hellos,
        begun.settings,
        Operators(lambda role, request: operators[role].reply(request)),
        after_round,
        start,
        revision=revised.revision if revised else None,
    )
    agreement = begun.model_copy(update=outcome.published())
    if outcome.status == "infeasible":
        concerned = ROLES if outcome.operator is None else (outcome.operator,)
        return Result(agreement, findings={role: operators[role].explain() for role in concerned})
    return result_of(agreement, operators)


def begin(case: GridCase, settings: Settings | None, revised: Revised | None) -> Agreement:
    settings = settings or Settings()
    if revised is None:
        return new_agreement(case, settings)
    revises = revised.revision.model_dump(include={"revises", "from_step"})
    return new_agreement(case, settings.inheriting(revised.settings)).model_copy(update=revises)


def negotiators(
    grid_case: GridCase, gas_case: GasCase, settings: Settings, revised: Revised | None = None
) -> Negotiators:
    return {
        "grid": GridParty(grid_case, settings, revised.by("grid") if revised else None),
        "gas": GasParty(gas_case, settings, revised.by("gas") if revised else None),
    }


def result_of(agreement: Agreement, operators: Negotiators) -> Result:
    """Return the result: the agreement, and both operators' schedules for it and for its fallback."""

    def plans(of_the_fallback: bool) -> Iterator[Schedule | None]:
        for role in ROLES:
            ledger = operators[role].state.ledger
            plan = ledger.fallback_plan if of_the_fallback else ledger.accepted
            yield plan and operators[role].whole_day(plan)

    apart = agreement.of_the_fallback()
    fallback = _with_plans(apart, *plans(of_the_fallback=True)) if apart else None
    if agreement.status != "agreed":
        return Result(agreement, fallback=fallback)
    if fallback and fallback.agreement.terms_digest == agreement.terms_digest:
        return replace(fallback, agreement=agreement, fallback=fallback)
    return replace(_with_plans(agreement, *plans(of_the_fallback=False)), fallback=fallback)


def _with_plans(agreement: Agreement, *plans: Schedule | None) -> Result:
    grid, gas = plans
    assert isinstance(grid, GridSchedule) and isinstance(gas, GasSchedule)
    return Result(agreement, grid, gas)
