"""Gas cases in which one known limit makes gas dear, for a turbine that would burn up to 6 MW."""

from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.gas_networks import pipe, supply
from tests.support.plant import load

STEPS = 3


def hungry_grid():
    return grid_case(STEPS, loads=[load(2)], turbines=[turbine(p_min_mw=0, p_max_mw=2)])


def two_pipes():
    """At 3 MW the pressure falls from 10 to 7 to 3 bar: by 51 and 40 bar^2, but by 3 and 4 bar."""
    pipes = [pipe("gate", "mid", 3 / 51**0.5), pipe("mid", "end", 3 / 40**0.5)]
    network = {"pressure_min_bar": 3, "pipes": pipes}
    return gas_case(STEPS, supplies=[supply("gate", 10)], offtakes=[offtake(node="end")], network=network)


def capped(max_mwh, **keys):
    return gas_case(STEPS, **{"supplies": [supply(0, max_mwh=max_mwh)], "offtakes": [offtake()]} | keys)
