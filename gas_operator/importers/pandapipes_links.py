"""Converts the links between pandapipes' junctions: pipes, valves, controls, compressors and pumps."""

from collections import defaultdict

from gas_operator.importers.fluid import numbers_of
from gas_operator.importers.pumps import Pump
from shared.importing.draft import Account, Item, present
from shared.importing.frames import Net, Record, unwrapped


class Links:
    """Converts a pandapipes network's links into those of a case."""

    def __init__(self, net: Net, account: Account, supply_bar: float) -> None:
        self.net = net
        self.account = account
        self.supply_bar = supply_bar
        self.items: dict[str, list[Item]] = {k: [] for k in ("regulators", "compressors", "valves", "pipes")}
        self.inner_nodes: list[Item] = []
        self.pumps: list[Pump] = []
        # The node at which a pipe ends if a valve separates it from its junction, by pipe and junction.
        self._pipe_ends: dict[str, dict[str, str]] = defaultdict(dict)

    def add_all(self) -> None:
        for row in self.net.in_service("valve", self.account):
            self._add_valve(row)
        for row, ends in self._in_service("pipe"):
            behind = self._pipe_ends[row.index]
            ends |= {side: behind.get(ends[side], ends[side]) for side in ("from", "to")}
            size = {"length_m": 1000 * row.number("length_km"), "diameter_mm": _diameter_mm(row)}
            losses = present(
                roughness_mm=row.number("k_mm"), loss_coefficient=row.optional("loss_coefficient") or None
            )
            self.items["pipes"].append(ends | size | losses)
        for row, ends in self._in_service("heat_exchanger"):
            self._add_fitting(row, ends)
            self.account.left_out("the heat transfer of", row)
        for row, ends in self._in_service("press_control"):
            self._add_regulator(row, ends)
        for row, ends in self._in_service("flow_control"):
            self.items["valves"].append(ends)
            self.account.assumed("an open valve, which does not control the flow, for", row)
        for row, ends in self._in_service("compressor"):
            self.items["compressors"].append(ends | {"ratio": row.number("pressure_ratio")})
        for row, ends in self._in_service("pump"):
            self._add_pump(row, ends)

    def _junction(self, row: Record, column: str) -> Record:
        return row.link(column, self.net.table("junction"), "junction")

    def _ends(self, row: Record, columns: tuple[str, str] = ("from_junction", "to_junction")) -> Item | None:
        start, end = (self._junction(row, column) for column in columns)
        if not (start.flag("in_service") and end.flag("in_service")):
            self.account.left_out("at a junction that is out of service", row)
            return None
        name = row.name if row.table in ("pipe", "valve") else str(row)
        return {"name": name, "from": start.index, "to": end.index}

    def _in_service(self, table: str) -> list[tuple[Record, Item]]:
        return [(row, ends) for row in self.net.in_service(table, self.account) if (ends := self._ends(row))]

    def _add_valve(self, row: Record) -> None:
        if "element" not in row.values:
            ends = self._ends(row)
        elif row.text("et") == "ju":
            ends = self._ends(row, ("junction", "element"))
        elif row.text("et") == "pi":  # a valve between a junction and a pipe, whose end becomes a node
            pipe = row.link("element", self.net.table("pipe"), "pipe")
            junction = self._junction(row, "junction")
            behind = self._pipe_ends[pipe.index]
            ends = {"name": row.name, "from": behind.get(junction.index, junction.index), "to": str(row)}
            behind[junction.index] = str(row)
            self.inner_nodes.append(present(name=str(row), height_m=junction.optional("height_m") or None))
        else:
            raise row.refusal("et", "expected ju or pi")
        if ends and row.flag("opened"):
            self._add_fitting(row, ends)
        elif ends:
            self.items["valves"].append(ends | {"open": False})
            self.account.converted("closed valves, kept as closed", row)

    def _add_fitting(self, row: Record, ends: Item) -> None:
        """Add an open valve or a heat exchanger as a valve or, if it has a loss, as a pipe of no length."""
        if loss := row.optional("loss_coefficient"):
            size = {"length_m": 0.0, "diameter_mm": _diameter_mm(row), "loss_coefficient": loss}
            self.items["pipes"].append(ends | {"name": str(row)} | size)
            self.account.converted("fittings with a loss, as pipes of no length", row)
        else:
            self.items["valves"].append(ends)

    def _add_regulator(self, row: Record, ends: Item) -> None:
        if not row.flag("control_active"):
            self.items["valves"].append(ends)
            self.account.converted("inactive pressure controls, as open valves", row)
            return
        self.items["regulators"].append(ends | {"pressure_barg": row.number("controlled_p_bar")})
        if self._junction(row, "controlled_junction").index != ends["to"]:
            self.account.assumed("the pressure is held at the outlet, not at a junction further on, by", row)

    def _add_pump(self, row: Record, ends: Item) -> None:
        """Add a pump as a compressor. Its ratio is that at zero flow until `fit_pumps` adjusts it."""
        curve = self.net.content.get("std_types") or self.net.content.get("std_type")
        for key in ("pump", row.text("std_type"), "reg_par"):
            curve = content.get(key) if isinstance(content := unwrapped(curve), dict) else None
        if not (coefficients := numbers_of(curve)):
            raise row.refusal("std_type", "the file has no curve for this type of pump")
        compressor = ends | {"ratio": 1 + max(coefficients[-1], 0.0) / self.supply_bar}
        self.items["compressors"].append(compressor)
        self.pumps.append(Pump(compressor, coefficients))


def _diameter_mm(row: Record) -> float:
    old = row.optional("inner_diameter_mm") is None and "diameter_m" in row.values
    return 1000 * row.number("diameter_m") if old else row.number("inner_diameter_mm")
