"""The properties of a pandapipes fluid at the network's temperature and pressure."""

from typing import Any

import numpy as np

from gas_operator.case.network import Gas
from shared.basics.text import quoted, refusal
from shared.importing.draft import Account, Item
from shared.importing.frames import Net, as_number, unwrapped

ZERO_CELSIUS_K = 273.15
_MJ_PER_KWH = 3.6
# Higher heating values of the fluids in pandapipes' library, which older files do not carry.
_KNOWN_MJ_PER_KG = {"hgas": 52.64, "lgas": 42.44, "methane": 55.51, "hydrogen": 141.88}


def gas_of(net: Net, kelvin: float, bar: float, heating_value: float | None, account: Account) -> Item:
    """Return the case's `gas` mapping, with the fluid's properties at one temperature and absolute pressure.

    The density is that at 0 C. A `heating_value` from the user, in MJ/kg, overrides the file's.
    """
    fluid = _mapping(net.content.get("fluid"))
    name, properties = str(fluid.get("name", "")), _mapping(fluid.get("all_properties"))
    if fluid.get("is_gas") is False or fluid.get("fluid_type") == "liquid":
        raise refusal(net.source, "fluid", f"{quoted(name)} is a liquid, but a gas network is needed")
    gas = {"heating_value_mj_per_kg": heating_value or _heating_value(name, properties, account)}
    for key, known_as, argument in (
        ("density_kg_per_m3", "density", ZERO_CELSIUS_K),
        ("viscosity_pa_s", "viscosity", kelvin),
        ("compressibility", "compressibility", bar),
    ):
        gas[key] = _property(properties.get(known_as), argument) or Gas.model_fields[key].default
        if not _property(properties.get(known_as), argument):
            account.assumed(
                "defaults for properties that cannot be read from the fluid", f"{key} {gas[key]:g}"
            )
    account.converted(
        f"the fluid {quoted(name)}, at {kelvin - ZERO_CELSIUS_K:.3g} C and {bar:.4g} bar throughout"
    )
    return {**gas, "temperature_c": kelvin - ZERO_CELSIUS_K}


def _heating_value(name: str, properties: dict[str, Any], account: Account) -> float:
    """Return the heating value in MJ/kg. The higher heating value is preferred, because gas is sold by it."""
    for key, kind in (("hhv", "higher"), ("lhv", "lower")):
        if kwh_per_kg := _property(properties.get(key), ZERO_CELSIUS_K):
            account.converted(f"the fluid's {kind} heating value, {kwh_per_kg * _MJ_PER_KWH:.4g} MJ/kg")
            return kwh_per_kg * _MJ_PER_KWH
    value = _KNOWN_MJ_PER_KG.get(name, Gas().heating_value_mj_per_kg)
    account.assumed(f"a heating value of {value:g} MJ/kg, as the file has none (see --heating-value)")
    return value


def _mapping(value: Any) -> dict[str, Any]:
    return content if isinstance(content := unwrapped(value), dict) else {}


def numbers_of(value: Any) -> list[float]:
    """Return the numbers of a stored array, or an empty list if it holds anything else."""
    items = unwrapped(value)
    numbers = [as_number(item) for item in items] if isinstance(items, list) else []
    return [] if None in numbers else [number for number in numbers if number is not None]


def _property(stored: Any, argument: float) -> float | None:
    """Evaluate a fluid's property at a temperature or pressure, or return None if it cannot be read.

    The stored keys show whether it is a constant, a linear function, Sutherland's law or a table.
    """
    content = _mapping(stored)
    given = {key: number for key, value in content.items() if (number := as_number(value)) is not None}
    if "value" in given:
        return given["value"]
    if {"slope", "offset"} <= given.keys():
        return given["offset"] + given["slope"] * argument
    if all(given.get(key, 0) > 1e-12 for key in ("eta0", "t0", "t_sutherland")):
        ratio = (given["t0"] + given["t_sutherland"]) / (argument + given["t_sutherland"])
        return float(given["eta0"] * ratio * (argument / given["t0"]) ** 1.5)
    table = _mapping(content.get("prop_getter")) or content
    x, y = numbers_of(table.get("x")), numbers_of(table.get("y"))
    return float(np.interp(argument, x, y)) if len(x) == len(y) > 0 else None
