"""Converts a pandapower network into a draft grid case. Each bus is named by its index."""

import math
import re
from collections import defaultdict

from grid_operator.devices.renewable import MOST_MVAR_PER_MW
from grid_operator.importers.feeder_draft import FeederDraft
from grid_operator.importers.pandapower_branches import Branches
from shared.basics.text import refusal
from shared.importing.draft import Draft, Placeholder, present
from shared.importing.frames import Net, Record

_PROFILES = {"pv": r"(?<![a-z])pv|solar|photo", "wind": r"wind|(?<![a-z])(wp|wka|wt)(?![a-z])"}


def import_pandapower(net: Net) -> Draft:
    """Return the network as a draft case, with a report of what was converted, assumed and left out."""
    return _PandapowerImporter(net).draft()


class _PandapowerImporter:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.feeder = FeederDraft()
        self.account = self.feeder.account

    def draft(self) -> Draft:
        self._add_buses()
        self._add_substations()
        Branches(self.net, self.feeder).add_all()
        self._add_loads()
        self._add_shunts()
        self._add_static_generators()
        for row in self._in_service("storage"):
            self._add_battery(row)
        self.net.account_for_the_rest(self.account)
        return self.feeder.finished(self.net.name())

    def _bus(self, row: Record) -> Record:
        return row.link("bus", self.net.table("bus"), "bus")

    def _in_service(self, table: str) -> list[Record]:
        """Return a table's rows that are in service at a bus in service, and report the others."""
        rows = self.net.in_service(table, self.account)
        if idle := [row for row in rows if not self._bus(row).flag("in_service")]:
            self.account.left_out("at a bus that is out of service", *idle)
        return [row for row in rows if self._bus(row).flag("in_service")]

    def _add_buses(self) -> None:
        for bus in self.net.rows("bus"):
            highest = bus.optional("max_vm_pu")
            limits = present(
                # pandapower fills these columns with 0 and 2 where no limit was given.
                voltage_min_pu=bus.optional("min_vm_pu") or None,
                voltage_max_pu=highest if highest and highest < 2 else None,
            )
            position = self.net.position(bus, "bus_geodata")
            self.feeder.buses.append(
                {**bus.named(bus.index), "base_kv": bus.positive("vn_kv"), **limits, **position}
            )
        self.account.converted("buses are named by their index in the file")

    def _add_substations(self) -> None:
        generators = self._in_service("gen")
        for row in [*self._in_service("ext_grid"), *(row for row in generators if row.flag("slack", False))]:
            voltage = row.positive("vm_pu")
            if self.feeder.substations.setdefault(self._bus(row).index, voltage) != voltage:
                raise row.refusal("vm_pu", "another external grid holds the same bus at another voltage")
            if row.optional("max_p_mw") is not None:
                self.account.left_out("power limits (see exchange.import_max_mw) of", row)
        if not self.feeder.substations:
            raise refusal(
                self.net.source, "ext_grid", "no external grid is in service, so nothing feeds the network"
            )
        for row in generators:
            if not row.flag("slack", False):
                rating = row.optional("max_p_mw") or row.number("p_mw") * row.number("scaling", 1)
                self.feeder.add_generator(row.name, self._bus(row).index, rating)

    def _add_load(self, row: Record, p_mw: float, q_mvar: float) -> None:
        scaling = row.number("scaling", 1)
        if scaling != 1:
            self.account.converted("loads are multiplied by their scaling")
        name = row.name if row.table == "load" else str(row)
        self.feeder.add_load(name, self._bus(row).index, p_mw * scaling, q_mvar * scaling)

    def _add_loads(self) -> None:
        for row in self._in_service("load"):
            self._add_load(row, row.number("p_mw"), row.number("q_mvar", 0))
            if any(row.optional(column) for column in row.values if str(column).startswith("const_")):
                self.account.assumed("constant power, though the file makes it depend on voltage, for", row)
        for row in self._in_service("asymmetric_load"):
            self._add_load(row, _all_phases(row, "p_{}_mw"), _all_phases(row, "q_{}_mvar"))
            self.account.assumed("balanced phases for", row)
        for row in self._in_service("motor"):
            p_mw = (
                row.number("pn_mech_mw")
                * row.number("loading_percent", 100)
                / row.positive("efficiency_percent", 100)
            )
            self._add_load(row, p_mw, p_mw * math.tan(math.acos(min(row.positive("cos_phi"), 1))))

    def _add_shunts(self) -> None:
        for row in self._in_service("shunt"):
            bus = self._bus(row)
            kv = bus.positive("vn_kv")
            factor = row.number("step", 1) * (kv / row.positive("vn_kv", kv)) ** 2
            self._add_shunt(row, row.number("p_mw", 0) * factor, row.number("q_mvar") * factor)
            if row.flag("step_dependency_table", False):
                self.account.assumed("equal steps, in place of its step table, for", row)
        for row in self._in_service("ward") + self._in_service("xward"):
            self._add_load(row, row.number("ps_mw"), row.number("qs_mvar"))
            self._add_shunt(row, row.number("pz_mw"), row.number("qz_mvar"))
            if row.table == "xward":
                self.account.left_out("the voltage source of", row)

    def _add_shunt(self, row: Record, p_mw: float, q_mvar: float) -> None:
        self.feeder.shunts.append(
            present(name=row.name, bus=self._bus(row).index, p_mw=p_mw or None, q_mvar=q_mvar)
        )

    def _add_static_generators(self) -> None:
        """Add static generators as renewables. Type and name decide the profile: pv, wind or generation."""
        by_profile: dict[str, list[tuple[Record, float]]] = defaultdict(list)
        rated = [(row, row.number("p_mw")) for row in self._in_service("sgen")]
        rated += [(row, _all_phases(row, "p_{}_mw")) for row in self._in_service("asymmetric_sgen")]
        for row, p_mw in rated:
            if p_mw < 0 or row.number("scaling", 1) < 0:
                self._add_load(row, -p_mw, -row.number("q_mvar", 0))
                self.account.converted("static generators that draw power, as loads", row)
                continue
            words = f"{row.text('type')} {row.text('name')}".casefold()
            profile = next(
                (name for name, pattern in _PROFILES.items() if re.search(pattern, words)), "generation"
            )
            by_profile[profile].append((row, p_mw))
        for profile, plants in by_profile.items():
            scalings = {row.number("scaling", 1) for row, _ in plants}
            # If all plants have the same scaling, it becomes their profile, so that 0 does not erase ratings.
            self.feeder.profiles[profile] = shared = min(scalings) if len(scalings) == 1 else 1.0
            total_mw = 0.0
            for row, p_mw in plants:
                rating = p_mw if len(scalings) == 1 else p_mw * row.number("scaling", 1)
                name = row.name if row.table == "sgen" else str(row)
                self.feeder.renewables.append(
                    present(
                        **row.named(name),
                        bus=self._bus(row).index,
                        p_mw=rating,
                        profile=profile,
                        mvar_per_mw=self._mvar_per_mw(row, p_mw),
                    )
                )
                total_mw += rating
            self.account.converted(
                "static generators, as renewables that may be curtailed",
                f"{total_mw:.6g} MW times the profile `{profile}` ({shared:g})",
            )

    def _mvar_per_mw(self, row: Record, p_mw: float) -> float | None:
        q_mvar = row.number("q_mvar", 0) if row.table == "sgen" else _all_phases(row, "q_{}_mvar")
        if abs(q_mvar) > MOST_MVAR_PER_MW * p_mw:
            self.account.left_out("the reactive power of", row)
        elif q_mvar:
            self.account.assumed("a constant power factor for", row)
            return q_mvar / p_mw
        return None

    def _add_battery(self, row: Record) -> None:
        capacity = row.number("max_e_mwh", 0)
        power = row.optional("sn_mva") or abs(row.number("p_mw", 0))
        charge, discharge = row.number("max_p_mw", power), -row.number("min_p_mw", -power)
        if max(charge, discharge) <= 0:
            self.account.left_out("storage with no power", row)
            return
        if guessed := capacity <= 0:
            capacity = max(charge, discharge)
            self.account.assumed("a capacity of one hour at full power, as the file has none, for", row)
        lowest = row.number("min_e_mwh", 0)
        if row.optional("soc_percent") is None:
            self.account.assumed("half full at the start", row)
        self.account.assumed("no losses, and an optimised schedule in place of the file's p_mw, for", row)
        self.feeder.batteries.append(
            present(
                **row.named(),
                bus=self._bus(row).index,
                capacity_mwh=Placeholder(capacity, "capacity") if guessed else capacity,
                min_mwh=lowest or None,
                initial_mwh=min(max(capacity * row.number("soc_percent", 50) / 100, lowest), capacity),
                charge_max_mw=max(charge, 0.0),
                discharge_max_mw=max(discharge, 0.0),
            )
        )


def _all_phases(row: Record, column: str) -> float:
    """Sum a column over the phases a, b and c. `column` has a slot for the phase, as in `p_{}_mw`."""
    return sum(row.number(column.format(phase), 0) for phase in "abc")
