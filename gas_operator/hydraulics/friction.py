"""The friction law of the pipes: the drop in squared pressure as a function of flow."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gas_operator.case.network import STANDARD_ATMOSPHERE_BAR, Gas, Link, Network, Pipe
from shared.basics.arrays import Floats, Ints

# The Colebrook-White friction factor is tabulated over ln(Re). That law leaves a pressure drop at zero flow,
# so below the table's lowest Reynolds number the drop is made proportional to the flow, as in laminar flow.
LOWEST_REYNOLDS = 10.0
TABLE_STEP = 0.25
TABLE_CELLS = 80


def sound_speed_squared(gas: Gas) -> float:
    """Return pressure divided by density in the pipes, Z R T, in m^2/s^2."""
    normal = STANDARD_ATMOSPHERE_BAR * 1e5 / gas.density_kg_per_m3
    return normal * gas.compressibility * (gas.temperature_c + 273.15) / 273.15


class Friction:
    """The drop in squared pressure along each link, in bar^2, at a flow f in MW.

    drop = f * (linear + |f| * (quadratic + wall * darcy(Re)))

    `darcy` is the Colebrook-White friction factor. An open valve has no drop.
    """

    def __init__(self, network: Network, links: Sequence[Link], weights: Floats) -> None:
        """Tabulate the law of each link. Its drop is multiplied by its entry in `weights`."""
        linear, quadratic, wall, reynolds_per_mw, roughness = (
            np.array([_coefficients(network, link) for link in links], dtype=float).reshape(-1, 5).T
        )
        self._linear, self._quadratic, self._wall = (
            (weights * term)[:, None] for term in (linear, quadratic, wall)
        )
        self._reynolds_per_mw = reynolds_per_mw[:, None]
        distinct, kind = np.unique(roughness[wall > 0], return_inverse=True)
        self._first_cell = np.zeros((len(links), 1), dtype=np.int64)
        self._first_cell[wall > 0, 0] = kind * TABLE_CELLS
        self._cubics = np.hstack([_colebrook_cubics(float(r)) for r in distinct]) if distinct.size else None

    def drop_and_slope(self, flow_mw: Floats, links: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """Return the drop and its derivative with respect to flow; all three arrays are [links, points]."""
        size = np.abs(flow_mw)
        per_flow = self._quadratic[links] * size
        slope = 2 * per_flow + self._linear[links]
        per_flow += self._linear[links]
        if self._cubics is not None:
            reynolds = np.fmax(size * self._reynolds_per_mw[links], LOWEST_REYNOLDS)
            position = np.minimum(np.log(reynolds / LOWEST_REYNOLDS) / TABLE_STEP, TABLE_CELLS - 1e-9)
            cell = position.astype(np.int64)
            within = position - cell
            cell += self._first_cell[links]
            c0, c1, c2, c3 = (row.take(cell) for row in self._cubics)
            darcy = np.exp(c0 + within * (c1 + within * (c2 + within * c3)))
            exponent = 2 + (c1 + within * (2 * c2 + 3 * within * c3)) / TABLE_STEP
            wall = self._wall[links] / self._reynolds_per_mw[links] * reynolds * darcy
            per_flow += wall
            slope += wall * np.where(position > 0, exponent, 1.0)
        return per_flow * flow_mw, slope


def _coefficients(network: Network, link: Link) -> tuple[float, float, float, float, float]:
    """Return the linear, quadratic and wall terms, the Reynolds number at 1 MW, and relative roughness."""
    if not isinstance(link, Pipe):
        return 0, 0, 0, 1, 0
    if link.weymouth_mw_per_bar is not None:
        return 0, link.weymouth_mw_per_bar**-2, 0, 1, 0
    assert link.length_m is not None and link.diameter_mm is not None, "network_faults demands them"
    gas, diameter_m = network.gas, link.diameter_mm / 1000
    mass_flux_per_mw = 1 / gas.heating_value_mj_per_kg / (math.pi * diameter_m**2 / 4)
    velocity_head = sound_speed_squared(gas) * mass_flux_per_mw**2 / 1e10
    fittings, wall = velocity_head * link.loss_coefficient, velocity_head * link.length_m / diameter_m
    reynolds_per_mw = mass_flux_per_mw * diameter_m / gas.viscosity_pa_s
    roughness = link.roughness_mm / link.diameter_mm
    if link.friction_factor is not None:
        return 0, fittings + wall * link.friction_factor, 0, 1, 0
    if network.friction == "nikuradse":  # the sum of laminar and fully rough friction
        rough = (1.14 - 2 * math.log10(roughness)) ** -2 if roughness else 0.0
        return wall * 64 / reynolds_per_mw, fittings + wall * rough, 0, 1, 0
    return 0, fittings, wall, reynolds_per_mw, roughness


@lru_cache(maxsize=4096)
def _colebrook_cubics(relative_roughness: float) -> Floats:
    """Return the coefficients, [4, cells], of Hermite cubics that interpolate ln(darcy) to within 1e-6.

    A table is needed for speed, because `fluids` solves only one Reynolds number per call.
    """
    from fluids.friction import Clamond

    reynolds = LOWEST_REYNOLDS * np.exp(TABLE_STEP * np.arange(TABLE_CELLS + 1))
    darcy = np.array([Clamond(number, relative_roughness) for number in reynolds.tolist()])
    viscous = 2 / math.log(10) * 2.51 / (reynolds * relative_roughness / 3.7 + 2.51 / np.sqrt(darcy))
    slope = -2 * viscous / (1 + viscous) * TABLE_STEP
    rise = np.diff(np.log(darcy))
    return np.array(
        [
            np.log(darcy[:-1]),
            slope[:-1],
            3 * rise - 2 * slope[:-1] - slope[1:],
            slope[:-1] + slope[1:] - 2 * rise,
        ]
    )
