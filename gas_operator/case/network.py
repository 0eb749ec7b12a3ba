"""The gas network, its supplies and its loads, as the gas operator's case file describes them."""

from typing import Literal

from pydantic import Field

from gas_operator.devices.supply import Supply
from shared.case import Name, OwnValue, Part

STANDARD_ATMOSPHERE_BAR = 1.01325
MWH_PER_MMBTU = 0.29307107017


def atmosphere_bar(height_m: float) -> float:
    """What a gauge reads as zero, by the standard barometric formula."""
    return float(STANDARD_ATMOSPHERE_BAR * (1 - 0.0065 * height_m / 288.15) ** 5.255)


def absolute_bar(bar: float | None, barg: float | None, height_m: float) -> float | None:
    """A pressure that was given either way."""
    return bar if barg is None else barg + atmosphere_bar(height_m)


class Load(Part):
    """Its flow, where the profile is 1, is given in exactly one of four units."""

    name: Name | None = None
    node: Name
    flow_mw: float | None = Field(default=None, ge=0, description="MW of fuel.")
    flow_kg_per_s: float | None = Field(default=None, ge=0, description="Mass flow.")
    flow_m3_per_h: float | None = Field(default=None, ge=0, description="Volume at 0 C and 1.01325 bar.")
    flow_mmbtu_per_h: float | None = Field(default=None, ge=0, description="Million Btu an hour.")
    profile: Name | None = None
    value_of_lost_load: OwnValue = None


class Gas(Part):
    """The defaults are those of a typical high-calorific natural gas."""

    heating_value_mj_per_kg: float = Field(default=50.0, gt=0, description="Turns kg/s into MW.")
    density_kg_per_m3: float = Field(default=0.78, gt=0, description="At 0 C and 1.01325 bar.")
    viscosity_pa_s: float = Field(default=1.1e-5, gt=0, description="Dynamic viscosity in the pipes.")
    temperature_c: float = Field(default=10.0, gt=-273.15, description="Temperature in the pipes.")
    compressibility: float = Field(default=1.0, gt=0, description="Z at the network's working pressure.")


class PressureLimits(Part):
    """Limits of a node or of the whole network, each absolute or gauge."""

    pressure_min_bar: float | None = Field(default=None, ge=0, description="Lowest pressure, absolute.")
    pressure_max_bar: float | None = Field(default=None, gt=0, description="Highest pressure, absolute.")
    pressure_min_barg: float | None = Field(default=None, ge=-1.02, description="Lowest pressure, gauge.")
    pressure_max_barg: float | None = Field(default=None, gt=-0.3, description="Highest pressure, gauge.")


class Node(PressureLimits):
    """Listed only to say more about a node than its name. Absent limits are the network's."""

    name: Name
    height_m: float = Field(default=0.0, ge=-5000, le=9000, description="Above sea level.")
    x: float | None = Field(default=None, description="Position in drawings, rightwards, in any unit.")
    y: float | None = Field(default=None, description="Position in drawings, upwards, in any unit.")


class Link(Part):
    """Anything that joins two nodes."""

    name: Name | None = Field(default=None, description="Absent: its two nodes, such as `1-2`.")
    from_node: Name = Field(alias="from", description="One end; the inlet of a regulator or compressor.")
    to_node: Name = Field(alias="to", description="The other end; the outlet of a regulator or compressor.")

    @property
    def label(self) -> str:
        return self.name or f"{self.from_node}-{self.to_node}"


class Pipe(Link):
    """Given by its Weymouth constant, or by length and diameter."""

    weymouth_mw_per_bar: float | None = Field(
        default=None, gt=0, description="C in f abs(f) = C^2 (p_from^2 - p_to^2)."
    )
    length_m: float | None = Field(default=None, ge=0, description="Length.")
    diameter_mm: float | None = Field(default=None, gt=0, description="Inner diameter.")
    roughness_mm: float = Field(default=0.1, ge=0, description="Roughness of the wall.")
    friction_factor: float | None = Field(
        default=None, gt=0, description="A fixed Darcy factor; absent: by the network's friction law."
    )
    loss_coefficient: float = Field(default=0.0, ge=0, description="Bends and fittings, in velocity heads.")


class Valve(Link):
    """A link that is open or closed all day."""

    open: bool = Field(default=True, description="Open, it passes gas with no loss; closed, none.")


class Regulator(Link):
    """Holds its outlet at a pressure; stands wide open if the inlet is lower, and closes against backflow."""

    pressure_bar: float | None = Field(default=None, gt=0, description="Outlet pressure, absolute.")
    pressure_barg: float | None = Field(default=None, gt=-0.3, description="Outlet pressure, gauge.")


class Compressor(Link):
    """Multiplies the pressure by a fixed ratio, and closes against backflow."""

    ratio: float = Field(ge=1, le=100, description="Outlet over inlet pressure, both absolute.")


class Network(PressureLimits):
    """Absent limits: no lower than the atmosphere, and no upper limit."""

    gas: Gas = Gas()
    friction: Literal["colebrook", "nikuradse"] = Field(
        default="colebrook", description="Friction law of pipes that are given by length and diameter."
    )
    nodes: list[Node] = Field(
        default=[], description="Nodes with limits, a height or a position of their own."
    )
    pipes: list[Pipe] = Field(default=[], description="In any layout, loops included.")
    valves: list[Valve] = Field(default=[], description="Open or closed all day.")
    regulators: list[Regulator] = Field(default=[], description="Lower the pressure to a set point.")
    compressors: list[Compressor] = Field(default=[], description="Raise the pressure by a ratio.")

    def links(self) -> list[Link]:
        return [*self.pipes, *self.valves, *self.regulators, *self.compressors]

    def node_names(self, supplies: list[Supply] | None = None) -> list[str]:
        """Every node, in order of first mention. A network that names none is its first supply's node."""
        names = [node.name for node in self.nodes]
        names += [end for link in self.links() for end in (link.from_node, link.to_node)]
        return list(dict.fromkeys(names or [supply.node for supply in (supplies or [])[:1]]))

    def heights_m(self) -> dict[str, float]:
        """Of the listed nodes; the others are at 0."""
        return {node.name: node.height_m for node in self.nodes}

    def limits_bar(self, names: list[str]) -> list[tuple[float, float]]:
        """The lowest and highest absolute pressure at each of these nodes."""
        listed = {node.name: node for node in self.nodes}
        limits = []
        for name in names:
            node = listed.get(name)
            height_m = node.height_m if node else 0.0
            lower, upper = None, None
            for source in (self, node) if node else (self,):
                low = absolute_bar(source.pressure_min_bar, source.pressure_min_barg, height_m)
                high = absolute_bar(source.pressure_max_bar, source.pressure_max_barg, height_m)
                lower, upper = lower if low is None else low, upper if high is None else high
            upper = float("inf") if upper is None else upper
            limits.append((min(atmosphere_bar(height_m), upper) if lower is None else max(lower, 0.0), upper))
        return limits

    def load_mw(self, load: Load) -> float:
        """A load's flow where its profile is 1."""
        kg_per_s = (load.flow_kg_per_s or 0.0) + (
            load.flow_m3_per_h or 0.0
        ) * self.gas.density_kg_per_m3 / 3600
        return (
            (load.flow_mw or 0.0)
            + (load.flow_mmbtu_per_h or 0.0) * MWH_PER_MMBTU
            + kg_per_s * self.gas.heating_value_mj_per_kg
        )
