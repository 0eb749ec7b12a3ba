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
# This replaces an invalid name, so that the rest of a faulty file can still be checked.
UNKNOWN = "\0"


def _integer_as_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Name = Annotated[str, BeforeValidator(_integer_as_text), Field(min_length=1, max_length=200)]
Series = float | list[float]


OwnValue = Annotated[
    float | None,
    Field(
        gt=0,
        description="Cost of shedding this load, in money per MWh. "
        "If absent, the case's `value_of_lost_load` applies.",
    ),
]


def load_label(name: str | None, number: int) -> str:
    """Return a load's label in results: its name, or else its position counted from 1, such as `#3`."""
    return name or f"#{number}"


class Part(BaseModel):
    """The base of a case file's mappings. It is immutable, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, serialize_by_alias=True)


def steps_of(budget_hours: float, step_hours: float) -> int:
    """Return how many whole steps fit into the hours of an uncertainty budget: 2.5 h give 2 hourly steps."""
    return max(math.floor(budget_hours / step_hours + 1e-9), 0)


class Uncertainty(Part):
    """How far one profile may be from its forecast."""

    deviation: float = Field(
        ge=0, le=1, description="Largest forecast error, as a share of the profile's value: 0.1 means ±10 %."
    )
    budget_hours: float | None = Field(
        default=None,
        ge=0,
        description="Most hours of the day in which the profile may deviate from its forecast. "
        "If absent, it may deviate all day.",
    )
    limits_only: bool = Field(
        default=False,
        description="Whether only the limits must withstand a deviation, while the worst-case cost takes the "
        "profile as forecast. A revision sets it when a budget is spent and a supply has a daily cap.",
    )

    def budget_steps(self, horizon: Horizon) -> int:
        """Return the number of steps in which the profile may deviate, rounded down."""
        if self.budget_hours is None:
            return horizon.steps
        return min(horizon.steps, steps_of(self.budget_hours, horizon.step_hours))


class OperatorCase(Part):
    """The keys that both operators' files have."""

    device_kinds: ClassVar[Any]  # set by `DeviceKinds.with_lists`

    format: Literal[1] = Field(description="Version of the case format.")
    name: str = Field(default="", description="Free text that names the case. It never leaves the operator.")
    currency: Name = Field(description="Currency of all prices and costs. Both operators must use the same.")
    horizon: Horizon = Field(description="The steps to plan. Both operators must use the same.")
    profiles: dict[Name, Series] = Field(
        default={}, description="Named series of factors that multiply the ratings of loads and plants."
    )
    uncertainty: dict[Name, Uncertainty] = Field(
        default={}, description="How far each profile may deviate from its forecast."
    )
    value_of_lost_load: float | None = Field(
        default=None,
        gt=0,
        description="Cost of shedding load, in money per MWh. "
        "If absent, only loads with a value of their own may be shed.",
    )

    def series(self, value: Series) -> Floats:
        """Return an array with one value for each step. A single number is repeated."""
        return np.broadcast_to(np.asarray(value, dtype=float), self.horizon.steps).copy()

    def profile(self, name: str | None) -> Floats:
        """Return a profile's forecast for each step. Equipment without a profile gets 1, its full rating."""
        return self.series(1.0 if name is None else self.profiles[name])

    def turbine_names(self) -> list[str]:
        """Return the names of the units whose gas is nominated: the turbines and boilers."""
        raise NotImplementedError

    def faults(self) -> Iterator[Fault]:
        """Yield the faults that involve several fields, such as unknown names or a disconnected network."""
        yield from ()

    def measured_faults(self, measured: Any) -> Iterator[Fault]:
        """Yield the faults that a `measured` section would have in this case."""
        yield from ()

    def measured_doubts(self, measured: Any) -> Iterator[Fault]:
        """Yield the likely mistakes that a `measured` section would have in this case."""
        yield from ()

    def doubts(self) -> Iterator[Fault]:
        """Yield likely mistakes in a valid case. They are only warnings, because each may be intended."""
        yield from ()

    def fingerprint(self) -> str:
        """Return a hash of the content. Defaults are left out, so that new optional keys do not change it."""
        content = json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()
