"""Seeded gas networks with every element, and the same networks in pandapipes."""

import numpy as np

from gas_operator.case.network import Network, Supply, absolute_bar, atmosphere_bar
from gas_operator.case.network_faults import network_faults
from gas_operator.hydraulics import Hydraulics


def pipe(start, end, weymouth=1.0) -> dict:
    return {"from": start, "to": end, "weymouth_mw_per_bar": weymouth}


def supply(node, pressure_bar=5.0, **keys) -> dict:
    return {"name": f"gate {node}", "node": node, "price": 20.0, "pressure_bar": pressure_bar} | keys


def checked(supplies=None, **keys) -> tuple[Network, list[Supply]]:
    network = Network.model_validate(keys)
    sources = [Supply.model_validate(source) for source in supplies or [supply(0)]]
    assert not list(network_faults(network, sources))
    return network, sources


def make_hydraulics(supplies=None, **keys) -> Hydraulics:
    return Hydraulics(*checked(supplies, **keys))


def demand_at(hydraulics: Hydraulics, by_node: dict):
    """One operating point."""
    demand_mw = np.zeros((1, len(hydraulics.nodes)))
    for node, flow_mw in by_node.items():
        demand_mw[0, hydraulics.index[str(node)]] = flow_mw
    return demand_mw


def mesh(random, prefix: str, nodes: int, loops: int) -> list[dict]:
    ends = [(random.integers(max(0, node - 4), node), node) for node in range(1, nodes)]
    ends += [random.choice(nodes, 2, replace=False) for _ in range(loops)]
    return [
        {
            "from": f"{prefix}{pair[flip]}",
            "to": f"{prefix}{pair[1 - flip]}",
            "length_m": random.uniform(200, 3000),
            "diameter_mm": random.choice([80, 100, 150]),
            "roughness_mm": random.choice([0.01, 0.1, 0.5]),
            "loss_coefficient": random.choice([0, 5]),
        }
        for pair, flip in zip(ends, random.integers(2, size=len(ends)), strict=True)
    ]


def random_network(seed: int, nodes: int = 8, loops: int = 3) -> tuple[Network, list[Supply]]:
    """Three meshed zones on hills, with supplies, regulators and a compressor that open and close."""
    random = np.random.default_rng(seed)

    def link(start, end, **keys):
        return {"from": f"{start}{random.integers(nodes)}", "to": f"{end}{random.integers(nodes)}"} | keys

    return checked(
        [supply("a0", 6.0), supply("a5", random.uniform(5.9, 6.1)), supply("c2", random.uniform(3.9, 4.6))],
        nodes=[{"name": f"{z}{n}", "height_m": random.uniform(0, 80)} for z in "abc" for n in range(nodes)],
        pipes=[part for zone in "abc" for part in mesh(random, zone, nodes, loops)],
        regulators=[link("a", "b", pressure_bar=random.choice([4.0, 5.9]) + 0.01 * n) for n in range(2)],
        compressors=[link("b", "c", ratio=random.uniform(1.0, 1.2))],
        valves=[link("a", "c", open=False), {"from": "b1", "to": "b6"}],
    )


def pandapipes_bar(network: Network, supplies: list[Supply], demand_mw: dict[str, float]) -> dict[str, float]:
    """Absolute pressures of a network of pipes and pressure-holding supplies."""
    import pandapipes as pp
    from pandapipes.properties.fluids import create_constant_fluid

    gas, heights_m = network.gas, network.heights_m()
    fluid = create_constant_fluid(
        "gas",
        "gas",
        density=gas.density_kg_per_m3,
        viscosity=gas.viscosity_pa_s,
        compressibility=gas.compressibility,
        der_compressibility=0.0,
        heat_capacity=2000.0,
        molar_mass=17.0,
    )
    net = pp.create_empty_network(fluid=fluid)
    names, kelvin = network.node_names(supplies), gas.temperature_c + 273.15
    height_m = [heights_m.get(name, 0.0) for name in names]
    junction = dict(zip(names, pp.create_junctions(net, len(names), 3.0, kelvin, height_m), strict=True))
    pp.create_pipes_from_parameters(
        net,
        [junction[part.from_node] for part in network.pipes],
        [junction[part.to_node] for part in network.pipes],
        length_km=[part.length_m / 1000 for part in network.pipes],
        inner_diameter_mm=[part.diameter_mm for part in network.pipes],
        k_mm=[part.roughness_mm for part in network.pipes],
        loss_coefficient=[part.loss_coefficient for part in network.pipes],
    )
    for source in supplies:
        height = heights_m.get(source.node, 0.0)
        gauge_bar = absolute_bar(source.pressure_bar, source.pressure_barg, height) - atmosphere_bar(height)
        pp.create_ext_grid(net, junction[source.node], gauge_bar, kelvin)
    kg_per_s = np.array(list(demand_mw.values())) / gas.heating_value_mj_per_kg
    pp.create_sinks(net, [junction[name] for name in demand_mw], kg_per_s)
    pp.pipeflow(net, friction_model=network.friction, use_numba=False, iter=100, max_iter_colebrook=100)
    absolute = net.res_junction.p_bar.to_numpy() + [atmosphere_bar(height) for height in height_m]
    return dict(zip(names, absolute, strict=True))
