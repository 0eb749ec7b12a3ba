"""The case that a new run would plan: the upload, its start from the day before, and its amendments."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from shared.case import OperatorCase
from shared.case.horizon import Horizon
from shared.casefile.amending import amended
from shared.casefile.changes import state_in, with_state
from shared.casefile.continuing import starting_state
from shared.service.bindings import Bindings
from shared.service.database import Database
from shared.service.operator.amendments import Amendments
from shared.service.operator.cases import Cases, LoadedCase
from shared.service.operator.store import OperatorStore

_NOISE = 1e-6  # in MW or MWh


class _Sources(NamedTuple):
    """All that a day's case is made from. Comparing these is much quicker than making the case."""

    upload: LoadedCase
    own_keys: Mapping[str, Any] | None
    plan_before: str | None
    amendments: tuple[int, ...]


@dataclass(frozen=True)
class DayCase:
    """What is known of a day's case without keeping it in memory."""

    fingerprint: str
    start: Mapping[str, Any]  # the keys that the day takes from the plan before it
    warnings: list[str]


class DayCases:
    """Makes each day's case from its sources whenever they have changed. The upload is never modified."""

    def __init__(
        self, db: Database, cases: Cases, amendments: Amendments, store: OperatorStore, bindings: Bindings
    ) -> None:
        self._db, self._cases, self._store, self._bindings = db, cases, store, bindings
        self.amendments = amendments
        self._known: dict[dt.date, tuple[_Sources, DayCase]] = {}

    def case(self, upload: LoadedCase) -> OperatorCase:
        """Return the day's case, with its start and its amendments."""
        with self._db.unchanging():
            return self._make(self._sources(upload))[0]

    def summary(self, upload: LoadedCase) -> DayCase:
        """Return the fingerprint and the warnings of the day's case. This is quick if nothing has changed."""
        with self._db.unchanging():
            sources = self._sources(upload)
            if sources.own_keys is None and not sources.amendments:
                return DayCase(upload.fingerprint, {}, [])
            made_from, summary = self._known.get(upload.horizon.day, (None, None))
            return summary if summary and made_from == sources else self._make(sources)[1]

    def for_a_run(self, upload: LoadedCase) -> LoadedCase:
        """Store the day's case, and return it. Call this in the transaction that stores the run."""
        if self.summary(upload).fingerprint == upload.fingerprint:
            return upload
        return LoadedCase(self._cases.keep(self.case(upload)), upload.horizon)

    def plan_before(self, horizon: Horizon) -> str | None:
        """Return the id of the binding run that leads up to a horizon, if its plan is stored here."""
        before = self._bindings.leading_up_to(horizon)
        return before.id if before and (run := self._store.find(before.id)) and run.binding else None

    def _sources(self, upload: LoadedCase) -> _Sources:
        own_keys = self._cases.own_keys(upload.horizon.day)
        before = None if own_keys is None else self.plan_before(upload.horizon)
        return _Sources(upload, own_keys, before, self.amendments.numbers(upload.horizon.day))

    def _make(self, sources: _Sources) -> tuple[OperatorCase, DayCase]:
        case, day = self._cases.get(sources.upload.fingerprint), sources.upload.horizon.day
        start: Mapping[str, Any] = {}
        warnings = []
        if sources.own_keys is not None:
            try:
                start = _without(self._start(case, sources.plan_before), sources.own_keys)
                start = _unless_noise(start, state_in(self._last_planned(day) or case, start))
                case = with_state(case, start)
            except ValueError as error:
                warnings.append(f"The day keeps the starting state of its upload, because {error}.")
        saved = self.amendments.on(day)
        case, faults = amended(case, [one.report for one in saved])
        warnings += [
            f"Amendment {one.id} does not fit the uploaded case, and is left out: {found[0]}"
            for one, found in zip(saved, faults, strict=True)
            if found
        ]
        summary = DayCase(case.fingerprint(), start, warnings)
        loaded = {upload.horizon.day for upload in self._cases.uploads()}
        self._known = {other: known for other, known in self._known.items() if other in loaded}
        self._known[day] = sources, summary
        return case, summary

    def _last_planned(self, day: dt.date) -> OperatorCase | None:
        query = "SELECT fingerprint FROM runs WHERE day = ? ORDER BY number DESC LIMIT 1"
        fingerprint = self._db.value(query, day.isoformat())
        return self._cases.get(fingerprint) if fingerprint else None

    def _start(self, case: OperatorCase, run_id: str | None) -> dict[str, Any]:
        if run_id is None:
            raise ValueError("the binding plan that leads up to it is lost here")
        return starting_state(case, self._store.settlement(run_id)[0])


def _unless_noise(new: Any, old: Any) -> Any:
    """Return a new starting state, but with each old number that differs from it only by solver noise.

    Otherwise every revision of a day would mark the next day as changed.
    """
    if isinstance(new, Mapping):
        return {key: _unless_noise(value, old[key]) for key, value in new.items()}
    return old if isinstance(new, float) and isinstance(old, float) and abs(new - old) < _NOISE else new


def _without(state: Mapping[str, Any], own_keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return a starting state without the keys that the owner has set by hand."""
    return {
        key: _without(value, own_keys[key]) if key in own_keys else value
        for key, value in state.items()
        if key not in own_keys or (isinstance(value, Mapping) and isinstance(own_keys[key], Mapping))
    }
