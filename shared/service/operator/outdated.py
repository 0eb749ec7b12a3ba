"""Finds the runs and the steps whose plans were made for another case than the day now has."""

import datetime as dt
from collections.abc import Iterator

from shared.casefile.changes import state_in
from shared.service.bindings import Bindings
from shared.service.database import Database
from shared.service.operator.amendments import Saved
from shared.service.operator.cases import Cases, LoadedCase
from shared.service.operator.day_cases import DayCases
from shared.service.operator.records import OwnerRun
from shared.service.operator.store import OperatorStore


class Outdated:
    """Compares an operator's runs with its present cases. The coordinator asks once a second."""

    def __init__(
        self, db: Database, cases: Cases, day_cases: DayCases, store: OperatorStore, bindings: Bindings
    ) -> None:
        self._db, self._cases, self._day_cases = db, cases, day_cases
        self._store, self._bindings = store, bindings
        # For each day, this holds the last planned case and start that were compared, and the result.
        self._compared: dict[dt.date, tuple[object, bool]] = {}

    def changed_runs(self) -> list[str]:
        """Return the ids of the runs since which the case of their day has changed."""
        changed = []
        with self._db.unchanging():
            for upload in self._cases.uploads():
                query = "SELECT id, fingerprint, from_step FROM runs WHERE day = ? ORDER BY number"
                if runs := self._db.rows(query, upload.horizon.day.isoformat()):
                    fingerprint = self._day_cases.summary(upload).fingerprint
                    start_moved = self._start_moved(upload)
                    changed += [
                        run["id"]
                        for run in runs
                        if run["fingerprint"] != fingerprint or (start_moved and (run["from_step"] or 1) > 1)
                    ]
        return changed

    def warnings(self) -> list[tuple[dt.date, str]]:
        """Return the warnings about amendments or a starting state that a plan lacks, by day."""
        with self._db.unchanging():
            return [
                (upload.horizon.day, warning)
                for upload in self._cases.uploads()
                for warning in self._warnings(upload)
            ]

    def saved_since(self, run: OwnerRun) -> list[Saved]:
        """Return the amendments to a run's day that the run does not know."""
        return [
            one for one in self._day_cases.amendments.on(run.horizon.day) if one.saved_at > run.created_at
        ]

    def _skipped_steps(self, day: dt.date) -> dict[str, list[int]]:
        """Return, for each amendment, the steps in which a plan that is older than it is still in force.

        If an outage begins in step 10 and the revision in step 13, these are the steps 10 to 12.
        """
        in_force = [(part, self._store.find(part.run)) for part in self._bindings.in_force_on(day)]
        if len(in_force) < 2 or (latest := in_force[-1][1]) is None:
            return {}
        skipped = {}
        for saved in self._day_cases.amendments.on(day):
            covered = saved.report.steps_in(latest.horizon)
            skipped[saved.id] = [
                step
                for part, run in in_force
                if run and run.created_at < saved.saved_at < latest.created_at
                for step in range(part.first_step, part.last_step + 1)
                if covered[step - 1]
            ]
        return skipped

    def _warnings(self, upload: LoadedCase) -> Iterator[str]:
        horizon, now = upload.horizon, dt.datetime.now(dt.UTC)
        if now >= horizon.local_time(horizon.steps):
            return
        yield from self._day_cases.summary(upload).warnings
        if self._start_moved(upload):
            yield "The day now starts in another state than planned. It needs a revision from step 1."
        for name, steps in self._skipped_steps(horizon.day).items():
            if step := next((step for step in steps if horizon.local_time(step - 1) > now), None):
                yield (
                    f"Amendment {name} applies to step {step}, but the revision begins later. "
                    f"The day needs a revision from step {step}."
                )

    def _start_moved(self, upload: LoadedCase) -> bool:
        """Return whether a day that has yet to begin would start in another state than its plan assumes.

        Only a revision from step 1 mends that, since any other keeps the plan of the first step.
        """
        day, start = upload.horizon.day, self._day_cases.summary(upload).start
        if not (start and dt.datetime.now(dt.UTC) < upload.horizon.start):
            return False
        in_force = self._bindings.in_force_on(day)
        if not (in_force and (first := self._store.find(in_force[0].run))):
            return False
        question = first.case_fingerprint, start
        if day not in self._compared or self._compared[day][0] != question:
            self._compared[day] = question, state_in(self._cases.get(first.case_fingerprint), start) != start
        return self._compared[day][1]
