"""Sorts the owner's readings into those that a revision applies and those that earlier plans have used."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from shared.basics.errors import Fault
from shared.case import OperatorCase
from shared.case.measured_state import MeasuredState
from shared.casefile.shapes import measured_type
from shared.results.schedule import ChainLink


class MeasuredValue(NamedTuple):
    """One entry of a `measured` section, such as one tank's level."""

    step: int  # how many steps had passed
    key: str
    name: str
    value: Any

    @property
    def subject(self) -> tuple[int, str, str]:
        """When and what was measured. A later reading with the same subject corrects this one."""
        return self.step, self.key, self.name


class Readings:
    """The readings of a case, as a revision after `steps` steps sees them. `chain` led to the revised plan.

    `new` holds the readings that no plan of the chain has used. `in_force` holds all that shape the state,
    used or new, in the order in which they apply.
    """

    def __init__(self, case: OperatorCase, chain: Sequence[ChainLink], steps: int) -> None:
        self._horizon, self._steps = case.horizon, steps
        measured = getattr(case, "measured", None)
        self._sections: list[tuple[str, MeasuredState]] = measured.placed() if measured else []
        stated = [reading for _, section in self._sections for reading in self._of(section)]
        used: list[MeasuredValue] = []
        kept: list[MeasuredValue] = []
        for link in chain:
            sections = (measured_type(case).model_validate(stored) for stored in link.measured or ())
            applied = [reading for section in sections for reading in self._of(section)]
            used += applied
            # A revision plans its steps again, so it discards what was measured after its start.
            kept = [reading for reading in kept if reading.step < link.from_step] + applied
        # Earlier releases did not store their readings. Applying such a reading again gives the same state,
        # and one that is too late for this revision is taken as used.
        self._used_until = max((link.from_step - 1 for link in chain if link.measured is None), default=-1)
        self._latest_start = max((link.from_step - 1 for link in chain), default=0)
        last_used, last_stated = ({one.subject: one for one in some} for some in (used, stated))
        self.new = [
            one
            for one in stated
            if (one not in used or last_stated[one.subject] is one != last_used[one.subject])
            and not steps < one.step <= self._used_until
        ]
        # A used reading that the owner has replaced is void. The case's order decides between the others.
        standing = [one for one in kept if one.subject not in last_stated]
        standing += [one for one in stated if one in kept or one in self.new]
        self.in_force = sorted((one for one in standing if one.step <= steps), key=lambda one: one.step)

    def faults(self) -> Iterator[Fault]:
        """Yield a fault for each section that is too late for the revision, unless it has been used."""
        for place, section in self._sections:
            step, readings = section.steps_before(self._horizon), self._of(section)
            is_new = any(one in self.new for one in readings) if readings else step > self._latest_start
            if step > self._steps and is_new:
                cause = f"is the start of step {step + 1}, but the revision begins at {self._steps + 1}"
                yield Fault(
                    f"{place}.time", f"{cause}; revise from step {step + 1} or later, or withdraw the reading"
                )

    def of(self, key: str, name: str) -> tuple[list[tuple[int, Any]], int | None]:
        """Return one device's readings in force with their steps, and the step of its first new one."""
        own = [one for one in self.in_force if (one.key, one.name) == (key, name)]
        first = min((one.step for one in own if one in self.new), default=None)
        return [(one.step, one.value) for one in own], first

    def applied(self) -> list[dict[str, Any]]:
        """Return the new readings as `measured` sections, in order of time."""
        sections = []
        for _, section in sorted(self._sections, key=lambda placed: placed[1].steps_before(self._horizon)):
            own: dict[str, Any] = {"time": True}
            for one in self._of(section):
                if one in self.new:
                    own.setdefault(one.key, set()).add(one.name)
            if len(own) > 1:
                sections.append(section.model_dump(mode="json", include=own, exclude_defaults=True))
        return sections

    def _of(self, section: MeasuredState) -> list[MeasuredValue]:
        step = section.steps_before(self._horizon)
        mappings = ((key, named) for key, named in section if isinstance(named, dict))
        return [
            MeasuredValue(step, key, name, value) for key, named in mappings for name, value in named.items()
        ]
