"""All that differs between the two operators' services."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from shared.case import OperatorCase
from shared.devices import DeviceKinds
from shared.protocol import Role
from shared.results.schedule import Schedule
from shared.results.setpoints import Measurements, StepSetpoints
from shared.results.tables import TidyTable
from shared.service.operator.negotiator import Negotiator


@dataclass(frozen=True)
class OperatorKind:
    """The types and functions that make a service the grid's or the gas operator's."""

    role: Role
    case_type: type[OperatorCase]
    schedule_type: type[Schedule]
    measurements_type: type[Measurements]
    setpoints_type: type[StepSetpoints]
    example_case: Mapping[str, Any]  # The example leaves out format, currency and horizon.
    example_measurements: Mapping[str, Any]
    negotiator: Callable[..., Negotiator]  # The arguments are the case, the settings and any `Revising`.
    # The arguments are the case, the schedule and the measurements.
    setpoints: Callable[[Any, Any, Any], StepSetpoints]
    tables: Callable[[Any], Mapping[str, TidyTable]]  # The argument is a schedule.
    import_solvers: Callable[[], object]
    devices: DeviceKinds
