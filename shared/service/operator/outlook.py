"""What an operator knows about the cases and confirmations of both operators."""

import datetime as dt
import math
import time
from collections.abc import Sequence

from shared.protocol import ROLES, Role, other_role
from shared.service.database import Database
from shared.service.days import DayNews
from shared.service.disputes import who_holds
from shared.service.next_step import run_warnings
from shared.service.operator import restored
from shared.service.operator.cases import Cases
from shared.service.operator.outdated import Outdated
from shared.service.operator.records import OwnerRun
from shared.service.operator.recovery import Recovery
from shared.service.operator.standings import Standings
from shared.service.operator.store import OperatorStore
from shared.service.wire import OtherSide, OwnSide

# The coordinator reports once a second, but each of its requests to a silent operator can take two.
OUT_OF_CONTACT_AFTER_S = 8.0
_LAPSED = (
    "This run can no longer become binding: too little notice is left, or a service has lost it. "
    "The dispatcher must start another."
)
_SEE_THE_DAY = "The day's warnings say what to do."


class Outlook:
    """This operator's own state, and the other operator's as the coordinator last reported it."""

    def __init__(
        self,
        role: Role,
        db: Database,
        store: OperatorStore,
        cases: Cases,
        standings: Standings,
        recovery: Recovery,
        outdated: Outdated,
    ) -> None:
        self._role, self._cases, self._standings, self._outdated = role, cases, standings, outdated
        self._other, self._heard_at_s = OtherSide(), -math.inf
        self._db, self._store, self._recovery = db, store, recovery
        self._forgotten: set[str] = set()  # the runs that are open here, but not at the coordinator
        self.note_interruption()

    def note_interruption(self) -> None:
        """Remember the runs in progress, whose end may have been missed while there was no contact."""
        self._interrupted = self._store.running()

    def hear(self, other: OtherSide) -> None:
        if other.disputes is not None:
            self._recovery.hear_disputes(other.disputes)
        own = self._standings.bindings.open_runs(upload.horizon.day for upload in self._cases.uploads())
        self._forgotten = (
            set() if other.open_runs is None else {*own} - {*other.open_runs} - self._store.running()
        )
        self._other, self._heard_at_s = other, time.monotonic()

    def own(self) -> OwnSide:
        """Return this operator's report to the coordinator."""
        standings = self._standings
        return OwnSide(
            loaded=[upload.horizon for upload in self._cases.uploads()],
            confirmed=list(standings.confirmations()),
            notice_minutes=standings.notice_minutes,
            changed=self._outdated.changed_runs(),
            cannot_confirm=self._cannot_confirm(),
            interrupted=sorted(self._interrupted and self._interrupted & self._store.running()),
            binding_digest=standings.bindings.digest(),
            lost=[run.id for run in self._recovery.lost()],
        )

    def news(self) -> DayNews:
        """Return both operators' state for `/v1/days`, with this operator's own warnings."""
        other, is_fresh = self._other, time.monotonic() - self._heard_at_s < OUT_OF_CONTACT_AFTER_S
        return DayNews(
            sides={self._role: self.own(), other_role(self._role): other},
            unknown=[] if is_fresh and other.reachable is not False else [other_role(self._role)],
            last_runs=lambda _days: other.last_runs or {},
            warnings=[*self._lost_plans(), *self._lost_changes(), *self._outdated.warnings()],
            disputes=self._standings.disputes.all(),
        )

    def _cannot_confirm(self) -> list[str]:
        return self._recovery.cannot_confirm(self._other.open_runs or [], self._forgotten)

    def _lost_plans(self) -> list[tuple[dt.date, str]]:
        """Return a warning for each run in force that either operator cannot give set points for."""
        standings, bindings = self._standings, self._standings.bindings
        found = [(run, self._recovery.explain_loss(run)) for run in self._recovery.lost()]
        found += [
            (run, f"The {other_role(self._role)} operator has lost its plan of the binding run {run.id}.")
            for run in filter(None, map(bindings.find, self._other.cannot_confirm or ()))
            if run.id not in (dispute.id for dispute in standings.disputes.all())
        ]
        return [(run.horizon.day, warning) for run, warning in found if bindings.is_in_force(run)]

    def _lost_changes(self) -> list[tuple[dt.date, str]]:
        """Return a warning for each day whose later uploads and amendments a restore may have undone."""
        standings = self._standings
        lost = [run for run in self._recovery.lost() if not standings.bindings.superseded_by(run.id)]
        lost += [run for run in standings.disputes.all() if run.holder != self._role]
        days = {run.horizon.day for run in lost}
        return [
            (upload.horizon.day, warning)
            for upload in self._cases.uploads()
            if (warning := restored.warning(self._db, upload.horizon, upload.horizon.day in days))
        ]

    def with_changes(self, runs: Sequence[OwnerRun]) -> list[OwnerRun]:
        """Fill in whose case has changed since each run, and the warnings that follow from that."""
        changed = {
            self._role: self._outdated.changed_runs(),
            other_role(self._role): self._other.changed or [],
        }
        standings = self._standings
        disputes = standings.disputes.all()
        ruled_out = [*self._cannot_confirm(), *(self._other.cannot_confirm or ())]
        for run in runs:
            if not (run.superseded_by or run.blocked_by):
                run.changed = [role for role in ROLES if run.id in changed[role]]
            blocked_by = run.blocked_by if run.has_plan or run.status == "running" else None
            run.warnings = run_warnings(run.changed, run.binding or bool(run.revises), blocked_by)
            if (
                run.id in ruled_out
                and run.has_plan
                and not (run.blocked_by or standings.bindings.find(run.id))
            ):
                run.lapsed = True
                run.warnings.append(_LAPSED)
            of_its_day = [dispute for dispute in disputes if dispute.horizon.day == run.horizon.day]
            if of_its_day and run.has_plan and not (run.blocked_by or run.lapsed):
                is_a_replacement = not run.binding and run.id not in (one.id for one in of_its_day)
                effect = "Once both owners confirm this run, it replaces that plan and its bill."
                run.warnings.append(
                    f"{who_holds(of_its_day)}. {effect if is_a_replacement else _SEE_THE_DAY}"
                )
        return list(runs)

    def disputed(self, day: dt.date, step: int) -> list[str]:
        """Return a warning if only one operator holds a run as binding in this step."""
        disputes = [one for one in self._standings.disputes.on(day) if (one.from_step or 1) <= step]
        risk = "so the two owners may follow different plans in this step"
        return [f"{who_holds(disputes)}, {risk}. {_SEE_THE_DAY}"] if disputes else []

    def unplanned(self, run: OwnerRun, step: int) -> list[str]:
        """Return a warning for each amendment to this step that was saved after the run began."""
        return [
            f"these set points do not allow for amendment {saved.id}, which is newer than their plan: "
            + saved.report.in_words()
            + ("" if saved.day == run.horizon.day else f" of {saved.day}")
            for saved in self._outdated.saved_since(run)
            if saved.report.steps_in(run.horizon)[step - 1]
        ]
