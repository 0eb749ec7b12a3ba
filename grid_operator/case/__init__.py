"""The grid operator's case: the keys of `grid.yaml`, and the checks between them."""

from grid_operator.case.grid_case import Exchange, GridCase, Load, MeasuredGrid as MeasuredGrid
from grid_operator.devices.air_conditioner import AirConditioner
from grid_operator.devices.air_conditioner.cycling import Cycle, Room
from grid_operator.devices.battery import Battery
from grid_operator.devices.heat_site.case import Boiler, HeatPump, HeatSite, HeatStore
from grid_operator.devices.ice_storage import IceStorage
from grid_operator.devices.renewable import Renewable
from grid_operator.devices.turbine.case import Fuel, Heat, Turbine

__all__ = [
    "AirConditioner",
    "Battery",
    "Boiler",
    "Cycle",
    "Exchange",
    "Fuel",
    "GridCase",
    "Heat",
    "HeatPump",
    "HeatSite",
    "HeatStore",
    "IceStorage",
    "Load",
    "Renewable",
    "Room",
    "Turbine",
]
