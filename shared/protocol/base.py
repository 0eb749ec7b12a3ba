"""The roles, phases and tables that all messages use."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from shared.basics.arrays import Floats
from shared.basics.patterns import worded

Role = Literal["grid", "gas"]
ROLES: tuple[Role, ...] = ("grid", "gas")
Phase = Literal["fallback", "ration", "prove", "relax", "commit", "refine", "settle", "bill", "certify"]
ADMM_PHASES: tuple[Phase, ...] = ("relax", "commit", "refine")
# `max_rounds` and `deadline` can end a run only in these phases. So a run always gets its fallback, and an
# agreed plan always gets its bill.
LIMITED_PHASES: tuple[Phase, ...] = (*ADMM_PHASES, "settle")
Digest = Annotated[
    str, Field(pattern=worded(r"^[0-9a-f]{64}$", "a digest: 64 characters, each 0 to 9 or a to f"))
]
RunStatus = Literal["running", "agreed", "not_converged", "infeasible", "cancelled", "failed"]
ByTurbine = dict[str, list[float]]  # Each turbine or boiler has one value for each step.


def other_role(role: Role) -> Role:
    return "gas" if role == "grid" else "grid"


class Message(BaseModel):
    """Anything that the coordinator and an operator send each other. Unknown keys and NaN are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def to_array(series: Mapping[str, Sequence[float]], turbines: Sequence[str], steps: int) -> Floats:
    """Return a table as an array with a row for each turbine and a column for each step."""
    return np.array([series[name] for name in turbines], dtype=float).reshape(len(turbines), steps)


def by_turbine(values: Floats, turbines: Sequence[str]) -> ByTurbine:
    """Return an array with a row for each turbine as a table for a message."""
    return dict(zip(turbines, values.tolist(), strict=True))
