"""Figures of a study that compare several runs or go beyond a run's cost."""

from typing import NamedTuple

from gridgas.study.attempts import Attempt
from gridgas.study.experiments import Study


class Response(NamedTuple):
    """The effect of a demand response measure compared with case 1, that is, without uncertainty.

    Energy is in MWh of electricity.
    """

    measure: str
    saving: float | None  # None if case 1 has no plan
    forgone_mwh: float
    moved_mwh: float
    ice_making_mwh: float


def responses(study: Study) -> list[Response]:
    """Return the effect of each demand response measure alone, and then of all of them together."""
    if not study.base.settings.demand_response:
        return []
    everything = "both" if study.responses else "cycling" if study.base.cycles else "ice"
    found = []
    for measure, attempt in (study.responses | {everything: study.cases[3]}).items():
        if attempt.result and attempt.result.grid:
            energy = attempt.result.grid.demand_response
            saving = difference(study.cases[1], attempt)
            found.append(
                Response(measure, saving, energy.forgone_mwh, energy.moved_mwh, energy.ice_making_mwh)
            )
    return found


def difference(first: Attempt, second: Attempt) -> float | None:
    """Return the first attempt's total cost minus the second's, or None if either has no plan."""
    return first.run.costs.total - second.run.costs.total if first.run.costs and second.run.costs else None


def option_detail(attempt: Attempt) -> str:
    """Return a note on a run with one of the paper's options, such as the incremental model's error."""
    if not (attempt.result and attempt.result.grid and attempt.result.gas):
        return ""
    plans = {"grid": attempt.result.grid, "gas": attempt.result.gas}
    if error := attempt.result.gas.incremental:
        return (
            f"{error.segments} segments per pipe; pressure error of up to {error.pressure_error_bar:.2g} bar"
        )
    if orders := {role: plan.paper_order for role, plan in plans.items() if plan.paper_order}:
        return "; ".join(
            f"the {role} operator's first plan {'survives' if order.survives else 'fails'} the adversary"
            for role, order in orders.items()
        )
    return "adversary: " + ", ".join(f"{plan.adversary} ({role})" for role, plan in plans.items())
