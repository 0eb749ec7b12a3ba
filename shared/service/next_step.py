"""The rule for what has to happen next on a day. All three services apply it to the same facts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from shared.protocol import ROLES, Role, RunStatus
from shared.service.wire import LastRun

NextStep = Literal["upload", "run", "wait", "confirm", "switch", "operate", "correct", "revise"]
Party = Literal["grid", "gas", "dispatcher"]


class Step(NamedTuple):
    """What has to happen next, who has to do it, and the run that it concerns."""

    name: NextStep
    waits_for: Sequence[Party] = ()
    run: str | None = None


@dataclass(frozen=True)
class DayFacts:
    """All that the next step of a day depends on."""

    loaded: Sequence[Role]
    unknown: Sequence[Role]  # the operators that are out of contact
    changed: Mapping[Role, Collection[str]]  # the runs since which each operator's case has changed
    confirmed: Mapping[Role, str]
    open_runs: Mapping[str, RunStatus]  # the runs that can still become binding, newest first
    running: str | None
    last_run: LastRun | None
    binding: str | None  # the day's latest binding run that is not disputed
    must_be_replaced: bool = False  # an operator has lost that run's plan, or alone holds a later run

    def changed_since(self, run_id: str | None) -> list[Role]:
        """Return the operators whose case has changed since a run."""
        return [role for role in ROLES if run_id in self.changed.get(role, ())]

    def planned(self) -> str | None:
        """Return the run against which a change is judged: the plan in force, or else the latest plan."""
        return self.binding or next(iter(self.open_runs), self.last_run.id if self.last_run else None)


def next_step(day: DayFacts) -> Step:
    """Return the next step of a day."""
    if step := _confirming(day):
        return step
    if day.running:
        return Step("wait", run=day.running)
    missing = [role for role in ROLES if role not in day.loaded]
    if not day.binding and set(missing) - set(day.unknown):
        return Step("upload", missing)
    if owners := _still_to_correct(day):
        return Step("correct", owners)
    if day.binding and not (day.must_be_replaced or day.changed_since(day.binding)):
        return Step("operate")
    if day.unknown:
        return Step("wait", day.unknown)
    return Step("revise" if day.binding else "run", ["dispatcher"])


def owners_to_correct(status: RunStatus, operator: Role | None) -> list[Role]:
    """Return the owners who can remove the cause of a run's failure. `operator` is the one that ended it.

    If the day is infeasible and neither operator is the cause alone, either owner may be able to help.
    """
    if status in ("infeasible", "failed") and operator:
        return [operator]
    return [*ROLES] if status == "infeasible" else []


def run_warnings(changed: Sequence[Role], needs_revision: bool, blocked_by: str | None) -> list[str]:
    """Return the warnings for a run that can no longer become binding, or whose cases have changed.

    `needs_revision` says that the run is binding or revises a binding run, so that no new run can replace it.
    """
    if blocked_by:
        return [
            f"This run cannot become binding, because run {blocked_by} is. Only a revision can replace that."
        ]
    whose = "Both operators' cases have" if changed[1:] else f"The {''.join(changed)} operator's case has"
    advice = "revise the day" if needs_revision else "start another run"
    return [f"{whose} changed since this run, so the dispatcher should {advice}."] if changed else []


def _confirming(day: DayFacts) -> Step | None:
    """Return the step towards a binding run, if there is a plan for the present cases to confirm.

    A plan that an owner has confirmed comes first, then the newest agreed one, and then the newest fallback.
    """
    up_to_date = [run for run in day.open_runs if not day.changed_since(run)]
    confirmed = [run for run in up_to_date if run in day.confirmed.values()]
    if confirmed[1:]:
        return Step("switch", ROLES)
    if not confirmed and (day.running or not up_to_date):
        return None
    run = confirmed[0] if confirmed else min(up_to_date, key=lambda run: day.open_runs[run] != "agreed")
    return Step("confirm", [role for role in ROLES if day.confirmed.get(role) != run], run)


def _still_to_correct(day: DayFacts) -> Sequence[Role]:
    """Return the owners for whom the day still waits after its last run failed or was infeasible.

    The wait ends when one of them changes its case, or when an operator that was out of contact is back.
    """
    last = day.last_run
    # A run that revises anything but the latest binding run could not have become binding anyway.
    if last is None or last.revises != day.binding:
        return []
    if last.status == "failed" and last.operator and last.operator in day.unknown:
        return [last.operator]
    return [] if set(last.to_correct) & set(day.changed_since(last.id)) else last.to_correct
