"""What an operator knows about the cases and confirmations of both operators."""

import datetime as dt
import math
import time
from collections.abc import Sequence

from shared.protocol import ROLES, Role, other_role
from shared.service.days import DayNews
from shared.service.next_step import run_warnings
from shared.service.operator.cases import Cases
from shared.service.operator.outdated import Outdated
from shared.service.operator.records import OwnerRun
from shared.service.operator.standings import Standings
from shared.service.wire import OtherSide, OwnSide

# The coordinator reports once a second, but each of its requests to a silent operator can take two.
OUT_OF_CONTACT_AFTER_S = 8.0


class Outlook:
    """This operator's own state, and the other operator's as the coordinator last reported it."""

    def __init__(self, role: Role, cases: Cases, standings: Standings, outdated: Outdated) -> None:
        self._role, self._cases, self._standings, self._outdated = role, cases, standings, outdated
        self._other, self._heard_at_s = OtherSide(), -math.inf

    def hear(self, other: OtherSide) -> None:
        self._other, self._heard_at_s = other, time.monotonic()

    def own(self) -> OwnSide:
        """Return this operator's report to the coordinator."""
        standings = self._standings
        return OwnSide(
            loaded=[upload.horizon for upload in self._cases.uploads()],
            confirmed=list(standings.confirmations()),
            notice_minutes=standings.notice_minutes,
            changed=self._outdated.changed_runs(),
            binding_digest=standings.bindings.digest(),
            lost=[run.id for run in standings.lost()],
        )

    def news(self) -> DayNews:
        """Return both operators' state for `/v1/days`, with this operator's own warnings."""
        other, is_fresh = self._other, time.monotonic() - self._heard_at_s < OUT_OF_CONTACT_AFTER_S
        losses = [(run.horizon.day, self._standings.explain_loss(run)) for run in self._standings.lost()]
        return DayNews(
            sides={self._role: self.own(), other_role(self._role): other},
            unknown=[] if is_fresh and other.reachable is not False else [other_role(self._role)],
            last_runs=lambda _days: other.last_runs or {},
            warnings=[*losses, *self._outdated.warnings()],
        )

    def with_changes(self, runs: Sequence[OwnerRun]) -> list[OwnerRun]:
        """Fill in whose case has changed since each run, and the warnings that follow from that."""
        changed = {
            self._role: self._outdated.changed_runs(),
            other_role(self._role): self._other.changed or [],
        }
        for run in runs:
            if not (run.superseded_by or run.blocked_by):
                run.changed = [role for role in ROLES if run.id in changed[role]]
            run.warnings = run_warnings(run.changed, run.binding or bool(run.revises), run.blocked_by)
        return list(runs)

    def skipped_by_a_revision(self, day: dt.date, step: int) -> list[str]:
        """Return a warning for each amendment to this step that the plan in force there does not know."""
        return [
            f"amendment {name} applies to this step, but the revision that planned for it begins later"
            for name, steps in self._outdated.skipped_steps(day).items()
            if step in steps
        ]
