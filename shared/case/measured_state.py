"""What an owner has measured during the day, for a revision to start from."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated

from pydantic import Field

from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.case.faults import unknown_name
from shared.case.horizon import Horizon, IsoTime
from shared.case.operator_case import Name, OperatorCase, Part

Amounts = dict[Name, Annotated[float, Field(ge=0)]]


class MeasuredState(Part):
    """The state measured at one time of the day.

    Only a revision reads it. Whatever it leaves out is assumed to be as planned.
    """

    time: IsoTime = Field(
        description="When the state was measured: the start of a step, no later than the first revised step."
    )
    budget_hours_spent: Amounts = Field(
        default={},
        description="For each uncertain profile, the hours (≥ 0) in which it has deviated from its forecast "
        "so far.",
    )

    def steps_before(self, horizon: Horizon) -> int:
        """Return the number of steps that had passed when the state was measured."""
        return horizon.steps_until(self.time) or 0

    def faults(self, case: OperatorCase, names: Mapping[str, tuple[str, Collection[str]]]) -> Iterator[Fault]:
        """Report a time at which no step begins, and names that the case does not have.

        `names` gives, for each mapping that a subclass adds, the noun for its entries and the valid names.
        """
        horizon = case.horizon
        if horizon.steps_until(self.time) in (None, horizon.steps):
            first, last = (horizon.local_time(step).isoformat() for step in (0, horizon.steps - 1))
            yield Fault(
                "measured.time",
                f"no step begins at {self.time.isoformat()}; "
                f"they begin every {horizon.step_minutes} minutes from {first} to {last}",
            )
        for key, (noun, known) in {
            "budget_hours_spent": ("uncertain profile", case.uncertainty),
            **names,
        }.items():
            for name in getattr(self, key):
                yield from unknown_name(f"measured.{key}.{printable(name)}", noun, name, known)
