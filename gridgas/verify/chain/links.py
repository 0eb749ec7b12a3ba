"""A plan's chain of revisions, and the readings that each of them applied."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gas_operator.case.gas_case import GasReadings
from grid_operator.case import GridCase
from grid_operator.case.grid_case import GridReadings
from gridgas.cases import OwnCase
from gridgas.verify.tally import Tally
from shared.case.measured_state import MeasuredState
from shared.results.schedule import ChainLink


class AppliedReading(NamedTuple):
    """One entry of a `measured` section, such as one tank's level."""

    steps: int  # how many steps had passed when it was taken
    key: str
    name: str
    value: Any

    @property
    def subject(self) -> tuple[int, str, str]:
        """When and what was measured. A later reading with the same subject corrects this one."""
        return self.steps, self.key, self.name

    def __str__(self) -> str:
        return f"the reading {self.key}.{self.name} from the start of step {self.steps + 1}"


@dataclass(frozen=True, eq=False)
class PastRevision:
    """One revision of a chain."""

    steps: int  # how many steps it keeps
    start: Any  # keys of the case, by list and name
    readings: list[AppliedReading] | None  # None if its release did not store them

    @staticmethod
    def of(case: OwnCase, stored: ChainLink) -> "PastRevision":
        """Read a stored link. Raise `ValueError` if its step or its readings do not fit the day."""
        if stored.from_step > case.horizon.steps:
            raise ValueError("the day has no such step")
        if stored.measured is None:
            return PastRevision(stored.from_step - 1, stored.start, None)
        section_type = GridReadings if isinstance(case, GridCase) else GasReadings
        sections = [section_type.model_validate(section) for section in stored.measured]
        return PastRevision(stored.from_step - 1, stored.start, list(_readings(case, sections)))

    def keys(self, key: str, name: str) -> dict[str, Any] | None:
        """Return a device's keys at the start of this revision, or None if it has none."""
        keys: dict[str, Any] | None = self.start.get(key, {}).get(name)
        return keys


@dataclass(frozen=True)
class Chain:
    """The revisions that led to a plan, oldest first. The first plan of a day has none."""

    links: Sequence[PastRevision]
    stated: Sequence[AppliedReading] = ()  # the readings in the case of the last revision
    is_partial: bool = False  # the first link's release stored no chain, so others may have come before it

    @property
    def steps(self) -> int:
        """The number of steps that the last revision keeps."""
        return self.links[-1].steps if self.links else 0

    @cached_property
    def joins(self) -> dict[int, PastRevision]:
        """The revisions that planned some steps of the plan, by the number of steps before them.

        A revision from step 9 is not among them if a later one began at step 5.
        """
        return {link.steps: link for link, kept in self._with_steps_kept() if link.steps < kept}

    @property
    def known_from(self) -> int:
        """The step before which unknown revisions may have made the state jump; 0 if the chain is whole."""
        return min(self.joins) if self.is_partial else 0

    def has_unknown_readings(self, steps: int) -> bool:
        """Return whether the state after `steps` steps may follow from readings that were not stored."""
        links = self._with_steps_kept()
        return any(link.readings is None and link.steps == steps <= kept for link, kept in links)

    def until(self, link: PastRevision) -> "Chain":
        """Return the chain as it was when `link` was its last revision."""
        return Chain(self.links[: self.links.index(link) + 1], is_partial=self.is_partial)

    def in_force(self, key: str, name: str) -> list[tuple[AppliedReading, int]]:
        """Return the readings that shape one device's state, each with the step from which the plan knew it.

        A revision discards what was measured after its start. Of two readings with the same subject the later
        one counts, and the case's order decides between those that it holds.
        """
        found = [
            (reading, min(link.steps, kept))
            for link, kept in self._with_steps_kept()
            for reading in link.readings or ()
            if (reading.key, reading.name) == (key, name) and reading.steps <= kept
        ]
        if len(found) < 2:
            return found
        places = [(number, one) for number, one in enumerate(self.stated) if one.name == name]
        return sorted(found, key=lambda pair: max((n for n, one in places if one == pair[0]), default=-1))

    def check_readings(self, tally: Tally) -> None:
        """Check that each reading of the case is applied once, and that the last revision invents none."""
        latest: dict[tuple[int, str, str], AppliedReading] = {}
        used: list[AppliedReading] = []
        for link in self.links:
            own = link.readings or []
            for reading in own:
                if reading.steps > link.steps:
                    tally.add("reading", str(reading), f"{reading} is applied before it was taken")
                is_alone = [one.subject for one in own].count(reading.subject) == 1
                if is_alone and latest.get(reading.subject) == reading:
                    tally.add("reading", str(reading), f"{reading} is applied twice")
            latest |= {reading.subject: reading for reading in own}
            used += own
        for reading in self.links[-1].readings or ():
            if reading not in self.stated:
                tally.add("reading", str(reading), f"the revision applies {reading}, which the case lacks")
        unknown_until = max((link.steps for link in self.links if link.readings is None), default=-1)
        for reading in self.stated:
            if reading not in used and not self.steps < reading.steps <= unknown_until:
                tally.add("reading", str(reading), f"no revision applies {reading}")

    def _with_steps_kept(self) -> Iterator[tuple[PastRevision, Any]]:
        """Yield each link with the number of steps that all later revisions keep."""
        for number, link in enumerate(self.links, 1):
            yield link, min((later.steps for later in self.links[number:]), default=float("inf"))


def stated_readings(case: OwnCase) -> list[AppliedReading]:
    """Return the readings in a case: those under `measured.earlier`, and then those of `measured` itself."""
    return list(_readings(case, [*case.measured.earlier, case.measured])) if case.measured else []


def _readings(case: OwnCase, sections: Sequence[MeasuredState]) -> Iterator[AppliedReading]:
    for section in sections:
        if (steps := case.horizon.steps_until(section.time)) is None:
            raise ValueError("no step begins at the time of a reading")
        for key, named in section:
            if isinstance(named, dict):
                yield from (AppliedReading(steps, key, name, value) for name, value in named.items())
