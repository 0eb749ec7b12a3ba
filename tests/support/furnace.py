"""A toy device for the gas network: a furnace that can burn oil instead of gas, decided in the step."""

from typing import Literal

from pydantic import BaseModel

from gas_operator.devices.base import GasBuilder, GasDevice
from shared.basics.variables import Solved, SolvedStep
from shared.devices import DeviceKind, DeviceModel


class Furnace(GasDevice):
    fuel_mw: float
    profile: str | None = None
    oil_price: float


class FurnaceOutput(BaseModel):
    oil_mw: list[float]


class FurnaceModel(DeviceModel):
    def __init__(self, furnace: Furnace, builder: GasBuilder) -> None:
        self._oil = builder.up_to_profile("oil", furnace.fuel_mw, furnace.profile)
        builder.draws_profile(furnace.node, furnace.fuel_mw, furnace.profile)
        builder.injects(furnace.node, self._oil)
        builder.pays_per_mwh(furnace.oil_price, self._oil)

    def output(self, solved: Solved) -> FurnaceOutput:
        return FurnaceOutput(oil_mw=solved[self._oil].tolist())

    def setpoints(self, solved: SolvedStep) -> dict[Literal["oil_mw"], float]:
        return {"oil_mw": solved[self._oil]}


KIND = DeviceKind(key="furnaces", noun="furnace", model=FurnaceModel, series=("oil_mw",))
