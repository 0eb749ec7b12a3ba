"""Converts a MATPOWER case into a draft grid case."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from grid_operator.importers.feeder_draft import FeederDraft
from grid_operator.importers.matlab import Workspace, read_workspace
from shared.basics.text import refusal
from shared.case import LARGEST_MW
from shared.importing.draft import Draft, Item, named, present

_SLACK, _ISOLATED = 3, 4
_SMALLEST_PERCENT = 1e-6


class BusRow(NamedTuple):
    """The columns of `mpc.bus`."""

    number: float
    kind: float
    p_mw: float
    q_mvar: float
    shunt_mw: float
    shunt_mvar: float  # injected
    area: float
    voltage_pu: float
    angle: float
    base_kv: float
    zone: float
    voltage_max_pu: float
    voltage_min_pu: float


class GeneratorRow(NamedTuple):
    """The columns of `mpc.gen`."""

    bus: float
    p_mw: float
    q_mvar: float
    q_max_mvar: float
    q_min_mvar: float
    voltage_pu: float
    base_mva: float
    status: float
    p_max_mw: float


class BranchRow(NamedTuple):
    """The columns of `mpc.branch`."""

    start: float
    end: float
    r_pu: float
    x_pu: float
    b_pu: float
    rating_mva: float
    short_term_mva: float
    emergency_mva: float
    ratio: float
    shift: float
    status: float


# These columns hold limits, so they may be infinite.
_LIMITS = {
    "voltage_max_pu",
    "q_max_mvar",
    "q_min_mvar",
    "p_max_mw",
    "rating_mva",
    "short_term_mva",
    "emergency_mva",
}


def import_matpower(text: str, source: str) -> Draft:
    """Return the text of a MATPOWER `.m` file as a draft case. `source` names the file in messages."""
    space = read_workspace(text, source)
    return _MatpowerImporter(space, source).draft()


class _MatpowerImporter:
    def __init__(self, space: Workspace, source: str) -> None:
        self.space = space
        self.source = source
        self.feeder = FeederDraft()
        self.account = self.feeder.account
        self.buses: dict[float, BusRow] = {}
        self.base_mva = space.numbers.get(f"{space.struct}baseMVA", math.nan)

    def draft(self) -> Draft:
        if not 1e-9 < self.base_mva < 1e9:
            raise refusal(
                self.source, f"{self.space.struct}baseMVA", "is missing, or is not a number above 0"
            )
        for line, statement in self.space.conversions:
            self.account.converted(f"applied line {line}: {statement}")
        self._add_buses()
        self._add_generators()
        for line, values in self._rows("branch", BranchRow._fields):
            self._add_branch(line, BranchRow(*values))
        for name in [*self.space.matrices, *self.space.texts]:
            if name not in ("bus", "gen", "branch", "version", "bus_name"):
                self.account.left_out("fields that a case does not use", self.space.struct + name)
        return self.feeder.finished(self.space.name)

    def _rows(self, name: str, columns: tuple[str, ...]) -> list[tuple[int, list[float]]]:
        """Return the line number and the leading `columns` of each row of a matrix, checked to be usable."""
        matrix = self.space.matrices.get(name)
        if matrix is None:
            raise refusal(
                self.source, self.space.struct + name, "this matrix is missing; is the file cut off?"
            )
        if matrix.lines and (width := matrix.values.shape[1]) < len(columns):
            cause = f"a row of {self.space.struct}{name} needs {len(columns)} numbers, but has {width}"
            raise refusal(self.source, f"line {matrix.lines[0]}", cause)
        values = matrix.values[:, : len(columns)]
        for row, column in np.argwhere(~(np.abs(values) < 1e15)):
            if columns[column] not in _LIMITS or np.isnan(values[row, column]):
                cause = f"column {column + 1} of {self.space.struct}{name} is {values[row, column]}"
                raise refusal(self.source, f"line {matrix.lines[row]}", f"{cause}; expected a finite number")
        return list(zip(matrix.lines, values.tolist(), strict=True))

    def _bus(self, number: float, line: int) -> BusRow:
        if number not in self.buses:
            raise refusal(self.source, f"line {line}", f"there is no bus {_name(number)}")
        return self.buses[number]

    def _bus_names(self, buses: int) -> list[str]:
        """Return the name of each bus from `bus_name`, or empty names unless that has one for each bus."""
        names = self.space.texts.get("bus_name", [])
        if len(names) == buses:
            return names
        if "bus_name" in (*self.space.texts, *self.space.matrices):
            self.account.left_out(f"{self.space.struct}bus_name, which does not have one name for each bus")
        return [""] * buses

    def _add_buses(self) -> None:
        rows = [(line, BusRow(*values)) for line, values in self._rows("bus", BusRow._fields)]
        levels = Counter(bus.base_kv for _, bus in rows if bus.base_kv > 1e-9) or Counter([1.0])
        for (line, bus), label in zip(rows, self._bus_names(len(rows)), strict=True):
            name = _name(bus.number)
            if bus.number in self.buses:
                raise refusal(self.source, f"line {line}", f"bus {name} is listed twice")
            if bus.base_kv <= 1e-9:
                bus = bus._replace(base_kv=levels.most_common(1)[0][0])
                self.account.assumed(f"{bus.base_kv:g} kV at the buses whose baseKV is 0", name)
            self.buses[bus.number] = bus
            limits = {"voltage_min_pu": bus.voltage_min_pu, "voltage_max_pu": min(bus.voltage_max_pu, 10.0)}
            self.feeder.buses.append(
                {**named(name, label), "base_kv": bus.base_kv, **(limits if bus.voltage_max_pu else {})}
            )
            if bus.kind == _SLACK:
                self.feeder.substations[name] = bus.voltage_pu
            if bus.p_mw or bus.q_mvar:
                self.feeder.add_load(None, name, bus.p_mw, bus.q_mvar)
            if bus.shunt_mw or bus.shunt_mvar:
                self.feeder.shunts.append(
                    present(bus=name, p_mw=bus.shunt_mw or None, q_mvar=-bus.shunt_mvar)
                )
        if not self.feeder.substations:
            raise refusal(self.source, f"{self.space.struct}bus", "no bus is a slack bus (type 3)")

    def _add_generators(self) -> None:
        for number, (line, values) in enumerate(self._rows("gen", GeneratorRow._fields), 1):
            unit = GeneratorRow(*values)
            bus = self._bus(unit.bus, line)
            if unit.status <= 0:
                self.account.left_out("generators out of service, at buses", _name(bus.number))
            elif bus.kind == _SLACK:
                self.feeder.substations[_name(bus.number)] = unit.voltage_pu
                self.account.left_out(
                    "the slack generator's limits, often dummies (see exchange.import_max_mw)",
                    f"{unit.p_max_mw:g} MW at bus {_name(bus.number)}",
                )
            else:
                rating = unit.p_max_mw if 0 < unit.p_max_mw < LARGEST_MW else unit.p_mw
                self.feeder.add_generator(f"G{number}", _name(bus.number), rating)

    def _add_branch(self, line: int, branch: BranchRow) -> None:
        """Add a branch as a line, or as a transformer if it joins two voltage levels or has a tap ratio."""
        start, end = self._bus(branch.start, line), self._bus(branch.end, line)
        is_open = branch.status <= 0 or _ISOLATED in (start.kind, end.kind)
        rating = branch.rating_mva if 0 < branch.rating_mva < LARGEST_MW else None
        if rating is None:
            self.account.converted("a rating of 0 as no limit")
        if branch.short_term_mva or branch.emergency_mva:
            self.account.left_out("short-term and emergency ratings (rateB, rateC)")
        if branch.shift:
            self.account.left_out("phase shifts, which change nothing in a radial feeder")
        ends = {"from": _name(start.number), "to": _name(end.number)}
        state = present(open=is_open or None)
        if start.base_kv != end.base_kv or branch.ratio not in (0, 1):
            if branch.x_pu < 0 or branch.ratio < 0:
                raise refusal(self.source, f"line {line}", "a transformer's reactance or ratio is negative")
            self.feeder.transformers.append(ends | self._transformer(branch, start, end, rating) | state)
            if branch.b_pu and not is_open:
                mvar = -branch.b_pu / 2 * self.base_mva
                self.feeder.shunts.append(
                    {"bus": ends["from"], "q_mvar": mvar / max(branch.ratio or 1, 1e-9) ** 2}
                )
                self.feeder.shunts.append({"bus": ends["to"], "q_mvar": mvar})
            return
        base_ohm = start.base_kv**2 / self.base_mva
        impedance = {"r_ohm": branch.r_pu * base_ohm, "x_ohm": branch.x_pu * base_ohm}
        rest = present(b_microsiemens=branch.b_pu / base_ohm * 1e6 or None, max_mva=rating)
        self.feeder.lines.append(ends | impedance | rest | state)

    def _transformer(self, branch: BranchRow, start: BusRow, end: BusRow, rating: float | None) -> Item:
        """Return a transformer's keys, with its impedance in per cent of `rated_mva`.

        `rated_mva` is the branch's rating or, without one, the system's base. It is divided by 10 until the
        impedance is at most 100 %, and `max_mva` then keeps the true limit.
        """
        impedance_pu = math.hypot(branch.r_pu, branch.x_pu)
        rated_mva = rating or self.base_mva
        while impedance_pu * rated_mva > self.base_mva:
            rated_mva /= 10
        to_percent = 100 * rated_mva / self.base_mva
        return present(
            rated_mva=rated_mva,
            from_kv=start.base_kv,
            to_kv=end.base_kv,
            impedance_percent=max(impedance_pu * to_percent, _SMALLEST_PERCENT),
            resistance_percent=branch.r_pu * to_percent,
            tap_percent=100 * ((branch.ratio or 1) - 1) or None,
            max_mva=None if rating == rated_mva else rating or LARGEST_MW,
        )


def _name(number: float) -> str:
    return f"{number:.15g}"
