"""The feeder, as the grid operator's case file describes it."""

from collections import Counter
from typing import Literal

from pydantic import Field

from shared.case import Name, Part


class Bus(Part):
    """Listed only to say more about a bus than its name."""

    name: Name
    base_kv: float | None = Field(
        default=None, gt=0, description="Nominal kV, shared by the buses that lines join to it."
    )
    voltage_min_pu: float | None = Field(default=None, ge=0, description="Absent: the feeder's limit.")
    voltage_max_pu: float | None = Field(default=None, gt=0, description="Absent: the feeder's limit.")
    x: float | None = Field(default=None, description="Position in drawings, rightwards, in any unit.")
    y: float | None = Field(default=None, description="Position in drawings, upwards, in any unit.")


class Substation(Part):
    """A bus at which the main grid holds the voltage."""

    bus: Name
    voltage_pu: float = Field(default=1.0, gt=0, description="Voltage that the main grid holds there.")


class Branch(Part):
    """What lines and transformers have in common."""

    name: Name | None = Field(default=None, description="Absent: its two buses, such as `1-2`.")
    from_bus: Name = Field(alias="from", description="One end.")
    to_bus: Name = Field(alias="to", description="The other end.")
    open: bool = Field(default=False, description="True: disconnected at both ends.")
    open_at: Literal["from", "to"] | None = Field(
        default=None, description="Disconnected at this end only, so still energised from the other."
    )
    max_mw: float | None = Field(default=None, ge=0, description="Rating, MW either way at either end.")

    @property
    def closed(self) -> bool:
        return not self.open and self.open_at is None

    @property
    def label(self) -> str:
        return self.name or f"{self.from_bus}-{self.to_bus}"


class Line(Branch):
    """A line or cable; with no impedance, a closed switch."""

    r_ohm: float = Field(ge=0, description="Series resistance of the whole line.")
    x_ohm: float = Field(description="Series reactance of the whole line.")
    b_microsiemens: float = Field(
        default=0.0, description="Charging susceptance of the whole line, 2 pi f C."
    )
    g_microsiemens: float = Field(default=0.0, ge=0, description="Leakage conductance of the whole line.")
    max_mva: float | None = Field(default=None, gt=0, description="Rating, MVA at either end.")
    max_current_a: float | None = Field(default=None, gt=0, description="Rating, amperes at either end.")


class Transformer(Branch):
    """Two windings and a fixed tap. A phase shift changes nothing in a radial feeder, so it has no key."""

    rated_mva: float = Field(gt=0, description="Nameplate MVA, the base of the percentages.")
    from_kv: float = Field(gt=0, description="Rated kV of the winding at `from`.")
    to_kv: float = Field(gt=0, description="Rated kV of the winding at `to`.")
    impedance_percent: float = Field(gt=0, le=100, description="Short-circuit voltage, uk.")
    resistance_percent: float = Field(default=0.0, ge=0, description="Its real part, ukr.")
    iron_loss_kw: float = Field(default=0.0, ge=0, description="No-load loss at rated voltage.")
    magnetising_percent: float = Field(default=0.0, ge=0, le=100, description="No-load current, i0.")
    tap_percent: float = Field(
        default=0.0, gt=-100, description="Change of the tapped winding's kV: steps from neutral times step."
    )
    tap_side: Literal["from", "to"] = Field(default="from", description="The winding that is tapped.")
    max_mva: float | None = Field(default=None, gt=0, description="Rating, MVA; absent: `rated_mva`.")


class Shunt(Part):
    """A fixed admittance, such as a capacitor bank."""

    name: Name | None = None
    bus: Name
    p_mw: float = Field(default=0.0, ge=0, description="Draw at 1 p.u.")
    q_mvar: float = Field(default=0.0, description="Reactive draw at 1 p.u.; a capacitor's is negative.")


class Feeder(Part):
    """The electric network: radial and balanced."""

    model: Literal["ac", "lindistflow"] = Field(
        default="ac", description="The power flow under which a plan is made and verified."
    )
    base_kv: float = Field(
        gt=0, description="Nominal kV, line to line, ≥ 0.01, unless a bus or winding says otherwise."
    )
    slack_bus: Name | None = Field(default=None, description="The substation's bus; or list `substations`.")
    slack_voltage_pu: float = Field(default=1.0, gt=0, description="Voltage held at `slack_bus`.")
    substations: list[Substation] = Field(default=[], description="Each feeds a radial part of its own.")
    voltage_min_pu: float = Field(default=0.9, ge=0, description="Lowest voltage at any bus.")
    voltage_max_pu: float = Field(default=1.1, gt=0, description="Highest voltage at any bus.")
    buses: list[Bus] = Field(default=[], description="Buses with limits, a kV or a position of their own.")
    lines: list[Line] = Field(default=[], description="Lines, cables and switches.")
    transformers: list[Transformer] = Field(default=[], description="With fixed taps.")
    shunts: list[Shunt] = Field(default=[], description="Capacitor banks and reactors.")

    def all_substations(self) -> list[Substation]:
        """`slack_bus` first, then `substations`."""
        if self.slack_bus is None:
            return list(self.substations)
        return [Substation(bus=self.slack_bus, voltage_pu=self.slack_voltage_pu), *self.substations]

    def branches(self) -> list[Line | Transformer]:
        return [*self.lines, *self.transformers]

    def branch_names(self) -> list[str]:
        """As results name them: the second branch of a label is `1-2 (2)`."""
        seen: Counter[str] = Counter()
        names = []
        for branch in self.branches():
            seen[branch.label] += 1
            names.append(branch.label + (f" ({seen[branch.label]})" if seen[branch.label] > 1 else ""))
        return names

    def bus_names(self) -> list[str]:
        """Every bus, energised or not, in order of first mention."""
        names = [bus.name for bus in self.buses] + [station.bus for station in self.all_substations()]
        names += [end for branch in self.branches() for end in (branch.from_bus, branch.to_bus)]
        return list(dict.fromkeys(names))
