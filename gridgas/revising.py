"""An earlier result, prepared for a revision that runs in this process."""

from dataclasses import dataclass

from gas_operator.devices import KINDS as GAS_KINDS
from grid_operator.devices import KINDS as GRID_KINDS
from gridgas.results import Result
from gridgas.verify.shape import check_numbers
from gridgas.verify.tally import Tally
from shared.basics.text import refusal
from shared.protocol import ROLES, Role, Settings
from shared.results.schedule import Schedule
from shared.revision import Revising
from shared.terms import Revision


@dataclass(frozen=True)
class Revised:
    """An earlier plan with both operators' schedules, and the step from which it is to be planned again."""

    revision: Revision
    schedules: dict[Role, Schedule]
    settings: Settings

    @staticmethod
    def of(result: Result, from_step: int, source: str = "") -> "Revised":
        """Check that a result can be revised from `from_step`, counted from 1, and prepare it.

        If the run did not agree, its fallback is revised, because that is the plan that the owners confirm.
        `source` names the result in error messages.
        """
        plan = result if result.agreement.status == "agreed" else result.fallback
        if plan is None:
            raise refusal(source, "", f"this run is {result.agreement.status}, so it has no plan to revise")
        agreement, schedules = plan.agreement, {role: getattr(plan, role) for role in ROLES}
        for role, schedule in schedules.items():
            if schedule is None:
                raise refusal(source, "", f"the result lacks {role}.json, and a revision needs both plans")
            if not _belongs(role, schedule, plan):
                raise refusal(source, "", f"{role}.json does not belong to this agreement, or is damaged")
        terms = agreement.terms()
        if not 1 <= from_step <= terms.horizon.steps:
            raise refusal("", "--from-step", f"must be from 1 to {terms.horizon.steps}, not {from_step}")
        return Revised(Revision.of(agreement.id, terms, from_step), schedules, agreement.settings)

    def by(self, role: Role) -> Revising:
        """Return what one operator needs for the revision: the public terms and its own earlier schedule."""
        return Revising(self.revision, self.schedules[role])


def _belongs(role: Role, schedule: Schedule, plan: Result) -> bool:
    """Return whether the schedule is undamaged and has the agreement's steps, nominations and terms."""
    agreement, tally = plan.agreement, Tally("plan")
    kinds = GRID_KINDS if role == "grid" else GAS_KINDS
    check_numbers(tally, schedule, schedule.horizon.steps, kinds.is_series)
    check_numbers(tally, agreement.prices, schedule.horizon.steps)
    return bool(
        not tally.violations()
        and agreement.horizon
        and agreement.horizon.same_steps_as(schedule.horizon)
        and agreement.bill is not None
        and agreement.prices.keys() == schedule.nominations_mw.keys()
        and (agreement.nominations_mw, agreement.terms_digest)
        == (schedule.nominations_mw, schedule.terms_digest)
        and (agreement.terms_digest in (None, agreement.terms().digest))
    )
