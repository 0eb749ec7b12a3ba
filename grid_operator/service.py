"""The grid operator's service. The solvers are imported in the background, so that it answers early."""

from importlib import import_module

from grid_operator.case import GridCase
from grid_operator.schedule import GridSchedule, GridSetpoints
from grid_operator.tables import schedule_tables
from grid_operator.web import add_page
from shared.negotiator import Negotiator
from shared.protocol import Settings
from shared.schedule import Measurements
from shared.service.operator.kind import OperatorKind


def _negotiator(case: GridCase, settings: Settings) -> Negotiator:
    from grid_operator.negotiator import GridNegotiator

    return GridNegotiator(case, settings)


def _setpoints(case: GridCase, schedule: GridSchedule, measurements: Measurements) -> GridSetpoints:
    from grid_operator.setpoints import setpoints

    return setpoints(case, schedule, measurements)


KIND = OperatorKind(
    role="grid",
    case_type=GridCase,
    schedule_type=GridSchedule,
    measurements_type=Measurements,
    setpoints_type=GridSetpoints,
    example_measurements={"step": 19, "profiles": {"load": 0.98, "wind": 0.41}},
    negotiator=_negotiator,
    setpoints=_setpoints,
    tables=schedule_tables,
    import_solvers=lambda: import_module("grid_operator.negotiator"),
    add_page=add_page,
)
