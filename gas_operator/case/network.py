"""The gas network, its supplies and its loads, as the gas operator's case file describes them."""

from typing import Literal

from pydantic import Field

from gas_operator.devices.supply import Supply
from shared.basics.fields import optional
from shared.case import Name, OwnValue, Part

STANDARD_ATMOSPHERE_BAR = 1.01325
MWH_PER_MMBTU = 0.29307107017


def atmosphere_bar(height_m: float) -> float:
    """Return the atmospheric pressure at this height, which is a gauge's zero (barometric formula)."""
    return float(STANDARD_ATMOSPHERE_BAR * (1 - 0.0065 * height_m / 288.15) ** 5.255)


def absolute_bar(bar: float | None, barg: float | None, height_m: float) -> float | None:
    """Return the absolute pressure from either an absolute or a gauge value; None if neither is given."""
    return bar if barg is None else barg + atmosphere_bar(height_m)


class Load(Part):
    """A gas consumer. Its flow at a profile value of 1 is given in exactly one of four units."""

    name: Name | None = None
    node: Name
    flow_mw: float | None = Field(default=None, ge=0, description="Flow in MW of fuel.")
    flow_kg_per_s: float | None = Field(default=None, ge=0, description="Mass flow.")
    flow_m3_per_h: float | None = Field(default=None, ge=0, description="Volume flow at 0 C and 1.01325 bar.")
    flow_mmbtu_per_h: float | None = Field(default=None, ge=0, description="Flow in million Btu per hour.")
    profile: Name | None = None
    value_of_lost_load: OwnValue = None


class Gas(Part):
    """The properties of the gas. The defaults describe a typical high-calorific natural gas."""

    heating_value_mj_per_kg: float = Field(
        default=50.0, gt=0, description="Heating value, which converts kg/s to MW."
    )
    density_kg_per_m3: float = Field(default=0.78, gt=0, description="Density at 0 C and 1.01325 bar.")
    viscosity_pa_s: float = Field(default=1.1e-5, gt=0, description="Dynamic viscosity in the pipes.")
    temperature_c: float = Field(default=10.0, gt=-273.15, description="Temperature in the pipes.")
    compressibility: float = Field(
        default=1.0, gt=0, description="Compressibility factor Z at the network's working pressure."
    )


class PressureLimits(Part):
    """The pressure limits of a node or of the whole network. Each is given as absolute or as gauge."""

    pressure_min_bar: float | None = Field(default=None, ge=0, description="Lowest pressure, absolute.")
    pressure_max_bar: float | None = Field(default=None, gt=0, description="Highest pressure, absolute.")
    pressure_min_barg: float | None = Field(default=None, ge=-1.02, description="Lowest pressure, gauge.")
    pressure_max_barg: float | None = Field(default=None, gt=-0.3, description="Highest pressure, gauge.")


class Node(PressureLimits):
    """A node with its own limits, height or position; other nodes need not be listed.

    A limit that is absent here is taken from the network.
    """

    name: Name
    label: Name | None = optional("Another name, such as that in an imported file, which Find also knows.")
    height_m: float = Field(default=0.0, ge=-5000, le=9000, description="Height above sea level.")
    x: float | None = Field(default=None, description="Position in drawings, rightwards, in any unit.")
    y: float | None = Field(default=None, description="Position in drawings, upwards, in any unit.")


class Link(Part):
    """Anything that joins two nodes."""

    name: Name | None = Field(
        default=None, description="If absent, it is named after its two nodes, such as `1-2`."
    )
    from_node: Name = Field(alias="from", description="One end; the inlet of a regulator or compressor.")
    to_node: Name = Field(alias="to", description="The other end; the outlet of a regulator or compressor.")

    @property
    def label(self) -> str:
        return self.name or f"{self.from_node}-{self.to_node}"


class Pipe(Link):
    """A pipe, described either by its Weymouth constant or by its length and diameter."""

    weymouth_mw_per_bar: float | None = Field(
        default=None, gt=0, description="The Weymouth constant C in f abs(f) = C^2 (p_from^2 - p_to^2)."
    )
    length_m: float | None = Field(default=None, ge=0, description="Length of the pipe.")
    diameter_mm: float | None = Field(default=None, gt=0, description="Inner diameter.")
    roughness_mm: float = Field(default=0.1, ge=0, description="Roughness of the wall.")
    friction_factor: float | None = Field(
        default=None,
        gt=0,
        description="A fixed Darcy friction factor. If absent, the network's friction law applies.",
    )
    loss_coefficient: float = Field(
        default=0.0, ge=0, description="Pressure loss in bends and fittings, in velocity heads."
    )


class Valve(Link):
    """A link that is open or closed all day."""

    open: bool = Field(
        default=True, description="An open valve passes gas without loss; a closed one passes none."
    )


class Regulator(Link):
    """A pressure regulator, which holds its outlet at a set pressure.

    It stands wide open if its inlet pressure is below the set pressure, and it closes against backflow.
    """

    pressure_bar: float | None = Field(default=None, gt=0, description="Outlet pressure, absolute.")
    pressure_barg: float | None = Field(default=None, gt=-0.3, description="Outlet pressure, gauge.")


class Compressor(Link):
    """A compressor, which multiplies the pressure by a fixed ratio and closes against backflow."""

    ratio: float = Field(
        ge=1, le=100, description="Outlet pressure divided by inlet pressure, both absolute."
    )


class Network(PressureLimits):
    """The nodes and links of the gas network, and the pressure limits that apply to nodes by default.

    If no limits are given, the lower limit is atmospheric pressure and there is no upper limit.
    """

    gas: Gas = Gas()
    friction: Literal["colebrook", "nikuradse"] = Field(
        default="colebrook", description="Friction law of pipes that are given by length and diameter."
    )
    nodes: list[Node] = Field(
        default=[], description="Nodes with limits, a height or a position of their own."
    )
    pipes: list[Pipe] = Field(default=[], description="Pipes in any layout, including loops.")
    valves: list[Valve] = Field(default=[], description="Valves, each open or closed all day.")
    regulators: list[Regulator] = Field(
        default=[], description="Regulators, which lower the pressure to a set point."
    )
    compressors: list[Compressor] = Field(
        default=[], description="Compressors, which raise the pressure by a fixed ratio."
    )

    def links(self) -> list[Link]:
        return [*self.pipes, *self.valves, *self.regulators, *self.compressors]

    def node_names(self, supplies: list[Supply] | None = None) -> list[str]:
        """Return the names of all nodes, in order of first mention.

        A network that mentions no node consists of the first supply's node alone.
        """
        names = [node.name for node in self.nodes]
        names += [end for link in self.links() for end in (link.from_node, link.to_node)]
        return list(dict.fromkeys(names or [supply.node for supply in (supplies or [])[:1]]))

    def heights_m(self) -> dict[str, float]:
        """Return the height of each node listed under `nodes`. All other nodes are at height 0."""
        return {node.name: node.height_m for node in self.nodes}

    def limits_bar(self, names: list[str]) -> list[tuple[float, float]]:
        """Return the lower and upper limit on the absolute pressure at each of these nodes."""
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
        """Return a load's flow in MW at a profile value of 1, whichever unit it was given in."""
        kg_per_s = (load.flow_kg_per_s or 0.0) + (
            load.flow_m3_per_h or 0.0
        ) * self.gas.density_kg_per_m3 / 3600
        return (
            (load.flow_mw or 0.0)
            + (load.flow_mmbtu_per_h or 0.0) * MWH_PER_MMBTU
            + kg_per_s * self.gas.heating_value_mj_per_kg
        )
