"""The gas operator's case file."""

from collections.abc import Iterable, Iterator

from pydantic import Field

from gas_operator.case.doubts import compressor_doubts, meter_doubts
from gas_operator.case.network import Load, Network, atmosphere_bar
from gas_operator.case.network_faults import network_faults
from gas_operator.devices import KINDS
from gas_operator.devices.offtake import Offtake
from gas_operator.devices.supply import Supply
from gas_operator.devices.tank import Tank
from shared.basics.errors import Fault
from shared.case import UNKNOWN, OperatorCase, Series, faults as checks
from shared.case.doubts import profile_doubts
from shared.case.measured_state import EARLIER, Amounts, MeasuredState
from shared.devices import level_doubts


class GasReadings(MeasuredState):
    """What was measured in the gas network at one time of the day."""

    tanks_mwh: Amounts = Field(default={}, description="The level of each tank, ≥ 0, by name.")
    supplies_mwh: Amounts = Field(
        default={}, description="The gas that each supply has given since the day began, ≥ 0, by name."
    )


class MeasuredGas(GasReadings):
    """The gas network's measured state, from which a revision starts.

    Whatever is left out is assumed to have gone as planned.
    """

    earlier: list[GasReadings] = Field(default=[], description=EARLIER)


@KINDS.with_lists
class GasCase(OperatorCase):
    """The contents of `gas.yaml`. Each further kind of device gets a list without being declared here."""

    supplies: list[Supply] = Field(
        description="The points where gas is bought. At least one must hold a pressure."
    )
    offtakes: list[Offtake] = Field(
        default=[], description="The points where the grid operator's turbines and boilers take their gas."
    )
    tanks: list[Tank] = Field(default=[], description="Gas stores, whose flows are planned day-ahead.")
    loads: list[Load] = Field(default=[], description="The gas demand of all other customers.")
    network: Network = Field(description="The pipe network, which may be radial or meshed.")
    tariff: Series | None = Field(
        default=None,
        description="The posted price of nominated gas, in money per MWh, ≥ 0; "
        "absent: the gas operator's opening price in the negotiation, rounded.",
    )
    measured: MeasuredGas | None = Field(default=None, description="The state that a revision starts from.")

    def turbine_names(self) -> list[str]:
        return [offtake.name for offtake in self.offtakes]

    def gauge_zero_bar(self, nodes: Iterable[str]) -> dict[str, float]:
        """Return the atmospheric pressure at each node, or {} if the case has no gauge pressure."""
        network, heights_m = self.network, self.network.heights_m()
        stated = [network, *network.nodes, *network.regulators, *self.supplies]
        if all(value is None for part in stated for key, value in part if key.endswith("_barg")):
            return {}
        return {node: atmosphere_bar(heights_m.get(node, 0.0)) for node in nodes}

    def doubts(self) -> Iterator[Fault]:
        # A case with neither loads nor offtakes is a placeholder beside a feeder that is planned alone.
        if self.loads and not self.offtakes:
            yield Fault("offtakes", "there is no offtake, so there is no gas to agree on")
        yield from profile_doubts(self, ((load.profile, self.network.load_mw(load)) for load in self.loads))
        yield from self.measured_doubts(self.measured) if self.measured else ()
        yield from compressor_doubts(self.network, self.supplies, self.offtakes, self.loads)

    def measured_doubts(self, measured: MeasuredGas) -> Iterator[Fault]:
        yield from level_doubts(self, measured)
        yield from meter_doubts(self, self.supplies, measured)

    def measured_faults(self, measured: MeasuredGas) -> Iterator[Fault]:
        tanks, supplies = ([device.name for device in kind] for kind in (self.tanks, self.supplies))
        return measured.faults(self, {"tanks_mwh": ("tank", tanks), "supplies_mwh": ("supply", supplies)})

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
        yield from checks.length_faults(self, "tariff", self.tariff)
        yield from checks.negative_faults("tariff", self.tariff)
        uses = checks.ProfileUses(self)
        yield from KINDS.faults(self, "node", nodes, uses)
        yield from checks.equipment_faults(self, "loads", "node", nodes)
        for place, load in checks.placed("loads", self.loads):
            yield from uses.negative(place, load.profile)
            yield from uses.too_large(place, self.network.load_mw(load), load.profile)
        if self.measured:
            yield from self.measured_faults(self.measured)
        if UNKNOWN not in nodes:
            used = [device.node for kind, device in KINDS.devices(self) if kind.key != "supplies"]
            yield from network_faults(self.network, self.supplies, self.loads, used)
