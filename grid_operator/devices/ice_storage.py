"""Chillers with a store of ice, planned day-ahead (equations 25 to 30 of the paper)."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared.basics.arrays import Floats
from shared.basics.errors import Fault
from shared.basics.text import quoted
from shared.basics.variables import Solved, SolvedStep
from shared.case import LARGEST_MW, Name, OperatorCase, faults as checks
from shared.devices import DeviceKind, HasStore, Store, StoreFlows, StoreTracker
from shared.protocol import ByTurbine
from shared.results.schedule import Values

_NOISE_MW = 1e-5  # a plan is no more exact than this, and a smaller lack of ice must not start the chiller


class IceStorage(GridDevice):
    """A chiller with a store of ice. Its MW and MWh are cooling, not electricity."""

    cooling_mw: float = Field(ge=0, description="Cooling load when the profile is 1.")
    profile: Name | None = Field(
        default=None,
        description="The profile that scales the cooling load. It must not be uncertain; absent: 1 all day.",
    )
    chiller_min_mw: float = Field(
        default=0.0, ge=0, description="The chiller's minimum output while it runs."
    )
    chiller_max_mw: float = Field(ge=0, le=LARGEST_MW, description="The chiller's maximum output.")
    cop: float = Field(ge=0.01, le=1000, description="MW of cooling per MW of electricity.")
    capacity_mwh: float = Field(ge=0, description="The most ice that the store holds.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level at the start of the first step.")
    final_mwh: float | None = Field(
        default=None, ge=0, description="Lowest level allowed at the end of the day; absent: `initial_mwh`."
    )
    melt_max_mw: float = Field(ge=0, description="The most cooling that melting ice can give.")
    loss_per_hour: float = Field(default=0.0, ge=0, lt=1, description="Share of the ice lost each hour.")
    ice_efficiency: float = Field(
        default=1.0,
        ge=0.01,
        le=1,
        description="MWh of ice stored for each MWh that the chiller spends on making it.",
    )

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        pairs = ("chiller_min_mw", "chiller_max_mw"), ("final_mwh", "capacity_mwh")
        yield from checks.crossed(place, self, *pairs)
        if self.profile in case.uncertainty:
            yield Fault(
                f"{place}.profile",
                f"the profile {quoted(self.profile)} is uncertain, but an ice storage's cooling load is "
                "taken as known; give it a profile that is not under `uncertainty`",
            )
        yield from uses.negative(place, self.profile)
        yield from uses.too_large(f"{place}.cooling_mw", self.cooling_mw, self.profile)

    def state_tracker(self) -> StoreTracker:
        def gained_mw(plan: IcePlan) -> Floats:
            return np.asarray(self.ice_efficiency * np.array(plan.make_mw) - plan.melt_mw)

        limits_mwh = 0.0, self.capacity_mwh
        return StoreTracker(self, limits_mwh, gained_mw, "ice_storages_mwh", self.loss_per_hour)

    def demand_response_mw(self, plan: "IcePlan", case: OperatorCase) -> dict[str, float]:
        """Return the electricity that melting saves and that ice making uses.

        Only the net flow of each step counts, because ice that is made and melted in one step moves no
        demand.
        """
        spared_mw = np.subtract(plan.melt_mw, plan.make_mw).round(9) / self.cop
        return {
            "moved_mwh": float(spared_mw.clip(min=0).sum()),
            "ice_making_mwh": float(-spared_mw.clip(max=0).sum()),
        }


class IcePlan(BaseModel):
    """Cooling by the chiller, ice made and ice melted in each step."""

    cool_mw: Values
    make_mw: Values
    melt_mw: Values
    level_mwh: Values = Field(description="The level at the end of each step.")


class IceStorageModel(GridDeviceModel, HasStore):
    """An ice storage, whose chiller either cools, makes ice or is off in each step.

    Without demand response there is no ice, and the chiller follows the cooling load.
    """

    def __init__(self, ice: IceStorage, builder: GridBuilder) -> None:
        self._ice, self._builder, responds = ice, builder, builder.settings.demand_response
        self._retention = float((1 - ice.loss_per_hour) ** builder.case.horizon.step_hours)
        self._draw = draw = builder.day_ahead("chiller draw")
        self._cool = cool = builder.day_ahead("cool", upper=ice.chiller_max_mw)
        self._make = make = builder.day_ahead("make", upper=ice.chiller_max_mw * responds)
        self._melt = melt = builder.day_ahead("melt", upper=ice.melt_max_mw * responds)
        if responds:
            cooling, making = (
                builder.day_ahead(name, upper=1.0, integer=True) for name in ("cooling", "making")
            )
        self._unserved = unserved = builder.shortfall("cooling", "MW", "misses its cooling load by")
        self._loads_mw = loads_mw = ice.cooling_mw * builder.case.profile(ice.profile)
        for t, load_mw in enumerate(loads_mw):
            builder.require(
                cool[t] + melt[t] + unserved[t] == load_mw, draw[t] == (cool[t] + make[t]) / ice.cop
            )
            if responds:
                most_cooling_mw = min(ice.chiller_max_mw, load_mw) * cooling[t]
                builder.require(
                    cooling[t] + making[t] <= 1,
                    cool[t] >= ice.chiller_min_mw * cooling[t],
                    cool[t] <= most_cooling_mw,
                    make[t] >= ice.chiller_min_mw * making[t],
                    make[t] <= ice.chiller_max_mw * making[t],
                    melt[t] + unserved[t] >= load_mw - most_cooling_mw,  # only tightens the relaxation
                )
        if responds:
            gained_mw, fastest_mw = (
                ice.ice_efficiency * make[:] - melt[:],
                np.minimum(ice.melt_max_mw, loads_mw),
            )
            builder.level(ice, (0.0, ice.capacity_mwh), gained_mw, self._retention, (fastest_mw, 0.0))
        builder.draws(ice.bus, draw, within=(0.0, ice.chiller_max_mw / ice.cop))
        self.store = Store(
            noun="ice storage",
            name=ice.name,
            measured_key="ice_storage_levels_mwh",
            initial_mwh=ice.initial_mwh * responds,
            highest_mwh=ice.capacity_mwh,
            step_hours=builder.case.horizon.step_hours,
            retention=self._retention,
            charge_efficiency=ice.ice_efficiency,
        )

    def flows_mw(self, planned: Solved) -> tuple[Floats, Floats]:
        return planned[self._make], planned[self._melt]

    def at_flows(self, charge_mw: Floats, discharge_mw: Floats) -> Solved:
        """Return the chiller's values, with the chiller giving the cooling that the melting ice leaves."""
        left_mw = self._loads_mw - discharge_mw
        cool_mw = np.where(left_mw > _NOISE_MW, np.minimum(left_mw, self._ice.chiller_max_mw), 0.0)
        return self._at(cool_mw, charge_mw, discharge_mw)

    def serving_demand(self, planned: Solved, step: int, flows: StoreFlows) -> StoreFlows:
        """Put cooling before ice making, and keep a running chiller at or above its minimum output."""
        load_mw, least_mw = float(self._loads_mw[step]), self._ice.chiller_min_mw
        if flows.discharge_mw < load_mw - _NOISE_MW:
            return StoreFlows(0.0, min(flows.discharge_mw, max(0.0, load_mw - least_mw)))
        makes = flows.charge_mw >= least_mw - _NOISE_MW
        return StoreFlows(flows.charge_mw * makes, min(flows.discharge_mw, load_mw))

    def shortfalls(self, planned: Solved) -> Solved:
        unserved_mw = self._loads_mw - planned[self._cool] - planned[self._melt]
        return {self._unserved: unserved_mw * (unserved_mw > _NOISE_MW)}

    def plan(self, solved: Solved) -> IcePlan:
        cool, make, melt = solved[self._cool], solved[self._make], solved[self._melt]
        levels = self._builder.levels_mwh(self._ice, self._ice.ice_efficiency * make - melt, self._retention)
        if not self._builder.settings.demand_response:
            levels = [0.0] * len(levels)
        return IcePlan(cool_mw=cool.tolist(), make_mw=make.tolist(), melt_mw=melt.tolist(), level_mwh=levels)

    def restore(self, plan: IcePlan, nominations_mw: ByTurbine) -> Solved:
        return self._at(*np.array([plan.cool_mw, plan.make_mw, plan.melt_mw]))

    def setpoints(self, solved: SolvedStep) -> dict[Literal["cool_mw", "make_mw", "melt_mw"], float]:
        return {"cool_mw": solved[self._cool], "make_mw": solved[self._make], "melt_mw": solved[self._melt]}

    def _at(self, cool_mw: Floats, make_mw: Floats, melt_mw: Floats) -> Solved:
        draw_mw = (cool_mw + make_mw) / self._ice.cop
        return {self._cool: cool_mw, self._make: make_mw, self._melt: melt_mw, self._draw: draw_mw}


KIND = DeviceKind(
    key="ice_storages",
    noun="ice storage",
    model=IceStorageModel,
    series=("cool_mw", "make_mw", "melt_mw", "level_mwh"),
    colour="ice",
    level_chart=("Ice storage", "Level (MWh of cooling)"),
)
