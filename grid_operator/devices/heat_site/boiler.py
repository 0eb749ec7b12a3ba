"""Gas boilers. They belong to a heat site, and their gas is nominated like a turbine's."""

import numpy as np

from grid_operator.devices.base import GasUnit, GridBuilder
from grid_operator.devices.heat_site.case import Boiler
from shared.basics.arrays import Floats
from shared.basics.variables import Solved


class BoilerModel(GasUnit):
    """A boiler. It has no minimum output, so it counts as always on.

    Its nominated gas is paid for in full, so any heat up to `ceiling` costs nothing more on the day.
    """

    least_fuel_mw = 0.0

    def __init__(self, boiler: Boiler, builder: GridBuilder) -> None:
        self.boiler, self.efficiency = boiler, boiler.efficiency
        self.full_fuel_mw = builder.case.series(boiler.max_mw / boiler.efficiency)
        self.on = builder.day_ahead("on", 1.0, 1.0)
        # `ceiling` is the most heat that the nominated gas can make.
        self.ceiling = builder.day_ahead("boiler ceiling", upper=boiler.max_mw)
        self.nomination = builder.day_ahead("nomination")
        self.margin = builder.day_ahead("margin", upper=0.0)
        for t in builder.steps:
            fuel_mw = self.ceiling[t] / boiler.efficiency
            builder.require(self.nomination[t] == fuel_mw + self.margin[t])
        builder.gas_units.append(self)

    def upper_bounds(self, nomination_mw: Floats) -> Solved:
        return {self.ceiling: np.clip(self.boiler.efficiency * nomination_mw, 0.0, self.boiler.max_mw)}

    def widened(self, solved: Solved, nomination_mw: Floats) -> Solved:
        return self.upper_bounds(nomination_mw)
