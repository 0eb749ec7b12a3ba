"""The negotiation without HTTP, for studies that hold both cases anyway."""

from collections.abc import Callable

from gas_operator.case import GasCase
from gas_operator.negotiator import GasNegotiator
from gas_operator.schedule import GasSchedule
from grid_operator.case import GridCase
from grid_operator.negotiator import GridNegotiator
from grid_operator.schedule import GridSchedule
from gridgas.neighbours import own_coordinator
from gridgas.results import Result, new_agreement
from shared.agreement import RoundRecord
from shared.matching import require_matching
from shared.protocol import ROLES, Role, Settings

with own_coordinator():
    from coordinator.negotiation import WarmStart, negotiate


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
    operators: dict[Role, GridNegotiator | GasNegotiator] = {
        "grid": GridNegotiator(grid_case, settings),
        "gas": GasNegotiator(gas_case, settings),
    }

    def after_round(record: RoundRecord) -> None:
        costs(operators["grid"].latest_cost, operators["gas"].latest_cost)
        report(record)

    hellos = operators["grid"].hello(), operators["gas"].hello()
    outcome = negotiate(
        *hellos, settings, lambda role, proposal: operators[role].answer(proposal), after_round, start
    )
    agreement = begun.model_copy(update={"rounds": len(outcome.history), **vars(outcome)})
    if outcome.status == "infeasible":
        concerned = ROLES if outcome.operator is None else (outcome.operator,)
        return Result(agreement, findings={role: operators[role].explain() for role in concerned})
    if outcome.status != "agreed":
        return Result(agreement)
    grid, gas = operators["grid"].schedule(), operators["gas"].schedule()
    assert isinstance(grid, GridSchedule) and isinstance(gas, GasSchedule)
    return Result(agreement, grid, gas)
