"""Collects a feeder's elements for an importer, and turns them into a draft grid case."""

from collections import Counter
from dataclasses import dataclass, field

from shared.importing.draft import Account, Draft, Examples, Item, Placeholder, counted, present
from shared.networks.graph import search

LOAD_PROFILE = "load"
_USUAL_LIMITS_PU = {"voltage_min_pu": 0.9, "voltage_max_pu": 1.1}
_SERIES = "a number, a list or {file: NAME.csv}"


@dataclass
class FeederDraft:
    """The elements imported so far. Items have the keys of a case file, and every bus has its `base_kv`."""

    account: Account = field(default_factory=Account)
    buses: list[Item] = field(default_factory=list)
    substations: dict[str, float] = field(default_factory=dict)  # voltage set point in p.u., by bus
    lines: list[Item] = field(default_factory=list)
    transformers: list[Item] = field(default_factory=list)
    shunts: list[Item] = field(default_factory=list)
    loads: list[Item] = field(default_factory=list)
    renewables: list[Item] = field(default_factory=list)
    batteries: list[Item] = field(default_factory=list)
    generators: list[Item] = field(default_factory=list)
    profiles: dict[str, float] = field(default_factory=lambda: {LOAD_PROFILE: 1.0})

    def add_load(self, name: str | None, bus: str, p_mw: float, q_mvar: float) -> None:
        self.loads.append(present(name=name, bus=bus, p_mw=p_mw, q_mvar=q_mvar, profile=LOAD_PROFILE))

    def add_generator(self, name: str, bus: str, p_max_mw: float) -> None:
        """Record a generator. It has no fuel curve, so it becomes only a commented example of a turbine."""
        self.generators.append({"name": name, "bus": bus, "p_max_mw": p_max_mw})
        self.account.left_out(
            "generators, which have no fuel curve in the file and appear as comments under `turbines`",
            f"{name} at bus {bus} ({p_max_mw:g} MW)",
        )

    def finished(self, name: str) -> Draft:
        """Return the draft case, with placeholders for the profiles, uncertainty and prices."""
        self._drop_unenergised()
        feeder = self._feeder()
        p_mw, q_mvar = (sum(load[key] for load in self.loads) for key in ("p_mw", "q_mvar"))
        parts = counted(
            buses=self.buses,
            lines=self.lines,
            transformers=self.transformers,
            substations=list(self.substations),
            shunts=self.shunts,
            renewables=self.renewables,
            batteries=self.batteries,
            loads=self.loads,
        )
        self.account.converted(f"{parts} ({p_mw:.6g} MW, {q_mvar:.6g} Mvar)")
        if opened := [f"{b['from']}-{b['to']}" for b in self.lines + self.transformers if not _is_closed(b)]:
            self.account.converted("open branches, kept as open", *opened)
        sections = present(
            profiles={
                profile: Placeholder(value, f"factor on each rating; {_SERIES}")
                for profile, value in self.profiles.items()
            },
            uncertainty=Placeholder({}, "such as {load: {deviation: 0.1}}"),
            exchange={
                "buy_price": Placeholder(100.0, f"money per MWh; {_SERIES}"),
                "sell_price": Placeholder(0.0, f"money per MWh; {_SERIES}"),
            },
            turbines=self._turbines(),
            renewables=self.renewables,
            batteries=self.batteries,
            feeder=feeder,
            loads=self.loads,
        )
        return Draft("grid", name, sections, self.account)

    def _turbines(self) -> Examples:
        plants = self.generators or [{"name": "MT1", "bus": self.buses[-1]["name"], "p_max_mw": 1.0}]
        items = [
            {
                **plant,
                "p_min_mw": plant["p_max_mw"] / 4,
                "fuel": {"alpha": plant["p_max_mw"] / 4, "beta": 2.5},
            }
            for plant in plants
        ]
        return Examples(items, "each needs an offtake of the same name in the gas operator's file")

    def _drop_unenergised(self) -> None:
        """Drop equipment that no substation feeds, and buses that not even an open branch connects."""
        branches = self.lines + self.transformers
        live = search(self.substations, [(b["from"], b["to"]) for b in branches if _is_closed(b)])
        wired = search(self.substations, [(b["from"], b["to"]) for b in branches])
        for kind in ("loads", "renewables", "batteries", "shunts", "generators"):
            items = getattr(self, kind)
            if dropped := [item for item in items if item["bus"] not in live]:
                size = f" ({sum(item['p_mw'] for item in dropped):.6g} MW)" if "p_mw" in dropped[0] else ""
                buses = dict.fromkeys(item["bus"] for item in dropped)
                self.account.left_out(f"{kind}{size} that no substation feeds, at buses", *buses)
                items[:] = [item for item in items if item["bus"] in live]
        if islands := [bus["name"] for bus in self.buses if bus["name"] not in wired]:
            self.account.left_out("buses with no path to a substation, and their branches", *islands)
            self.buses = [bus for bus in self.buses if bus["name"] in wired]
            self.lines = [line for line in self.lines if line["from"] in wired]
            self.transformers = [unit for unit in self.transformers if unit["from"] in wired]

    def _feeder(self) -> Item:
        """Return the `feeder` section, with the commonest voltage level and limits as its defaults."""
        fed = [bus for bus in self.buses if bus["name"] not in self.substations] or self.buses
        common: Item = {"base_kv": Counter(bus["base_kv"] for bus in fed).most_common(1)[0][0]}
        for key, usual in _USUAL_LIMITS_PU.items():
            common[key] = Counter(bus.get(key, usual) for bus in fed).most_common(1)[0][0]
            if any(key not in bus for bus in fed):
                self.account.assumed(
                    "voltage limits for buses that have none in the file", f"{key} {common[key]:g}"
                )
        buses = []
        for bus in self.buses:
            own = {**common, **bus}
            if (held := self.substations.get(bus["name"])) is not None:
                own |= self._substation_limits(own, common, held)
            said = {key: value for key, value in own.items() if value != common.get(key)}
            if said.keys() - {"name"}:
                buses.append({"name": bus["name"], **said})
        stations = [{"bus": bus, "voltage_pu": held} for bus, held in self.substations.items()]
        slack = {"slack_bus": stations[0]["bus"], "slack_voltage_pu": stations[0]["voltage_pu"]}
        return present(
            model="ac",
            **common,
            **(slack if len(stations) == 1 else {"substations": stations}),
            buses=buses,
            transformers=self.transformers,
            lines=self.lines,
            shunts=self.shunts,
        )

    def _substation_limits(self, bus: Item, common: Item, held: float) -> Item:
        """Return voltage limits for a substation's bus that include its set point, `held`."""
        lowest, highest = bus["voltage_min_pu"], bus["voltage_max_pu"]
        if not lowest <= held <= highest:
            self.account.assumed("limits widened to include the voltage set point, at buses", bus["name"])
        elif lowest == highest:  # such limits only repeat the set point, and would prevent changing it
            lowest, highest = common["voltage_min_pu"], common["voltage_max_pu"]
        return {"voltage_min_pu": min(lowest, held), "voltage_max_pu": max(highest, held)}


def _is_closed(branch: Item) -> bool:
    return not branch.get("open") and not branch.get("open_at")
