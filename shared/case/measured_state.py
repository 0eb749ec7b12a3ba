"""What an owner has measured during the day, for a revision to start from."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field

from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.case.faults import placed, unknown_name
from shared.case.horizon import Horizon, IsoTime
from shared.case.operator_case import Name, OperatorCase, Part

Amounts = dict[Name, Annotated[float, Field(ge=0)]]
EARLIER = (
    "Further readings with the same keys as this section, except `earlier`. Each has its own `time`, no "
    "later than this section's. All count, in order of time."
)


class MeasuredState(Part):
    """The state measured at one time of the day.

    Only a revision reads it. Whatever it leaves out is assumed to be as planned.
    """

    time: IsoTime = Field(
        description="When the state was measured: the start of a step. A reading that no earlier plan has "
        "used must be no later than the first revised step."
    )
    budget_hours_spent: Amounts = Field(
        default={},
        description="For each uncertain profile, the hours (≥ 0) in which it has deviated from its forecast "
        "so far.",
    )

    def steps_before(self, horizon: Horizon) -> int:
        """Return the number of steps that had passed when the state was measured."""
        return horizon.steps_until(self.time) or 0

    def in_order(self, horizon: Horizon) -> list[Self]:
        """Return the readings under `earlier` and then this one, in order of time, each without `earlier`."""
        sections = (section for _, section in self.placed())
        return sorted(sections, key=lambda section: section.steps_before(horizon))

    def placed(self) -> list[tuple[str, Any]]:
        """Return the readings under `earlier` and then this one, each with its place in the case file."""
        earlier = getattr(self, "earlier", [])
        own = self.model_copy(update={"earlier": []}) if earlier else self
        return [*placed("measured.earlier", earlier), ("measured", own)]

    def faults(self, case: OperatorCase, names: Mapping[str, tuple[str, Collection[str]]]) -> Iterator[Fault]:
        """Report times at which no step begins or that are out of order, and names that the case lacks.

        `names` gives, for each mapping that a subclass adds, the noun for its entries and the valid names.
        """
        horizon, names = (
            case.horizon,
            {"budget_hours_spent": ("uncertain profile", case.uncertainty), **names},
        )
        latest = horizon.steps_until(self.time)
        for place, section in self.placed():
            if (steps := horizon.steps_until(section.time)) in (None, horizon.steps):
                first, last = (horizon.local_time(step).isoformat() for step in (0, horizon.steps - 1))
                yield Fault(
                    f"{place}.time",
                    f"no step begins at {section.time.isoformat()}; "
                    f"they begin every {horizon.step_minutes} minutes from {first} to {last}",
                )
            elif latest is not None and (steps or 0) > latest:
                yield Fault(f"{place}.time", f"must not be later than measured.time, {self.time.isoformat()}")
            for key, (noun, known) in names.items():
                for name in getattr(section, key):
                    yield from unknown_name(f"{place}.{key}.{printable(name)}", noun, name, known)
