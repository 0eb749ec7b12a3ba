"""Opening a run at an operator: choosing its case, and checking that a revision is allowed."""

import math

from shared.service.database import Database
from shared.service.logs import RunLog
from shared.service.operator.cases import Cases, LoadedCase
from shared.service.operator.day_cases import DayCases
from shared.service.operator.standings import Standings
from shared.service.operator.store import OperatorStore, refusal
from shared.service.problems import HttpProblem
from shared.service.wire import Opening
from shared.terms import Revision


class Admission:
    """The checks that a new run must pass. A case without amendments is not even parsed."""

    def __init__(
        self, db: Database, store: OperatorStore, cases: Cases, day_cases: DayCases, standings: Standings
    ) -> None:
        self._db, self._store, self._standings = db, store, standings
        self._cases, self._day_cases = cases, day_cases

    def open(self, run_id: str, opening: Opening) -> None:
        """Store a new run with the case that it will use, or refuse it. A repeat changes nothing."""
        with self._db.unchanging():
            if known := self._store.find(run_id):
                if (known.settings, self._store.revision(run_id)) != (opening.settings, opening.revision):
                    raise refusal("out-of-order")
                return
            try:
                case = (
                    self._case_to_revise(opening.revision)
                    if opening.revision
                    else self._cases.loaded(opening.date)
                )
                if case is None:
                    raise refusal("no-case-that-day" if opening.date or opening.revision else "no-case")
                with self._db.transaction():
                    if case == self._cases.loaded(case.horizon.day):
                        case = self._day_cases.for_a_run(case)
                    self._store.open_run(run_id, opening, case)
            except HttpProblem as problem:
                RunLog(run_id).warning("refused: %s", problem)
                raise
        RunLog(run_id).info("opened on case %s", case.fingerprint[:12])

    def _case_to_revise(self, revision: Revision) -> LoadedCase | None:
        """Check a revision, and return its case: the day's latest, or else that of the earlier run.

        The revision must name the latest binding run, quote the terms that this operator accepted, and give
        enough notice. If this operator has lost the earlier plan, the revision must begin at step 1. A
        disputed run does not count as the latest, because a revision of the run before it is the way out.
        """
        bindings, revised = self._standings.bindings, self._store.find(revision.revises)
        bound = bindings.find(revision.revises)
        disputed = [dispute.id for dispute in self._standings.disputes.all()]
        if bound is None or bindings.superseded_by(bound.id) not in (None, *disputed):
            raise refusal("not-binding")
        if not (
            bound.horizon.same_steps_as(revision.horizon) and 1 <= revision.from_step <= bound.horizon.steps
        ):
            raise refusal("misfit", 422)
        if self._standings.lacks_notice(bound.horizon, revision.from_step):
            raise refusal("notice")
        if not (revised and revised.binding):
            if revision.steps_before:
                raise refusal("plan-lost")
            return self._cases.loaded(bound.horizon.day)
        own = self._store.agreement(revised.id).to_confirm()
        if not (
            own
            and (own.nominations_mw, own.prices) == (revision.nominations_mw, revision.prices)
            and math.isclose(own.terms().bill, revision.bill, rel_tol=1e-12)
        ):
            raise refusal("out-of-order")
        return self._cases.loaded(revised.horizon.day) or LoadedCase(
            revised.case_fingerprint, revised.horizon
        )
