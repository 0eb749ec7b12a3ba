"""Warnings about plant that is so large for its feeder that its rating is probably in kW."""

import math
from collections.abc import Iterator, Sequence

from grid_operator.devices.battery import Battery
from grid_operator.devices.renewable import Renewable
from grid_operator.devices.turbine.case import Turbine
from shared.basics.errors import Fault
from shared.case import OperatorCase
from shared.case.doubts import peak
from shared.case.faults import placed

# The largest plausible ratings, as multiples of the feeder's size. Renewables often dwarf a rural load.
_LARGEST_PLANT, _LARGEST_RENEWABLE = 8, 50
# A rating of 10 or less is unlikely to be meant as kW, however small the feeder is.
_FEWEST_KW = 10


def plant_doubts(
    case: OperatorCase,
    turbines: Sequence[Turbine],
    batteries: Sequence[Battery],
    renewables: Sequence[Renewable],
    *,
    load_mw: float,
    export_max_mw: float | None,
) -> Iterator[Fault]:
    """Yield a warning for each rating that is probably in kW, and for each implausible fuel curve.

    The feeder's size is the larger of its peak load and its export limit. Without load, no rating is too big.
    """
    size_mw = max(load_mw, export_max_mw or 0) if load_mw else math.inf

    def in_kw(place: str, rating_mw: float, times: float) -> list[Fault]:
        cause = f"is {rating_mw:g} MW on a feeder with {load_mw:.3g} MW of load; "
        cause += "if it is in kW, divide it by 1000"
        return [Fault(place, cause)] if rating_mw > max(times * size_mw, _FEWEST_KW) else []

    for place, turbine in placed("turbines", turbines):
        yield from in_kw(f"{place}.p_max_mw", turbine.p_max_mw, _LARGEST_PLANT) or turbine.fuel_doubts(place)
    for place, battery in placed("batteries", batteries):
        yield from in_kw(f"{place}.discharge_max_mw", battery.discharge_max_mw, _LARGEST_PLANT)
    for place, plant in placed("renewables", renewables):
        yield from in_kw(f"{place}.p_mw", plant.p_mw * min(peak(case, plant.profile), 1), _LARGEST_RENEWABLE)
