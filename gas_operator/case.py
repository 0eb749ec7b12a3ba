"""The gas operator's case file."""

from collections.abc import Iterator

from pydantic import Field

from gas_operator.network_case import Load, Network, Supply
from gas_operator.network_faults import network_faults
from shared import case_faults as checks
from shared.case import LARGEST_MW, UNKNOWN, Name, OperatorCase, Part
from shared.errors import Fault


class Offtake(Part):
    name: Name = Field(description="Shared with the grid operator's turbine.")
    node: Name = Field(description="Where it is connected.")


class Tank(Part):
    name: Name
    node: Name = Field(description="Where it is connected.")
    min_mwh: float = Field(default=0.0, ge=0, description="Lowest level.")
    max_mwh: float = Field(ge=0, description="Highest level.")
    initial_mwh: float = Field(ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    inject_max_mw: float = Field(ge=0, le=LARGEST_MW, description="Fastest filling.")
    withdraw_max_mw: float = Field(ge=0, le=LARGEST_MW, description="Fastest emptying.")
    inject_cost: float = Field(default=0.0, ge=0, description="Money per MWh injected.")


class GasCase(OperatorCase):
    supplies: list[Supply] = Field(description="Where gas is bought; at least one holds a pressure.")
    offtakes: list[Offtake] = Field(default=[], description="Where the turbines take their gas.")
    tanks: list[Tank] = Field(default=[], description="Planned day-ahead.")
    loads: list[Load] = Field(default=[], description="Demand that must be met.")
    network: Network = Field(description="Radial or meshed.")

    def turbine_names(self) -> list[str]:
        return [offtake.name for offtake in self.offtakes]

    def faults(self) -> Iterator[Fault]:
        nodes = set(self.network.node_names(self.supplies))
        if too_many := checks.count_faults(
            ("network", "nodes", len(nodes), checks.MAX_BUSES),
            ("offtakes", "offtakes", len(self.offtakes), checks.MAX_TURBINES),
            ("profiles", "profiles", len(self.profiles), checks.MAX_PROFILES),
        ):
            yield from too_many
            return
        yield from checks.profile_faults(self)
        for key in ("supplies", "offtakes", "tanks", "loads"):
            yield from checks.equipment_faults(self, key, "node", nodes)
        for place, tank in checks.placed("tanks", self.tanks):
            levels = [(key, "max_mwh") for key in ("min_mwh", "initial_mwh", "final_mwh")]
            yield from checks.crossed(place, tank, *levels, ("min_mwh", "initial_mwh"))
        uses = checks.ProfileUses(self)
        for place, load in checks.placed("loads", self.loads):
            yield from uses.negative(place, load.profile)
            yield from uses.too_large(place, self.network.load_mw(load), load.profile)
        if UNKNOWN not in nodes:
            used = [offtake.node for offtake in self.offtakes] + [tank.node for tank in self.tanks]
            yield from network_faults(self.network, self.supplies, self.loads, used)
