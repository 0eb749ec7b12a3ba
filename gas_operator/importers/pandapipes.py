"""Converts a pandapipes network into a draft gas case. Each node is named by its junction's index."""

from statistics import fmean

from gas_operator.case.network import STANDARD_ATMOSPHERE_BAR
from gas_operator.importers.fluid import gas_of
from gas_operator.importers.pandapipes_links import Links
from gas_operator.importers.pumps import fit_pumps
from shared.basics.text import refusal
from shared.importing.draft import Account, Draft, Examples, Item, Placeholder, counted, present
from shared.importing.frames import Net, Record
from shared.networks.graph import search

_PRICE = Placeholder(30.0, "price, money per MWh")
_LOAD_PROFILE = "load"


def import_pandapipes(net: Net, heating_value_mj_per_kg: float | None = None) -> Draft:
    """Return the network as a draft case. A heating value, if given, overrides that of the file's fluid."""
    return _PandapipesImporter(net).draft(heating_value_mj_per_kg)


class _PandapipesImporter:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.account = Account()
        self.supplies: list[Item] = []
        self.loads: list[Item] = []
        self.tanks: list[Item] = []

    def draft(self, heating_value: float | None) -> Draft:
        junctions = self.net.in_service("junction", self.account)
        nodes = [self._node(junction) for junction in junctions]
        self._add_fixed_pressures()
        held_barg = [supply["pressure_barg"] for supply in self.supplies]
        supply_bar = max(fmean(held_barg) + STANDARD_ATMOSPHERE_BAR, 0.1)
        kelvin = fmean(junction.positive("tfluid_k", 283.15) for junction in junctions)
        gas = gas_of(self.net, kelvin, supply_bar, heating_value, self.account)
        self._add_flows(gas["heating_value_mj_per_kg"])
        for row in self._in_service("mass_storage"):
            self._add_tank(row, gas["heating_value_mj_per_kg"])
        links = Links(self.net, self.account, supply_bar)
        links.add_all()
        nodes = self._drop_unsupplied(nodes + links.inner_nodes, links.items)
        self._account_for_backflow(gas["heating_value_mj_per_kg"])
        held_barg += [regulator["pressure_barg"] for regulator in links.items["regulators"]]
        parts = counted(
            nodes=nodes, **links.items, supplies=self.supplies, tanks=self.tanks, loads=self.loads
        )
        self.account.converted(f"{parts} ({sum(load['flow_kg_per_s'] for load in self.loads):.6g} kg/s)")
        self.account.converted(
            "nodes are named by their junction's index; pressures are gauge, as in the file"
        )
        self.account.assumed("Colebrook's friction law (see network.friction), and no exchange of heat")
        self.net.account_for_the_rest(self.account)
        network = present(
            pressure_min_barg=Placeholder(
                max(min(held_barg), 0) / 2, "the lowest pressure that customers need"
            ),
            friction="colebrook",
            gas=gas,
            nodes=nodes,
            **links.items,
        )
        if links.pumps:
            settled = fit_pumps(links.pumps, network, self.supplies, self.loads)
            self.account.assumed(
                "a fixed pressure ratio in place of a pump's curve, taken at "
                f"{'nominal' if settled else 'no'} flow",
                *(f"{pump.compressor['name']} ({pump.compressor['ratio']:.4g})" for pump in links.pumps),
            )
        offtake = {"name": "MT1", "node": (self.loads or self.supplies)[-1]["node"]}
        sections = present(
            profiles={
                _LOAD_PROFILE: Placeholder(1.0, "factor on each load; a number, a list or {file: NAME.csv}")
            },
            uncertainty=Placeholder({}, "such as {load: {deviation: 0.1}}"),
            supplies=self.supplies,
            offtakes=Examples([offtake], "one for each turbine in the grid operator's file"),
            tanks=self.tanks,
            network=network,
            loads=self.loads,
        )
        return Draft("gas", self.net.name(), sections, self.account)

    def _node(self, junction: Record) -> Item:
        height = present(height_m=junction.optional("height_m") or None)
        return {**junction.named(junction.index), **height, **self.net.position(junction, "junction_geodata")}

    def _junction(self, row: Record) -> Record:
        return row.link("junction", self.net.table("junction"), "junction")

    def _in_service(self, table: str) -> list[Record]:
        """Return a table's rows that are in service at a junction in service, and report the others."""
        rows = self.net.in_service(table, self.account)
        if idle := [row for row in rows if not self._junction(row).flag("in_service")]:
            self.account.left_out("at a junction that is out of service", *idle)
        return [row for row in rows if self._junction(row).flag("in_service")]

    def _add_fixed_pressures(self) -> None:
        by_node: dict[str, list[Record]] = {}
        for row in self._in_service("ext_grid"):
            if row.text("type") == "t":
                self.account.left_out("external grids that fix only a temperature", row)
            else:
                by_node.setdefault(self._junction(row).index, []).append(row)
        for node, rows in by_node.items():
            barg = fmean(row.number("p_bar") for row in rows)
            self.supplies.append({**rows[0].named(), "node": node, "pressure_barg": barg, "price": _PRICE})
            if len(rows) > 1:
                self.account.converted(
                    "external grids at one junction, as one supply at their mean pressure", *rows
                )
        if not self.supplies:
            raise refusal(self.net.source, "ext_grid", "no external grid in service fixes a pressure")

    def _add_flows(self, mj_per_kg: float) -> None:
        """Add sinks as loads and sources as fixed supplies. A negative flow turns one into the other."""
        for row in self._in_service("sink") + self._in_service("source"):
            if row.optional("mdot_kg_per_s") is None and "mdot_kg_per_s" in row.values:
                self.account.left_out("no flow is given for", row)
                continue
            if row.number("scaling", 1) != 1:
                self.account.converted("flows are multiplied by their scaling")
            kg_per_s = row.number("mdot_kg_per_s") * row.number("scaling", 1)
            node, size = self._junction(row).index, abs(kg_per_s)
            if (row.table == "sink") == (kg_per_s >= 0):
                name = row.name if row.table == "sink" else str(row)
                self.loads.append(
                    {"name": name, "node": node, "flow_kg_per_s": size, "profile": _LOAD_PROFILE}
                )
            else:
                flow = dict.fromkeys(("min_mw", "max_mw"), size * mj_per_kg)
                self.supplies.append({**row.named(str(row)), "node": node, **flow, "price": _PRICE})
                self.account.converted(
                    "sources, as supplies of a fixed flow (lower min_mw to let the plan choose)", row
                )

    def _account_for_backflow(self, mj_per_kg: float) -> None:
        """Allow for a difference: an external grid in pandapipes can absorb gas, but a supply cannot."""
        sources = [supply for supply in self.supplies if "min_mw" in supply]
        if len(self.supplies) - len(sources) > 1:
            self.account.assumed("a supply with a fixed pressure closes rather than absorb gas")
        if sum(s["min_mw"] for s in sources) > mj_per_kg * sum(load["flow_kg_per_s"] for load in self.loads):
            self.account.assumed(
                "sources may be curtailed, as they exceed the loads and no supply can absorb gas"
            )
            for source in sources:
                source["min_mw"] = 0.0

    def _add_tank(self, row: Record, mj_per_kg: float) -> None:
        mwh_per_kg = mj_per_kg / 3600
        if not (most_kg := row.optional("max_m_stored_kg")):
            self.account.left_out("storage with no capacity", row)
            return
        most, least = most_kg * mwh_per_kg, row.number("min_m_stored_kg", 0) * mwh_per_kg
        rate_mw = abs(row.number("mdot_kg_per_s", 0) * row.number("scaling", 1)) * mj_per_kg or most / 24
        self.tanks.append(
            {
                **row.named(),
                "node": self._junction(row).index,
                "min_mwh": least,
                "max_mwh": most,
                "initial_mwh": min(max(row.number("init_m_stored_kg", 0) * mwh_per_kg, least), most),
                "inject_max_mw": rate_mw,
                "withdraw_max_mw": rate_mw,
            }
        )
        self.account.assumed(
            "an optimised schedule, limited to the file's flow or else to one filling a day, for", row
        )

    def _drop_unsupplied(self, nodes: list[Item], links: dict[str, list[Item]]) -> list[Item]:
        """Drop the loads, supplies and tanks that gas cannot reach, and return the nodes to keep.

        A node behind a closed valve is kept. A node with no connection at all to a fixed pressure is dropped,
        together with its links.
        """
        roots = [supply["node"] for supply in self.supplies if "pressure_barg" in supply]
        ends = {
            kind: [(i["from"], i["to"]) for i in items if i.get("open", True)]
            for kind, items in links.items()
        }
        live = search(roots, ends["pipes"] + ends["valves"] + ends["compressors"], one_way=ends["regulators"])
        piped = search(roots, [(item["from"], item["to"]) for items in links.values() for item in items])
        for kind, items in (("loads", self.loads), ("supplies", self.supplies), ("tanks", self.tanks)):
            if dropped := [item for item in items if item["node"] not in live]:
                size = (
                    f" ({sum(item['flow_kg_per_s'] for item in dropped):.6g} kg/s)" if kind == "loads" else ""
                )
                self.account.left_out(
                    f"{kind}{size} that no fixed pressure reaches", *(item["name"] for item in dropped)
                )
                items[:] = [item for item in items if item["node"] in live]
        if islands := [node["name"] for node in nodes if node["name"] not in piped]:
            self.account.left_out("junctions with no path to a fixed pressure, and their pipes", *islands)
            for items in links.values():
                items[:] = [item for item in items if item["from"] in piped]
        return [node for node in nodes if node["name"] in piped]
