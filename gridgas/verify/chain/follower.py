"""Works out one device's state in each step, and compares the plan's record and each start with it."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridgas.cases import OwnCase
from gridgas.verify.chain.links import Chain, PastRevision
from gridgas.verify.tally import PLAN_TOLERANCE, Tally

State = tuple[float, ...]  # in the order of the follower's `fields`
UNKNOWN = math.nan  # a value that the result does not determine; any stated value matches it
NULL = math.inf  # a value that the record gives as null


@dataclass
class Findings:
    """What following a chain has found.

    A result does not hold the cases of the earlier plans. If an earlier step ramps faster than the present
    case allows, the limit may have been higher then, so such a finding goes to `unless_changed`.
    """

    certain: Tally = field(default_factory=lambda: Tally("plan"))
    unless_changed: Tally = field(default_factory=lambda: Tally("plan"))
    # The record of the steps that are replayed. A fault in their series would show here a second time.
    later_record: Tally = field(default_factory=lambda: Tally("plan"))


def agree(true: Sequence[float], stated: Sequence[float]) -> bool:
    """Return whether the stated values equal the true ones, as far as those are known."""
    return all(
        math.isnan(one) or math.isclose(one, other, rel_tol=PLAN_TOLERANCE, abs_tol=PLAN_TOLERANCE)
        for one, other in zip(true, stated, strict=True)
    )


class Follower(ABC):
    """Follows one device, or one uncertainty budget, through the day.

    The result does not always determine a state: a store with zeros in the earlier steps may have been empty,
    or may be new. So each step has a list of possible states, and the plan's record must be one of them.
    """

    fields: tuple[str, ...]  # the keys of its entry in the record; a dot leads into a mapping
    measured_key: str

    def __init__(self, case: OwnCase, plan: Any, chain: Chain, key: str, name: str, place: str) -> None:
        self.case, self.plan, self.chain, self.step_hours = case, plan, chain, case.horizon.step_hours
        self.key, self.name, self.place = key, name, place

    @abstractmethod
    def initial(self) -> State:
        """Return the state that the case gives for the start of the day."""

    @abstractmethod
    def after(self, state: State, step: int, as_planned: bool) -> list[State]:
        """Return the states in which a step may end, the most likely one first.

        `as_planned` is false if `state` follows from a reading that the step's plan did not know.
        """

    @abstractmethod
    def as_measured(self, state: State, value: Any) -> State:
        """Return the state as a reading corrects it."""

    @abstractmethod
    def check_start(self, found: Findings, link: PastRevision, states: list[State]) -> None:
        """Check that a revision's `start` describes one of these states."""

    def check_earlier_steps(self, found: Findings) -> None:  # noqa: B027
        """Check the rules that link the steps before the last revision to each other."""

    def check(self, found: Findings) -> None:
        """Check the record, the start of each revision that planned some steps, and the earlier steps."""
        chain = self.chain
        states = self.follow(chain, self.case.horizon.steps if self.record else chain.steps, found)
        for steps, link in chain.joins.items():
            if self.is_last(link):
                self.check_start(found, link, states[steps])
            elif link.readings is not None and link.keys(self.key, self.name) is not None:
                self.check_start(found, link, self.follow(chain.until(link), steps)[-1])
        if chain.steps:
            self.check_earlier_steps(found)

    def follow(self, chain: Chain, steps: int, found: Findings | None = None) -> list[list[State]]:
        """Return the possible states after 0 to `steps` steps, with the readings of `chain`.

        `chain` may be only the beginning of the plan's own chain. The record then stops being a guide at the
        first reading of a later revision, which rewrote it from there.
        """
        readings, record = chain.in_force(self.measured_key, self.name), self.record
        later = (one for link in self.chain.links[len(chain.links) :] for one in link.readings or ())
        rewritten = [one.steps for one in later if (one.key, one.name) == (self.measured_key, self.name)]
        record = record[: min(rewritten, default=len(record))]
        is_initial_lost = bool(self.record) and not record  # and the case's may have changed since
        followed: list[list[State]] = []
        for step in range(steps + 1):
            states = [self.initial(), *[self.unknown] * is_initial_lost]
            if step:
                as_planned = not any(one.steps < step <= known for one, known in readings)
                states = [end for state in followed[-1] for end in self.after(state, step - 1, as_planned)]
            if chain.has_unknown_readings(step) and all(one.steps > step for one, _ in readings):
                states = [self.unknown]
            if values := [one.value for one, _ in readings if one.steps == step]:
                # An earlier reading of the same time still counts, unless the owner has withdrawn it.
                orders = [values[-1:], values]
                states = [
                    functools.reduce(self.as_measured, own, state) for state in states for own in orders
                ]
            if step < len(record):
                states = self._as_recorded(states, step, found or Findings())
            followed.append(list(dict.fromkeys(states)))
        return followed

    @property
    def unknown(self) -> State:
        return (UNKNOWN,) * len(self.fields)

    @functools.cached_property
    def record(self) -> list[State]:
        """The recorded states after 0 steps, 1 step and so on; empty if the plan records none."""
        entries = [*self.plan.states, self.plan.end_state] if self.plan.states else []
        return [tuple(self._values(entry[self.key][self.name])) for entry in entries]

    def is_last(self, link: PastRevision) -> bool:
        return link is self.chain.links[-1]

    def may_have_left(self, step: int) -> bool:
        """Return whether an earlier revision's case may have lacked the device, and so erased this step."""
        lacking = (link.keys(self.key, self.name) is None for link in self.chain.links[:-1])
        return step < self.chain.steps and any(lacking)

    def of_revision(self, link: PastRevision) -> str:
        """Return the words that name a link in a message."""
        return "the revision" if self.is_last(link) else f"the earlier revision from step {link.steps + 1}"

    def _values(self, entry: Any) -> Iterator[float]:
        for path in self.fields:
            value = functools.reduce(lambda part, key: part[key], path.split("."), entry)
            if value is not None and not math.isfinite(value):
                raise ValueError("a recorded value is not a finite number")
            yield NULL if value is None else float(value)

    def _as_recorded(self, states: list[State], step: int, found: Findings) -> list[State]:
        """Return the recorded state if it is one of `states`. Otherwise report it, and return `states`."""
        recorded, chain = self.record[step], self.chain
        for state in states:
            if agree(state, recorded):
                return [
                    tuple(own if math.isnan(one) else one for one, own in zip(state, recorded, strict=True))
                ]
        if not step and chain.steps:  # the day's first plan had a case of its own
            values = [one.value for one, _ in chain.in_force(self.measured_key, self.name) if not one.steps]
            if not values or agree(self.as_measured(recorded, values[-1]), recorded):
                words = f"{self.place} began the day in another state than the case gives"
                found.unless_changed.add("state", self.place, words)
                return [recorded]
        triples = zip(self.fields, states[0], recorded, strict=True)
        key, true, stated = next(triple for triple in triples if not agree(triple[1:2], triple[2:]))
        is_end = step == self.case.horizon.steps
        words = f"the record of {self.place} has {key} {_shown(stated)} instead of {_shown(true)}"
        tally = found.certain if chain.links and step <= chain.steps else found.later_record
        tally.add(
            "state", self.place, words + " at the end of the day" * is_end, steps=[] if is_end else [step]
        )
        return states


def _shown(value: float) -> str:
    return "null" if value == NULL else f"{value:.6g}"
