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
    """The state at one time of the day. Only a revision reads it; what it leaves out is taken as planned."""

    time: IsoTime = Field(description="The start of a step, no later than the first that is revised.")
    budget_hours_spent: Amounts = Field(
        default={}, description="By profile: the hours, ≥ 0, for which it has been off its forecast so far."
    )

    def steps_before(self, horizon: Horizon) -> int:
        """Those that had passed when it was measured."""
        return horizon.steps_until(self.time) or 0

    def faults(self, case: OperatorCase, names: Mapping[str, tuple[str, Collection[str]]]) -> Iterator[Fault]:
        """`names` has, for each of its mappings, what they are called and which there are."""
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
