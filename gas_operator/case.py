"""The gas operator's case file."""

from pydantic import Field

from gas_operator.network_case import Load, Network, Supply
from shared.case import Name, OperatorCase, Part


class Offtake(Part):
    name: Name = Field(description="Shared with the grid operator's turbine.")
    node: Name


class Tank(Part):
    name: Name
    node: Name
    min_mwh: float = Field(default=0.0, ge=0, description="Lowest level.")
    max_mwh: float = Field(ge=0, description="Highest level.")
    initial_mwh: float = Field(ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    inject_max_mw: float = Field(ge=0, description="Fastest filling.")
    withdraw_max_mw: float = Field(ge=0, description="Fastest emptying.")
    inject_cost: float = Field(default=0.0, ge=0, description="Money per MWh injected.")


class GasCase(OperatorCase):
    supplies: list[Supply]
    offtakes: list[Offtake] = []
    tanks: list[Tank] = []
    loads: list[Load] = []
    network: Network

    def turbine_names(self) -> list[str]:
        return [offtake.name for offtake in self.offtakes]
