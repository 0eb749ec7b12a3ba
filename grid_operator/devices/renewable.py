"""Wind and solar plants."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, Field

from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared import case_faults as checks
from shared.case import Name, OperatorCase
from shared.devices import Bar, DeviceKind
from shared.errors import Fault
from shared.schedule import Values
from shared.variables import Solved, SolvedStep


class Renewable(GridDevice):
    """A plant whose output follows a profile, and may be curtailed."""

    harmful_deviations = (-1,)  # more wind or sun can always be curtailed

    p_mw: float = Field(ge=0, description="Output available where the profile is 1.")
    profile: Name | None = Field(default=None, description="Absent: 1 all day.")

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from uses.negative(place, self.profile)
        yield from uses.too_large(f"{place}.p_mw", self.p_mw, self.profile)


class RenewableOutput(BaseModel):
    """A plant's output after curtailment."""

    p_mw: Values


class RenewableModel(GridDeviceModel):
    """Its output is decided in the step."""

    def __init__(self, plant: Renewable, builder: GridBuilder) -> None:
        self._p = builder.up_to_profile("renewable output", plant.p_mw, plant.profile)
        builder.injects(plant.bus, self._p)

    def output(self, solved: Solved) -> RenewableOutput:
        return RenewableOutput(p_mw=solved[self._p].tolist())

    def setpoints(self, solved: SolvedStep) -> dict[Literal["p_mw"], float]:
        return {"p_mw": solved[self._p]}


KIND = DeviceKind(
    key="renewables",
    noun="renewable",
    model=RenewableModel,
    colour="renewable",
    bars=(Bar("Renewables", "p_mw", layer=-1),),
)
