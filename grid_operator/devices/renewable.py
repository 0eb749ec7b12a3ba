"""Wind and solar plants."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, Field

from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared.basics.errors import Fault
from shared.basics.variables import Solved, SolvedStep
from shared.case import Name, OperatorCase, faults as checks
from shared.devices import Bar, DeviceKind
from shared.results.schedule import Values

MOST_MVAR_PER_MW = 10


class Renewable(GridDevice):
    """A plant whose output follows a profile, and may be curtailed."""

    harmful_deviations = (-1,)  # more wind or sun can always be curtailed

    p_mw: float = Field(ge=0, description="Output available when the profile is 1.")
    profile: Name | None = Field(
        default=None, description="The profile that scales the output; absent: 1 all day."
    )
    mvar_per_mw: float = Field(
        default=0.0,
        ge=-MOST_MVAR_PER_MW,
        le=MOST_MVAR_PER_MW,
        description="Mvar injected with each MW. At -0.33 the plant absorbs Mvar at a power factor of 0.95.",
    )

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from uses.negative(place, self.profile)
        yield from uses.too_large(f"{place}.p_mw", self.p_mw, self.profile)


class RenewableOutput(BaseModel):
    """A plant's output after curtailment."""

    p_mw: Values


class RenewableModel(GridDeviceModel):
    """A renewable plant, whose output is decided in each step, from zero up to what is available."""

    def __init__(self, plant: Renewable, builder: GridBuilder) -> None:
        self._p = builder.up_to_profile("renewable output", plant.p_mw, plant.profile)
        self._mvar_per_mw = plant.mvar_per_mw
        builder.injects_at_power_factor(plant.bus, self._p, plant.mvar_per_mw)

    def output(self, solved: Solved) -> RenewableOutput:
        return RenewableOutput(p_mw=solved[self._p].tolist())

    def setpoints(self, solved: SolvedStep) -> dict[Literal["p_mw", "q_mvar"], float]:
        p_mw = solved[self._p]
        return {"p_mw": p_mw, "q_mvar": self._mvar_per_mw * p_mw} if self._mvar_per_mw else {"p_mw": p_mw}


KIND = DeviceKind(
    key="renewables",
    noun="renewable",
    model=RenewableModel,
    series=("p_mw",),
    colour="renewable",
    bars=(Bar("Renewables", "p_mw", layer=-1),),
)
