"""Converts pandapower's lines, switches and transformers."""

import cmath
import math

from grid_operator.importers.feeder_draft import FeederDraft
from shared.importing.draft import Item, present
from shared.importing.frames import Net, Record, as_number
from shared.networks.graph import Groups

# pandapower's converters write 99999 kA for a line with no rating.
_DUMMY_KA = 1_000
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_SWITCH_R_OVER_X = 2  # pandapower's default for a switch with an impedance
_SMALLEST_PERCENT = 1e-6


class Branches:
    """Converts a pandapower network's branches into those of a case."""

    def __init__(self, net: Net, feeder: FeederDraft) -> None:
        self.net = net
        self.feeder = feeder
        self.account = feeder.account
        self.open_ends: set[tuple[str, str]] = set()  # the branch, and the bus at which it is open

    def add_all(self) -> None:
        self._add_switches()
        for row in self.net.rows("line"):
            self._add_line(row)
        for row in self.net.rows("impedance"):
            self._add_impedance(row)
        for row in self.net.rows("trafo"):
            self._add_transformer(row)
        for row in self.net.in_service("trafo3w", self.account):
            self._add_three_windings(row)

    def _bus(self, row: Record, column: str) -> Record:
        return row.link(column, self.net.table("bus"), "bus")

    def _is_open_at(self, row: Record, bus: Record) -> bool:
        return (str(row), bus.index) in self.open_ends or not bus.flag("in_service")

    def _branch(self, row: Record, columns: tuple[str, str], values: Item) -> Item:
        """Return a branch's item: its name, its ends, the given `values`, and where it is open."""
        start, end = (self._bus(row, column) for column in columns)
        opened = [side for side, bus in (("from", start), ("to", end)) if self._is_open_at(row, bus)]
        state: Item = {"open": True} if len(opened) == 2 or not row.flag("in_service") else {}
        if opened and not state:
            state = {"open_at": opened[0]}
        name = row.name if row.table in ("line", "trafo") else str(row)
        return {"name": name, "from": start.index, "to": end.index, **values, **state}

    def _add_switches(self) -> None:
        """Record the branch ends that switches open, and add each switch between two buses as a line."""
        joined: Groups[str] = Groups()
        for row in self.net.rows("switch"):
            kind, closed = row.text("et"), row.flag("closed")
            if kind in _SWITCHED:
                branch = row.link("element", self.net.table(_SWITCHED[kind]), _SWITCHED[kind])
                if not closed:
                    self.open_ends.add((str(branch), self._bus(row, "bus").index))
                continue
            if kind != "b":
                raise row.refusal("et", "expected b, l, t or t3")
            x_ohm = row.number("z_ohm", 0) / math.hypot(1, _SWITCH_R_OVER_X)
            line = self._branch(row, ("bus", "element"), {"r_ohm": _SWITCH_R_OVER_X * x_ohm, "x_ohm": x_ohm})
            if not closed or line.pop("open_at", None):
                line.pop("open_at", None)
                line["open"] = True
            if line["from"] == line["to"] or not (
                line.get("open") or x_ohm or joined.join(line["from"], line["to"])
            ):
                self.account.left_out("switches between buses that other switches join already", row)
            else:
                self.feeder.lines.append(line)
                self.account.converted("switches between buses, as lines", row)

    def _add_line(self, row: Record) -> None:
        km, parallel = row.number("length_km"), row.positive("parallel", 1)
        hertz = as_number(self.net.content.get("f_hz")) or 50.0
        ka = row.number("max_i_ka", 0)
        if ka >= _DUMMY_KA:
            self.account.converted(f"a rating of {ka:g} kA as no limit")
        values = present(
            r_ohm=row.number("r_ohm_per_km") * km / parallel,
            x_ohm=row.number("x_ohm_per_km") * km / parallel,
            b_microsiemens=2 * math.pi * hertz * row.number("c_nf_per_km", 0) / 1000 * km * parallel or None,
            g_microsiemens=row.number("g_us_per_km", 0) * km * parallel or None,
            max_current_a=1000 * ka * parallel * _derating(row) if 0 < ka < _DUMMY_KA else None,
        )
        self.feeder.lines.append(self._branch(row, ("from_bus", "to_bus"), values))

    def _add_impedance(self, row: Record) -> None:
        columns = ("from_bus", "to_bus")
        start_kv, end_kv = (self._bus(row, column).positive("vn_kv") for column in columns)
        impedance, mva = complex(row.number("rft_pu"), row.number("xft_pu")), row.positive("sn_mva")
        back = complex(row.number("rtf_pu", impedance.real), row.number("xtf_pu", impedance.imag))
        if back != impedance or any(row.optional(f"{part}_pu") for part in ("gf", "bf", "gt", "bt")):
            self.account.assumed("the same impedance both ways and no shunts, for", row)
        if start_kv == end_kv:
            ohm = impedance * start_kv**2 / mva
            self.feeder.lines.append(self._branch(row, columns, {"r_ohm": ohm.real, "x_ohm": ohm.imag}))
        else:
            values = {"rated_mva": mva, "from_kv": start_kv, "to_kv": end_kv, **_percentages(100 * impedance)}
            self.feeder.transformers.append(self._branch(row, columns, values))

    def _add_transformer(self, row: Record) -> None:
        parallel = row.positive("parallel", 1)
        mva = row.positive("sn_mva") * parallel
        tap, side = self._tap(row, "tap"), row.text("tap_side")
        second = {row.text("tap2_side"): self._tap(row, "tap2")}
        values = present(
            rated_mva=mva,
            from_kv=row.number("vn_hv_kv") * second.get("hv", 1),
            to_kv=row.number("vn_lv_kv") * second.get("lv", 1),
            impedance_percent=row.number("vk_percent"),
            resistance_percent=row.number("vkr_percent"),
            iron_loss_kw=row.number("pfe_kw", 0) * parallel or None,
            magnetising_percent=row.number("i0_percent", 0) or None,
            tap_percent=100 * (tap - 1) or None,
            tap_side="to" if tap != 1 and side == "lv" else None,
            max_mva=mva * _derating(row) if _derating(row) != 1 else None,
        )
        self.feeder.transformers.append(self._branch(row, ("hv_bus", "lv_bus"), values))
        if row.optional("shift_degree"):
            self.account.left_out("phase shifts, which change nothing in a radial feeder")

    def _tap(self, row: Record, prefix: str) -> float:
        """Return the factor by which the tap position multiplies the tapped winding's rated voltage."""
        position, neutral = row.optional(f"{prefix}_pos"), row.optional(f"{prefix}_neutral")
        if position is None or neutral is None or position == neutral or not row.text(f"{prefix}_side"):
            return 1.0
        if row.flag("tap_dependency_table", False):
            self.account.assumed("equal tap steps and a fixed impedance, in place of its tap table, for", row)
        kind = row.text(f"{prefix}_changer_type") if f"{prefix}_changer_type" in row.values else "Ratio"
        if kind not in ("Ratio", "Symmetrical") or row.flag(f"{prefix}_phase_shifter", False):
            self.account.left_out(
                "a tap that changes no voltage in pandapower (see tap_changer_type), of", row
            )
            return 1.0
        self.account.converted("taps, fixed at their present position", f"{row} at {position:g}")
        change = (position - neutral) * row.number(f"{prefix}_step_percent", 0) / 100
        return abs(1 + cmath.rect(change, math.radians(row.number(f"{prefix}_step_degree", 0))))

    def _add_three_windings(self, row: Record) -> None:
        """Add a three-winding transformer as its star equivalent: three transformers and a new bus."""
        mva = {side: row.positive(f"sn_{side}_mva") for side in ("hv", "mv", "lv")}
        between = {}
        for side, other in (("hv", "mv"), ("mv", "lv"), ("lv", "hv")):
            whole, real = row.number(f"vk_{side}_percent"), row.number(f"vkr_{side}_percent")
            between[side, other] = complex(real, math.sqrt(max(whole**2 - real**2, 0))) / min(
                mva[side], mva[other]
            )
        star, star_kv = f"{row} star", row.positive("vn_hv_kv")
        self.feeder.buses.append(_inner_bus(star, star_kv))
        for side, rating in mva.items():
            percent = sum(z if side in pair else -z for pair, z in between.items()) / 2 * rating
            bus, inner = self._bus(row, f"{side}_bus"), star
            if percent.real < 0:
                self.account.assumed("zero in place of a negative resistance in the star equivalent of", row)
            if percent.imag < 0:  # usual for the middle winding; only a line can have a negative reactance
                inner, x_ohm = f"{row} {side}", percent.imag / 100 * star_kv**2 / rating
                self.feeder.buses.append(_inner_bus(inner, star_kv))
                self.feeder.lines.append({"from": star, "to": inner, "r_ohm": 0.0, "x_ohm": x_ohm})
            tap = self._tap(row, "tap") if row.text("tap_side") == side else 1.0
            at_star = row.flag("tap_at_star_point", False)
            self.feeder.transformers.append(
                present(
                    name=f"{row} {side}",
                    from_=bus.index,
                    to=inner,
                    rated_mva=rating,
                    from_kv=row.number(f"vn_{side}_kv"),
                    to_kv=star_kv,
                    **_percentages(complex(max(percent.real, 0), max(percent.imag, 0))),
                    iron_loss_kw=row.optional("pfe_kw") if side == "hv" else None,
                    magnetising_percent=row.optional("i0_percent") if side == "hv" else None,
                    tap_percent=100 * ((1 / tap if at_star and tap else tap) - 1) or None,
                    tap_side="to" if at_star and tap != 1 else None,
                    open_at="from" if self._is_open_at(row, bus) else None,
                )
            )
        self.account.converted("three windings, as three transformers and a star point", row)


def _inner_bus(name: str, base_kv: float) -> Item:
    """Return a bus inside a star equivalent. Its voltage does not matter, so its limits are wide."""
    return {"name": name, "base_kv": base_kv, "voltage_min_pu": 0.5, "voltage_max_pu": 1.5}


def _percentages(impedance: complex) -> Item:
    return {"impedance_percent": max(abs(impedance), _SMALLEST_PERCENT), "resistance_percent": impedance.real}


def _derating(row: Record) -> float:
    """Return the share of its rating that a branch may carry: its derating factor times its loading limit."""
    return row.number("df", 1) * (row.optional("max_loading_percent") or 100) / 100
