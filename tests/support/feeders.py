"""Seeded feeders with every element, and the same feeders in pandapower."""

import math

import numpy as np

from grid_operator.case.feeder import Feeder
from grid_operator.case.feeder_faults import base_kv_by_bus, feeder_faults


def make_feeder(**keys) -> Feeder:
    feeder = Feeder.model_validate({"base_kv": 10.0, "slack_bus": "0"} | keys)
    assert not list(feeder_faults(feeder))
    return feeder


def line(start, end, r_ohm=1.0, x_ohm=1.0, **keys) -> dict:
    return {"from": start, "to": end, "r_ohm": r_ohm, "x_ohm": x_ohm} | keys


def random_feeder(seed: int, model: str = "ac") -> Feeder:
    """Two substations, tapped and parallel transformers, cables, shunts, open lines and ratings."""
    random = np.random.default_rng(seed)

    def cable(start, end, **keys):
        ends = (start, end) if keys or random.random() < 0.5 else (end, start)
        ratings = {"max_mw": 5.0, "max_mva": 6.0, "max_current_a": 300.0}
        shunts = {"b_microsiemens": random.uniform(0, 300), "g_microsiemens": random.uniform(0, 5)}
        return line(*ends, *random.uniform(0.1, 1.2, 2), **shunts, **ratings, **keys)

    def transformer(high, low, high_kv, low_kv, rated_mva):
        ends = [(high, high_kv), (low, low_kv)][:: random.choice([1, -1])]
        return {
            "from": ends[0][0],
            "to": ends[1][0],
            "from_kv": ends[0][1],
            "to_kv": ends[1][1],
            "rated_mva": rated_mva,
            "impedance_percent": random.uniform(4, 12),
            "resistance_percent": random.uniform(0.2, 1.5),
            "iron_loss_kw": rated_mva,
            "magnetising_percent": 0.3,
            "tap_percent": random.uniform(-4, 4),
            "tap_side": random.choice(["from", "to"]),
            "max_mw": rated_mva,
        }

    lines = [cable(f"{part}{random.integers(bus)}", f"{part}{bus}") for part in "ab" for bus in range(1, 8)]
    lines += [cable("a0", "a1"), cable("a7", "b7", open=True), cable("a5", "b5", open_at="to")]
    lines += [cable("a4", "b3", open_at="from")]
    return make_feeder(
        model=model,
        base_kv=20.0,
        slack_bus="high",
        slack_voltage_pu=1.02,
        substations=[{"bus": "b0", "voltage_pu": 0.99}],
        buses=[{"name": "high", "base_kv": 110.0}, {"name": "low", "base_kv": 0.4}],
        lines=lines,
        transformers=[
            transformer("high", "a0", 110.0, 21.0, 25.0),
            transformer("high", "a0", 110.0, 21.0, 16.0),
            transformer("b4", "low", 20.0, 0.41, 2.0),
        ],
        shunts=[{"bus": "a3", "q_mvar": -0.4}, {"bus": "b2", "p_mw": 0.02, "q_mvar": 0.1}],
    )


class Pandapower:
    """A feeder in pandapower, with one load at each of these buses."""

    def __init__(self, feeder: Feeder, buses: list[str]) -> None:
        import pandapower as pp

        self.net = net = pp.create_empty_network(f_hz=50)
        base_kv = base_kv_by_bus(feeder)
        self.bus = dict(zip(base_kv, pp.create_buses(net, len(base_kv), list(base_kv.values())), strict=True))
        self._loaded = [self.bus[name] for name in buses]
        pp.create_loads(net, self._loaded, 0.0)
        for station in feeder.all_substations():
            pp.create_ext_grid(net, self.bus[station.bus], station.voltage_pu)
        for shunt in feeder.shunts:
            pp.create_shunt(net, self.bus[shunt.bus], shunt.q_mvar, shunt.p_mw)
        lines = feeder.lines
        pp.create_lines_from_parameters(
            net,
            [self.bus[cable.from_bus] for cable in lines],
            [self.bus[cable.to_bus] for cable in lines],
            length_km=1.0,
            r_ohm_per_km=[cable.r_ohm for cable in lines],
            x_ohm_per_km=[cable.x_ohm for cable in lines],
            c_nf_per_km=[cable.b_microsiemens * 1000 / (100 * math.pi) for cable in lines],
            g_us_per_km=[cable.g_microsiemens for cable in lines],
            max_i_ka=1.0,
            in_service=[not cable.open for cable in lines],
        )
        for number, cable in enumerate(lines):
            if cable.open_at:
                end = cable.from_bus if cable.open_at == "from" else cable.to_bus
                pp.create_switch(net, self.bus[end], number, "l", closed=False)
        for unit in feeder.transformers:
            windings = [(unit.from_kv, unit.from_bus, "from"), (unit.to_kv, unit.to_bus, "to")]
            (low_kv, low, _), (high_kv, high, high_side) = sorted(windings)
            pp.create_transformer_from_parameters(
                net,
                self.bus[high],
                self.bus[low],
                unit.rated_mva,
                high_kv,
                low_kv,
                unit.resistance_percent,
                unit.impedance_percent,
                unit.iron_loss_kw,
                unit.magnetising_percent,
                tap_side="hv" if unit.tap_side == high_side else "lv",
                tap_neutral=0,
                tap_pos=1,
                tap_step_percent=unit.tap_percent,
                tap_changer_type="Ratio",
            )

    def solve(self, p_mw, q_mvar):
        """The voltage at each loaded bus, and the import."""
        import pandapower as pp

        self.net.load["p_mw"], self.net.load["q_mvar"] = p_mw, q_mvar
        pp.runpp(self.net, numba=False, tolerance_mva=1e-9)
        return self.net.res_bus.vm_pu[self._loaded].to_numpy(), self.net.res_ext_grid.p_mw.sum()
