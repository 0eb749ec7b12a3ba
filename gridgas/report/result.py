"""The report of one result, built from the same views as the three services' web pages."""

from collections.abc import Mapping
from pathlib import Path

from gas_operator.devices import KINDS as GAS_KINDS
from grid_operator.devices import KINDS as GRID_KINDS
from gridgas.report.blocks import Block, Section, Text, View
from gridgas.report.consistency import check_agreement, check_schedule
from gridgas.report.document import write_document
from gridgas.report.revision import revision_blocks
from gridgas.results import Result
from shared.case import OperatorCase
from shared.protocol import ROLES, Role
from shared.results.schedule import Schedule
from shared.terms.agreement import Agreement

_METHODS = {
    "fast": "Fast ADMM",
    "standard": "Standard ADMM",
    "paper": "The paper's ADMM",
    "central": "One central planner",
}
_WITHOUT_CASE = (
    "Give `gridgas report` the case with --case to add the drawn network, its limits and its prices."
)


def write_report(result: Result, path: Path | str, cases: Mapping[Role, OperatorCase] | None = None) -> Path:
    """Write the HTML report of a result, and return its path.

    An operator's case, if given, adds what its result file lacks: the network, its limits and its prices.
    """
    agreement = result.agreement
    check_agreement(agreement)
    planned = result.fallback if agreement.status != "agreed" and result.fallback else result
    views: list[Block] = [View("coordinator/web/agreement.js", "reportView", {"run": agreement})]
    if schedules := {role: plan for role in ROLES if (plan := getattr(planned, role))}:
        kind = {"isFallback": planned is not result, "isRevision": bool(agreement.revises)}
        accounts = {"plans": _accounts(schedules), **kind}
        views.insert(0, View("shared/web/operator/accounts.js", "accountsView", accounts))
    views = [*revision_blocks(agreement), *views]
    sections = [Section("Agreement" if agreement.status == "agreed" else "Outcome", views)]
    for role in ROLES:
        if blocks := _operator_blocks(planned, role, (cases or {}).get(role)):
            sections.append(Section(f"{role.title()} operator", blocks, "Private to this operator."))
    return write_document(path, _title(agreement), sections, _subtitle(agreement))


def _accounts(schedules: Mapping[Role, Schedule]) -> dict[Role, dict[str, object]]:
    fields = {"currency", "cost_with_bill", "fallback_cost", "gain", "bill", "terms_digest"}
    return {role: schedule.model_dump(include=fields) for role, schedule in schedules.items()}


def _operator_blocks(result: Result, role: Role, case: OperatorCase | None) -> list[Block]:
    agreement, schedule = result.agreement, result.grid if role == "grid" else result.gas
    if findings := result.findings.get(role):
        arguments = {"findings": findings, "horizon": agreement.horizon}
        return [View("shared/web/operator/plan_parts.js", "findingsView", arguments)]
    if schedule is None:
        return []
    kinds = GRID_KINDS if role == "grid" else GAS_KINDS
    check_schedule(role, schedule, agreement, case, kinds)
    plan = {"kinds": kinds.for_pages(), "schedule": schedule, "ownCase": case, "prices": agreement.prices}
    view = View(f"{role}_operator/web/plan.js", "planView", plan)
    return [view] if case else [view, Text(_WITHOUT_CASE)]


def _title(agreement: Agreement) -> str:
    if agreement.horizon is None:
        return "Day-ahead run"
    start = agreement.horizon.local_time(0)
    kind = "plan" if agreement.status == "agreed" else "run"
    what = f"Day-ahead {kind}"
    if agreement.revises:
        what = "Revised plan" if agreement.status == "agreed" else "Revision"
    day = f"{start:%a} {start.day} {start:%b %Y}"
    return f"{what} for {day}{' (superseded)' if agreement.superseded_by else ''}"


def _subtitle(agreement: Agreement) -> str:
    settings = agreement.settings
    standing = "Binding" if agreement.binding else agreement.status.replace("_", " ").capitalize()
    parts = [
        "Superseded" if agreement.superseded_by else standing,
        _METHODS[agreement.method],
        "robust" if settings.uncertainty else "forecast only",
        f"{'with' if settings.demand_response else 'no'} demand response",
        f"run {agreement.id}",
        f"made {agreement.created_at.isoformat(' ', 'minutes')}",
    ]
    return " · ".join(parts)
