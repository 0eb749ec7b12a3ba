"""The feeder, as the grid operator's case file describes it."""

from collections import Counter
from typing import Literal

from pydantic import Field

from shared.basics.fields import optional
from shared.case import Name, Part


class Bus(Part):
    """A bus with its own voltage level, limits or position. Other buses need not be listed."""

    name: Name
    label: Name | None = optional("Another name, such as that in an imported file, which Find also knows.")
    base_kv: float | None = Field(
        default=None,
        gt=0,
        description="Nominal voltage. It also applies to every bus that lines connect to this one.",
    )
    voltage_min_pu: float | None = Field(
        default=None, ge=0, description="Lowest voltage allowed; absent: the feeder's limit."
    )
    voltage_max_pu: float | None = Field(
        default=None, gt=0, description="Highest voltage allowed; absent: the feeder's limit."
    )
    x: float | None = Field(default=None, description="Position in drawings, rightwards, in any unit.")
    y: float | None = Field(default=None, description="Position in drawings, upwards, in any unit.")


class Substation(Part):
    """A bus at which the main grid holds the voltage."""

    bus: Name
    voltage_pu: float = Field(default=1.0, gt=0, description="Voltage that the main grid holds there.")


class Branch(Part):
    """What lines and transformers have in common."""

    name: Name | None = Field(
        default=None, description="Absent: the branch is named after its two buses, such as `1-2`."
    )
    from_bus: Name = Field(alias="from", description="The bus at one end.")
    to_bus: Name = Field(alias="to", description="The bus at the other end.")
    open: bool = Field(default=False, description="Whether the branch is disconnected at both ends.")
    open_at: Literal["from", "to"] | None = Field(
        default=None,
        description="The one end at which it is disconnected. It stays energised from the other.",
    )
    max_mw: float | None = Field(
        default=None, ge=0, description="Limit on active power, in both directions and at both ends."
    )

    @property
    def closed(self) -> bool:
        return not self.open and self.open_at is None

    @property
    def label(self) -> str:
        return self.name or f"{self.from_bus}-{self.to_bus}"


class Line(Branch):
    """A line or cable. One without impedance is a switch."""

    r_ohm: float = Field(ge=0, description="Series resistance of the whole line.")
    x_ohm: float = Field(description="Series reactance of the whole line.")
    b_microsiemens: float = Field(
        default=0.0, description="Charging susceptance of the whole line, 2 pi f C."
    )
    g_microsiemens: float = Field(default=0.0, ge=0, description="Leakage conductance of the whole line.")
    max_mva: float | None = Field(default=None, gt=0, description="Limit on apparent power at both ends.")
    max_current_a: float | None = Field(default=None, gt=0, description="Limit on the current at both ends.")


class Transformer(Branch):
    """A two-winding transformer with a fixed tap.

    There is no key for a phase shift, because it changes no flow in a radial feeder.
    """

    rated_mva: float = Field(gt=0, description="Nameplate MVA, the base of the percentages.")
    from_kv: float = Field(gt=0, description="Rated kV of the winding at `from`.")
    to_kv: float = Field(gt=0, description="Rated kV of the winding at `to`.")
    impedance_percent: float = Field(gt=0, le=100, description="Short-circuit voltage, uk.")
    resistance_percent: float = Field(
        default=0.0, ge=0, description="Resistive part of the short-circuit voltage, ukr."
    )
    iron_loss_kw: float = Field(default=0.0, ge=0, description="No-load loss at rated voltage.")
    magnetising_percent: float = Field(default=0.0, ge=0, le=100, description="No-load current, i0.")
    tap_percent: float = Field(
        default=0.0,
        gt=-100,
        description="Change of the tapped winding's rated voltage: 2 taps of 1.25 % above neutral are 2.5.",
    )
    tap_side: Literal["from", "to"] = Field(default="from", description="The winding that is tapped.")
    max_mva: float | None = Field(
        default=None, gt=0, description="Limit on apparent power; absent: `rated_mva`."
    )


class Shunt(Part):
    """A fixed admittance, such as a capacitor bank."""

    name: Name | None = None
    bus: Name
    p_mw: float = Field(default=0.0, ge=0, description="Active power drawn at a voltage of 1 p.u.")
    q_mvar: float = Field(
        default=0.0, description="Reactive power drawn at 1 p.u.; negative for a capacitor."
    )


class Feeder(Part):
    """The electric network: radial and balanced."""

    model: Literal["ac", "lindistflow"] = Field(
        default="ac", description="The power flow model with which a plan is made and verified."
    )
    base_kv: float = Field(
        gt=0,
        description="Nominal line-to-line voltage, ≥ 0.01, wherever no bus or transformer gives another.",
    )
    slack_bus: Name | None = Field(
        default=None, description="The substation's bus. For several substations, use `substations`."
    )
    slack_voltage_pu: float = Field(default=1.0, gt=0, description="Voltage held at `slack_bus`.")
    substations: list[Substation] = Field(
        default=[], description="Connections to the main grid. Each must feed a separate radial part."
    )
    voltage_min_pu: float = Field(default=0.9, ge=0, description="Lowest voltage allowed at a bus.")
    voltage_max_pu: float = Field(default=1.1, gt=0, description="Highest voltage allowed at a bus.")
    buses: list[Bus] = Field(
        default=[], description="Only the buses that have their own limits, nominal voltage or position."
    )
    lines: list[Line] = Field(default=[], description="Lines, cables and switches.")
    transformers: list[Transformer] = Field(
        default=[], description="Two-winding transformers with fixed taps."
    )
    shunts: list[Shunt] = Field(default=[], description="Capacitor banks and reactors.")

    def all_substations(self) -> list[Substation]:
        """Return the substation at `slack_bus`, if there is one, and then `substations`."""
        if self.slack_bus is None:
            return list(self.substations)
        return [Substation(bus=self.slack_bus, voltage_pu=self.slack_voltage_pu), *self.substations]

    def branches(self) -> list[Line | Transformer]:
        return [*self.lines, *self.transformers]

    def branch_names(self) -> list[str]:
        """Return each branch's name in results. A second branch labelled `1-2` is `1-2 (2)`."""
        seen: Counter[str] = Counter()
        names = []
        for branch in self.branches():
            seen[branch.label] += 1
            names.append(branch.label + (f" ({seen[branch.label]})" if seen[branch.label] > 1 else ""))
        return names

    def bus_names(self) -> list[str]:
        """Return the name of every bus, energised or not, in order of first mention."""
        names = [bus.name for bus in self.buses] + [station.bus for station in self.all_substations()]
        names += [end for branch in self.branches() for end in (branch.from_bus, branch.to_bus)]
        return list(dict.fromkeys(names))
