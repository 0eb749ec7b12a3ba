"""Replaces each pump by a compressor with the pump's pressure ratio at nominal load.

A case has no pump curves, so a fixed ratio is the nearest equivalent.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gas_operator.case.network import STANDARD_ATMOSPHERE_BAR, Load, Network
from gas_operator.case.network_faults import network_faults
from gas_operator.devices.supply import Supply
from gas_operator.hydraulics import Hydraulics
from gas_operator.importers.fluid import ZERO_CELSIUS_K
from shared.importing.draft import Item, plain

_ROUNDS = 40
_SETTLED = 1e-7


@dataclass(frozen=True)
class Pump:
    """An imported compressor whose ratio is still to be fitted to a pump curve."""

    compressor: Item
    lift_curve: list[float]  # pressure rise in bar, as a polynomial of inlet m3/h, highest power first


def fit_pumps(pumps: list[Pump], network: Item, supplies: list[Item], loads: list[Item]) -> bool:
    """Set each compressor's ratio to match its pump curve at nominal load, by damped fixed-point iteration.

    Return whether the iteration converged. If it did not, the ratios are left as they were.
    """
    first = [pump.compressor["ratio"] for pump in pumps]
    # A network with faults is refused later, with their places.
    with suppress(ArithmeticError, LookupError, ValueError), np.errstate(all="ignore"):
        sources = [Supply.model_validate(plain(supply)) for supply in supplies]
        sinks = [Load.model_validate(plain(load)) for load in loads]
        for _ in range(_ROUNDS):
            ratios = _ratios(pumps, Network.model_validate(plain(network)), sources, sinks)
            moves = [ratio - pump.compressor["ratio"] for pump, ratio in zip(pumps, ratios, strict=True)]
            if max(map(abs, moves)) < _SETTLED:
                return True
            for pump, move in zip(pumps, moves, strict=True):
                pump.compressor["ratio"] += move / 2
    for pump, ratio in zip(pumps, first, strict=True):
        pump.compressor["ratio"] = ratio
    return False


def _ratios(pumps: list[Pump], network: Network, supplies: list[Supply], loads: list[Load]) -> list[float]:
    """Solve the gas flow with the current ratios, and return the ratio that each pump's curve then gives."""
    if any(network_faults(network, supplies, loads)):
        raise ValueError("the network has faults")
    hydraulics = Hydraulics(network, supplies)
    demand_mw = np.zeros((1, len(hydraulics.nodes)))
    for load in loads:
        demand_mw[0, hydraulics.index[load.node]] += network.load_mw(load)
    for supply in supplies:
        demand_mw[0, hydraulics.index[supply.node]] -= np.min(supply.min_mw)
    state, gas = hydraulics.solve(demand_mw), network.gas
    if not state.converged[0]:
        raise ValueError("the network has no steady state")
    quantities = zip(hydraulics.quantities, state.values[0].tolist(), strict=True)
    flows_mw = {quantity.name: mw for quantity, mw in quantities if quantity.kind == "compressor"}
    ratios = []
    for pump in pumps:
        inlet_bar = float(state.pressure_bar[0, hydraulics.index[pump.compressor["from"]]])
        normal_m3_per_h = (
            3600 * flows_mw[pump.compressor["name"]] / gas.heating_value_mj_per_kg / gas.density_kg_per_m3
        )
        expansion = (
            STANDARD_ATMOSPHERE_BAR
            / inlet_bar
            * (1 + gas.temperature_c / ZERO_CELSIUS_K)
            * gas.compressibility
        )
        lift_bar = float(np.polyval(pump.lift_curve, normal_m3_per_h * expansion))
        ratios.append(1 + max(lift_bar, 0.0) / inlet_bar)
    return ratios
