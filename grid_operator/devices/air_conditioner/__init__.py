"""Groups of air conditioners: their model, and the thermal physics of their cycles."""

from grid_operator.devices.air_conditioner.model import (
    KIND as KIND,
    AirConditioner as AirConditioner,
    CyclePlan as CyclePlan,
)
