"""Offtakes: where the grid operator's turbines take their gas."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from gas_operator.devices.base import LARGEST_FLOW_MW, GasBuilder, GasDevice
from shared.basics.errors import Fault
from shared.basics.variables import Solved
from shared.case import Name, OperatorCase, Series
from shared.case.faults import ProfileUses, negative_faults
from shared.devices import DeviceKind, DeviceModel
from shared.protocol import ByTurbine
from shared.results.schedule import Schedule
from shared.results.tables import TidyTable, step_table


class Offtake(GasDevice):
    """The connection of one turbine or boiler."""

    name: Name = Field(description="The name of that turbine or boiler in the grid operator's case.")
    booked_mw: Series | None = Field(
        default=None,
        description="The most gas that the grid may request in the fallback, ≥ 0; absent: no limit.",
    )

    def faults(self, place: str, case: OperatorCase, uses: ProfileUses) -> Iterator[Fault]:
        yield from negative_faults(f"{place}.booked_mw", self.booked_mw)


class OfftakeModel(DeviceModel):
    """Models an offtake as drawing its full nomination.

    The turbine may take anything from zero up to that; `model/probes.py` checks the lower offtakes.
    """

    def __init__(self, offtake: Offtake, builder: GasBuilder) -> None:
        self._name = offtake.name
        self.nomination = builder.day_ahead("nomination", upper=LARGEST_FLOW_MW)
        builder.draws(offtake.node, self.nomination)

    def restore(self, plan: None, nominations_mw: ByTurbine) -> Solved:
        return {self.nomination: np.array(nominations_mw[self._name])}


def _tables(schedule: Schedule) -> dict[str, TidyTable]:
    records = (((name,), [series]) for name, series in schedule.nominations_mw.items())
    return {"offtakes": step_table(schedule.horizon, ["turbine"], ["nomination_mw"], records)}


KIND = DeviceKind(
    key="offtakes",
    noun="offtake",
    model=OfftakeModel,
    tables=_tables,
    colour="turbine",
    bars=(),  # the chart draws the nominations themselves
)
