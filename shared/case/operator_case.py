"""What the two operators' case files have in common."""

import hashlib
import json
import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from shared.basics.arrays import Floats
from shared.basics.errors import Fault
from shared.case.horizon import Horizon

FORMAT = 1
# HiGHS drops rows with a coefficient of 1e15 and still reports an optimum, so inputs stay far below.
LARGEST_NUMBER = 1e9
LARGEST_MW = 1e6
SMALLEST_DIVISOR = 1e-9
# Stands for a name that is itself faulty while the rest of a file is checked.
UNKNOWN = "\0"


def _integer_as_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Name = Annotated[str, BeforeValidator(_integer_as_text), Field(min_length=1, max_length=200)]
Series = float | list[float]


OwnValue = Annotated[
    float | None, Field(gt=0, description="Money per MWh of this load that is shed; absent: the file's.")
]


def load_label(name: str | None, number: int) -> str:
    """How results name a load: by its name, or else by its position counted from 1."""
    return name or f"#{number}"


class Part(BaseModel):
    """Any mapping in a case file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, serialize_by_alias=True)


class Uncertainty(Part):
    """How far one profile may be from its forecast."""

    deviation: float = Field(ge=0, le=1, description="Largest error, as a share of the profile's value.")
    budget_hours: float | None = Field(
        default=None, ge=0, description="Hours of the day in which it may be off; absent: all day."
    )

    def budget_steps(self, horizon: Horizon) -> int:
        if self.budget_hours is None:
            return horizon.steps
        return min(horizon.steps, math.floor(self.budget_hours / horizon.step_hours + 1e-9))


class OperatorCase(Part):
    """The keys that both operators' files have."""

    device_kinds: ClassVar[Any]  # set by `DeviceKinds.with_lists`

    format: Literal[1] = Field(description="Version of the case format.")
    name: str = Field(default="", description="Free text; never leaves the operator.")
    currency: Name = Field(description="Unit of all money; the same for both operators.")
    horizon: Horizon = Field(description="The steps to plan; the same for both operators.")
    profiles: dict[Name, Series] = Field(default={}, description="Named factors that scale loads and plants.")
    uncertainty: dict[Name, Uncertainty] = Field(default={}, description="How far each profile may be off.")
    value_of_lost_load: float | None = Field(
        default=None,
        gt=0,
        description="Money per MWh shed; absent: only loads with a value of their own may be shed.",
    )

    def series(self, value: Series) -> Floats:
        """One value a step."""
        return np.broadcast_to(np.asarray(value, dtype=float), self.horizon.steps).copy()

    def profile(self, name: str | None) -> Floats:
        """The forecast of a profile; equipment that names none runs at its rating all day."""
        return self.series(1.0 if name is None else self.profiles[name])

    def turbine_names(self) -> list[str]:
        """The turbines and boilers, whose gas is nominated."""
        raise NotImplementedError

    def faults(self) -> Iterator[Fault]:
        """Faults that no single field shows: unknown names, lengths, crossed limits, topology."""
        yield from ()

    def doubts(self) -> Iterator[Fault]:
        """Likely mistakes in a valid case. They are warnings, as each may be meant."""
        yield from ()

    def fingerprint(self) -> str:
        """Identifies the content. Defaults are left out so that keys added later do not change it."""
        content = json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()
