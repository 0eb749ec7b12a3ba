"""What demand response saves or moves, added up from the devices' plans."""

from collections.abc import Mapping
from typing import Any

from grid_operator.case import GridCase
from grid_operator.devices import KINDS
from grid_operator.devices.base import GridDevice
from grid_operator.results.schedule import DemandResponse


def demand_response(case: GridCase, plans: Mapping[str, Any]) -> DemandResponse:
    """Add up the demand response of all devices. `plans` holds a schedule's fields by key."""
    parts = [
        device.demand_response_mw(plans.get(kind.key_of("plan"), {}).get(device.name), case)
        for kind, device in KINDS.devices(case)
        if isinstance(device, GridDevice)
    ]
    totals_mw = {name: sum(part.get(name, 0.0) for part in parts) for name in DemandResponse.model_fields}
    return DemandResponse(**{name: case.horizon.step_hours * mw for name, mw in totals_mw.items()})
