"""Turns a case into the shorter case that a revision plans, and the revised steps back into a whole day."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import BaseModel

from shared.basics.arrays import Floats
from shared.basics.errors import Fault, InputError
from shared.basics.text import count_of, listed, refusal
from shared.case import OperatorCase
from shared.casefile.changes import with_state
from shared.results.schedule import RevisedPart, Schedule
from shared.results.setpoints import Measurements
from shared.revision.past import Past
from shared.revision.splicing import Case, Plan, case_after, joined, schedule_after
from shared.terms import Revision

Measured = TypeVar("Measured", bound=Measurements)
Setpoints = TypeVar("Setpoints", bound=BaseModel)


class Revising(NamedTuple):
    """The plan that a run revises: its public terms, and this operator's schedule."""

    revision: Revision
    schedule: Schedule | None  # None if the operator has lost it; the revision must then begin at step 1


class RestOfDay(ABC, Generic[Case, Plan]):
    """One operator's view of a revision.

    `case` covers the steps from the first revised one, and starts in the state that the earlier steps leave.
    `whole_case` covers the whole day.
    """

    def __init__(self, case: Case, revision: Revision, revised: Plan | None) -> None:
        if faults := list(_revision_faults(case, revision, revised)):
            raise InputError("", faults)
        self.revision, self.whole_case, self._fingerprint = revision, case, case.fingerprint()
        self._revised, steps = revised and self._with_step_costs(revised), revision.steps_before
        self.past = Past(case, revised, steps)
        start = self.starting_keys()
        self._part = RevisedPart(
            revises=revision.revises,
            from_step=revision.from_step,
            start=start,
            measured=self.past.readings.applied(),
            earlier=self.past.chain,
        )
        self.case = with_state(case_after(case, steps), start)

    def starting_keys(self) -> dict[str, Any]:
        """Return the keys of the case that the earlier steps change, by list and name."""
        return self.past.keys()

    @abstractmethod
    def step_costs(self, schedule: Plan, scenario: Any) -> Floats:
        """Compute each step's cost for a result of the first release, which stored only totals.

        Only the kinds of cost that existed in that release need to be counted.
        """

    @abstractmethod
    def totals(self, whole: Plan, revised: Plan) -> dict[str, Any]:
        """Return the fields of the joined schedule `whole` that sum up the day and are not series."""

    def unchanged_plan(self) -> Plan | None:
        """Return the remaining steps of the earlier plan, or None if the case has changed since."""
        is_unchanged = self._revised and self._revised.case_fingerprint == self._fingerprint
        return self.earlier_plan() if is_unchanged else None

    def earlier_plan(self) -> Plan | None:
        """Return the remaining steps of the earlier plan, which the present case may or may not allow."""
        revised = self._revised
        return revised and schedule_after(revised, self.revision.steps_before, self.case.device_kinds)

    def whole_day(self, rest: Plan) -> Plan:
        """Return the whole day's schedule: the earlier plan's first steps, followed by `rest`."""
        revised = self._revised or rest
        whole = joined(revised, self.revision.steps_before, rest, self.case.device_kinds)
        own = {
            "case_fingerprint": self._fingerprint,
            "revision": self._part,
            "horizon": self.whole_case.horizon,
        }
        whole = whole.model_copy(update=own | self.totals(whole, revised))
        return whole.model_copy(update=self.past.continued_by(whole))

    def _with_step_costs(self, schedule: Plan) -> Plan:
        days = {
            name: day
            if day.cost
            else day.model_copy(update={"cost": self.step_costs(schedule, day).tolist()})
            for name, day in dict(schedule)["scenarios"].items()
        }
        return schedule.model_copy(update={"scenarios": days})


def revised_steps(case: Case, schedule: Plan) -> tuple[Case, Plan]:
    """Return the case and the schedule of only those steps that a revision planned."""
    assert schedule.revision is not None
    steps = schedule.revision.from_step - 1
    rest = with_state(case_after(case, steps), schedule.revision.start)
    own = {"case_fingerprint": rest.fingerprint(), "revision": None}
    return rest, schedule_after(schedule, steps, case.device_kinds).model_copy(update=own)


def in_the_revised_steps(
    setpoints: Callable[[Case, Plan, Measured], Setpoints], case: Case, schedule: Plan, measured: Measured
) -> Setpoints:
    """Call `setpoints` on the revised steps of a schedule.

    The measured step and the step in the reply are both counted from the start of the whole day.
    """
    assert schedule.revision is not None
    first, steps = schedule.revision.from_step, case.horizon.steps
    if schedule.case_fingerprint != case.fingerprint():
        raise refusal("measurements", "", "the schedule was made for another case")
    if measured.step > steps:
        cause = f"the day has {count_of(steps, 'step')}, not {measured.step}"
        raise refusal("measurements", "step", cause)
    if measured.step < first:
        cause = f"this revision begins at step {first}; run {schedule.revision.revises} planned those before"
        raise refusal("measurements", "step", cause)
    in_the_rest = measured.model_copy(update={"step": measured.step - first + 1})
    return setpoints(*revised_steps(case, schedule), in_the_rest).model_copy(update={"step": measured.step})


def _revision_faults(case: OperatorCase, revision: Revision, revised: Schedule | None) -> Iterator[Fault]:
    horizon, planned = case.horizon, revision.horizon
    if not horizon.same_steps_as(planned):
        begins = planned.local_time(0).isoformat()
        day = f"{count_of(planned.steps, 'step')} of {planned.step_minutes} minutes from {begins}"
        yield Fault("horizon", f"must be that of the plan to revise: {day}")
    if revised is None and revision.steps_before:
        yield Fault("", "this operator has lost the plan to revise, so it can only be revised from step 1")
    if revised and case.currency != revised.currency:
        yield Fault("currency", f"must be that of the plan to revise: {revised.currency}")
    if others := set(case.turbine_names()) ^ set(revision.nominations_mw):
        cause = "a revision must keep the plan's gas-fired units, so state an outage with `available`"
        yield Fault("", f"only one of the case and the plan to revise has {listed(sorted(others))}; {cause}")
